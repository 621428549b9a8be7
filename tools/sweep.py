"""Move every control of an explorer to both ends and through every option, and visit its scenes."""

import itertools
from collections.abc import Iterator
from typing import Any

import ipywidgets as widgets

from mclib.ui import Explorer
from mclib.ui.explorer import SHOWN


def _stops(control: widgets.Widget) -> tuple[str, list[Any]]:
    """Return the trait that moves a control, and the values to try."""
    if isinstance(control, widgets.SelectionSlider):
        return "index", [0, len(control.options) - 1]
    if hasattr(control, "options"):
        return "index", list(range(len(control.options)))
    if hasattr(control, "min"):
        base = getattr(control, "base", None)
        return "value", [base**end if base else end for end in (control.min, control.max)]
    if isinstance(control.value, bool):
        return "value", [False, True]
    raise TypeError(f"The sweep does not know how to move a {type(control).__name__}.")


def positions(explorer: Explorer, *, corners: bool = False) -> Iterator[str]:
    """Move the controls one at a time and then to each scene, naming each position. Put them back.

    With `corners`, go through every combination of their stops too.
    """
    stops = {name: _stops(control) for name, control in explorer.controls.items()}
    start = {name: getattr(explorer.controls[name], trait) for name, (trait, _) in stops.items()}
    moves = [{name: value} for name, (_, values) in stops.items() for value in values]
    if corners and len(stops) > 1:
        combinations = itertools.product(*(values for _, values in stops.values()))
        moves += [dict(zip(stops, values, strict=True)) for values in combinations]
    elif len(stops) > 1:
        moves += [{name: values[end] for name, (_, values) in stops.items()} for end in (0, -1)]

    def go(move: dict[str, Any]) -> str:
        for name, value in (start | move).items():
            setattr(explorer.controls[name], stops[name][0], value)
        shown = (f"{name}={_shown(explorer.controls[name])}" for name in move)
        return ", ".join(shown) or "the defaults"

    seed = explorer.seed
    yield from map(go, [{}, *moves])
    for title in explorer.scenes:
        explorer.show_scene(title)
        yield f"the scene {title!r}"
    explorer.seed = seed
    yield go({})


def _shown(control: widgets.Widget) -> str:
    return str(getattr(control, "label", control.value))


def sweep(explorer: Explorer, *, corners: bool = False) -> None:
    """Raise an error if any frame fails, has no caption, or has a warning that is not ours."""
    for position in positions(explorer, corners=corners):
        if explorer.error is not None:
            raise AssertionError(f"An explorer failed at {position}") from explorer.error
        stray = [
            line
            for line in explorer.caption.splitlines()
            if line.startswith("Warning:") and "should not be trusted" not in line
        ]
        if stray or not explorer.caption:
            raise AssertionError(f"At {position}: {stray or 'no caption'}")
    explorer.new_draws()
    if explorer.error is not None:
        raise AssertionError("An explorer failed on new draws") from explorer.error


def sweep_shown() -> None:
    """Sweep every explorer that this kernel has shown."""
    for explorer in list(SHOWN):
        sweep(explorer)

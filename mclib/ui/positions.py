"""Where a control stands, as one number that the page and the kernel both understand.

For a menu that is the index of its option; for a slider or a checkbox, its value. Any other widget
has no position: it still works as a control, but the page cannot ask for its frames ahead.
"""

import math
import numbers
from collections.abc import Mapping
from typing import Any

import ipywidgets as widgets
import numpy as np
from traitlets import TraitError

_MENUS = (
    *(widgets.Dropdown, widgets.RadioButtons, widgets.Select),
    *(widgets.SelectionSlider, widgets.ToggleButtons),
)
_SWITCHES = (widgets.Checkbox, widgets.ToggleButton)
_WHOLE = (widgets.IntSlider, widgets.IntText, widgets.BoundedIntText, widgets.Play)
_DECIMAL = (widgets.FloatSlider, widgets.FloatLogSlider, widgets.BoundedFloatText)
MOST_SEED = 2**53  # the page counts exactly up to here


def has_position(control: widgets.Widget) -> bool:
    return isinstance(control, (*_MENUS, *_SWITCHES, *_WHOLE, *_DECIMAL))


def moving_trait(control: widgets.Widget) -> str:
    """Return the name of the trait that moves a control."""
    return "index" if isinstance(control, _MENUS) else "value"


def tidy(control: widgets.Widget, position: Any) -> Any:
    """Clear a slider's stop of rounding error, so that 0.1 + 0.2 and 0.3 are one position."""
    if not isinstance(control, _DECIMAL):
        return position
    unit = position if isinstance(control, widgets.FloatLogSlider) else control.step
    if not unit or not 0 < unit < math.inf:
        return float(position)
    rounded = round(float(position), 6 - math.floor(math.log10(unit))) + 0.0  # and never -0.0
    return rounded if abs(rounded - position) < 1e-9 * unit else float(position)


def value_at(control: widgets.Widget, position: Any) -> Any:
    """Return what the drawing function gets when the control stands there."""
    if isinstance(control, _MENUS) and position is not None:
        return control._options_values[position]
    return position


def scene_position(control: widgets.Widget, wanted: Any) -> Any:
    """Return the position for a scene's value. If there is none, the error says what would do."""
    if isinstance(control, _MENUS):
        return _option_index(control, wanted)
    if isinstance(control, _SWITCHES):
        if not isinstance(wanted, bool | np.bool_):
            raise ValueError("it must be True or False")
        return bool(wanted)
    if not has_position(control):
        return _accepted(control, wanted)
    low, high = getattr(control, "min", 0), getattr(control, "max", MOST_SEED)
    if isinstance(control, widgets.FloatLogSlider):
        low, high = control.base**low, control.base**high
    whole = isinstance(control, _WHOLE)
    is_number = isinstance(wanted, numbers.Real) and not isinstance(wanted, bool)
    if not is_number or not low <= tidy(control, wanted) <= high or (whole and wanted % 1):
        raise ValueError(f"it must be a {'whole ' * whole}number from {low:,} to {high:,}")
    if isinstance(control, widgets.IntSlider | widgets.FloatSlider) and control.step:
        stops = (wanted - low) / control.step
        if abs(stops - round(stops)) > 1e-6 and wanted not in (high, control.value):
            below = low + math.floor(stops) * control.step  # the page would move it to a stop
            above = min(below + control.step, high)
            raise ValueError(f"the slider's nearest stops are {below:.10g} and {above:.10g}")
    return int(wanted) if whole else tidy(control, wanted)


def _option_index(menu: widgets.Widget, wanted: Any) -> int:
    labels = menu._options_labels
    if isinstance(wanted, str) and wanted in labels:
        return labels.index(wanted)
    for index, value in enumerate(menu._options_values):
        if value is wanted or _equal(value, wanted):
            return index
    listed = labels if len(labels) <= 20 else [*labels[:3], "...", labels[-1]]
    raise ValueError(f"it must be one of: {'; '.join(listed)}")


def _equal(first: Any, second: Any) -> bool:
    if isinstance(first, numbers.Real) and isinstance(second, numbers.Real):
        return math.isclose(first, second, rel_tol=1e-12)
    if isinstance(first, np.ndarray) or isinstance(second, np.ndarray):
        return np.array_equal(first, second)
    return bool(first == second)


def _accepted(control: widgets.Widget, wanted: Any) -> Any:
    """Put a value through the widget's own checks without setting it."""
    trait = control.traits()["value"]
    try:
        value = trait._validate(control, wanted)
        clipped = not _equal(value, trait.validate(control, wanted))
    except TraitError as error:
        raise ValueError(f"the control refuses it ({str(error).rstrip('.')})") from None
    if clipped:
        raise ValueError("that is outside the control's range")
    return value


def read_scenes(
    scenes: Any, controls: Mapping[str, widgets.Widget]
) -> dict[str, dict[widgets.Widget, Any]]:
    """Return, for each scene, the positions of the controls that it names."""
    if not isinstance(scenes, Mapping) or not all(isinstance(s, Mapping) for s in scenes.values()):
        raise TypeError('scenes must be a dict of dicts, such as {"c too large": dict(c=3.5)}.')
    read: dict[str, dict[widgets.Widget, Any]] = {str(title): {} for title in scenes}
    for title, settings in scenes.items():
        for name, wanted in settings.items():
            if name not in controls:
                raise ValueError(
                    f"The scene {title!r} sets {name}, which is not a control. A scene here can "
                    f"set: {', '.join(controls) or 'nothing'}."
                )
            try:
                read[str(title)][controls[name]] = scene_position(controls[name], wanted)
            except ValueError as error:
                raise ValueError(
                    f"The scene {title!r} sets {name} to {wanted!r}, but {error}."
                ) from None
    return read

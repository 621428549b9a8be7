"""A drawing function, its controls, and a picture that follows them."""

import threading
import weakref
from collections.abc import Callable, Mapping
from typing import Any, Self

import ipywidgets as widgets
from IPython import get_ipython
from matplotlib.figure import Figure

from mclib.ui import positions
from mclib.ui.canvas import page_size
from mclib.ui.controls import as_control
from mclib.ui.drawing import Drawing, Frame
from mclib.ui.view import View, display_outputs

# JupyterLab may deliver a widget's messages on a second thread, and Matplotlib is not thread-safe.
_FRAME_LOCK = threading.RLock()
# Every explorer that has been shown in this kernel.
SHOWN: "weakref.WeakSet[Explorer]" = weakref.WeakSet()


def explore(draw: Callable[..., str | None], /, **controls: Any) -> "Explorer":
    """Show a drawing function with a control for each of its options.

    Parameters
    ----------
    draw : callable
        Each positional parameter gets one Matplotlib panel to draw on. A parameter named `rng` gets
        a generator that starts from the explorer's seed at every frame. It returns the caption.
        The first paragraph of its docstring describes the picture to screen readers.
    **controls
        One for each option of `draw`: a range `(low, high)` or `(low, high, step)`, a dict or list
        of choices, True or False, or any widget. A range named `n` moves on a log scale. Anything
        else is passed on unchanged. With no controls and no `rng`, the result is a still picture.

    Returns
    -------
    Explorer
        It appears when it is the last line of a cell. To answer at once, it also calls `draw` for
        values near those of the controls; `Explorer.without_look_ahead` turns that off.

    Examples
    --------
    >>> def cloud(panel, *, rng, n):
    ...     panel.plot(*rng.normal(size=(2, n)), ".")
    ...     return f"{n} points"
    >>> explorer = explore(cloud, n=(10, 1000))
    >>> explorer.controls["n"].value = 500
    >>> explorer.caption
    '500 points'
    """
    return Explorer(draw, controls)


class Explorer:
    """A live figure. Make one with `explore`.

    Attributes
    ----------
    controls : dict
        The widget for each option, by name.
    """

    def __init__(self, draw: Callable[..., str | None], declared: dict[str, Any]):
        self._drawing = Drawing(draw, declared)
        made = {name: as_control(name, value) for name, value in declared.items()}
        self.controls = {name: control for name, control in made.items() if control is not None}
        self._fixed = {name: declared[name] for name in made.keys() - self.controls.keys()}
        self._seed = widgets.IntText(1)  # never displayed: the page moves it like any control
        everything = [*self.controls.values(), self._seed]
        self._dials = [control for control in everything if positions.has_position(control)]
        self._defaults = {
            control: getattr(control, positions.moving_trait(control)) for control in everything
        }
        self._scenes: dict[str, dict[widgets.Widget, Any]] = {}
        self._looks_ahead, self._changing_scene = True, False

        self._view = View()
        self._view.on_msg(self._answer_page)
        self._box = _arrange(list(self.controls.values()), self._view)
        self._describe()
        self._draw_present()
        for control in everything:
            control.observe(self._follow, ["value", "options"])

    @property
    def figure(self) -> Figure:
        """The Matplotlib figure for the controls' present values."""
        with _FRAME_LOCK:
            self._present()
            while (figure := self._drawing.keep_figure()) is None:
                self._draw_present()
            return figure

    @property
    def caption(self) -> str:
        """What the drawing function returns for the present values, then any error or warnings."""
        return self._present().caption

    @property
    def error(self) -> BaseException | None:
        """What the drawing function raises for the present values, or None."""
        return self._present().error

    @property
    def seed(self) -> int:
        """Moving a control keeps it; `new_draws` steps it on."""
        return self._seed.value

    @seed.setter
    def seed(self, seed: int) -> None:
        try:
            self._seed.value = positions.scene_position(self._seed, seed)
        except ValueError as error:
            raise ValueError(f"seed is {seed!r}, but {error}.") from None

    @property
    def scenes(self) -> list[str]:
        """The titles of the scenes."""
        return list(self._scenes)

    def new_draws(self) -> None:
        """Draw again from the next seed."""
        self.seed += 1

    def with_scenes(self, scenes: Mapping[str, Mapping[str, Any]]) -> Self:
        """Add a button for each scene, which sets all the controls at once. Return the explorer.

        A scene maps names of controls to values, and a menu's option may be given by its label.
        It may also set `seed`. What it does not name goes back to its default, the seed to 1.

        Examples
        --------
        >>> def line(panel, *, slope, colour):
        ...     panel.axline((0, 0), slope=slope, color=colour)
        ...     return f"slope {slope}"
        >>> explorer = explore(line, slope=(0, 10), colour={"blue": "C0", "orange": "C1"})
        >>> explorer = explorer.with_scenes({"steep": dict(slope=9, colour="orange")})
        >>> explorer.show_scene("steep")
        >>> explorer.caption
        'slope 9'
        """
        settable = self.controls | {"seed": self._seed} if self._drawing.random else self.controls
        for title, named in positions.read_scenes(scenes, settable | self.controls).items():
            self._scenes[title] = self._defaults | named
        self._describe()
        return self

    def show_scene(self, title: str) -> None:
        """Do what the scene's button does."""
        if title not in self._scenes:
            raise ValueError(f"There is no scene {title!r}. The scenes are {self.scenes}.")
        with _FRAME_LOCK:
            self._changing_scene = True
            try:
                for control, position in self._scenes[title].items():
                    setattr(control, positions.moving_trait(control), position)
            finally:
                self._changing_scene = False
            self._draw_present()

    def without_look_ahead(self) -> Self:
        """Draw only when a control moves, and keep no frames. Return the explorer.

        This is for a drawing function with side effects, such as counting its calls.
        """
        self._looks_ahead = False
        self._describe()
        return self

    def _describe(self) -> None:
        """Tell the page what it needs besides frames."""
        self._view.about = {
            **page_size(self._drawing.panels),
            "alt": self._drawing.description,
            "random": self._drawing.random,
            "looksAhead": self._looks_ahead,
            "controls": [
                {
                    "id": control.model_id,
                    "trait": positions.moving_trait(control) if control in self._dials else None,
                    "playable": hasattr(control, "playable"),
                }
                for control in [*self.controls.values(), self._seed]
            ],
            "scenes": [
                {"title": title, "position": [scene[dial] for dial in self._dials]}
                for title, scene in self._scenes.items()
            ],
        }

    def _position(self) -> list[Any]:
        return [getattr(dial, positions.moving_trait(dial)) for dial in self._dials]

    def _tidy(self, position: list[Any]) -> list[Any]:
        return list(map(positions.tidy, self._dials, position))

    def _draw(self, position: list[Any]) -> None:
        """Draw the frame for any position of the controls, and send it to the page."""
        values = dict(
            zip(
                self._dials, map(positions.value_at, self._dials, self._tidy(position)), strict=True
            )
        )
        options = {name: values.get(c, c.value) for name, c in self.controls.items()}
        self._frame = self._drawing.frame(self._fixed | options, values[self._seed])
        self._view.publish(self._frame, position)

    def _draw_present(self) -> None:
        with _FRAME_LOCK:
            self._draw(self._position())
            if self._frame.interrupted:
                raise KeyboardInterrupt

    def _present(self) -> Frame:
        """Return the frame for the controls' values, drawing it if the last was another."""
        with _FRAME_LOCK:
            drawn = self._tidy(self._view.frame["position"])
            if not (self._view.is_fresh and drawn == self._tidy(self._position())):
                self._draw_present()
            return self._frame

    def _follow(self, change: Any) -> None:
        """Draw after a move, unless the page made it and so will ask for any frame it lacks."""
        only_moved = change.name == "value" and change.owner in self._dials
        with _FRAME_LOCK:
            if not only_moved:
                self._view.forget()
            by_page = only_moved and change.owner._property_lock
            if not (by_page or self._changing_scene):
                self._draw_present()

    def _answer_page(self, view: View, request: dict[str, Any], buffers: Any) -> None:
        with _FRAME_LOCK:
            if "scene" in request:
                self.show_scene(request["scene"])
            elif request["seen"] == view.frame["serial"]:
                self._draw(request["position"])
            # Any other request crossed with a newer frame, and the page will ask again.
            elif request.get("again"):  # the frame was lost
                view.send_state("frame")

    def _ipython_display_(self) -> None:
        shell = get_ipython()
        if shell is not None and _forget_frames not in shell.events.callbacks["post_run_cell"]:
            shell.events.register("post_run_cell", _forget_frames)
        SHOWN.add(self)
        display_outputs(self._box.model_id, self._present(), self._view.about)


def _forget_frames(_: Any) -> None:
    """Any cell may have changed a variable that a drawing function reads."""
    with _FRAME_LOCK:
        for explorer in SHOWN:
            if explorer._looks_ahead:
                explorer._view.forget()


def _arrange(controls: list[widgets.Widget], view: View) -> widgets.Widget:
    row = widgets.Box(controls).add_class("mclib-controls")
    return widgets.VBox([row, view]).add_class("mclib-explorer")

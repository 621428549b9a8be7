"""The axes that a drawing function gets, watched so that they can be reused for the next frame."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cbook import flatten
from matplotlib.transforms import Bbox

# Whatever these do, `reset` can undo.
_DRAWING = {
    *("plot", "step", "stairs", "scatter", "hist", "bar", "barh", "errorbar", "stem"),
    *("fill", "fill_between", "fill_betweenx", "loglog", "semilogx", "semilogy"),
    *("axhline", "axvline", "axline", "axhspan", "axvspan", "hlines", "vlines"),
    *("imshow", "pcolormesh", "contour", "contourf", "quiver", "arrow", "text", "annotate"),
    *("add_patch", "add_line", "add_collection", "legend", "invert_xaxis", "invert_yaxis"),
    *(
        "get_legend_handles_labels",
        "get_xlim",
        "get_ylim",
        "get_xaxis_transform",
        "get_yaxis_transform",
    ),
    *("set_xlim", "set_ylim", "set_xscale", "set_yscale"),
}
# It can undo these too, unless they are given styling keywords.
_SETTINGS = {
    *("xlim", "ylim", "xscale", "yscale", "xlabel", "ylabel", "title", "aspect"),
    *("xticks", "yticks", "xticklabels", "yticklabels"),
}
_HARMLESS = {"transAxes", "transData", "stale", "legend_", "last_legend"}


class _Watched(Axes):
    """Axes that turn back into plain ones at the first use that a quick reset would not undo.

    Building or clearing axes costs more than all the rest of a frame. After an unusual call
    (a grid, a twin axis, a colour bar) the canvas builds them anew: slower, but never wrong.
    """

    def __getattribute__(self, name: str) -> Any:
        attribute = object.__getattribute__(self, name)
        if name in _DRAWING or name == "set" or (name[:4] == "set_" and name[4:] in _SETTINGS):
            return functools.partial(_call, self, name, attribute)
        if not name.startswith("_") and name not in _HARMLESS:
            self.__class__ = Axes  # type: ignore[assignment]
        return attribute

    def __setattr__(self, name: str, value: Any) -> None:
        if name == "__class__":
            object.__setattr__(self, name, value)
            return
        with unwatched(self, undoable=name in _HARMLESS):
            setattr(self, name, value)


def watch(axes: Axes) -> Axes:
    """Start watching new axes. They are watched however they are reached, as by `line.axes`."""
    axes._lent = []  # type: ignore[attr-defined]
    axes.__class__ = _Watched
    return axes


@contextlib.contextmanager
def unwatched(axes: Axes, *, undoable: bool = True) -> Iterator[None]:
    """Let Matplotlib work on the axes freely. The watch resumes if `reset` can undo that work."""
    before, axes.__class__ = type(axes), Axes
    try:
        yield
    finally:
        axes.__class__ = before if undoable else Axes


def _call(axes: Any, name: str, method: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
    if name in _DRAWING:
        with unwatched(axes):
            return method(*args, **kwargs)
    keywords = _SETTINGS if name == "set" else {"labels"}
    plain = len(args) <= 1 + ("ticks" in name) and keywords.issuperset(kwargs)
    with unwatched(axes, undoable=plain):
        result = method(*args, **kwargs)
    # A setting returns titles, labels or ticks, which outlive the frame and could be restyled.
    for returned in flatten([result]):
        for artist in returned.findobj() if isinstance(returned, Artist) else ():
            artist.stale = False
            axes._lent.append(artist)
    return result


def is_reusable(axes: Any) -> bool:
    """Say whether `reset` would bring the axes back to blank ones."""
    if type(axes) is not _Watched:
        return False
    with unwatched(axes):
        has_units = axes.xaxis.have_units() or axes.yaxis.have_units()  # dates or categories
        lent, axes._lent = axes._lent, []
        reusable = not (has_units or axes.child_axes or any(artist.stale for artist in lent))
    if not reusable:
        axes.__class__ = Axes  # type: ignore[assignment]
    return reusable


def is_plain(axis: Any) -> bool:
    """Say whether an axis is linear with the default ticks, so that its limits decide its look."""
    ticks = axis.isDefault_majloc, axis.isDefault_majfmt, axis.isDefault_minloc
    return axis.get_scale() == "linear" and all(ticks) and axis.isDefault_minfmt


def reset(axes: Axes) -> None:
    """Remove the last frame's data and settings, keeping the costly tick objects."""
    for artist in [*axes.lines, *axes.patches, *axes.collections, *axes.images, *axes.texts]:
        artist.remove()
    for other in list(axes.artists):
        other.remove()
    axes.legend_ = None
    axes.containers.clear()
    axes.set_prop_cycle(None)
    for text in (axes.title, axes.xaxis.label, axes.yaxis.label):
        text.set_text("")
    axes.dataLim.set_points(Bbox.null().get_points())
    axes.dataLim._minpos[:] = float("inf")  # type: ignore[attr-defined]
    axes.ignore_existing_data_limits = True
    for axis, set_scale in [(axes.xaxis, axes.set_xscale), (axes.yaxis, axes.set_yscale)]:
        if not is_plain(axis):
            set_scale("linear")  # which also restores the default ticks
    axes.set_xlim(0, 1, auto=True)
    axes.set_ylim(0, 1, auto=True)
    axes.set_aspect("auto")

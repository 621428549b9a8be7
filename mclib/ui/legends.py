"""The course's legend: above its panel, and built once for as long as its entries stay the same."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from mclib.ui.sprites import style_of


def legend_above(panel: Axes, columns: int = 2) -> None:
    """Put the legend over the panel, where it can hide no data. There is room for two rows."""
    handles, labels = panel.get_legend_handles_labels()
    entries = None
    if handles and all(isinstance(handle, Line2D | Patch | PolyCollection) for handle in handles):
        entries = repr((columns, labels, [(type(h).__name__, style_of(h)) for h in handles]))
        last = getattr(panel, "last_legend", None)
        if last is not None and last.entries == entries:
            panel.legend_ = last
            return

    legend: Any = panel.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1.02),
        ncols=columns,
        borderaxespad=0,
        borderpad=0,
        columnspacing=1.2,
        handlelength=1.6,
        handletextpad=0.5,
        labelspacing=0.3,
    )
    for handle in legend.legend_handles:  # a dot from a dense cloud is too small to read
        if isinstance(handle, Line2D):
            handle.set_markersize(max(handle.get_markersize(), 5))
    if entries:
        legend.entries, panel.last_legend = entries, legend  # type: ignore[attr-defined]

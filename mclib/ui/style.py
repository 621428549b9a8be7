"""The look of every figure: one palette, one type size, and an opaque white ground.

The colours are Okabe and Ito's, which stay distinct under the common kinds of colour blindness.
Figures are drawn on white. In a dark theme the page swaps white and black, and keeps the colours.
"""

from typing import Any

from matplotlib.rcsetup import cycler

BLUE = "#0072B2"  # draws that count, and estimates
ORANGE = "#E69F00"  # proposals and envelopes
GREEN = "#009E73"
RED = "#D55E00"  # whatever has gone wrong
PURPLE = "#CC79A7"
SKY = "#56B4E9"  # bands and histograms
GREY = "#999999"  # draws that are thrown away
BLACK = "#000000"  # targets and exact answers

SETTINGS: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=[BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY]),
    "figure.facecolor": "white",
    "axes.facecolor": "white",
    "axes.edgecolor": BLACK,
    "axes.labelcolor": BLACK,
    "text.color": BLACK,
    "xtick.color": BLACK,
    "ytick.color": BLACK,
    "axes.grid": False,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "axes.titley": 1.0,  # a fixed height spares Matplotlib a slow search
    "font.size": 10,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
    "legend.fontsize": 9,
    "legend.frameon": False,
    "lines.linewidth": 1.6,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
}

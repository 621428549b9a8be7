"""The quick frame must equal a full redraw on a new figure, whatever came before it."""

import functools

import matplotlib
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.axes import Axes

from mclib.ui import canvas as canvas_module
from mclib.ui import explore, sprites, style
from mclib.ui.canvas import Canvas
from mclib.ui.legends import legend_above

X = np.linspace(1, 9, 30)


def line(ax, **options):
    ax.plot(X, X**2, **{"label": "square", **options})


SCENES = {
    "blank": lambda ax: None,
    "line": line,
    "other data": lambda ax: ax.plot(X, -X),
    "limits": lambda ax: (line(ax), ax.set(xlim=(0, 20), ylim=(0, 100))),
    "nearby limits": lambda ax: (line(ax), ax.set(xlim=(0, 20.3), ylim=(0, 100))),
    "reversed": lambda ax: (line(ax), ax.invert_yaxis()),
    "log": lambda ax: (line(ax), ax.set_yscale("log")),
    "log of small values": lambda ax: ax.loglog(X / 1000, X / 1e6),
    "log with zeros": lambda ax: ax.semilogy(X, X - 1),
    "base 2": lambda ax: (line(ax), ax.set_yscale("log", base=2)),
    "offset": lambda ax: ax.plot(X, 1e9 + X),
    "other offset": lambda ax: ax.plot(X, 2e9 + X),
    "labels": lambda ax: (line(ax), ax.set(xlabel="x", ylabel="y", title="one")),
    "other labels": lambda ax: (line(ax), ax.set(xlabel="t", ylabel="y", title="two")),
    "styled label": lambda ax: (line(ax), ax.set_xlabel("x", color="red", fontsize=15)),
    "left title": lambda ax: (line(ax), ax.set_title("one", loc="left")),
    "ticks": lambda ax: (line(ax), ax.set_xticks([2, 4], ["a", "b"])),
    "turned ticks": lambda ax: (line(ax), ax.set_xticks([2, 4], ["a", "b"], rotation=45)),
    "legend": lambda ax: (line(ax), ax.legend()),
    "legend text": lambda ax: (line(ax, label="squore"), ax.legend()),
    "legend colour": lambda ax: (line(ax, color="red"), ax.legend()),
    "legend dashes": lambda ax: (line(ax, dashes=(6, 2)), ax.legend()),
    "legend other dashes": lambda ax: (line(ax, dashes=(1, 3)), ax.legend()),
    "legend moves": lambda ax: (ax.plot(X, 82 - X**2, label="square"), ax.legend()),
    "legend over data": lambda ax: (line(ax), ax.legend(loc="center", frameon=True)),
    "legend above": lambda ax: (line(ax), legend_above(ax)),
    "red legend above": lambda ax: (line(ax, color="red"), legend_above(ax)),
    "narrow legend above": lambda ax: (line(ax), ax.set_aspect(0.2), legend_above(ax)),
    "scatter": lambda ax: (ax.scatter(X, X, label="dots"), ax.legend()),
    "crosses": lambda ax: (ax.scatter(X, X, marker="x", label="dots"), ax.legend()),
    "histogram": lambda ax: (ax.hist(X, label="bars"), ax.legend()),
    "error bars": lambda ax: (ax.errorbar(X, X, 1, label="e"), ax.legend()),
    "image": lambda ax: ax.imshow(np.eye(4)),
    "contours": lambda ax: ax.contour(np.outer(X, X)),
    "text": lambda ax: ax.annotate("here", (0.2, 0.2), (0.6, 0.6), arrowprops={}),
    "categories": lambda ax: ax.bar(["a", "b"], [1, 2]),
    "grid": lambda ax: (line(ax), ax.grid()),
    "grid by the line": lambda ax: ax.plot(X, X)[0].axes.grid(True),
    "grid by the figure": lambda ax: ax.plot(X, X)[0].figure.axes[0].grid(True),
    "figure's face": lambda ax: ax.plot(X, X)[0].figure.set_facecolor("grey"),
    "figure's title": lambda ax: ax.plot(X, X)[0].figure.suptitle("all"),
    "restyled line": lambda ax: ax.plot(X, X)[0].set(color="red", linewidth=5),
    "restyled title": lambda ax: ax.set_title("one").set_fontsize(20),
    "restyled label": lambda ax: ax.set(xlabel="x")[0].set_color("red"),
    "restyled tick": lambda ax: ax.set_xticks([0, 1])[0].label1.set_color("red"),
    "no margins": lambda ax: (setattr(ax, "use_sticky_edges", False), ax.hist(X)),
    "face": lambda ax: (line(ax), ax.set(facecolor="grey")),
    "no spine": lambda ax: (line(ax), ax.spines["left"].set_visible(False)),
    "off": lambda ax: (line(ax), ax.axis("off")),
    "twin": lambda ax: (line(ax), ax.twinx().plot(X, -X)),
    "colour bar": lambda ax: ax.figure.colorbar(ax.imshow(np.eye(4))),
}


def difference(canvas, scene):
    """Return the largest difference, in grey levels, from Matplotlib's own drawing."""
    with matplotlib.rc_context(style.SETTINGS):
        SCENES[scene](*canvas.blank_panels())
        quick = canvas.pixels().astype(int)
        fresh = Canvas(1)
        fresh.blank_panels()
        SCENES[scene](fresh.figure.axes[0])
        fresh.figure.canvas.draw()
    return np.abs(quick - np.asarray(fresh.figure.canvas.buffer_rgba())).max()


def test_each_scene_after_its_neighbour():
    canvas = Canvas(1)
    assert [scene for scene in [*SCENES, *reversed(SCENES)] if difference(canvas, scene) > 4] == []


@settings(max_examples=15)
@given(st.lists(st.sampled_from(list(SCENES)), min_size=4, max_size=4))
def test_scenes_in_any_order(scenes):
    canvas = Canvas(1)
    assert [scene for scene in scenes if difference(canvas, scene) > 4] == []


@pytest.mark.parametrize(
    ("part", "first", "second"),
    [("_ticks", "limits", "nearby limits"), ("style_of", "legend", "legend colour")],
)
def test_a_blind_cache_would_be_noticed(part, first, second, monkeypatch):
    monkeypatch.setattr(sprites, part, lambda artist: ())
    monkeypatch.setattr(canvas_module, "_sheet", functools.cache(canvas_module._sheet.__wrapped__))
    canvas = Canvas(1)
    difference(canvas, first)
    assert difference(canvas, second) > 50


def test_steady_frames_reuse_the_axes_and_their_pictures(monkeypatch):
    def draw(panel, *, height):
        assert isinstance(panel, Axes)
        (drawn,) = panel.plot([0, 1], [0, height], label="line")
        drawn.set_linewidth(3)
        assert drawn.axes is panel
        panel.set(xlim=(0, 1), ylim=(0, 5), xlabel="x", title="title")
        panel.legend(loc="upper left")

    explorer = explore(draw, height=(1, 5))
    axes = explorer.figure.axes[0]
    monkeypatch.setattr(sprites.Sprites, "_render", None)
    explorer.controls["height"].value = 1
    assert explorer.error is None
    assert explorer.figure.axes == [axes]
    assert len(axes.lines) == 1


def test_a_resized_figure_comes_back():
    canvas = Canvas(1)
    canvas.blank_panels()[0].plot(X)[0].figure.set_size_inches(2, 2)
    assert canvas.pixels().shape == (300, 300, 4)
    assert difference(canvas, "line") <= 4


def test_images_are_located_for_the_dark_theme():
    canvas = Canvas(2)
    left, right = canvas.blank_panels()
    left.plot(X)
    right.imshow([[0]], "spring")
    rows, columns = np.nonzero((canvas.pixels() == (255, 0, 255, 255)).all(axis=-1))
    ((x, y, width, height),) = canvas.image_boxes()
    found = np.array([x, x + width, y, y + height]) * [1320, 1320, 510, 510]
    assert found == pytest.approx([columns.min(), columns.max(), rows.min(), rows.max()], abs=3)

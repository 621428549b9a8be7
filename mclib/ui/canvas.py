"""One lasting figure that turns a drawing function's artists into a JPEG, quickly."""

import functools
import io

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox
from PIL import Image

from mclib.ui.panel import is_reusable, reset, unwatched, watch
from mclib.ui.sprites import Sprites

DPI = 150
_PAGE_DPI = 100  # shown smaller than it is drawn, so that it is sharp on dense screens
# In inches. Fixed margins keep the panels still from frame to frame.
_WIDTH, _WIDTH_OF_ONE, _ROW_HEIGHT = 8.8, 6.4, 3.4
_LEFT, _RIGHT, _BOTTOM, _TOP = 0.8, 0.2, 0.52, 0.48


def _shape(panels: int) -> tuple[int, int]:
    columns = 2 if panels == 4 else min(panels, 3)
    return -(-panels // columns), columns


def _inches(panels: int) -> tuple[float, float]:
    return _WIDTH if panels > 1 else _WIDTH_OF_ONE, _ROW_HEIGHT * _shape(panels)[0]


def page_size(panels: int) -> dict[str, int]:
    """Return the picture's width and height on the page."""
    width, height = (round(inches * _PAGE_DPI) for inches in _inches(panels))
    return {"width": width, "height": height}


@functools.cache
def _sheet(inches: tuple[float, float]) -> tuple[RendererAgg, Sprites]:
    """Return the pixels to draw on, which take several megabytes and so serve every canvas."""
    width, height = (round(length * DPI) for length in inches)
    return RendererAgg(width, height, DPI), Sprites(width, height, DPI)


class Canvas:
    """A row of up to three panels, or a grid of more."""

    def __init__(self, panels: int):
        self._count, self._size = panels, _inches(panels)
        self._rows, self._columns = _shape(panels)
        self.figure = Figure(figsize=self._size, dpi=DPI)
        self._agg = FigureCanvasAgg(self.figure)

    def blank_panels(self, *, rebuild: bool = False) -> list[Axes]:
        """Return the panels, with nothing left on them from the last frame."""
        if not rebuild and self._reusable():
            for axes in self.figure.axes:
                with unwatched(axes):
                    reset(axes)
        else:
            # Unlike clear(), this also undoes a change of size, colour or layout.
            Figure.__init__(self.figure, figsize=self._size, dpi=DPI)
            self.figure.set_canvas(self._agg)
            for axes in [self._add_axes(index) for index in range(self._count)]:
                watch(axes)
        return self.figure.axes

    def _add_axes(self, index: int) -> Axes:
        width, height = self._size
        row, column = divmod(index, self._columns)
        cell = width / self._columns
        left, bottom = column * cell + _LEFT, (self._rows - 1 - row) * _ROW_HEIGHT + _BOTTOM
        across, up = cell - _LEFT - _RIGHT, _ROW_HEIGHT - _BOTTOM - _TOP
        return self.figure.add_axes((left / width, bottom / height, across / width, up / height))

    def _reusable(self) -> bool:
        figure = self.figure
        as_made = (
            len(figure.get_children()) == self._count + 1  # the panels and the background
            and (*figure.get_size_inches(), figure.dpi) == (*self._size, DPI)
            and figure.get_facecolor() == (1, 1, 1, 1)
            and figure.get_layout_engine() is None
        )
        return as_made and all(map(is_reusable, figure.axes))

    def pixels(self) -> np.ndarray:
        """Draw the figure and return its RGBA pixels, which the next frame overwrites."""
        if not self._reusable():
            self._agg.draw()
            return np.asarray(self._agg.buffer_rgba())
        renderer, sprites = _sheet(self._size)
        pixels = np.asarray(renderer.buffer_rgba())
        pixels.fill(255)
        for axes in self.figure.axes:
            with unwatched(axes):
                axes.get_xlim()  # settles any pending autoscaling
                axes.apply_aspect()
                children = [child for child in axes.get_children() if child is not axes.patch]
                for artist in sorted(children, key=lambda artist: artist.get_zorder()):
                    sprites.draw(artist, axes, renderer)
        return pixels

    def jpeg(self) -> bytes:
        """Draw the figure and return it as a JPEG, which encodes several times faster than PNG."""
        pixels = self.pixels()
        image = Image.frombuffer("RGBX", pixels.shape[1::-1], pixels.data, "raw", "RGBX", 0, 1)  # type: ignore[arg-type]
        file = io.BytesIO()
        image.save(file, "JPEG", quality=80, subsampling=0)
        return file.getvalue()

    def is_blank(self) -> bool:
        for axes in self.figure.axes:
            with unwatched(axes):
                if axes.has_data() or axes.texts:
                    return False
        return True

    def image_boxes(self) -> list[list[float]]:
        """Return where light and dark stand for data, so that a dark theme must not swap them.

        Each box is its left, top, width and height, as shares of the picture.
        """
        boxes = []
        for axes in self.figure.axes:
            with unwatched(axes):
                meshes = any(isinstance(artist, QuadMesh) for artist in axes.collections)
                extents = [axes.bbox] if meshes else [i.get_window_extent() for i in axes.images]
                boxes += [Bbox.intersection(extent, axes.bbox) for extent in extents]
        to_shares = self.figure.transFigure.inverted()
        shares = (box.transformed(to_shares) for box in boxes if box is not None)
        return [[box.x0, 1 - box.y1, box.width, box.height] for box in shares]

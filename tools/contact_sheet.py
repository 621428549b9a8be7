"""Save a picture of every figure in a notebook, at its defaults, its scenes and its controls' ends.

    python -m tools.contact_sheet NOTEBOOK FOLDER

Each explorer gets one sheet. The captions and the time of each frame are printed.
"""

import contextlib
import io
import sys
from collections.abc import Iterator
from pathlib import Path

import nbformat
from IPython.core.interactiveshell import InteractiveShell
from PIL import Image, ImageDraw

from mclib.ui import Explorer
from mclib.ui.canvas import page_size
from tools.sweep import positions


def explorers_in(path: Path) -> Iterator[Explorer]:
    """Run a notebook's cells in this process, and yield each explorer that ends a cell."""
    shell = InteractiveShell.instance()
    shell.reset()
    for cell in nbformat.read(path, as_version=4).cells:
        if cell.cell_type == "code":
            with (
                contextlib.redirect_stdout(io.StringIO()),
                contextlib.redirect_stderr(io.StringIO()),
            ):
                outcome = shell.run_cell(cell.source)
            outcome.raise_error()
            if isinstance(outcome.result, Explorer):
                yield outcome.result


def main(notebook: str, folder: str) -> None:
    Path(folder).mkdir(parents=True, exist_ok=True)
    for number, explorer in enumerate(explorers_in(Path(notebook)), 1):
        target = Path(folder) / f"{Path(notebook).stem[:2]}-{number}.png"
        print(target)
        frames: dict[bytes, str] = {}
        for position in positions(explorer):
            frame = explorer._present()
            if frame.jpeg not in frames:
                frames[frame.jpeg] = position
                print(f"  {position} [{1000 * frame.seconds:.0f} ms]: {frame.caption}")
        width, height = page_size(explorer._drawing.panels).values()
        columns = min(2, len(frames))
        sheet = Image.new("RGB", (columns * width, -(-len(frames) // 2) * (height + 16)), "white")
        for index, (jpeg, position) in enumerate(frames.items()):
            left, top = index % 2 * width, index // 2 * (height + 16)
            sheet.paste(Image.open(io.BytesIO(jpeg)).resize((width, height)), (left, top + 16))
            ImageDraw.Draw(sheet).text((left + 4, top + 2), position, "red", font_size=13)
        sheet.save(target)


if __name__ == "__main__":
    main(*sys.argv[1:])

"""Driving JupyterLab in Chromium, as a learner would."""

import contextlib
import os
import shutil
import uuid
from collections.abc import Iterator

import nbformat
from nbformat.v4 import new_code_cell, new_notebook
from playwright.sync_api import Locator, Page, sync_playwright

from tools.live_lab import Lab


@contextlib.contextmanager
def chromium_page(width: int = 1366, height: int = 900, scale: float = 1) -> Iterator[Page]:
    """Open a page in the browser that CHROMIUM names, the one on PATH, or Playwright's own."""
    path = os.getenv("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path)
        page = browser.new_page(
            viewport={"width": width, "height": height}, device_scale_factor=scale
        )
        page.set_default_timeout(90_000)
        yield page
        browser.close()


def open_notebook(page: Page, lab: Lab, name: str, app: str = "lab/tree") -> None:
    """Open a notebook, and wait for its kernel. The app "notebooks" is Notebook 7."""
    page.goto(lab.url(f"{app}/{name}"))
    page.wait_for_function(
        """name => {
            const context = window.jupyterapp?.shell.currentWidget?.sessionContext;
            return context?.path === name && context.session?.kernel?.status === 'idle';
        }""",
        arg=name,
    )


def command(page: Page, name: str, **arguments: str) -> None:
    """Run a JupyterLab command, such as notebook:run-all-cells, to its end."""
    page.evaluate(
        "async ([name, args]) => { await window.jupyterapp.commands.execute(name, args); }",
        [name, arguments],
    )


def scroll_to_cell(page: Page, words: str) -> Locator:
    """Bring the first code cell that holds these words into view, and return it."""
    index = page.evaluate(
        """async words => {
            const notebook = window.jupyterapp.shell.currentWidget.content;
            const index = notebook.widgets.findIndex(cell =>
                cell.model.type === 'code' && cell.model.sharedModel.getSource().includes(words));
            notebook.activeCellIndex = index;
            await notebook.scrollToItem(index, 'end');
            return index;
        }""",
        words,
    )
    return page.locator(f'.jp-Cell[data-windowed-list-index="{index}"]:visible')


def run_cell(page: Page, words: str) -> Locator:
    """Run the first code cell that holds these words, and return it."""
    cell = scroll_to_cell(page, words)
    command(page, "notebook:run-cell")
    return cell


def write_notebook(lab: Lab, sources: list[str]) -> str:
    """Write these code cells to a new notebook, and return its name."""
    name = f"scratch-{uuid.uuid4().hex[:8]}.ipynb"
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    cells = [new_code_cell(source) for source in sources]
    nbformat.write(new_notebook(cells=cells, metadata=kernel), lab.folder / name)
    return name


def run_new_notebook(page: Page, lab: Lab, sources: list[str]) -> Locator:
    """Write these code cells to a notebook and run it. Return the last cell."""
    open_notebook(page, lab, write_notebook(lab, sources))
    command(page, "notebook:run-all-cells")
    return scroll_to_cell(page, sources[-1])

"""Take lectures through a real JupyterLab as a student would, at a laptop's width and in the dark.

    python -m tools.lab_tour FOLDER NOTEBOOK [NOTEBOOK ...]

Each is run, photographed into FOLDER and worked by keyboard, then saved, restarted and reopened.
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import Locator, Page, expect

from tools import browser
from tools.live_lab import Lab, running_lab

_WIDTH, _TALL = 1280, 2000
_NOTEBOOK = "window.jupyterapp.shell.currentWidget"
_SPOILT = """cell => [
    ...cell.querySelectorAll('mjx-merror, [data-mime-type$=".error"]'),
    ...[...cell.querySelectorAll('.widget-label, .widget-readout, .jp-RenderedMarkdown')]
        .filter(node => node.scrollWidth > node.clientWidth + 1),
].map(node => node.textContent.slice(0, 60))"""


def _cells(page: Page) -> Iterator[Locator]:
    """Bring each cell into view in turn. JupyterLab draws only those near the window."""
    for index in range(page.evaluate(f"{_NOTEBOOK}.content.widgets.length")):
        page.evaluate(f"index => {_NOTEBOOK}.content.scrollToItem(index)", index)
        yield page.locator(f'.jp-Cell[data-windowed-list-index="{index}"]:visible')


def _work_by_keyboard(cell: Locator) -> Iterator[str]:
    """Give each control one key press, and report those that change nothing."""
    shown = "cell => cell.querySelector('img').src + cell.querySelector('.mclib-caption').innerText"
    controls = ".mclib-controls :is([role=slider], select, input), button:has-text('New draws')"
    for control in cell.locator(controls).all():
        before = cell.evaluate(shown)
        if control.get_attribute("role") == "slider":
            now, top = (control.get_attribute(f"aria-value{part}") for part in ("now", "max"))
            control.press("ArrowLeft" if now == top else "ArrowRight")
        else:
            control.press("ArrowDown" if control.locator("option").count() else "Space")
        for _ in range(100):
            if cell.evaluate(shown) != before:
                break
            cell.page.wait_for_timeout(100)
        else:
            label = control.evaluate("node => node.closest('.jupyter-widgets').innerText")
            yield f"one key press changes nothing: {' '.join(label.split())}"


def tour(page: Page, lab: Lab, name: str, folder: Path) -> Iterator[str]:
    """Yield whatever is wrong with one lecture."""
    browser.open_notebook(page, lab, name)
    browser.command(page, "notebook:run-all-cells")
    scroller = page.locator(".jp-WindowedPanel-outer:visible")
    for number in range(20):
        top = number * (_TALL - 200)
        last = scroller.evaluate("(node, top) => (node.scrollTop = top) > node.scrollTop", top)
        page.wait_for_timeout(1000)
        scroller.screenshot(path=folder / f"{name[:2]}-lab-{number}.png")
        if last:
            break

    pictures = 0
    for cell in _cells(page):
        yield from (f"an error, or cut short: {text}" for text in cell.evaluate(_SPOILT))
        if cell.locator(".mclib-caption").count():
            pictures += 1
            yield from _work_by_keyboard(cell.locator(".jp-OutputArea"))

    browser.command(page, "docmanager:save")
    page.evaluate(f"{_NOTEBOOK}.sessionContext.restartKernel()")
    browser.open_notebook(page, lab, name)
    expect(page.locator(".jp-Cell:visible").first).to_be_visible()
    if sum(cell.locator("img:visible").count() for cell in _cells(page)) != pictures:
        yield "pictures were lost on reopening"
    browser.command(page, "docmanager:save")
    page.evaluate(f"{_NOTEBOOK}.sessionContext.shutdown()")
    browser.command(page, "application:close-all")


def main(folder: str, *notebooks: str) -> int:
    Path(folder).mkdir(parents=True, exist_ok=True)
    failed = False
    with (
        tempfile.TemporaryDirectory() as scratch,
        running_lab(Path(scratch)) as lab,
        browser.chromium_page(_WIDTH, _TALL) as page,
    ):
        browser.open_notebook(page, lab, Path(notebooks[0]).name)
        browser.command(page, "apputils:change-theme", theme="JupyterLab Dark")
        page.locator("body[data-jp-theme-light=false]").wait_for(state="attached")
        for name in (Path(notebook).name for notebook in notebooks):
            faults = list(tour(page, lab, name, Path(folder)))
            print(f"{name}: {len(faults)} faults", *faults, sep="\n  ", flush=True)
            failed |= bool(faults)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) > 2 else __doc__)

"""Take the README's screenshot in a real JupyterLab: python -m tools.screenshot"""

import tempfile
from pathlib import Path

from tools import browser
from tools.live_lab import running_lab
from tools.save_notebooks import ROOT


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as scratch,
        running_lab(Path(scratch)) as lab,
        browser.chromium_page(height=1500, scale=1.5) as page,
    ):
        browser.open_notebook(page, lab, "08_rejection_sampling.ipynb")
        browser.command(page, "notebook:run-all-cells")
        cell = browser.scroll_to_cell(page, "figures.envelope")
        cell.get_by_role("button", name="c too small").click()
        cell.get_by_text("The envelope is broken").wait_for()
        page.wait_for_timeout(2000)
        cell.locator(".mclib-caption").scroll_into_view_if_needed()
        box = cell.locator(".jp-Cell-outputArea").bounding_box()
        assert box is not None
        box["x"], box["width"], box["height"] = box["x"] + 60, 900, box["height"] - 55
        page.screenshot(path=ROOT / "docs" / "explorer.png", clip=box)


if __name__ == "__main__":
    main()

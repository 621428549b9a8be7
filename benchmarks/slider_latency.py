"""From a move to its picture in a real JupyterLab: `explore` beside `ipywidgets.interact`.

All call lecture 08's drawing function, with the same style and the same size on the page, and take
turns. The run also watches every screen frame for flicker and jumps, and the memory on both sides.
"""

import statistics
import tempfile
import time
from pathlib import Path

import psutil
from playwright.sync_api import Locator, Page

from tools import browser
from tools.live_lab import running_lab

SET_UP = """
from functools import partial
import ipywidgets, matplotlib.pyplot as plt, numpy as np
from scipy import stats
from mclib.explorers.rejection_sampling import envelope
from mclib.models.quartic import log_quartic_density
from mclib.ui import explore, player, slider, style
draw = partial(envelope, target=log_quartic_density, proposal=stats.cauchy(), n=5000)
"""
FINE = "slider(1.75, 2.25, 1.75, step=0.0005)"
CELLS = {
    "fetched ahead": f"explore(draw, c={FINE})  # ahead",
    "not fetched ahead": f"explore(draw, c={FINE})  # untouched",
    "interact": f"""
@ipywidgets.interact(c={FINE})
def frame(c):
    with plt.rc_context(style.SETTINGS):
        figure, panels = plt.subplots(1, 2, figsize=(8.8, 3.4))
        print(draw(*panels, rng=np.random.default_rng(1), c=c))
        plt.show()
""",
}
AS_IN_THE_LECTURE = "explore(draw, c=slider(0.5, 5.0, 0.5, step=0.05))"
PLAYER = "explore(lambda a, b, *, rng, t: draw(a, b, rng=rng, c=2 + t / 1e4), t=player(0, 999))"
# Starts a clock at the next key or click, and stops it when a new picture is on the screen.
WATCH = """(cell, kind) => {
    const picture = () => cell.querySelector('img');
    const before = picture().src, height = cell.offsetHeight;
    window.outcome = new Promise(resolve => document.addEventListener(kind, event => {
        let blank = 0, jump = 0;
        const look = () => {
            const image = picture(), ready = image && image.complete && image.naturalWidth > 0;
            blank += !image?.naturalWidth;
            jump = Math.max(jump, Math.abs(cell.offsetHeight - height));
            if (ready && image.src !== before)
                resolve([performance.now() - event.timeStamp, blank, jump]);
            else requestAnimationFrame(look);
        };
        requestAnimationFrame(look);
    }, {once: true, capture: true}));
}"""
# Counts the new pictures that reach the screen in the next three seconds.
COUNT = """cell => {
    const end = performance.now() + 3000, seen = new Set();
    window.outcome = new Promise(resolve => requestAnimationFrame(function look() {
        const image = cell.querySelector('img');
        if (image?.complete) seen.add(image.src);
        performance.now() < end ? requestAnimationFrame(look) : resolve((seen.size - 1) / 3);
    }));
}"""


def shown(page: Page, source: str) -> Locator:
    cell = browser.scroll_to_cell(page, source)
    cell.locator("img:visible").wait_for()
    page.wait_for_timeout(500)
    return cell


def moves(page: Page, source: str, count: int, *, far: bool = False) -> list[list[float]]:
    """Return milliseconds, blank screen frames and the jump in pixels, for each move.

    A move is an arrow key or, with `far`, a click on the track beyond all that was fetched ahead.
    An untouched slider gets its keys without the focus, so nothing is fetched ahead for it.
    """
    cell, untouched = shown(page, source), "untouched" in source
    if not untouched:
        cell.get_by_role("slider").focus()
    track = cell.locator(".noUi-base").bounding_box()
    assert track is not None
    results = []
    for index in range(count):
        page.wait_for_timeout(100)
        cell.evaluate(WATCH, "pointerdown" if far else "keydown")
        if far:
            page.mouse.click(track["x"] + track["width"] * (0.2 + index * 0.382 % 0.8), track["y"])
        elif untouched:
            cell.get_by_role("slider").dispatch_event("keydown", {"key": "ArrowRight"})
        else:
            page.keyboard.press("ArrowRight")
        results.append(page.evaluate("window.outcome"))
        page.wait_for_timeout(far * 300)  # the handle glides, and takes no click meanwhile
    cell.get_by_role("slider").blur()
    page.mouse.move(0, 0)
    return results


def drag_rate(page: Page, source: str) -> float:
    """Return the pictures a second while the handle crosses the track in three seconds."""
    cell = shown(page, source)
    cell.get_by_role("slider").press("Home")
    cell.get_by_role("slider").hover()
    page.wait_for_timeout(500)
    track = cell.locator(".noUi-base").bounding_box()
    assert track is not None
    page.mouse.down()
    cell.evaluate(COUNT)
    start = time.perf_counter()
    while (share := (time.perf_counter() - start) / 3) < 1:
        page.mouse.move(track["x"] + share * track["width"], track["y"])
        time.sleep(1 / 60)  # as often as a mouse reports
    page.mouse.up()
    return page.evaluate("window.outcome")


def play_rate(page: Page) -> float:
    cell = shown(page, PLAYER)
    cell.get_by_label("Steps a second").select_option("25")
    cell.get_by_role("button", name="Play").click()
    page.wait_for_timeout(1000)
    cell.evaluate(COUNT)
    rate = page.evaluate("window.outcome")
    cell.get_by_role("button", name="Pause").click()
    return rate


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as scratch,
        running_lab(Path(scratch)) as lab,
        browser.chromium_page() as page,
    ):
        browser.run_new_notebook(page, lab, [SET_UP, *CELLS.values(), AS_IN_THE_LECTURE, PLAYER])

        results: dict[str, list[list[float]]] = {way: [] for way in CELLS}
        for _ in range(4):
            for way, source in CELLS.items():
                results[way] += moves(page, source, 17)[2:]
        ahead = CELLS["fetched ahead"]
        results["a far click while fetching"] = moves(page, ahead, 17, far=True)[2:]
        slowest = statistics.median(row[0] for row in results["interact"])
        for way, rows in results.items():
            times, blanks, jumps = zip(*rows, strict=True)
            median = statistics.median(times)
            print(
                f"{way}: median {median:.0f} ms of {len(times)}, {slowest / median:.1f} times "
                f"interact's speed, {sum(blanks)} blank screen frames, largest jump {max(jumps)} px"
            )
        print(f"a drag over 91 stops: {drag_rate(page, AS_IN_THE_LECTURE):.0f} pictures a second")
        print(f"a drag over 1,001 stops: {drag_rate(page, ahead):.0f} pictures a second")
        print(f"play at 25 a second: {play_rate(page):.0f} pictures a second")

        (process,) = [
            p for p in psutil.Process(lab.pid).children() if "ipykernel_launcher" in p.cmdline()
        ]
        tools = page.context.new_cdp_session(page)

        def memory() -> str:
            tools.send("HeapProfiler.collectGarbage")
            heap = tools.send("Runtime.getHeapUsage")["usedSize"]
            return f"kernel {process.memory_info().rss / 1e6:.1f} MB, page {heap / 1e6:.1f} MB"

        before = memory()
        shown(page, ahead).get_by_role("slider").press("Home")
        _, blanks, jumps = zip(*moves(page, ahead, 300), strict=True)
        print(f"300 more frames: {sum(blanks)} blank, largest jump {max(jumps)} px")
        print(f"memory before: {before}; after: {memory()}")


if __name__ == "__main__":
    main()

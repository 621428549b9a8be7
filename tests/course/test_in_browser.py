"""Explorers in a real browser. Waits are for things to happen, or to show that nothing does."""

import json

import nbformat
import pytest

from tools.live_lab import running_lab

pytestmark = pytest.mark.browser
expect = pytest.importorskip("playwright.sync_api").expect
browser = pytest.importorskip("tools.browser")
expect.set_options(timeout=60_000)

LECTURE = "08_rejection_sampling.ipynb"
SESSION = "window.jupyterapp.shell.currentWidget.sessionContext"
SET_UP = """
import time, ipywidgets
from mclib.ui import explore, player, slider
k, pause = 1, 0
open(LOG := "calls.txt", "w").close()
def line(panel, *, rng, x, word="plain"):
    "A straight line."
    with open(LOG, "a") as log:
        print(x, file=log)
    time.sleep(pause)
    panel.plot([0, x])
    return f"x={x} k={k} {word}."
"""
LINE = "e = explore(line, x=slider(0, 200, 100)); e"


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    with running_lab(tmp_path_factory.mktemp("lab")) as lab:
        yield lab


@pytest.fixture
def page(lab):
    with browser.chromium_page(height=1200) as page:
        errors = []
        page.on("pageerror", lambda error: "blob:" in (error.stack or "") and errors.append(error))
        yield page
        page.goto("about:blank")
        for kernel in page.request.get(lab.url("api/kernels")).json():
            page.request.delete(lab.url(f"api/kernels/{kernel['id']}"))
    assert errors == []


def run(page, lab, *cells):
    """Run the cells after the set-up, and return the first of them with its caption."""
    browser.run_new_notebook(page, lab, [SET_UP, *cells])
    cell = browser.scroll_to_cell(page, cells[0])
    expect(cell.locator(".mclib-caption")).to_be_visible()
    return cell, cell.locator(".mclib-caption")


def calls(lab):
    """Return the x of every frame that the kernel has begun."""
    return [json.loads(x) for x in (lab.folder / "calls.txt").read_text().split()]


def calls_at_rest(page, lab):
    before = None
    while before != (before := calls(lab)):
        page.wait_for_timeout(1500)
    return before


def control(cell, label):
    return cell.locator(".widget-inline-hbox", has_text=label)


def test_lecture_08_before_and_after_a_reload_and_with_no_kernel(page, lab):
    browser.open_notebook(page, lab, LECTURE)
    for words in ["import numpy", "def p(x)", "def log_quartic", "figures.envelope"]:
        cell = browser.run_cell(page, words)  # part of a lecture, as a student would have it
    picture, caption = cell.locator("img:visible"), cell.locator(".mclib-caption")

    def press(label, key):
        control(cell, label).get_by_role("slider").press(key)

    def menu(option):
        control(cell, "Proposal q").locator("select").select_option(index=option)

    def click(name):
        cell.get_by_role("button", name=name).click()

    def work(*moves):
        browser.scroll_to_cell(page, "figures.envelope")
        expect(caption).to_be_visible()
        height = cell.bounding_box()["height"]
        for move, words in moves:
            before = picture.get_attribute("src")
            move()
            expect(picture).not_to_have_attribute("src", before)  # fails on two pictures, too
            expect(caption).to_contain_text(words)
            assert cell.bounding_box()["height"] == pytest.approx(height, abs=1)

    work(
        (lambda: press("Proposals N", "ArrowRight"), "of 10,000"),
        (lambda: press("Envelope constant c", "ArrowLeft"), "The envelope is broken"),
        (lambda: menu(1), "No c is"),
        (lambda: click("New draws"), "No c is"),
    )
    assert "envelope" in picture.get_attribute("alt")
    browser.command(page, "docmanager:save")
    browser.open_notebook(page, lab, LECTURE)
    work((lambda: press("Proposals N", "ArrowRight"), "of 20,000"), (lambda: menu(0), "broken"))
    expect(cell.get_by_text("Seed 2")).to_be_visible()

    browser.command(page, "docmanager:save")
    browser.command(page, "application:close-all")
    browser.command(page, "docmanager:open", path=LECTURE)
    page.wait_for_function(f"{SESSION}.session?.kernel?.status === 'idle'")
    work((lambda: click("c too small"), "Accepted 72,114 of 100,000"))
    expect(control(cell, "Envelope constant c")).to_contain_text("0.85")
    expect(cell.get_by_text("Seed 1")).to_be_visible()

    browser.command(page, "docmanager:save")
    page.evaluate(f"{SESSION}.shutdown()")
    browser.open_notebook(page, lab, LECTURE)
    browser.scroll_to_cell(page, "figures.envelope")
    expect(cell.get_by_text("model not found")).to_be_attached()
    expect(cell.get_by_text("model not found")).to_be_hidden()
    expect(picture).to_have_count(1)
    expect(cell.get_by_text("The envelope holds")).to_be_visible()
    saved = nbformat.read(lab.folder / LECTURE, as_version=4)
    assert "error" not in {out.output_type for c in saved.cells for out in c.get("outputs", [])}


def test_hurried_keys_end_on_the_right_frame_in_both_tabs(page, lab):
    cell, caption = run(page, lab, LINE)
    browser.command(page, "docmanager:save")
    second = page.context.browser.new_page()
    browser.open_notebook(second, lab, page.evaluate(f"{SESSION}.path"))
    other = browser.scroll_to_cell(second, LINE).locator(".mclib-caption")
    expect(other).to_have_text("x=100 k=1 plain.")
    cell.get_by_role("slider").focus()
    for key in ["ArrowRight"] * 70 + ["ArrowLeft"] * 13:
        page.keyboard.press(key)
    calls_at_rest(page, lab)
    assert caption.inner_text() == other.inner_text() == "x=157 k=1 plain."


def test_frames_are_fetched_nearest_first_and_only_under_the_hand(page, lab):
    cell, caption = run(page, lab, LINE, "print('now', e.caption)")
    assert set(calls_at_rest(page, lab)) == {100}
    cell.get_by_role("slider").hover()
    ahead = [x for x in calls_at_rest(page, lab) if x != 100]
    assert ahead[:4] == [101, 99, 102, 98]
    assert len(ahead) == len(set(ahead)) <= 60

    page.evaluate(f"void {SESSION}.session.kernel.requestExecute({{code: 'time.sleep(8)'}})")
    count = len(calls(lab))
    cell.get_by_role("slider").press("ArrowRight")
    expect(caption).to_have_text("x=101 k=1 plain.")
    assert len(calls(lab)) == count  # the kernel is asleep, so the page had that frame
    cell.get_by_role("slider").press("End")
    expect(cell.get_by_text("Working…")).to_be_visible()
    page.mouse.move(0, 0)
    cell.get_by_role("slider").blur()
    expect(caption).to_have_text("x=200 k=1 plain.")
    assert len(calls_at_rest(page, lab)) <= count + 3
    expect(browser.run_cell(page, "print('now'")).to_contain_text("now x=200 k=1")


def test_no_frame_is_stale_after_another_cell_has_run(page, lab):
    cell, caption = run(page, lab, LINE, "k += 1")
    cell.get_by_role("slider").focus()
    assert 101 in calls_at_rest(page, lab)
    browser.run_cell(page, "k += 1")
    expect(caption).to_have_text("x=100 k=3 plain.")
    caption.evaluate("""node => {
        window.seen = [];
        new MutationObserver(() => seen.push(node.innerText)).observe(node, {childList: true});
    }""")
    cell.get_by_role("slider").press("ArrowRight")
    calls_at_rest(page, lab)
    assert set(page.evaluate("seen")) == {"x=101 k=3 plain."}


def test_a_kept_frame_that_has_gone_wrong_is_replaced(page, lab):
    code = "w = ipywidgets.Text('a'); display(w)\n"
    code += "explore(lambda p, *, rng, x: line(p, rng=rng, x=x, word=w.value), x=slider(0, 4, 2))"
    cell, caption = run(page, lab, code)
    cell.get_by_role("slider").focus()
    assert 3 in calls_at_rest(page, lab)
    cell.locator(".widget-text input").fill("b")
    cell.get_by_role("slider").press("ArrowRight")
    expect(caption).to_have_text("x=3 k=1 b.")


def test_without_look_ahead_each_move_is_drawn_once(page, lab):
    cell, caption = run(page, lab, LINE + ".without_look_ahead()", "e.controls['x'].value = 7")
    expect(caption).to_contain_text("x=7")
    for key, x in [("ArrowRight", 8), ("ArrowLeft", 7), ("ArrowRight", 8)]:
        cell.get_by_role("slider").press(key)
        expect(caption).to_contain_text(f"x={x}")
    assert calls_at_rest(page, lab) == [100, 7, 8, 7, 8]


def test_a_heavy_explorer_is_spared_and_can_be_interrupted(page, lab):
    cell, caption = run(page, lab, "pause = 1.2\n" + LINE, "pause = 600")
    cell.get_by_role("slider").hover()
    assert calls_at_rest(page, lab) == [100]
    cell.get_by_role("slider").press("ArrowRight")
    expect(cell.get_by_text("Working…")).to_be_visible()
    assert calls_at_rest(page, lab) == [100, 101]
    page.evaluate(f"{SESSION}.session.kernel.interrupt()")
    expect(caption).to_contain_text("interrupted")
    expect(cell.get_by_text("Working…")).to_have_count(0)
    assert calls_at_rest(page, lab) == [100, 101]
    page.evaluate(f"{SESSION}.restartKernel()")
    expect(cell.get_by_text("Python has stopped")).to_be_visible()


@pytest.mark.parametrize("word", ["{'plain': 'plain', 'Loud': '<b>'}", "ipywidgets.Text('plain')"])
def test_a_scene_sets_every_control_and_draws_one_frame(page, lab, word):
    scenes = "{'<i>Go</i>': dict(x=0.33, word='<b>', seed=11)}"
    code = f"explore(line, x=slider(0.0, 1.0, 0.5), word={word})"
    code += f".without_look_ahead().with_scenes({scenes})"
    cell, caption = run(page, lab, code)
    cell.get_by_role("button", name="<i>Go</i>").click()
    expect(caption).to_have_text("x=0.33 k=1 <b>.")
    expect(cell.get_by_text("Seed 11")).to_be_visible()
    assert calls_at_rest(page, lab) == [0.5, 0.33]
    expect(caption).to_have_text("x=0.33 k=1 <b>.")


def test_play_waits_for_each_frame_and_stops_with_its_cell(page, lab):
    code = "pause = 0.1; explore(line, x=player(0, 5000))"
    cell, caption = run(page, lab, code)
    cell.get_by_role("button", name="Step").click()
    expect(caption).to_contain_text("x=1 ")
    cell.get_by_label("Steps a second").select_option("25")
    cell.get_by_role("button", name="Play").click()
    page.wait_for_timeout(4000)
    cell.get_by_role("button", name="Pause").click()
    reached = int(cell.locator(".widget-readout").inner_text())
    assert reached > 5
    assert set(range(reached)) <= set(calls(lab))
    cell.get_by_role("button", name="Rewind").click()
    expect(caption).to_contain_text("x=0 ")
    cell.get_by_role("button", name="Play").click()
    page.mouse.move(0, 0)
    browser.run_cell(page, code)
    count = len(calls(lab))
    assert len(calls_at_rest(page, lab)) <= count + 2


def test_thirty_runs_of_a_cell_add_under_30_megabytes(page, lab):
    import psutil

    browser.open_notebook(page, lab, LECTURE)
    browser.command(page, "notebook:run-all-cells")
    name = page.evaluate(f"{SESSION}.session.kernel.id")
    (kernel,) = [p for p in psutil.Process(lab.pid).children() if name in " ".join(p.cmdline())]
    before = kernel.memory_info().rss
    for _ in range(30):
        cell = browser.run_cell(page, "figures.envelope")
        cell.get_by_role("button", name="c too large").click()
        expect(cell.locator(".mclib-caption")).to_contain_text("theory says 28.6%")
    added = (kernel.memory_info().rss - before) / 1e6
    print(f"30 runs added {added:.1f} MB")
    assert added < 30


def test_dark_narrow_and_full_screen(page, lab):
    import io

    from PIL import Image

    code = """def colours(panel, image, *, x):
    panel.axhspan(0, 1, color="#D55E00"); panel.set_ylim(0, 1); image.imshow([[0]], "Greys")
explore(colours, x=slider(0, 9, label="Envelope constant c"))"""
    cell, caption = run(page, lab, code)
    browser.command(page, "apputils:change-theme", theme="JupyterLab Dark")
    page.locator("body[data-jp-theme-light=false]").wait_for(state="attached")
    page.locator("#jupyterlab-splash").wait_for(state="detached")
    shot = Image.open(io.BytesIO(cell.locator("img:visible").screenshot())).convert("RGB")
    ground, red, white = (shot.getpixel((x * shot.width, 150)) for x in (0.995, 0.3, 0.78))
    browser.command(page, "apputils:change-theme", theme="JupyterLab Light")
    assert max(ground) < 30 and min(white) > 245
    assert red == pytest.approx((0xD5, 0x5E, 0), abs=6)

    cell.get_by_role("button", name="Full screen").click()
    expect(cell.get_by_role("button", name="Leave full screen")).to_be_visible()
    assert cell.locator("img:visible").bounding_box()["width"] > 1200
    assert caption.evaluate("node => parseFloat(getComputedStyle(node).fontSize)") > 20
    cell.get_by_role("button", name="Leave full screen").click()
    page.wait_for_function("!document.fullscreenElement")
    browser.command(page, "application:toggle-left-area")
    page.set_viewport_size({"width": 400, "height": 1200})
    page.wait_for_timeout(1000)
    assert 140 < cell.locator(".noUi-base").bounding_box()["width"] < 400


@pytest.mark.parametrize("app", ["notebooks", "voila/render"])
def test_a_slider_moves_in_notebook_7_and_in_voila(page, lab, app):
    name = browser.write_notebook(lab, [SET_UP, LINE, "k"])
    if app == "notebooks":
        browser.open_notebook(page, lab, name, app)
        browser.command(page, "notebook:run-all-cells")
    else:
        page.goto(lab.url(f"{app}/{name}"))
    expect(page.locator(".mclib-caption")).to_have_text("x=100 k=1 plain.")
    page.get_by_role("slider").click()
    for key in ["ArrowRight", "ArrowRight", "ArrowLeft", "ArrowRight"]:
        page.keyboard.press(key)
    expect(page.locator(".mclib-caption")).to_have_text("x=102 k=1 plain.")
    expect(page.get_by_role("slider")).to_be_focused()
    expect(page.locator(".jp-OutputArea img:visible")).to_have_count(1)


def test_the_kernel_knows_where_a_drag_ended(page, lab):
    cell, caption = run(page, lab, LINE, "print('now', e.controls['x'].value, e.caption)")
    cell.get_by_role("slider").hover()
    track = cell.locator(".noUi-base").bounding_box()
    page.mouse.down()
    page.mouse.move(track["x"] - 20, track["y"] + 60, steps=30)
    page.mouse.up()
    expect(browser.run_cell(page, "print('now'")).to_contain_text("now 0 x=0 k=1")
    expect(caption).to_have_text("x=0 k=1 plain.")

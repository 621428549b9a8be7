import gc
import warnings
from concurrent.futures import ThreadPoolExecutor

import ipywidgets as widgets
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import mclib as mc
from mclib.ui import explore, player, sample_size, slider, view


def first_draw(panel, *, rng, scale):
    value = rng.random()
    panel.plot([0, scale * value], label="line")
    panel.legend()
    return f"{value}"


@pytest.fixture
def sent(monkeypatch):
    """The outputs that explorers send to the page."""
    outputs = []
    monkeypatch.setattr(view, "display", lambda data, **how: outputs.append((data, how)))
    return outputs


def ask(shown, *position):
    """Ask for a frame as the page does, and return what the page then has."""
    request = {"position": list(position), "seen": shown._view.frame["serial"]}
    shown._view._handle_custom_msg(request, [])
    return shown._view.frame


def test_controls_keep_the_seed_and_new_draws_change_it():
    shown = explore(first_draw, scale=(1.0, 2.0))
    caption, picture = shown.caption, shown._view.frame["jpeg"]
    shown.controls["scale"].value = 2.0
    assert shown.caption == caption
    assert shown._view.frame["jpeg"] != picture
    shown.new_draws()
    assert (shown.seed, shown.caption) == (2, f"{np.random.default_rng(2).random()}")


def test_a_player_is_a_slider_that_the_page_can_play():
    shown = explore(first_draw, scale=player(0, 50, 3))
    assert (shown.controls["scale"].max, shown.controls["scale"].value) == (50, 3)
    assert shown._view.about["controls"][0]["playable"]


def upright(panel, *, x, kind):
    panel.plot([0, x])
    if x == 0.9:
        raise ValueError("planted")
    return f"{x} {kind}"


@settings(max_examples=10)
@given(st.lists(st.tuples(st.booleans(), st.integers(0, 10), st.integers(0, 1)), max_size=4))
def test_the_attributes_describe_the_controls_whatever_the_page_asked_for(steps):
    shown = explore(upright, x=slider(0.0, 1.0, 0.0, step=0.1), kind={"A": "a", "B": "b"})
    x, kind = 0.0, "a"
    for moved, stop, index in steps:
        if moved:  # as the page does it, rounding error included
            shown.controls["x"].set_state({"value": stop * 0.1})
            shown.controls["kind"].set_state({"index": index})
            x, kind = stop / 10, "ab"[index]
        else:
            assert ask(shown, stop * 0.1, index, 1)["position"] == [stop * 0.1, index, 1]
        explore(upright, x=0.5, kind="another explorer, on the same canvas")
        assert (shown.error is not None) == (x == 0.9)
        if x != 0.9:
            assert shown.caption == f"{x} {kind}"
            assert shown.figure.axes[0].lines[0].get_ydata()[1] == x


def test_a_figure_in_hand_follows_its_own_explorer_alone():
    shown = explore(upright, x=(0, 9), kind="")
    figure = shown.figure
    shown.controls["x"].value = 7
    explore(upright, x=1, kind="")
    assert figure.axes[0].lines[0].get_ydata()[1] == 7


def test_the_kernel_draws_nothing_for_a_move_on_the_page_or_a_request_that_crossed_a_frame():
    drawn = []
    shown = explore(lambda panel, *, x: drawn.append(x), x=(0, 8))
    shown.controls["x"].set_state({"value": 5})
    shown.controls["x"].value = 6
    shown._view._handle_custom_msg({"position": [5, 1], "seen": 1}, [])
    assert drawn == [4, 6]


def test_new_options_and_controls_with_no_position_outdate_the_frames():
    shown = explore(upright, x=[1, 2], kind=widgets.Text("a"))
    shown.controls["kind"].set_state({"value": "b"})
    assert (shown._view.epoch, shown._view.frame["text"]) == (1, "1 b")
    shown.controls["x"].options = [("1", 5), ("2", 6)]
    assert shown._view.epoch == 2
    assert ask(shown, 1, 1)["text"] == "6 b"


def test_an_interrupt_shows_and_stops_only_the_users_own_code():
    def draw(panel, *, x):
        panel.plot([0, x])
        if x > 4:
            raise KeyboardInterrupt

    shown = explore(draw, x=(0, 8))
    assert ask(shown, 5, 1)["interrupted"]
    with pytest.raises(KeyboardInterrupt):
        shown.controls["x"].value = 6
    assert "interrupted" in shown.caption
    assert not shown.figure.axes[0].lines


def test_warnings_for_maintainers_stay_out_of_the_caption():
    def draw(panel):
        panel.plot([0, 1])
        warnings.warn("unclosed file", ResourceWarning, stacklevel=1)
        return "fine"

    assert explore(draw).caption == "fine"


def test_kinds_of_control():
    got = {}
    own = widgets.FloatLogSlider(10, description="Mine")
    shown = explore(
        lambda left, right, **options: got.update(options),
        n=(10, 10_000),
        steps=(1, 9),
        step_size=(0.0, 1.0, 0.25),
        mean={"zero": np.zeros(2), "one": np.ones(2)},
        kind=["a", "b"],
        on=True,
        own=own,
        fixed=7,
    )
    assert len(shown.figure.axes) == 2
    assert [count for _, count in shown.controls["n"].options][:5] == [10, 20, 50, 100, 200]
    assert shown.controls["step_size"].description == "Step size"
    assert shown.controls["own"] is own
    shown.controls["mean"].index = 1
    assert got["mean"].tolist() == [1, 1]
    assert [type(got[name]) for name in ("n", "steps", "step_size")] == [int, int, float]
    assert (got["kind"], got["on"], got["own"], got["fixed"]) == ("a", True, 10, 7)


def test_errors_and_warnings_show_as_text_and_then_clear(sent):
    def draw(panel, *, rng, mode):
        panel.plot([0, 1])
        if mode == "error":
            raise ValueError("<script>bad</script>")
        if mode == "bad label":
            panel.set_title(r"$\nonsense$")
        if mode == "warning":
            mc.expectation(lambda x: x > 9, stats.norm(), 100, rng=rng)
            warnings.warn("<b>mind</b>", stacklevel=1)
        return "a < b & <i>c</i>"

    shown = explore(draw, mode=["fine", "error", "bad label", "warning"])
    for mode, words, failed in [
        ("error", "ValueError: <script>", True),
        ("warning", "should not be trusted", False),
        ("bad label", "nonsense", True),
    ]:
        shown.controls["mode"].value = mode
        shown._ipython_display_()
        assert words in shown.caption
        assert (shown.error is not None) == failed
        assert not any(tag in sent[-1][0]["text/html"] for tag in ("<script>", "<b>", "<i>"))
        shown.controls["mode"].value = "fine"
        assert (shown.caption, shown.error) == ("a < b & <i>c</i>", None)


def test_picture_and_caption_are_also_outputs_of_their_own(sent):
    shown = explore(first_draw, scale=(1.0, 2.0))
    shown._ipython_display_()
    shown.controls["scale"].value = 2.0
    _, (picture, _), (caption, _) = sent
    assert picture["image/jpeg"].startswith("/9j/")
    assert caption["text/plain"] == shown.caption


def test_frames_from_several_threads_do_not_mix():
    def draw(panel, *, height):
        panel.plot([0, height])
        return f"{len(panel.lines)} line"

    shown = explore(draw, height=(1, 100))

    def move(height):
        shown.controls["height"].value = height
        return shown.error

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(move, range(1, 13))) == {None}
    assert shown.caption == "1 line"


def test_frames_leave_nothing_behind():
    shown = explore(first_draw, scale=(1, 1000))
    counts = []
    for start in (1, 51):
        for value in range(start, start + 50):
            shown.controls["scale"].value = value
        gc.collect()
        counts.append(len(gc.get_objects()))
    assert counts[1] - counts[0] < 500  # one leaked line would be dozens of objects a frame


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: explore(first_draw), "scale"),
        (lambda: explore(first_draw, scale=(1, 2), size=(1, 2)), "size"),
        (lambda: explore(lambda *, n: None, n=(1, 2)), "no panel"),
        (lambda: explore(first_draw, scale=(2, 1)), "below its high end"),
        (lambda: explore(first_draw, scale={}), "at least one"),
        (lambda: explore(first_draw, scale=widgets.Button()), "no value"),
        (lambda: slider(0, 1, 2), "between"),
        (lambda: sample_size(0, 10), "whole number"),
    ],
)
def test_bad_declarations(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()

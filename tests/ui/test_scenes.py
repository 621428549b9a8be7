import ipywidgets as widgets
import numpy as np
import pytest

from mclib.ui import explore, sample_size, slider

DEFAULTS = dict(c=1.75, n=5000, mean=0, on=False, steps=5, span=(2, 4), rate=10)


@pytest.fixture
def drawn():
    return []


@pytest.fixture
def shown(drawn):
    def draw(panel, *, rng, mean, size, **options):
        drawn.append({**options, "mean": mean[0]})

    return explore(
        draw,
        c=slider(0.5, 5.0, 1.75, step=0.05),
        n=sample_size(100, 100_000, 5000),
        mean={"zero": np.zeros(2), "one": np.ones(2)},
        on=False,
        steps=(1, 9),
        span=widgets.IntRangeSlider(value=(2, 4), min=0, max=9),
        rate=widgets.FloatLogSlider(10, min=0, max=3),
        size=7,
    )


@pytest.mark.parametrize(
    ("scene", "given"),
    [
        (dict(c=0.85, n=100_000, on=True), {}),
        (dict(c=5, n=1e5, steps=np.int64(9), rate=1000), {}),
        (dict(n="100,000", mean="one"), dict(n=100_000, mean=1)),
        (dict(mean=[1, 1], span=[1, 8]), dict(mean=1, span=(1, 8))),
    ],
)
def test_a_scene_sets_what_it_names_and_resets_the_rest_in_one_frame(shown, drawn, scene, given):
    far = dict(c=3, n=100, mean="one", on=True, steps=1, span=(0, 9), rate=1, seed=11)
    assert shown.with_scenes({"far": far, "this": scene}) is shown
    shown.show_scene("far")
    assert shown.seed == 11
    shown.show_scene("this")
    assert drawn[2:] == [DEFAULTS | scene | given]
    assert (shown.seed, shown.scenes) == (1, ["far", "this"])


@pytest.mark.parametrize(
    ("scene", "message"),
    [
        (dict(C=1), "sets C, which is not a control.* c, n, mean.* seed"),
        (dict(size=1), "size, which is not a control"),
        (dict(c=5.5), "from 0.5 to 5"),
        (dict(c=np.nan), "from 0.5 to 5"),
        (dict(c="3"), "a number"),
        (dict(c=0.87), "nearest stops are 0.85 and 0.9"),
        (dict(steps=2.5), "whole number"),
        (dict(n=30_000), "20,000; 50,000"),
        (dict(mean="two"), "zero; one"),
        (dict(on="yes"), "True or False"),
        (dict(seed=-1), "whole number from 0"),
        (dict(rate=0.5), "from 1"),
        (dict(span=(1, 20)), "outside"),
        (dict(span="wide"), "refuses"),
    ],
)
def test_a_bad_scene_is_an_error_at_once(shown, scene, message):
    with pytest.raises(ValueError, match=f"The scene 'bad' .*{message}"):
        shown.with_scenes({"good": {}, "bad": scene})
    assert shown.scenes == []


def test_scenes_come_as_a_dict_of_dicts(shown):
    with pytest.raises(TypeError, match="dict of dicts"):
        shown.with_scenes(dict(c=3.5))
    with pytest.raises(ValueError, match="no scene 'gone'"):
        shown.show_scene("gone")


def test_a_control_may_be_named_seed_and_an_explorer_with_no_draws_has_none():
    shown = explore(lambda panel, *, rng, seed: panel.plot(seed) and seed, seed=(0, 9))
    shown.with_scenes({"mine": dict(seed=8)}).show_scene("mine")
    assert (shown.caption, shown.seed) == ("8", 1)
    with pytest.raises(ValueError, match="seed, which is not a control"):
        explore(lambda panel, *, x: None, x=(0, 9)).with_scenes({"other": dict(seed=2)})

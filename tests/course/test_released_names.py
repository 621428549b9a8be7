"""What worked in a release must work in every later one. Mend the package, and not the list."""

import pytest

from mclib.explorers import start_here
from mclib.models import shop
from tools import add_released_names
from tools.released_names import LIST, breaks, read_list, write_list

TEXT = LIST.read_text(encoding="utf-8")
RELEASED = read_list(TEXT)


def test_every_released_name_takes_the_calls_that_it_took():
    assert list(breaks(RELEASED)) == []


def test_the_whole_list_is_read():
    assert write_list(RELEASED) == TEXT
    assert RELEASED["mclib"]["expectation"] == "(h, dist, n, *, rng=)"


@pytest.mark.parametrize(
    ("draw_customers", "works"),
    [
        (lambda days, *, rate=1, service=None, rng=None, new=0: 0, True),
        (lambda days=1, rate=1, service=None, rng=None: 0, True),
        (lambda n, *, rate=1, service=None, rng=None: 0, False),
        (lambda days, /, *, rate=1, service=None, rng=None: 0, False),
        (lambda *, days, rate=1, service=None, rng=None: 0, False),
        (lambda rate=1, days=1, *, service=None, rng=None: 0, False),
        (lambda new=0, days=1, *, rate=1, service=None, rng=None: 0, False),
        (lambda days, *, rate=1, rng=None: 0, False),
        (lambda days, *, rate, service=None, rng=None: 0, False),
        (lambda days, *, new, rate=1, service=None, rng=None: 0, False),
        (None, False),
    ],
)
def test_a_change_of_parameters_is_judged(draw_customers, works, monkeypatch):
    monkeypatch.setattr(shop, "draw_customers", draw_customers)
    assert len(list(breaks({shop.__name__: RELEASED[shop.__name__]}))) == (0 if works else 1)


@pytest.mark.parametrize(
    ("module", "owner", "name"),
    [
        (shop, shop, "CLOSING"),
        (shop, shop.Days, "overtime"),
        (start_here, start_here, "three_dice"),
    ],
)
def test_a_lost_name_is_reported(module, owner, name, monkeypatch):
    monkeypatch.delattr(owner, name)
    [report] = breaks({module.__name__: RELEASED[module.__name__]})
    assert name in report


def test_a_lost_module_or_attribute_of_a_result_is_reported():
    lost = {"mclib.gone": {"name": ""}, "mclib": {"hmc().gone": "", "hmc().divergences": ""}}
    assert len(list(breaks(lost))) == 2


@pytest.mark.parametrize("flag", ["--help", "--check"])
def test_asking_for_help_or_a_wrong_flag_leaves_the_list_alone(flag, monkeypatch, tmp_path):
    monkeypatch.setattr(add_released_names, "LIST", tmp_path / "list.txt")
    with pytest.raises(SystemExit):
        add_released_names.main([flag])
    assert not (tmp_path / "list.txt").exists()

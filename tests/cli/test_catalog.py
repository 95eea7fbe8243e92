import pytest

import simstudy
from simstudy.cli.catalog import listing
from simstudy.parts.registry import KINDS, parts_of


def test_the_overview_has_each_part_once_under_its_family():
    simstudy.register("surrogate", "mine")(lambda series, rng: None)
    text = listing(None)
    names = [line.split()[0] for line in text.splitlines() if line.startswith("    ")]
    assert sorted(names) == sorted(name for kind in KINDS for name in parts_of(kind))
    assert "  Your own\n    mine\n" in text
    (cycles,) = (block for block in text.split("\n\n") if "Surrogates that keep a cycle\n" in block)
    assert [line.split()[0] for line in cycles.splitlines()[-2:]] == ["cycle_shuffle", "seasonal"]


def test_entries_are_cut_to_a_terminal_s_width():
    assert max(len(line) for line in listing(None, 70).splitlines() if line.startswith("    ")) == 70


def test_a_name_is_shown_in_full(cli):
    text = cli("list", "seasonal").out
    assert text.startswith("surrogate seasonal(period=null, residuals=shuffle)\n")
    assert "Null hypothesis: a fixed cycle" in text
    assert "residuals: shuffle | iaaft" in text
    assert [line.split()[0] for line in listing("autocorrelation").splitlines() if line[:1].strip()] == [
        "statistic",
        "cost",
    ]
    assert "To run it: simstudy +experiment=calibration" in listing("calibration")
    with pytest.raises(simstudy.InputError, match="Did you mean 'seasonal'"):
        listing("seasnal")

"""Parts as config groups, and Hydra's flags."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest
import yaml

import simstudy
from simstudy.parts.registry import parts_of
from simstudy.study.config.composing import Composer
from simstudy.study.design.settings import SECTIONS
from simstudy.study.jobs import design_study
from tests.support import write_experiment

CHOSEN = ["process=ar", "surrogate=shuffle", "statistic=time_reversal"]
SMALL = ["length=32", "replications=2", "resamples=39", "jobs=1", "style.formats=[png]"]


def cells_of(*overrides, multirun=False):
    (manifest,) = design_study(Composer().requests(overrides, multirun)).manifests.values()
    return manifest.cells


def test_every_part_is_an_option_of_its_group():
    loader = Composer().hydra.config_loader
    for kind in SECTIONS:
        assert set(parts_of(kind)) <= set(loader.get_group_options(kind))


def test_chosen_parts_make_the_cell_that_a_file_makes():
    path = write_experiment(
        processes={"p": {"part": "ar", "coefficients": [0.3]}},
        corrections={"c": "difference"},
        surrogates={"s": "shuffle"},
        statistics={"t": {"part": "time_reversal", "lag": 2}},
    )
    changes = ["process.coefficients=[0.3]", "statistics.time_reversal.lag=2", "length=64", "resamples=39"]
    chosen = cells_of(*CHOSEN, "correction=difference", *changes)
    assert chosen.cell_id.equals(cells_of(f"+experiment={path}").cell_id)
    assert chosen.experiment[0] == "ar-difference-shuffle-time_reversal"


def test_a_sweep_over_parts_gives_one_summary(cli):
    finished = cli("-m", "process=iid,ar", *CHOSEN[1:], "statistic.lag=1,2", *SMALL)
    assert finished.status == 0, finished.err
    summary = simstudy.load("results/iid+ar-shuffle-time_reversal")
    assert summary[["process", "statistic.lag", "replications"]].to_numpy().tolist() == [
        [process, lag, 2] for process in ("iid", "ar") for lag in (1, 2)
    ]
    assert [json.loads(text)["statistic"]["lag"] for text in summary.parameters] == [1, 2, 1, 2]
    assert "process_group" not in summary


def test_groups_that_share_labels_get_a_column():
    cells = cells_of("process=mammen_nulls,maiwald_nulls", *CHOSEN[1:], "only.process=M1", multirun=True)
    assert cells.process_group.tolist() == ["mammen_nulls", "maiwald_nulls"]


def test_a_choice_replaces_an_experiments_parts_and_a_plus_adds_to_them():
    own = f"+experiment={write_experiment()}"
    assert set(cells_of(own, "process=henon").process) == {"henon"}
    assert set(cells_of(own, "+process=henon").process) == {"white", "red", "henon"}
    # Its rules, its tables and its `only` name labels that are now gone.
    cells = cells_of("+experiment=aaft_end_correction", "process=[ar,henon]", "surrogate=ft")
    assert (set(cells.process), set(cells.surrogate), cells.table.count()) == ({"ar", "henon"}, {"ft"}, 0)
    assert set(cells_of("+experiment=aaft_end_correction", "process=mammen_nulls").process) == {"M7"}


def test_a_plugins_part_is_an_option():
    Path("own.py").write_text("import simstudy\nsimstudy.register('statistic', 'first')(lambda batch: batch[:, 0])")
    assert cells_of(*CHOSEN[:2], "statistic=first", "plugins=[own.py]").statistic.tolist() == ["first"]


def test_resolve_replaces_all_but_what_is_swept(cli):
    path = write_experiment(title="${seed} seeds", assumptions=["${length}"], sweep={"length": [32, 64]})
    assert yaml.safe_load(cli(f"+experiment={path}", "--cfg", "job").out)["title"] == "${seed} seeds"
    shown = yaml.safe_load(cli(f"+experiment={path}", "seed=7", "--cfg", "job", "--resolve").out)
    assert (shown["title"], shown["assumptions"]) == ("7 seeds", ["${length}"])
    shown = cli(*CHOSEN, "process.measure=cube", "--cfg", "job", "-p", "processes")
    assert yaml.safe_load(shown.out) == {"ar": {"part": "ar", "measure": "cube"}}
    assert list(yaml.safe_load(cli("--cfg", "hydra").out)) == ["hydra"]
    assert not Path("results").exists()


def test_info_shows_where_a_config_comes_from(cli):
    shown = cli("--info", *CHOSEN).out
    assert shown.count("Defaults List") == 1
    assert all(text in shown for text in ("Config search path", "process: ar", "Defaults List", "part: shuffle"))


@pytest.mark.parametrize(
    ("line", "replies"),
    [
        ("repr", ["reproduce"]),
        ("+experiment=aaft_v", ["+experiment=aaft_vs_iaaft"]),
        ("-m process=ar,heno", ["process=ar,henon"]),
        ("process=ar process.coef", ["process.coefficients="]),
        ("process=ar process.measure=cu", ["process.measure=cube"]),
        ("+experiment=aaft_power processes.A1", ["processes.A1."]),
        ("+experiment=aaft_power only.process=[A1,A2", ["only.process=[A1,A2"]),
        ("process=nonsense dry_run=t", ["dry_run=true"]),
        ("reproduce --rep", ["--reports-only"]),
        ("status res", []),
    ],
)
def test_completion(cli, monkeypatch, line, replies):
    monkeypatch.setenv("COMP_LINE", f"simstudy {line}")
    assert cli("-sc", "query=bash").out.split() == replies


@pytest.mark.skipif(not shutil.which("bash") or os.name == "nt", reason="needs bash")
def test_bash_completes_only_the_piece_after_the_equals_sign(cli):
    script = f"""{cli("-sc", "install=bash").out}
        simstudy() {{ [[ $COMP_LINE == "simstudy process=he" ]] && echo process=henon; }}
        COMP_WORDBREAKS=" =:" COMP_LINE="simstudy process=he length=9" COMP_POINT=19
        _simstudy_complete; echo "<${{COMPREPLY[*]}}>"
    """
    assert subprocess.run(["bash", "-c", script], capture_output=True, text=True).stdout == "<henon >\n"

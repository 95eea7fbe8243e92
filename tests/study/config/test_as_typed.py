"""Paths, labels and numbers mean what was typed, in YAML and on the command line."""

from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import simstudy
from simstudy.errors import Note
from simstudy.study.config.composing import compose_job
from simstudy.study.config.overrides import Assignment, with_quotes
from simstudy.study.config.requests import as_override
from simstudy.study.design.crossing import plan_cells

HEAD = "# @package _global_\nsurrogates: {m: shuffle}\nstatistics: {t: skewness}\n"


def composed(text, *typed, config_dirs=()):
    Path("s.yaml").write_text(HEAD + text, encoding="utf-8")
    return compose_job(["+experiment=s.yaml", *map(with_quotes, typed)], config_dirs)


def processes(job):
    return [planned.labels["process"] for planned in plan_cells(job)]


def write(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text)


@pytest.mark.parametrize(
    "path",
    ["1.10", "007", "1e3", "true", "null", "run:1", "bob's", 'a"b', "a,b", "[x]", r"\\server\share", "D:\\Données\\"],
)
def test_a_path_is_taken_as_typed(path):
    assert Assignment.read(with_quotes(f"results_dir={path}")).value == path


@given(st.text(st.sampled_from("\\'\" ,:=[]{}()~#é1a.\n"), min_size=1))
def test_any_text_survives_the_way_from_python(text):
    assert Assignment.read(as_override("title", text)).value == text


@pytest.mark.parametrize(
    ("typed", "value"),
    [
        ("results_dir='a b'", "a b"),
        (r"results_dir=a\ b\,c", "a b,c"),
        ("results_dir=out/${name}", "out/${name}"),
        ("title=null", None),
        ("only.process=null", None),
        ("only.process=[]", []),
        ("only.process=[0.10, true,'a, b',ARMA(1,1),bob's]", ["0.10", "true", "a, b", "ARMA(1,1)", "bob's"]),
        ("processes.p.label=0.10", "0.10"),
        ("replications=1e3", 1000),
    ],
)
def test_hydras_own_forms_keep_their_meaning(typed, value):
    assert Assignment.read(with_quotes(typed)).value == value


@pytest.mark.parametrize(
    ("typed", "values"),
    [("name=1.10,1.20", ["1.10", "1.20"]), ("only.process=[no,1],[0.10]", [["no", "1"], ["0.10"]])],
)
def test_commas_still_sweep_in_a_multirun(typed, values):
    assert [item.value for item in Assignment.read(with_quotes(typed, multirun=True)).each()] == values


def test_labels_stay_text_and_numbers_are_numbers():
    job = composed(
        """
name: 1.10
results_dir: 2026-01-02
replications: 1e3
curtail: yes
vars: {small: 1e-3, negative: -.5, shared: &tenth 0.10, quoted: "1e3"}
processes:
  a: &white {part: iid, label: yes}
  b: {<<: *white, label: *tenth, null_process: null}
  no: iid
  null: iid
  unused: iid
only: {process: [yes, 0.10, no, null]}
cells: [{where: {process: no}, length: 32}]
tables: [{title: off, where: {process: [no, 0.10]}}]
"""
    )
    settings, cells = job.points[0][1], plan_cells(job)
    assert (job.presentation.name, job.execution.results_dir) == ("1.10", "2026-01-02")
    assert (settings.replications, settings.curtail) == (1000, True)
    assert settings.vars == {"small": 0.001, "negative": -0.5, "shared": 0.1, "quoted": "1e3"}
    assert processes(job) == ["yes", "0.10", "no", "null"]
    assert [planned.cell.source.length for planned in cells] == [512, 512, 32, 512]
    assert cells[1].null_process == "null"
    assert (job.presentation.tables[0].title, job.presentation.tables[0].where) == ("off", {"process": ("no", "0.10")})


def test_a_number_in_another_base_keeps_its_value_with_a_note():
    with pytest.warns(Note, match="line 5: YAML reads 0100 in base 8, as 64"):
        assert composed("processes: {p: iid}\nlength: 0100").points[0][1].length == 64


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("vars: &a {b: *a}", "holds itself"),
        ("title: {{x}}", "line 4"),
        ("vars:\n\ta: 1", "not tabs"),
        ("seed:\xa01\nalpha: 0.1", "Line 4 has a no-break space"),
        ("vars:\n\xa0\xa0a: 1", "Line 5 has a no-break space"),
        ("seed:1\nalpha: 0.1", "Line 4 needs a space"),
        ("title: Level: a study", "in quotes"),
        ("```", "Remove the ``` marks"),
        (r'results_dir: "D:\results"', "single quotes"),
    ],
)
def test_odd_yaml_is_refused_plainly(text, message):
    with pytest.raises(simstudy.InputError, match=message):
        composed(text)


def test_any_label_can_be_addressed_on_the_command_line():
    job = composed("processes: {AR 0.9: ar, Hénon: henon}", "processes.AR 0.9.coefficients=[0.5]", "~processes.Hénon")
    assert job.points[0][1].processes == {"AR 0.9": {"part": "ar", "coefficients": [0.5]}}


def test_a_new_label_escapes_its_dots_and_equals_signs():
    job = composed("processes: [iid]\ntests:", r"processes.phi\=0\.9.part=ar", r"processes.phi\=0\.9.label=1.10")
    assert job.points[0][1].processes == {"iid": "iid", "phi=0.9": {"part": "ar", "label": "1.10"}}


def test_a_chain_can_be_typed():
    (planned,) = plan_cells(composed("processes: [iid]", "corrections.both=[difference,end_match]"))
    assert [step["part"] for step in planned.cell.analysis.correction.spec()["steps"]] == ["difference", "end_match"]


def test_an_exponent_reaches_an_unannotated_parameter_as_a_number():
    simstudy.register("process", "own")(lambda length, rng, k=1: k * rng.standard_normal(length))
    (planned,) = plan_cells(composed("processes: {p: {part: own, k: 1e-3}}"))
    assert planned.cell.source.process.settings == {"k": 0.001}


def test_latex_in_double_quotes_gets_a_note():
    with pytest.warns(Note, match="line 5: a backslash has become a control character"):
        composed('processes: [iid]\ntitle: "$\\tau$"')


def test_a_users_group_files_are_read_in_the_same_way():
    write("mine/process/several.yaml", "# @package processes\na: {part: iid, label: no}")
    write("mine/process/single.yaml", "part: ar\nlabel: 0.10")
    assert processes(composed("defaults: [/process: [several, single]]", config_dirs=["mine"])) == ["no", "0.10"]


def test_a_users_file_beats_a_newer_built_in_one():
    write("mine/process/battery_nulls.yaml", "# @package processes\nown: iid")
    write("mine/process/mammen_nulls.yaml", "# @package processes\nown: iid")
    with pytest.warns(Note, match="used in place of the built-in process/battery_nulls"):
        assert processes(composed("", "process=battery_nulls", config_dirs=["mine"])) == ["own"]
    with pytest.warns(Note, match="passed over"):
        assert processes(composed("", "process=mammen_nulls", config_dirs=["mine"]))[0] == "M1"

    write("experiment/battery.yaml", HEAD + "processes: {own: iid}")
    with pytest.warns(Note, match="in place of the built-in experiment battery"):
        assert processes(compose_job(["+experiment=battery"])) == ["own"]

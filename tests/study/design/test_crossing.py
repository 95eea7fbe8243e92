"""Roles, chains and rules: which cells a design asks for."""

import json

import pytest

import simstudy
from simstudy.study.config.composing import Composer
from simstudy.study.jobs import design_study, plan_study
from tests.support import write_experiment

ONE_TEST = {"surrogates": {"FT": "ft"}, "statistics": {"s": "skewness"}}


def cells_of(*overrides, **changes):
    (manifest,) = plan_study([f"+experiment={write_experiment(**ONE_TEST | changes)}", *overrides]).manifests.values()
    return manifest.cells


def roles(cells):
    return cells[["role", "null_process"]].fillna("").to_numpy().tolist()


def test_roles_reach_the_manifest_and_change_no_cell():
    processes = {
        "w": {"part": "iid", "label": "white", "role": "level"},
        "b": {"part": "bilinear", "null_process": "w"},
        "h": {"part": "henon"},
    }
    cells = cells_of(processes=processes)
    assert roles(cells) == [["level", ""], ["power", "white"], ["", ""]]
    assert cells.cell_id.equals(cells_of(processes={"w": "iid", "b": "bilinear", "h": "henon"}).cell_id)


def test_rules_set_roles_by_method_and_by_variable():
    cells = cells_of(
        processes={"white": "iid", "red": {"part": "ar", "coefficients": "${vars.a}", "role": "level"}},
        surrogates={"FT": "ft", "shuffle": "shuffle"},
        sweep={"a": [0, 0.5]},
        cells=[
            {"where": {"process": "red", "surrogate": "shuffle", "a": 0.5}, "role": "power", "null_process": "white"}
        ],
    )
    assert roles(cells[cells.process == "red"]) == [["level", ""]] * 3 + [["power", "white"]]


def test_a_process_keeps_its_own_parameter_called_role():
    simstudy.register("process", "actor")(lambda length, rng, *, role="lead": rng.standard_normal(length))
    cells = cells_of(processes={"a": {"part": "actor", "role": "extra"}}, cells=[{"where": {}, "role": "level"}])
    assert json.loads(cells.parameters[0])["process"]["role"] == "extra"
    assert roles(cells) == [["level", ""]]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"processes": {"a": {"part": "iid", "role": "size"}}}, "processes.a.role can't be 'size'"),
        ({"processes": {"white": "iid", "b": {"part": "henon", "null_process": "whit"}}}, "Did you mean 'white'"),
        ({"processes": {"a": {"part": "iid", "null_process": "a"}}}, "its own null_process"),
        ({"processes": {"a": ["iid", "ar"]}}, "only corrections can be chained"),
        ({"corrections": {"c": {"part": ["difference", "taper"], "lag": 2}}}, "one of the steps"),
        ({"cells": [{"where": {"lenght": 64}, "skip": True}]}, "Did you mean 'length'"),
    ],
)
def test_bad_entries_are_named(changes, message):
    with pytest.raises(simstudy.InputError, match=message):
        cells_of(**changes)


def test_a_list_of_corrections_is_their_chain():
    steps = [{"part": "difference", "lag": 2}, "end_match"]
    cells = cells_of(processes={"w": "iid"}, corrections={"both": steps, "c": {"label": "same", "part": steps}})
    assert cells.correction.tolist() == ["both", "same"]
    assert cells.cell_id.nunique() == 1
    chain = json.loads(cells.parameters[0])["correction"]["steps"]
    assert [(step["part"], step.get("lag")) for step in chain] == [("difference", 2), ("end_match", None)]


def test_layouts_may_name_entries_by_their_keys():
    processes = {"a": {"part": "iid", "label": "b"}, "b": {"part": "ar", "label": "red"}}
    path = write_experiment(
        processes=processes,
        statistics={"s": {"part": "skewness", "label": "Skew"}, "k": "kurtosis"},
        tables=[{"title": "T", "where": {"process": ["a", "b", "red"], "length": 64}}],
        figures=[{"name": "f", "title": "F", "kind": "scatter", "x": "s", "y": "k", "where": {"process": "a"}}],
    )
    (manifest,) = design_study(Composer().requests([f"+experiment={path}"])).manifests.values()
    (table,), (figure,) = manifest.presentation.tables, manifest.presentation.figures
    assert table.where == {"process": ("b", "b", "red"), "length": (64,)}
    assert (figure.x, figure.y, figure.where) == ("Skew", "k", {"process": ("b",)})

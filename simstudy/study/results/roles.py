"""What a cell's role means for its analysis: which cell is its null, and whether its power can be adjusted."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from simstudy.study.design.settings import SECTIONS
from simstudy.study.results.size_adjustment import fewest_null_trials

_METHOD = [kind for kind in SECTIONS if kind != "process"]


def role_of(row: Mapping[str, Any]) -> str | None:
    """`level`, `power` or None. A swept variable may be named role too, and its values are no roles."""
    role = row.get("role")
    return role if isinstance(role, str) and role in ("level", "power") else None


def is_curtailed(row: Mapping[str, Any]) -> bool:
    """Whether a cell's p-values are only bounds, which show the decision at its own alpha and nothing else."""
    return bool(json.loads(row["parameters"])["curtail"])


def _test_of(row: Mapping[str, Any]) -> tuple[Any, ...]:
    """All that shapes the law of a cell's p-values, but its process."""
    parameters = json.loads(row["parameters"])
    del parameters["process"]
    return parameters, row["length"], row["resamples"], row["alternative"]


def _obstacle(row: Mapping[str, Any], candidates: Sequence[Mapping[str, Any]]) -> str | None:
    name, needed = row["null_process"], fewest_null_trials(row["alpha"])
    if is_curtailed(row):
        return "Curtailed p-values are only bounds. Run without curtail and risk."
    if not candidates:
        return f"This run doesn't apply the same test to the null process {name}."
    if len({null["cell_id"] for null in candidates}) > 1:
        return f"The null process {name} changes along a swept key, and this process doesn't."
    if _test_of(candidates[0]) != _test_of(row):
        return f"The test has another length or other settings on the null process {name}."
    if candidates[0]["counted"] < needed:
        return f"The null process {name} needs {needed} replications or more at alpha {row['alpha']:g}."
    return None


def null_cells(summary: Any, swept: Sequence[str]) -> tuple[dict[int, int], dict[int, str]]:
    """For the rows that name a null process: the index of the row with the same test on it, or why none serves."""
    rows: dict[int, dict[str, Any]] = summary.to_dict("index")
    by_labels = defaultdict(list)
    for index, row in rows.items():
        by_labels[row["process"], *(row[kind] for kind in _METHOD)].append(index)
    found, obstacles = {}, {}
    for index, row in rows.items():
        if role_of(row) != "power" or pd.isna(row["null_process"]):
            continue
        settings = [(key, row[key]) for key in swept if not pd.isna(row[key])]
        matching = [
            other
            for other in by_labels.get((row["null_process"], *(row[kind] for kind in _METHOD)), [])
            if all(pd.isna(rows[other][key]) or rows[other][key] == value for key, value in settings)
        ]
        if obstacle := _obstacle(row, [rows[other] for other in matching]):
            obstacles[index] = obstacle
        else:
            found[index] = matching[0]
    return found, obstacles

"""The columns of the trials. Every file has those below, and an analysis may add real numbers of any other name."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa


def _fields(kind: pa.DataType, names: str) -> list[pa.Field]:
    return [pa.field(name, kind) for name in names.split()]


CELL_SCHEMA = pa.schema(
    [
        *_fields(pa.string(), "cell_id experiment process correction surrogate statistic"),
        *_fields(pa.int64(), "length resamples"),
        *_fields(pa.float64(), "alpha"),
        *_fields(pa.string(), "alternative"),
        *_fields(pa.int64(), "seed"),
        *_fields(pa.string(), "parameters"),
    ]
)
OUTCOME_SCHEMA = pa.schema(
    [
        *_fields(pa.int64(), "replication"),
        *_fields(pa.float64(), "observed"),
        *_fields(pa.int64(), "n_greater n_equal n_less"),
        *_fields(pa.float64(), "pvalue"),
        *_fields(pa.bool_(), "pvalue_is_bound reject"),
        *_fields(pa.string(), "error warning"),
        *_fields(pa.float64(), "null_mean null_sd distance"),
        *_fields(pa.list_(pa.float64()), "null_values process_values"),
    ]
)
TRIAL_SCHEMA = pa.schema([*CELL_SCHEMA, *OUTCOME_SCHEMA])
_TYPES = dict(zip(TRIAL_SCHEMA.names, TRIAL_SCHEMA.types, strict=True))


def type_of(name: str) -> pa.DataType:
    return _TYPES.get(name, pa.float64())


def added_columns(names: Iterable[str]) -> list[str]:
    return sorted(set(names) - _TYPES.keys())


def schema_of(names: Iterable[str]) -> pa.Schema:
    return pa.schema([(name, type_of(name)) for name in names])


def with_columns(table: pa.Table, names: Sequence[str]) -> pa.Table:
    """These columns of a table, with nulls for those that it lacks. So trials of format 1 read as those of format 2."""
    present = set(table.column_names)
    return pa.table([table[n] if n in present else pa.nulls(len(table), type_of(n)) for n in names], names=list(names))


def joined(tables: Sequence[pa.Table]) -> pa.Table:
    """Trials' outcomes with every column that any of them has."""
    names = ["cell_id", *OUTCOME_SCHEMA.names, *added_columns(name for table in tables for name in table.column_names)]
    filled = [with_columns(table, names).cast(schema_of(names)) for table in tables]
    return pa.concat_tables(filled) if filled else schema_of(names).empty_table()


def outcome_table(singles: Sequence[Mapping[str, Any]], blocks: Sequence[Mapping[str, Any]] = ()) -> pa.Table:
    """From mappings with the numbers of one trial each, and mappings with arrays for many trials of one cell."""
    tables = []
    if singles:
        names = set[str]().union(*singles)
        tables.append(pa.table({n: pa.array([trial.get(n) for trial in singles], type_of(n)) for n in names}))
    alike: dict[tuple[str, ...], list[Mapping[str, Any]]] = {}
    for block in blocks:
        alike.setdefault((block["cell_id"], *sorted(block.keys() - {"cell_id"})), []).append(block)
    for (cell_id, *columns), own in alike.items():
        table = pa.table({name: np.concatenate([block[name] for block in own]) for name in columns})
        tables.append(table.append_column("cell_id", pa.repeat(cell_id, len(table))))
    return joined(tables)

"""The trials behind a summary, as one table."""

from collections.abc import Sequence

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from simstudy.errors import InputError
from simstudy.study.storage.columns import CELL_SCHEMA, joined
from simstudy.study.storage.failures import is_passing
from simstudy.study.storage.manifest import ROLE_COLUMNS
from simstudy.study.storage.store import Store


def own_trials(store: Store, summary: pd.DataFrame, dimensions: Sequence[str]) -> pd.DataFrame:
    """Each trial that the summary counts, once, under the labels of its cell's first row."""
    if not store.trials_folder.is_dir():
        raise InputError(f"{store.folder} has a summary but no trials. Run the study again to compute them.")
    ids = pa.array(summary["cell_id"].unique().tolist(), pa.string())
    tables = [joined([table.filter(pc.is_in(table["cell_id"], ids))]) for _, table in store.scan()]
    trials = joined(tables).to_pandas(use_threads=False)

    goals = (summary["replications"] + summary["missing"]).groupby(summary["cell_id"]).max()
    passing = [error for error in trials["error"].dropna().unique() if is_passing(error)]
    trials = trials[(trials["replication"] < trials["cell_id"].map(goals)) & ~trials["error"].isin(passing)]
    # Of a trial's copies, a result beats a failure.
    trials = trials.assign(failed=trials["error"].notna()).sort_values(["replication", "failed"], kind="stable")
    trials = trials.drop_duplicates(["cell_id", "replication"]).drop(columns="failed")

    settings = [
        name for name in dict.fromkeys([*CELL_SCHEMA.names, *dimensions, *ROLE_COLUMNS, "truth"]) if name in summary
    ]
    cells = summary[settings].drop_duplicates("cell_id")
    return cells.merge(trials, on="cell_id", suffixes=("_swept", ""))

"""The reference results of the built-in experiments, their reports, and the scorecard over all of them."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

from simstudy.basics.atomic import write_atomically
from simstudy.errors import InputError
from simstudy.study.config.experiments import built_in_experiments
from simstudy.study.jobs import Job, Study, rehearsed
from simstudy.study.report.scorecard import render_scorecard
from simstudy.study.results.folders import Results, load_results, refresh, restated, save_spot_checks
from simstudy.study.results.summary import read_ledger, summarize
from simstudy.study.storage.store import Store


def simulated(study: Study, run: Callable[[Job], None]) -> Results:
    study = rehearsed(study)
    study.begin()
    run(study.jobs[0])
    ((folder, results),) = study.conclude().items()
    save_spot_checks(Store(folder), results.manifest)
    return results


def _has_its_trials(results: Results, store: Store) -> bool:
    if not store.trials_folder.is_dir():
        return False
    found = summarize(results.manifest, read_ledger(results.manifest, store))
    return bool((found["replications"] >= results.summary["replications"]).all())


def in_present_layout(study: Study) -> Results | None:
    """The stored results, if there are any, rewritten with the study's labels, roles and layouts. Nothing is simulated.

    The counts of replications, the command and the versions stay those of the run that made the numbers.
    """
    ((folder, present),) = study.manifests.items()
    if not (store := Store(folder)).has_table("summary"):
        return None
    store.require_known_format()
    stored = load_results(store)
    if stored.summary["cell_id"].tolist() != present.cells["cell_id"].tolist():
        warnings.warn(
            f"The cells in {store.folder} are not those that the experiment now asks for, so its report keeps "
            "the stored layout. Run the experiment to bring it up to date.",
            stacklevel=1,
        )
        return stored
    counts = {name: stored.summary[name] for name in ("planned", "precision")}
    provenance = replace(stored.manifest.provenance, config=present.provenance.config)
    manifest = replace(present, cells=present.cells.assign(**counts), provenance=provenance)
    if _has_its_trials(replace(stored, manifest=manifest), store):
        return refresh(manifest, store)
    results = restated(stored, manifest)
    manifest.save(store)
    store.write_table("summary", results.summary)
    return results


def write_scorecard(done: Mapping[str, Results], results_dir: Path, reports_dir: Path) -> Path:
    """Over all experiments. Those that are not in `done` count with their stored summaries."""
    stores = {name: Store(results_dir / name, tidy=False) for name in built_in_experiments()}
    found = [name for name, store in stores.items() if store.has_table("summary")]
    if not found:
        raise InputError(f"{results_dir} holds no experiment's summary. Name the folder with results_dir=.")
    if lacking := ", ".join(name for name in stores if name not in found):
        warnings.warn(f"The scorecard leaves out those that have no summary in {results_dir}: {lacking}.", stacklevel=1)
    text = render_scorecard([done.get(name) or load_results(stores[name]) for name in found])
    write_atomically(reports_dir / "README.md", text.encode())
    return reports_dir / "README.md"

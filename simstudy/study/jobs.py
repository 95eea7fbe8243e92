"""A study from start to end: check everything, compute each job, and sum up."""

import json
import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from simstudy.basics.destinations import as_path
from simstudy.basics.types import Whole
from simstudy.basics.validation import checked
from simstudy.parts.user.plugins import load_plugins
from simstudy.study.analysis.curves import Curve, as_frame
from simstudy.study.analysis.illustrations import illustrations
from simstudy.study.analysis.results import Results, refresh
from simstudy.study.checks import check_execution, check_layouts, with_labels
from simstudy.study.config.loading import checked_job, column_name
from simstudy.study.config.requests import Request, command_for
from simstudy.study.design.cells import Cell, Planned
from simstudy.study.design.crossing import plan_cells
from simstudy.study.design.paths import path_from
from simstudy.study.design.settings import SECTIONS, Design, Execution, keys_of
from simstudy.study.forecast import Forecast, forecast
from simstudy.study.running.preflight import preflight
from simstudy.study.running.reuse import Reuse, check_reuse
from simstudy.study.running.runner import OnProgress, compute
from simstudy.study.sizing import require_room
from simstudy.study.storage.earlier import claim_report_folder, keep_earlier_summary
from simstudy.study.storage.manifest import Manifest, Provenance, make_manifest
from simstudy.study.storage.store import Store, require_writable


@dataclass(frozen=True)
class Job:
    """What one process is to compute. It can be pickled and sent to a cluster."""

    name: str
    cells: list[Planned]
    execution: Execution

    @property
    def folder(self) -> Path:
        return as_path(self.execution.results_dir) / self.name

    def run(self, on_progress: OnProgress = lambda done, total: None) -> None:
        compute(self.name, self.cells, Store(self.folder), self.execution, on_progress)


def _cells_of(jobs: Sequence[Job]) -> list[Planned]:
    """The shards of one design share a list of cells, which counts once."""
    return [planned for cells in {id(job.cells): job.cells for job in jobs}.values() for planned in cells]


@dataclass(frozen=True)
class Study:
    jobs: list[Job]
    manifests: dict[Path, Manifest]  # by results folder
    reuse: dict[Path, Reuse] = field(default_factory=lambda: defaultdict(Reuse))

    @property
    def is_dry_run(self) -> bool:
        return any(job.execution.dry_run for job in self.jobs)

    def jobs_in(self, folder: Path) -> list[Job]:
        return [job for job in self.jobs if job.folder == folder]

    def forecasts(self) -> Iterator[Forecast]:
        for folder, manifest in self.manifests.items():
            jobs = self.jobs_in(folder)
            yield forecast(
                manifest, _cells_of(jobs), Store(folder, tidy=False), jobs[0].execution, self.reuse[folder].stale
            )

    def share_of(self, folder: Path) -> float:
        """The part of a folder's trials that falls to these jobs."""
        executions = [job.execution for job in self.jobs_in(folder)]
        return len({execution.shard for execution in executions}) / executions[0].shards

    def begin(self) -> None:
        """Claim the folders, and record what is asked for, so that `status` works from now on."""
        for folder, manifest in self.manifests.items():
            Store(folder).require_known_format()
            require_room(manifest.cells, Store(folder), self.share_of(folder))
        for folder, manifest in self.manifests.items():
            store = Store(folder)
            require_writable(store.trials_folder)
            claim_report_folder(report_folder(manifest), folder)
            keep_earlier_summary(store, manifest)
            if stale := self.reuse[folder].stale:
                store.supersede(stale, self.reuse[folder].files)
            manifest.save(store)
            store.write_table("samples", as_frame([]))  # an earlier run's would mislead

    def conclude(self) -> dict[Path, Results]:
        for folder, manifest in self.manifests.items():
            curves: list[Curve] = []
            try:
                curves += illustrations(manifest)
            except Exception as error:  # a part that fails on replication 0 must not cost the summary
                warnings.warn(f"Some sample figures are left out: {error}", stacklevel=1)
            Store(folder).write_table("samples", as_frame(curves))
        return {folder: refresh(manifest, Store(folder)) for folder, manifest in self.manifests.items()}


def report_folder(manifest: Manifest, reports_dir: str | None = None) -> Path:
    """Where a report goes: under `reports_dir`, or else where the run put it."""
    if reports_dir:
        return as_path(reports_dir) / manifest.presentation.name
    return manifest.started_in / as_path(manifest.provenance.reports_dir) / manifest.presentation.name


def _job(composed: Design, swept: Mapping[str, Any]) -> Job:
    load_plugins(composed.execution.plugins)
    not_columns = (*keys_of(Execution), "experiment", "name")
    columns = {column_name(key): value for key, value in swept.items() if key not in not_columns}
    cells = [replace(planned, swept=planned.swept | columns) for planned in plan_cells(composed)]
    for planned in cells:
        planned.cell.id  # noqa: B018  An id is cached, and must be that of the plug-ins as they are now.
    return Job(composed.presentation.name, cells, composed.execution)


def _jobs(requests: Sequence[Request]) -> Iterator[tuple[Job, Design]]:
    """Each request's job, with its config. The shards of one design are planned once."""
    planned: dict[tuple[int, str], tuple[Job, Design]] = {}
    for request in requests:
        design = id(request.base), repr([change for change in request.changes if change.key != "shard"])
        if "shard" in request.swept and design in planned:
            job, composed = planned[design]
            shard = checked(Whole, request.swept["shard"], "shard")
            yield replace(job, execution=replace(job.execution, shard=shard)), composed
            continue
        composed = checked_job(request)
        job = _job(composed, request.swept)
        if "shard}" not in json.dumps(composed.config):  # or other keys differ with ${shard}
            planned[design] = job, composed
        yield job, composed


def _without_needless_groups(cells: list[Planned]) -> list[Planned]:
    """A sweep over a group's options needs a column only where two of them use one label."""
    for kind in SECTIONS:
        column = column_name(kind)
        pairs = {(p.labels[kind], json.dumps(p.swept[column])) for p in cells if column in p.swept}
        if pairs and len(pairs) == len({label for label, _ in pairs}):
            cells = [replace(p, swept={key: value for key, value in p.swept.items() if key != column}) for p in cells]
    return cells


def _manifest(jobs: Sequence[Job], composed: Design, command: str) -> Manifest:
    job, execution = jobs[0], composed.execution
    provenance = Provenance(
        command,
        composed.config,
        execution.plugins,
        execution.reports_dir,
        results_folder=Path(execution.results_dir, job.name).as_posix(),
        way_back=path_from(job.folder, Path()).as_posix(),
    )
    manifest = make_manifest(_without_needless_groups(_cells_of(jobs)), with_labels(composed), provenance)
    check_layouts(manifest, composed)
    return manifest


def design_study(requests: Sequence[Request], command: str = "") -> Study:
    """A run's or a multirun's checked jobs, with nothing simulated or written."""
    jobs, firsts = [], dict[Path, Design]()
    for job, composed in _jobs(requests):
        check_execution(job.execution)
        jobs.append(job)
        firsts.setdefault(job.folder, composed)
    study = Study(jobs, {})
    manifests = {folder: _manifest(study.jobs_in(folder), composed, command) for folder, composed in firsts.items()}
    return replace(study, manifests=manifests)


def _with_stored_ids(study: Study, folder: Path, renamed: Mapping[str, Cell]) -> Study:
    own = {id(job.cells): job.cells for job in study.jobs_in(folder)}
    cells = {key: [replace(p, cell=renamed.get(p.cell.id, p.cell)) for p in listed] for key, listed in own.items()}
    jobs = [replace(job, cells=cells.get(id(job.cells), job.cells)) for job in study.jobs]
    manifest, ids = study.manifests[folder], {own_id: cell.id for own_id, cell in renamed.items()}
    manifest = replace(manifest, cells=manifest.cells.replace({"cell_id": ids}))
    return replace(study, jobs=jobs, manifests=study.manifests | {folder: manifest})


def rehearsed(study: Study) -> Study:
    """The study, once its parts have been seen to work together, and to give the trials that are stored."""
    for folder in list(study.manifests):
        jobs, store = study.jobs_in(folder), Store(folder, tidy=False)
        preflight(_cells_of(jobs), jobs[0].execution)
        study.reuse[folder] = check_reuse(_cells_of(jobs), store, jobs[0].execution, study.share_of(folder))
        if renamed := study.reuse[folder].renamed:
            study = _with_stored_ids(study, folder, renamed)
    return study


def plan_study(overrides: Sequence[str], config_dirs: Sequence[str] = (), multirun: bool = False) -> Study:
    """Check all of a run's or a multirun's input, and write nothing."""
    from simstudy.study.config.composing import Composer  # a design from Python needs no Hydra

    flags = [word for folder in config_dirs for word in ("--config-dir", folder)]
    command = command_for(overrides, *(["-m"] if multirun else []), *flags)
    return rehearsed(design_study(Composer(config_dirs).requests(overrides, multirun), command))

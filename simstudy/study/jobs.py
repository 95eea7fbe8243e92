"""A study from start to end: check everything, compute each job, and sum up."""

import json
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from simstudy.basics.destinations import as_path
from simstudy.basics.types import Whole
from simstudy.basics.validation import checked
from simstudy.parts.user.plugins import copy_of
from simstudy.study.checks import check_case, check_execution, check_layouts, check_name, with_labels
from simstudy.study.config.loading import column_name, with_code
from simstudy.study.config.requests import Request, command_for
from simstudy.study.design.cells import Cell, Planned, users_parts_of
from simstudy.study.design.crossing import plan_cells
from simstudy.study.design.paths import path_from
from simstudy.study.design.settings import SECTIONS, Design, Execution, keys_of
from simstudy.study.forecast import Forecast, forecast
from simstudy.study.printed.matching import printed_columns
from simstudy.study.results.curves import Curve, as_frame
from simstudy.study.results.folders import Results, refresh
from simstudy.study.results.illustrations import illustrations
from simstudy.study.running.preflight import preflight
from simstudy.study.running.reuse import Reuse, check_reuse
from simstudy.study.running.runner import OnProgress, compute
from simstudy.study.sizing import require_room
from simstudy.study.storage.earlier import claim_report_folder, keep_earlier_summary, taking_turns
from simstudy.study.storage.inputs import Inputs, JobsCode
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
    inputs: dict[Path, Inputs]
    reuse: dict[Path, Reuse] = field(default_factory=lambda: defaultdict(Reuse))
    _said: set[Path] = field(default_factory=set)  # the earlier summaries that the user has been told of

    @property
    def is_dry_run(self) -> bool:
        return any(job.execution.dry_run for job in self.jobs)

    def jobs_in(self, folder: Path) -> list[Job]:
        return [job for job in self.jobs if job.folder == folder]

    def cells_in(self, folder: Path) -> list[Planned]:
        return _cells_of(self.jobs_in(folder))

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

    def claim(self) -> None:
        """Refuse folders that can't take the trials, and shelve stored trials that no longer hold."""
        for folder, manifest in self.manifests.items():
            Store(folder).require_known_format()
            require_room(manifest.cells, Store(folder), self.share_of(folder))
        for folder in self.manifests:
            require_writable(Store(folder).trials_folder)
            if stale := self.reuse[folder].stale:
                Store(folder).supersede(stale, self.reuse[folder].files)

    def begin(self) -> None:
        """Record what is asked for, so that `status` and `rerun` work from now on."""
        self.claim()
        for folder, manifest in self.manifests.items():
            store = Store(folder)
            claim_report_folder(report_folder(manifest), folder)
            self.inputs[folder].save(folder)
            with taking_turns(store):
                keep_earlier_summary(store, manifest, self._said)
                manifest.save(store)
                store.write_table("samples", as_frame([]))  # an earlier run's would mislead

    def run(self) -> None:
        for job in self.jobs:
            job.run()

    def conclude(self, then: Callable[[Results, Path], object] = lambda results, folder: None) -> dict[Path, Results]:
        """Write each folder's summary, and call `then` for its report before another run can replace either."""
        concluded = {}
        for folder, manifest in self.manifests.items():
            store, curves = Store(folder), list[Curve]()
            try:
                curves += illustrations(manifest, {p.cell.id: p.cell for p in self.cells_in(folder)})
            except Exception as error:  # a part that fails on replication 0 must not cost the summary
                warnings.warn(f"Some sample figures are left out: {error}", stacklevel=1)
            with taking_turns(store):
                keep_earlier_summary(store, manifest, self._said)  # another run may have ended meanwhile
                store.write_table("samples", as_frame(curves))
                concluded[folder] = refresh(manifest, store)
                then(concluded[folder], folder)
        return concluded


def report_folder(manifest: Manifest, reports_dir: str | None = None) -> Path:
    """Where a report goes: under `reports_dir`, or else where the run put it."""
    if reports_dir:
        return as_path(reports_dir) / manifest.presentation.name
    return manifest.started_in / as_path(manifest.provenance.reports_dir) / manifest.presentation.name


@dataclass(frozen=True)
class PlannedJob:
    """A job, with what it was made from."""

    job: Job
    request: Request
    design: Design
    code: JobsCode


def _plan(request: Request) -> PlannedJob:
    design, functions, plugins = with_code(request)
    check_name(design.presentation.name, as_path(design.execution.results_dir))
    check_execution(design.execution)
    not_columns = (*keys_of(Execution), "experiment", "name")
    columns = {column_name(key): value for key, value in request.swept.items() if key not in not_columns}
    cells = [replace(planned, swept=planned.swept | columns) for planned in plan_cells(design)]
    for planned in cells:
        planned.cell.id  # noqa: B018  An id is cached, and must be that of the plug-ins as they are now.
    from_plugins = {*plugins.parts, *functions.parts.values()} - set(request.functions.values())
    unstored = users_parts_of(planned.cell for planned in cells) - from_plugins
    copies = {plugin: copy_of(plugin) for plugin in design.execution.plugins}
    code = JobsCode(copies, [f"the {part.kind} {part.name}" for part in unstored])
    return PlannedJob(Job(design.presentation.name, cells, design.execution), request, design, code)


def plans_of(requests: Sequence[Request]) -> Iterator[PlannedJob]:
    """The shards of one design are planned once."""
    planned: dict[str, PlannedJob] = {}
    for request in requests:
        design = repr((request.base, [change for change in request.changes if change.key != "shard"]))
        if "shard" in request.swept and design in planned:
            job = planned[design].job
            execution = replace(job.execution, shard=checked(Whole, request.swept["shard"], "shard"))
            check_execution(execution)
            yield replace(planned[design], job=replace(job, execution=execution))
            continue
        plan = _plan(request)
        if "shard}" not in json.dumps(plan.design.config):  # or other keys differ with ${shard}
            planned[design] = plan
        yield plan


def _without_needless_groups(cells: list[Planned]) -> list[Planned]:
    """A sweep over a group's options needs a column only where two of them use one label."""
    for kind in SECTIONS:
        column = column_name(kind)
        pairs = {(p.labels[kind], json.dumps(p.swept[column])) for p in cells if column in p.swept}
        if pairs and len(pairs) == len({label for label, _ in pairs}):
            cells = [replace(p, swept={key: value for key, value in p.swept.items() if key != column}) for p in cells]
    return cells


def _manifest(plans: Sequence[PlannedJob], command: str, inputs: Inputs) -> Manifest:
    """That of the jobs of one folder. The first says how they are shown."""
    job, design, execution = plans[0].job, plans[0].design, plans[0].design.execution
    provenance = Provenance(
        command,
        design.config,
        execution.plugins,
        execution.reports_dir,
        results_folder=Path(execution.results_dir, job.name).as_posix(),
        way_back=path_from(job.folder, Path()).as_posix(),
        inputs=inputs.path,
    )
    cells = _without_needless_groups(_cells_of([plan.job for plan in plans]))
    printed = printed_columns(cells, design, plans[0].request)
    manifest = make_manifest(cells, printed, with_labels(design), provenance)
    check_layouts(manifest, design)
    return manifest


def study_of(plans: Sequence[PlannedJob], command: str, search: Mapping[str, Any] | None = None) -> Study:
    """`search` holds the arguments of `sample_size`, if the run is one."""
    manifests, inputs = {}, {}
    for folder in dict.fromkeys(plan.job.folder for plan in plans):
        own, inputs[folder] = [plan for plan in plans if plan.job.folder == folder], Inputs(search)
        for plan in {id(plan.request): plan for plan in own}.values():
            inputs[folder].add(plan.request, plan.design, plan.code)
        manifests[folder] = _manifest(own, command, inputs[folder])
    check_case(list(manifests))
    return Study([plan.job for plan in plans], manifests, inputs)


def design_study(requests: Sequence[Request], command: str = "") -> Study:
    """A run's or a multirun's checked jobs, with nothing simulated or written."""
    return study_of(list(plans_of(requests)), command)


def _take_stored_ids(study: Study, folder: Path, renamed: Mapping[str, Cell]) -> None:
    for cells in {id(job.cells): job.cells for job in study.jobs_in(folder)}.values():
        cells[:] = [replace(planned, cell=renamed.get(planned.cell.id, planned.cell)) for planned in cells]
    manifest, ids = study.manifests[folder], {own_id: cell.id for own_id, cell in renamed.items()}
    study.manifests[folder] = replace(manifest, cells=manifest.cells.replace({"cell_id": ids}))


def rehearsed(study: Study) -> Study:
    """The study, once its parts have been seen to work together, and to give the trials that are stored."""
    for folder in list(study.manifests):
        jobs, store = study.jobs_in(folder), Store(folder, tidy=False)
        preflight(_cells_of(jobs), jobs[0].execution)
        study.reuse[folder] = check_reuse(_cells_of(jobs), store, jobs[0].execution, study.share_of(folder))
        if renamed := study.reuse[folder].renamed:
            _take_stored_ids(study, folder, renamed)
    return study


def plan_study(overrides: Sequence[str], config_dirs: Sequence[str] = (), multirun: bool = False) -> Study:
    """Check all of a run's or a multirun's input, and write nothing."""
    from simstudy.study.config.composing import Composer  # a design from Python needs no Hydra

    command = command_for(overrides, config_dirs=config_dirs, multirun=multirun)
    return rehearsed(design_study(Composer(config_dirs).requests(overrides, multirun), command))

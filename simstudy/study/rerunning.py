"""A stored run as new requests: in its own folder, with its own copies of the user's files."""

import contextlib
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import fields
from pathlib import Path

from simstudy.basics.system import run_from
from simstudy.errors import InputError, Note
from simstudy.parts.user.plugins import own_code_restored
from simstudy.study.config.requests import Change, Request, is_for_hydra, without_interpolation
from simstudy.study.design.settings import Execution
from simstudy.study.jobs import Study, design_study, rehearsed, report_folder
from simstudy.study.sample_size.question import question_of
from simstudy.study.sample_size.rounds import Rounds
from simstudy.study.storage.inputs import stored_run
from simstudy.study.storage.manifest import Manifest
from simstudy.study.storage.store import Store

_KEEPING_THE_CELLS = ("replications", "precision", "name", *(key.name for key in fields(Execution)))


class Rerun:
    def __init__(self, folder: Path) -> None:
        """This runs none of the folder's code."""
        store = Store(folder, tidy=False)
        store.require_known_format()
        self._manifest = manifest = Manifest.load(store)
        self.stored = stored_run(folder, manifest)
        if not self.stored.is_whole:
            command = run_from(manifest.started_in, manifest.provenance.command)
            raise InputError(f"{folder} holds the config of only the first job of its sweep. Run this again: {command}")
        home = self.stored.folder if self.stored.folder.name not in ("", "..") else self.stored.folder.resolve()
        reports = report_folder(Manifest.load(Store(home, tidy=False))).parent
        if reports.is_absolute() and not reports.is_dir():  # a place on the machine that the folder came from
            reports = Path("reports")
        place = {"name": home.name, "results_dir": home.parent, "reports_dir": reports}
        self.requests = [
            request.changed([Change(key, without_interpolation(str(value))) for key, value in place.items()])
            for request in self.stored.requests
        ]

    def amended(self, request: Request, changes: Sequence[Change]) -> Request:
        """One of its requests with a user's changes. Hydra's own settings are left to the launcher."""
        for change in changes:
            if change.key == "scale":
                if not self.stored.has_record and request.base["scale"]["name"] != "paper":
                    raise InputError("This folder holds only the counts of its own scale. Set replications= instead.")
                request = request.at_scale(change.value)
            elif is_for_hydra(change.key, change.value) and not change.key.startswith("hydra"):
                raise InputError(
                    f"rerun keeps the stored experiment and its parts, so it takes no {change.key}=. Select some with "
                    "only.process=, or add one as in processes.LABEL=PART."
                )
        return request.changed([change for change in changes if not is_for_hydra(change.key, change.value)])

    @contextlib.contextmanager
    def planned(self, requests: Sequence[Request], command: str, changed: Sequence[str]) -> Iterator[Study | Rounds]:
        """The checked study, or the search if the run was one. `changed` names the keys that the user has set.

        The stored code stands in for the user's own until the block ends.
        """
        # Jobs become the same when a key that was swept is given one value.
        requests = list({repr((request.base, request.changes)): request for request in requests}.values())
        self.stored.announce()
        with own_code_restored():
            with self.stored.naming_what_is_missing(with_cause=not set(changed) <= set(_KEEPING_THE_CELLS)):
                search = self.stored.search
                work = Rounds(requests, question_of(search), command) if search else design_study(requests, command)
            if isinstance(work, Study):
                work = rehearsed(work)
                if all(key in _KEEPING_THE_CELLS or key.startswith("hydra") for key in changed):
                    self._check_cells(work)
            yield work

    def _check_cells(self, study: Study) -> None:
        """Say so if the same design no longer gives the stored cells."""
        planned = {cell_id for manifest in study.manifests.values() for cell_id in manifest.cells["cell_id"]}
        stored = set(self._manifest.cells["cell_id"])
        if lost := stored - planned:
            warnings.warn(
                f"The stored design no longer gives {len(lost)} of the {len(stored)} stored cells, so their trials "
                f"go unused. A part may have changed since version {self._manifest.provenance.versions['simstudy']}.",
                Note,
                stacklevel=1,
            )

"""What a run was made from, kept under inputs/ so that its folder alone can run it again.

    inputs/run-ID.json    each job's config and changes
    inputs/ID/            a copy of one plug-in with its modules, of one YAML file, or of a printed table

Each ID is a hash of the content, so nothing here is ever overwritten. Reading it runs no code.
"""

import contextlib
import dataclasses
import hashlib
import importlib.util
import json
import os
import re
import shlex
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from simstudy.basics.atomic import write_atomically
from simstudy.basics.destinations import as_path
from simstudy.basics.words import listed
from simstudy.errors import InputError, Note
from simstudy.study.config.requests import Change, Request, with_defaults, without_interpolation
from simstudy.study.design.settings import SECTIONS, Design, Published
from simstudy.study.storage.manifest import Manifest

# They belong to one run on one machine. A stored job has their defaults.
_LOCAL_KEYS = ("results_dir", "reports_dir", "shards", "shard", "backend", "scheduler", "worker_timeout", "dry_run")
_NOT_KEPT = (*_LOCAL_KEYS, "jobs", "name", "plugins", "published.file")  # of the changes


def _digest(*contents: bytes) -> str:
    return hashlib.sha256(b"".join(hashlib.sha256(content).digest() for content in contents)).hexdigest()[:12]


def _portable(request: Request) -> Request:
    defaults = {key: value for key, value in with_defaults({}).items() if key in _LOCAL_KEYS}
    changes = tuple(change for change in request.changes if change.key not in _NOT_KEPT)
    swept = {key: value for key, value in request.swept.items() if key not in _NOT_KEPT}
    return replace(request, base=request.base | defaults, changes=changes, swept=swept)


class JobsCode(NamedTuple):
    """The user's code behind a job's cells, as it was when they were planned."""

    copies: dict[str, dict[str, bytes]]  # the files of each plug-in; an installed one has none
    unstored: list[str]  # the parts that come from no plug-in


@dataclass
class Inputs:
    """Those of one results folder, as they are gathered while its jobs are planned."""

    search: Mapping[str, Any] | None = None  # the arguments of `sample_size`, if the run is one
    _configs: list[dict[str, Any]] = field(default_factory=list)
    _jobs: dict[str, dict[str, Any]] = field(default_factory=dict)  # by their text, so that shards are one job
    _files: dict[str, bytes] = field(default_factory=dict)
    _unstored: set[str] = field(default_factory=set)

    def _copy(self, files: Mapping[str, bytes]) -> str | None:
        if not files:
            return None
        folder = _digest(*(content for name in sorted(files) for content in (os.fsencode(name), files[name])))
        self._files |= {f"{folder}/{name}": content for name, content in files.items()}
        return folder

    def _copy_file(self, path: Path) -> str:
        return f"{self._copy({path.name: path.read_bytes()})}/{path.name}"

    def _number(self, config: dict[str, Any]) -> int:
        if config not in self._configs:
            self._configs.append(config)
        return self._configs.index(config)

    def add(self, request: Request, design: Design, code: JobsCode) -> None:
        published = design.presentation.published or Published()
        table = request.value("published.file") if self.search else published.file  # a search's designs lack it
        request = _portable(request)
        self._unstored.update(code.unstored)
        job = {
            "config": self._number(request.base),
            "experiment": self._number(request.experiment or request.base),
            "changes": [dataclasses.asdict(change) for change in request.changes],
            "chosen": request.chosen,
            "swept": request.swept,
            "files": [self._copy_file(path) for path in request.files if path.is_file()],
            "plugins": [{"name": name, "copy": self._copy(files)} for name, files in code.copies.items()],
            "table": self._copy_file(as_path(table)) if table and as_path(table).is_file() else None,
        }
        self._jobs[json.dumps(job)] = job

    @property
    def _record(self) -> bytes:
        content = {"jobs": list(self._jobs.values()), "unstored": sorted(self._unstored), "search": self.search}
        return json.dumps(content | {"configs": self._configs}, indent=1).encode()

    @property
    def path(self) -> str:
        """Of its record, from the results folder."""
        return f"inputs/run-{_digest(self._record)}.json"

    def save(self, folder: Path) -> None:
        files = {f"inputs/{name}": content for name, content in self._files.items()} | {self.path: self._record}
        for name, content in files.items():
            path = folder / name
            if not path.is_file() or path.read_bytes() != content:
                path.parent.mkdir(parents=True, exist_ok=True)
                write_atomically(path, content)


@dataclass(frozen=True)
class StoredRun:
    """The last run in a folder, with its files named as they are found from here."""

    folder: Path  # that holds its trials
    requests: list[Request]
    code: list[Path]  # the user's files that its plug-ins run
    missing: str = ""  # sentences on what it needs and the folder lacks
    search: Mapping[str, Any] | None = None
    has_record: bool = True  # or it was made out from the manifest
    is_whole: bool = True  # whether the requests are all of its jobs

    def announce(self) -> None:
        """Say that a folder's code is about to run, since the folder may be someone else's."""
        if self.code:
            warnings.warn(f"This runs the study's own code: {listed(self.code)}.", Note, stacklevel=1)

    @contextlib.contextmanager
    def naming_what_is_missing(self, with_cause: bool = False) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            if not self.missing:
                raise
            raise InputError(f"{error} {self.missing}" if with_cause else self.missing) from error


def _with_files(request: Request, plugins: Sequence[object], table: Path | None = None) -> Request:
    changes = [Change("plugins", [without_interpolation(str(plugin)) for plugin in plugins])]
    return request.changed(changes + ([Change("published.file", without_interpolation(str(table)))] if table else []))


def _to_load(copy: Path, original: Path) -> tuple[Path, list[Path]]:
    """The plug-in to load, with its files. An original that is unchanged stands in, as it finds its data files."""
    if not copy.is_dir():
        raise InputError(f"{copy}, the copy of a plug-in, is missing. Copy the results folder whole.")
    beside = {file: original.parent / file.relative_to(copy) for file in sorted(copy.rglob("*.py"))}
    is_same = all(twin.is_file() and twin.read_bytes() == file.read_bytes() for file, twin in beside.items())
    return (original, list(beside.values())) if is_same and original in beside.values() else (copy, list(beside))


def _from_record(record: Mapping[str, Any], inputs: Path, started_in: Path) -> StoredRun:
    configs = [with_defaults({}) | config for config in record["configs"]]
    requests, code, uninstalled = [], set[Path](), set[str]()
    for job in record["jobs"]:
        plugins: list[object] = []
        for name, copy in ((plugin["name"], plugin["copy"]) for plugin in job["plugins"]):
            if copy:
                plugin, files = _to_load(inputs / copy, started_in / as_path(name))
                code.update(files)
            elif not importlib.util.find_spec(name.partition(".")[0]):
                uninstalled.add(name)
            plugins.append(plugin if copy else name)
        request = Request(
            configs[job["config"]],
            tuple(Change(**change) for change in job["changes"]),
            tuple(job["chosen"]),
            job["swept"],
            experiment=configs[job["experiment"]],
            files=tuple(inputs / name for name in job["files"]),
        )
        requests.append(_with_files(request, plugins, job["table"] and inputs / job["table"]))
    missing = [f"The plug-in {name} was an installed package, so it is not stored. Install it." for name in uninstalled]
    if record["unstored"]:
        missing.append(
            f"The code of {listed(record['unstored'])} came from a script or a notebook, and is not stored. Run that "
            "script again. A folder holds only the code in files under the key plugins."
        )
    return StoredRun(inputs.parent, requests, sorted(code), " ".join(missing), record["search"])


def _from_command(folder: Path, manifest: Manifest) -> StoredRun:
    """A folder without inputs has its first job's config, its command, and the paths of its plug-ins."""
    from simstudy.study.config.composing import each_job
    from simstudy.study.config.overrides import Assignment, parse

    provenance = manifest.provenance
    base = with_defaults(provenance.config | {"scale": {"name": provenance.config.get("scale")}})
    words = [word for word in shlex.split(provenance.command)[1:] if "=" in word and not word.startswith(("-", "~"))]
    typed = parse(words)
    chosen = tuple(dict.fromkeys(item.key for item in typed if item.key in SECTIONS and item.is_for_hydra))

    def request_of(job: Sequence[Assignment]) -> Request:
        return Request(base, tuple(item.as_change() for item in job), chosen, default_name=folder.name)

    files = {name: manifest.started_in / as_path(name) for name in provenance.plugins if name.endswith(".py")}
    plugins = [files.get(name, name) for name in provenance.plugins]
    jobs = each_job(request_of, [item for item in typed if not item.is_for_hydra], multirun=True)
    missing = ""
    if lost := [name for name, path in files.items() if not path.is_file()]:
        missing = f"{folder} holds no copies of its plug-ins. Get {listed(lost)}, and name it with plugins=."
    elif function := re.search(r'"part": "(\w+)\(', "".join(manifest.cells["parameters"])):
        missing = f"{function[1]} is a function that was passed to simstudy.run, and its code is not stored."
    code = [Path(plugin) for plugin in plugins if str(plugin) not in map(str, map(files.get, lost))]
    is_whole = not any(item.is_sweep and item.is_for_hydra and item.key != "experiment" for item in typed)
    requests = [_with_files(_portable(job), plugins) for job in jobs]
    return StoredRun(folder, requests, code, missing, has_record=False, is_whole=is_whole)


def stored_run(folder: Path, manifest: Manifest) -> StoredRun:
    record = manifest.provenance.inputs
    if record is None or not (path := Path(os.path.normpath(folder / record))).is_file():
        return _from_command(folder, manifest)
    try:
        return _from_record(json.loads(path.read_bytes()), path.parent, manifest.started_in)
    except (LookupError, TypeError, AttributeError, json.JSONDecodeError, UnicodeError) as error:
        raise InputError(f"{path}, the record of the run, is damaged: {error!r}.") from None

"""A results folder: immutable Parquet files of trials, and the tables that are derived from them."""

import base64
import contextlib
import functools
import hashlib
import importlib.metadata
import json
import platform
import re
import uuid
import warnings
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from simstudy._version import __version__
from simstudy.basics.atomic import patiently, try_writing_in, write_atomically
from simstudy.errors import InputError, RunError
from simstudy.study.storage.columns import CELL_SCHEMA, TRIAL_SCHEMA, added_columns, schema_of, with_columns

# Format 2 lets a file of trials add columns. A file that adds none is still of format 1, which every release reads.
FORMAT_VERSION = 2
# No rows, but every column of the folder. pandas takes the columns from the first file, and this one sorts first.
_COLUMNS_FILE = "0-columns.parquet"
_METADATA_KEY = b"simstudy"
_UNREADABLE = (pa.ArrowException, OSError, UnicodeError)  # what pyarrow raises on bytes that are no sound Parquet


@functools.cache
def package_versions() -> dict[str, str]:
    names = ("numpy", "scipy", "numba", "pandas", "pyarrow", "joblib", "hydra-core")
    found = {name: importlib.metadata.version(name) for name in names}
    return {
        "simstudy": __version__,
        "python": platform.python_version(),
        **found,
        "machine": platform.machine(),
    }


def require_writable(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try_writing_in(folder)
    except OSError as error:
        raise InputError(f"Can't write to the folder {folder}: {error.strerror}.") from None


def _serialized(table: pa.Table, metadata: Mapping[str, Any], version: int = 1) -> memoryview:
    own = json.dumps({"format": version, "versions": package_versions(), **metadata})
    sink = pa.BufferOutputStream()
    table = table.replace_schema_metadata({**(table.schema.metadata or {}), _METADATA_KEY: own})
    pq.write_table(table, sink, compression="zstd", write_page_checksum=True, row_group_size=1 << 17)
    return memoryview(sink.getvalue())


def _own_metadata(schema: pa.Schema, path: Path) -> dict[str, Any]:
    try:
        metadata = dict(json.loads(schema.metadata[_METADATA_KEY]))
        version = int(metadata["format"])
    except (TypeError, KeyError, ValueError):
        raise pa.ArrowInvalid("it was not written by simstudy") from None
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} is in results format {version}, which is newer than this simstudy's ({FORMAT_VERSION}). "
            "Upgrade simstudy; the folder is untouched."
        )
    return metadata


def _hash_of(content: bytes | memoryview) -> str:
    """A trials file is named by this, so that any change to its bytes shows."""
    return hashlib.sha256(content).hexdigest()[:24]


def _declares_one_format(file: pq.ParquetFile) -> bool:
    """A file holds its metadata twice. Damage to one copy can look like a newer format."""
    try:
        plain = file.metadata.metadata
        encoded = pa.ipc.read_schema(pa.py_buffer(base64.b64decode(plain[b"ARROW:schema"]))).metadata
        return bool(plain[_METADATA_KEY] == encoded[_METADATA_KEY])
    except (*_UNREADABLE, KeyError, TypeError, ValueError):
        return False


def _trials_in(content: bytes, path: Path, columns: Sequence[str] | None) -> list[pa.Table]:
    """The row groups of a trials file. pyarrow gets bytes, as it takes a path with a colon for a URI."""
    named_hash = re.search("[0-9a-f]{24}", path.name)
    if named_hash and named_hash[0] != _hash_of(content):
        raise pa.ArrowInvalid("its bytes have changed")
    schema = pq.read_schema(pa.BufferReader(content))
    _own_metadata(schema, path)
    if not schema.equals(schema_of([*TRIAL_SCHEMA.names, *added_columns(schema.names)])):
        raise pa.ArrowInvalid("its columns are not those of trials")
    texts = [field.name for field in TRIAL_SCHEMA if field.type == pa.string()]
    file = pq.ParquetFile(pa.BufferReader(content), read_dictionary=texts, page_checksum_verification=True)
    # A file that has been renamed has only its pages' checksums to show, so all of them are read.
    columns = columns or schema.names
    wanted = [name for name in dict.fromkeys(columns) if name in schema.names] if named_hash else None
    groups = (file.read_row_group(group, wanted, use_threads=False) for group in range(file.num_row_groups))
    return [with_columns(table, columns) for table in groups]


class Store:
    def __init__(self, folder: Path, tidy: bool = True) -> None:
        """Unless `tidy` is set, a damaged file is skipped and stays where it is."""
        self.folder, self.trials_folder, self._tidy = folder, folder / "trials", tidy

    def _write(self, path: Path, content: memoryview) -> None:
        try:
            write_atomically(path, content)
        except OSError as error:
            raise RunError(
                f"Can't write to {path.parent}: {error.strerror}. All that was stored before is intact, "
                "so the same command goes on from there."
            ) from None

    def _list_columns(self, names: Sequence[str]) -> None:
        """Before a file with added columns comes in."""
        path, listed = self.trials_folder / _COLUMNS_FILE, []
        with contextlib.suppress(*_UNREADABLE):
            listed = pq.read_schema(pa.BufferReader(patiently(Path.read_bytes, path))).names
        if set(added_columns(names)) - set(listed):
            schema = schema_of([*TRIAL_SCHEMA.names, *added_columns([*listed, *names])])
            self._write(path, _serialized(schema.empty_table(), {}, FORMAT_VERSION))

    def add_trials(self, outcomes: pa.Table, cells: Sequence[Mapping[str, Any]]) -> None:
        """Store trials, each beside the labels and settings of its cell, which must be among `cells`."""
        settings = pa.Table.from_pylist(list(cells), CELL_SCHEMA)
        settings = settings.take(pc.index_in(outcomes["cell_id"], settings["cell_id"].combine_chunks()))
        added = added_columns(outcomes.column_names)
        schema = schema_of([*TRIAL_SCHEMA.names, *added])
        table = pa.table([(settings if n in CELL_SCHEMA.names else outcomes)[n] for n in schema.names], schema=schema)
        content = _serialized(table, {"cells": list(cells)}, FORMAT_VERSION if added else 1)
        self._list_columns(added)
        self._write(self.trials_folder / f"{_hash_of(content)}.parquet", content)

    def _reject(self, path: Path, error: Exception) -> None:
        """Set a damaged file aside. If the machine is at fault, and not the file, stop instead."""
        if isinstance(error, FileNotFoundError):  # another run has set it aside
            return
        if isinstance(error, MemoryError):
            raise RunError(f"There is not enough memory to read {path}.") from None
        if isinstance(error, OSError) and error.errno and not path.is_dir():
            raise RunError(f"Can't read {path}: {error.strerror}.") from None
        fate = "It is skipped"
        if self._tidy:
            shelf = self.folder / "set-aside"
            require_writable(shelf)
            taken = (shelf / path.name).exists()
            try:
                patiently(Path.rename, path, shelf / (f"{uuid.uuid4().hex[:8]}-{path.name}" if taken else path.name))
            except FileNotFoundError:
                return
            fate = f"It is now in {shelf}"
        warnings.warn(f"{path} is damaged or foreign. {fate}, and any trials in it count as missing.", stacklevel=1)

    def files(self) -> list[Path]:
        found = self.trials_folder.iterdir() if self.trials_folder.is_dir() else ()
        return sorted(path for path in found if not path.name.startswith((".", "_", _COLUMNS_FILE)))

    def _metadata(self, paths: Sequence[Path]) -> Iterator[dict[str, Any]]:
        """Our own metadata, from the footer of each file that has a sound one."""
        for path in paths:
            try:
                with path.open("rb") as opened:
                    file = pq.ParquetFile(opened)
                    if _declares_one_format(file):
                        yield _own_metadata(file.schema_arrow, path)
            except _UNREADABLE:
                continue

    def require_known_format(self) -> None:
        list(self._metadata([*self.folder.glob("*.parquet"), *self.files()]))

    def stored_cells(self) -> list[dict[str, Any]]:
        """The labels and settings of every cell that has trials here, and the Python that made them."""
        found: dict[str, dict[str, Any]] = {}
        for metadata in self._metadata(self.files()):
            for cell in metadata.get("cells", ()):
                found.setdefault(cell["cell_id"], {}).update(cell, python=metadata["versions"]["python"])
        return list(found.values())

    def scan(self, columns: Sequence[str] | None = None) -> Iterator[tuple[Path, pa.Table]]:
        """Each intact file's trials. A file that passes opens whole."""
        for path in self.files():
            try:
                tables = _trials_in(patiently(Path.read_bytes, path), path, columns)
            except _UNREADABLE as error:
                list(self._metadata([path]))  # a file of a newer format is refused, and stays where it is
                self._reject(path, error)
                continue
            for table in tables:
                yield path, table

    def adopt(self, path: Path) -> None:
        """Copy in a trials file of another store. Its name is its content's hash, so it comes in only once."""
        content = path.read_bytes()
        target = self.trials_folder / f"{_hash_of(content)}.parquet"
        if not target.exists() or target.read_bytes() != content:
            self._list_columns(pq.read_schema(pa.BufferReader(content)).names)
            self._write(target, memoryview(content))

    def supersede(self, cell_ids: Collection[str], files: Sequence[Path]) -> None:
        """Move these cells' trials in these files to a results folder of their own, with the summary that they gave."""
        name = _hash_of(repr([path.name for path in files]).encode())[:8]
        shelf = Store(self.folder / "superseded" / name)
        require_writable(shelf.trials_folder)
        for table in (self.folder / f"{name}.parquet" for name in ("design", "summary")):
            if table.is_file() and not (shelf.folder / table.name).exists():
                self._write(shelf.folder / table.name, memoryview(table.read_bytes()))
        for path in files:
            with contextlib.suppress(FileNotFoundError):  # another shard has moved it
                self._split(path, cell_ids, shelf)

    def _split(self, path: Path, cell_ids: Collection[str], shelf: "Store") -> None:
        """The file goes last, so that a stop in between loses nothing."""
        (metadata,) = list(self._metadata([path])) or [{"cells": []}]
        others = [cell for cell in metadata["cells"] if cell["cell_id"] not in cell_ids]
        if len(others) == len(metadata["cells"]):
            return
        shelf.adopt(path)
        if others:
            table = pq.ParquetFile(pa.BufferReader(path.read_bytes())).read(use_threads=False)
            kept = table.filter(pc.invert(pc.is_in(table["cell_id"], pa.array(list(cell_ids)))))
            content = _serialized(kept, metadata | {"cells": others})
            self._write(self.trials_folder / f"{_hash_of(content)}.parquet", content)
        patiently(Path.unlink, path, missing_ok=True)

    def write_table(self, name: str, frame: pd.DataFrame, metadata: Mapping[str, Any] | None = None) -> None:
        self._write(
            self.folder / f"{name}.parquet",
            _serialized(pa.Table.from_pandas(frame, preserve_index=False), metadata or {}),
        )

    def read_table(self, name: str) -> tuple[pd.DataFrame, dict[str, Any]]:
        path = self.folder / f"{name}.parquet"
        if not path.is_file():
            raise InputError(f"{self.folder} is not a folder of results: it has no {path.name}.")
        try:
            file = pq.ParquetFile(pa.BufferReader(patiently(Path.read_bytes, path)), page_checksum_verification=True)
            table = file.read(use_threads=False)  # with threads, some versions of pyarrow abort at exit
            metadata = _own_metadata(table.schema, path)
        except _UNREADABLE as error:
            raise InputError(
                f"Can't read {path} ({error}). Run the study again to rebuild it from the trials."
            ) from None
        return table.to_pandas(use_threads=False), metadata

    def has_table(self, name: str) -> bool:
        return (self.folder / f"{name}.parquet").is_file()

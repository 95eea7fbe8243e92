"""Where Hydra finds configs: a user's folders, the built-in ones, and an option for each registered part."""

import contextvars
import hashlib
import threading
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from hydra import initialize_config_dir
from hydra.core.config_search_path import ConfigSearchPath
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.object_type import ObjectType
from hydra.core.plugins import Plugins
from hydra.plugins.config_source import ConfigResult, ConfigSource
from hydra.plugins.search_path_plugin import SearchPathPlugin
from omegaconf import OmegaConf

from simstudy.basics.destinations import as_path
from simstudy.errors import InputError, Note
from simstudy.parts.registry import parts_of
from simstudy.study.config.experiments import is_reserved
from simstudy.study.config.requests import CONF
from simstudy.study.config.yaml_files import load_documents, package_of, read_text
from simstudy.study.design.settings import SECTIONS

STORED_PREFIX = "own_"  # of the options under which users' experiments are handed to Hydra
_FOLDERS: contextvars.ContextVar[list[Path] | None] = contextvars.ContextVar("folders", default=None)
_GLOBAL_HYDRA_IN_USE = threading.Lock()


def _group_and_name(config_path: str) -> tuple[str, str]:
    group, _, name = config_path.removesuffix(".yaml").rpartition("/")
    return group, name


class _UsersFolder(ConfigSource):
    """A folder given by --config-dir. It is searched first, so that a new built-in name hides no user's file.

    Hydra's own reader of files, which comes later in the search path, lists the folder's groups and options.
    """

    @staticmethod
    def scheme() -> str:
        return "own"

    def available(self) -> bool:
        return True

    def is_group(self, config_path: str) -> bool:
        return False

    def is_config(self, config_path: str) -> bool:
        group, name = _group_and_name(config_path)
        own, built_in = (Path(folder, group, f"{name}.yaml") for folder in (self.path, CONF))
        if config_path.startswith("hydra/") or not own.is_file():
            return False
        if not built_in.is_file():
            return True
        if not group or own.read_bytes() == built_in.read_bytes():
            return False
        fate = "is passed over for" if is_reserved(group, name) else "is used in place of"
        warnings.warn(f"Your {own} {fate} the built-in {group}/{name}.", Note, stacklevel=1)
        return not is_reserved(group, name)

    def load_config(self, config_path: str) -> ConfigResult:
        group, name = _group_and_name(config_path)
        path = Path(self.path, group, f"{name}.yaml")
        text = read_text(path)
        package = package_of(text)
        documents = load_documents(text, path, package or SECTIONS.get(group, group))
        if len(documents) > 1 or not all(isinstance(document, dict) for document in documents):
            raise InputError(f"{path} must hold one mapping of config keys.")
        content = documents[0] if documents else {}
        if package is None and group in SECTIONS:
            package = SECTIONS[group]
            if "part" in content:  # the file is one entry, with the file's name as its key
                content = {name: load_documents(text, path, f"{package}.entry")[0]}
        return ConfigResult(self.provider, self.full_path(), OmegaConf.create(content), {"package": package})

    def list(self, config_path: str, results_filter: ObjectType | None) -> list[str]:
        return []


def _part_options(group: str) -> list[str]:
    """The parts that can be chosen by name, as in process=ar."""
    if group not in SECTIONS:
        return []
    return sorted({*parts_of(group), *(["none"] if group == "surrogate" else [])})


class _RegisteredParts(ConfigSource):
    """Each part as an option of its kind's group: one entry, with the part's name as its key."""

    @staticmethod
    def scheme() -> str:
        return "parts"

    def available(self) -> bool:
        return True

    def is_group(self, config_path: str) -> bool:
        return config_path in ("", *SECTIONS)

    def is_config(self, config_path: str) -> bool:
        group, name = _group_and_name(config_path)
        return name in _part_options(group)

    def load_config(self, config_path: str) -> ConfigResult:
        group, name = _group_and_name(config_path)
        content = OmegaConf.create({name: {"part": name}})
        return ConfigResult(self.provider, self.full_path(), content, {"package": SECTIONS[group]})

    def list(self, config_path: str, results_filter: ObjectType | None) -> list[str]:
        groups = [] if config_path or results_filter == ObjectType.CONFIG else [*SECTIONS]
        return groups + ([] if results_filter == ObjectType.GROUP else _part_options(config_path))


class _SearchPath(SearchPathPlugin):
    def manipulate_search_path(self, search_path: ConfigSearchPath) -> None:
        if (folders := _FOLDERS.get()) is None:  # it is the Hydra of another application
            return
        for folder in reversed(folders):
            search_path.prepend("--config-dir", f"own://{folder}")
        for folder in folders:
            search_path.append("--config-dir", f"file://{folder}")
        search_path.append("simstudy", "parts://registered")


def store_experiment(content: Mapping[str, Any]) -> str:
    """Hand a user's experiment to Hydra, which reads only files in its search path. Returns its option's name."""
    option = STORED_PREFIX + hashlib.sha256(ascii(content).encode()).hexdigest()[:12]
    ConfigStore.instance().store(option, dict(content), group="experiment", package="_global_")
    return option


def new_hydra(config_dirs: Sequence[str]) -> Any:
    """A Hydra of our own. That of a calling application is put back as it was."""
    for folder in config_dirs:
        if not as_path(folder).is_dir():
            warnings.warn(f"The config folder {folder} doesn't exist.", stacklevel=1)
    with _GLOBAL_HYDRA_IN_USE:
        for plugin in (_UsersFolder, _RegisteredParts, _SearchPath):
            if plugin not in Plugins.instance().discover():
                Plugins.instance().register(plugin)
        theirs, token = GlobalHydra.instance().hydra, _FOLDERS.set([as_path(path).resolve() for path in config_dirs])
        GlobalHydra.instance().clear()
        try:
            with initialize_config_dir(str(CONF), job_name="simstudy", version_base="1.3"):
                return GlobalHydra.instance().hydra
        finally:
            _FOLDERS.reset(token)
            if theirs:
                GlobalHydra.instance().initialize(theirs)

"""Where Hydra finds configs: a user's folders, the built-in ones, and an option for each registered part."""

import hashlib
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from hydra import version
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.core_plugins.file_config_source import FileConfigSource
from hydra._internal.hydra import Hydra
from hydra._internal.sources_registry import SourcesRegistry
from hydra._internal.utils import create_config_search_path
from hydra.core.config_store import ConfigStore
from hydra.core.object_type import ObjectType
from hydra.plugins.config_source import ConfigResult, ConfigSource
from omegaconf import OmegaConf

from simstudy.basics.destinations import as_path
from simstudy.errors import InputError, Note
from simstudy.parts.registry import parts_of
from simstudy.study.config.experiments import CONF
from simstudy.study.config.reserved import is_reserved
from simstudy.study.config.yaml_files import load_documents, package_of, read_text
from simstudy.study.design.settings import SECTIONS

_PARTS = "parts://registered"


def _group_and_name(config_path: str) -> tuple[str, str]:
    group, _, name = config_path.removesuffix(".yaml").rpartition("/")
    return group, name


class _UsersFolder(FileConfigSource):
    """A folder given by --config-dir. It is searched first, so that a new built-in name hides no user's file."""

    @staticmethod
    def scheme() -> str:
        return "own"

    def is_config(self, config_path: str) -> bool:
        group, name = _group_and_name(config_path)
        if config_path.startswith("hydra/") or not super().is_config(config_path):
            return False
        own, built_in = (Path(folder, group, f"{name}.yaml") for folder in (self.path, CONF))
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


def part_options(group: str) -> list[str]:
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
        return name in part_options(group)

    def load_config(self, config_path: str) -> ConfigResult:
        group, name = _group_and_name(config_path)
        content = OmegaConf.create({name: {"part": name}})
        return ConfigResult(self.provider, self.full_path(), content, {"package": SECTIONS[group]})

    def list(self, config_path: str, results_filter: ObjectType | None) -> list[str]:
        groups = [] if config_path or results_filter == ObjectType.CONFIG else [*SECTIONS]
        return groups + ([] if results_filter == ObjectType.GROUP else part_options(config_path))


def store_experiment(content: Mapping[str, Any]) -> str:
    """Hand a user's experiment to Hydra, which reads only files in its search path. Returns its option's name."""
    option = "own_" + hashlib.sha256(ascii(content).encode()).hexdigest()[:12]
    ConfigStore.instance().store(option, dict(content), group="experiment", package="_global_")
    return option


def later_sources(config_dirs: Sequence[str]) -> list[str]:
    """What is searched after the built-in folder, in the form of `hydra.searchpath`."""
    for source in (_UsersFolder, _RegisteredParts):
        SourcesRegistry.instance().register(source)
    folders = [as_path(folder).resolve() for folder in config_dirs]
    return [*(f"{scheme}://{folder}" for folder in folders for scheme in ("own", "file")), _PARTS]


def new_hydra(config_dirs: Sequence[str]) -> Hydra:
    """A Hydra of our own, which leaves that of a calling application alone."""
    version.setbase("1.3")
    for folder in config_dirs:
        if not as_path(folder).is_dir():
            warnings.warn(f"The config folder {folder} doesn't exist.", stacklevel=1)
    search_path = create_config_search_path(str(CONF))
    elements = search_path.get_path()
    schema = elements.pop()  # Hydra wants it last
    for source in later_sources(config_dirs):
        search_path.append("simstudy" if source == _PARTS else "--config-dir", source)
    elements[:] = sorted(elements, key=lambda element: not element.path.startswith("own://"))
    elements.append(schema)
    return Hydra("simstudy", ConfigLoaderImpl(search_path))

"""Where experiment files are: the built-in ones, and a user's own."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from simstudy.basics.destinations import as_path
from simstudy.errors import InputError, Note, unknown
from simstudy.study.config.overrides import without_interpolation
from simstudy.study.config.reserved import is_reserved
from simstudy.study.config.yaml_files import load_documents, package_of, read_text
from simstudy.study.design.entries import by_name
from simstudy.study.design.settings import ENTRY_KEYS

_PACKAGE = Path(__file__).resolve().parents[2]
# A wheel carries conf/ inside the package; a checkout has it alongside.
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"
_SUFFIXES = (".yaml", ".yml")


def built_in_experiments() -> dict[str, Path]:
    return {path.stem: path for path in sorted((CONF / "experiment").glob("*.yaml"))}


def own_experiments(config_dirs: Sequence[str]) -> list[Path]:
    """The files that can be run by their bare names."""
    folders = [as_path(folder) / "experiment" for folder in (*config_dirs, ".", "conf")]
    return [path for folder in folders for path in sorted(folder.glob("*")) if path.suffix in _SUFFIXES]


def _mentions_target(value: object) -> bool:
    if isinstance(value, dict):
        return any("_target_" in key or _mentions_target(item) for key, item in value.items())
    return isinstance(value, list) and any(map(_mentions_target, value))


def _plugin_path(plugin: object, folder: Path) -> object:
    """A plug-in file is first looked for beside its experiment."""
    is_beside = isinstance(plugin, str) and plugin.endswith(".py") and (folder / plugin).is_file()
    return without_interpolation(str(folder / str(plugin))) if is_beside else plugin


def read_experiment(path: Path) -> dict[str, Any]:
    """The content of a user's experiment file."""
    text = read_text(path)
    documents = load_documents(text, path, "_global_")
    if not documents:
        raise InputError(f"{path} is empty. It must hold one mapping of config keys.")
    if len(documents) != 1 or not isinstance(documents[0], dict):
        raise InputError(f"{path} must hold one mapping of config keys.")
    if package_of(text) != "_global_":
        raise InputError(f"{path} must begin with the line '# @package _global_', or Hydra ignores its keys.")
    content: dict[str, Any] = documents[0]
    if _mentions_target(content):
        raise InputError(f"{path} has a _target_ key, which could run any code. Name parts with 'part'.")
    content |= {key: by_name(content[key] or []) for key in ENTRY_KEYS if isinstance(content.get(key, {}), list | None)}
    plugins = content.get("plugins") or []
    plugins = plugins if isinstance(plugins, list) else [plugins]
    return content | {"plugins": [_plugin_path(plugin, path.parent) for plugin in plugins]}


def locate_experiment(choice: str, config_dirs: Sequence[str]) -> tuple[str, Path | None]:
    """An experiment's name, and its file if it is a user's. `choice` is a name or a path."""
    built_in = built_in_experiments()
    if choice.lower().endswith(_SUFFIXES) and as_path(choice).is_file():
        name, found = Path(choice).stem, [as_path(choice)]
    else:
        name, own = choice.removesuffix(".yaml"), own_experiments(config_dirs)
        # In a checkout, conf/ is the built-in folder or the source of it.
        found = [
            path
            for path in own
            if path.stem == name and not (name in built_in and path.read_bytes() == built_in[name].read_bytes())
        ]
        if not found and name not in built_in:
            if choice.lower().endswith(_SUFFIXES):
                raise InputError(f"The experiment file {choice} doesn't exist.")
            raise unknown("experiment", name, [*built_in, *(path.stem for path in own)])
    if found and name in built_in:
        if found[0].resolve() == built_in[name].resolve():
            return name, None
        if is_reserved("experiment", name):
            raise InputError(f"{found[0]} has the name of a built-in experiment. Give the file another name.")
        warnings.warn(f"Your {found[0]} is used in place of the built-in experiment {name}.", Note, stacklevel=1)
    return name, found[0] if found else None

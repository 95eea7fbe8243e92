"""Where experiment files are: the built-in ones, and a user's own."""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from simstudy.basics.destinations import as_path
from simstudy.errors import InputError, Note, unknown
from simstudy.study.config.requests import CONF as CONF
from simstudy.study.config.requests import without_interpolation
from simstudy.study.config.yaml_files import load_documents, package_of, read_text
from simstudy.study.design.entries import by_name
from simstudy.study.design.settings import ENTRY_KEYS

_SUFFIXES = (".yaml", ".yml")
# The built-in configs of version 1.0.0, which no user's file replaces. The list never grows: a later built-in yields to
# a user's file of the same name, which may be the older of the two.
_RESERVED = {
    "experiment": """
        aaft_end_correction aaft_power aaft_vs_iaaft calibration curse_of_accuracy iaaft_convergence
        iaaft_false_rejections iaaft_outputs jump_discontinuity misleading_rejections multivariate_level
        null_distributions periodicity_artefact phase_distribution phase_randomization pivotal_statistic
        power_vs_length power_vs_mixture power_vs_nonlinearity transform_estimates
    """,
    "process": "maiwald_alternatives maiwald_nulls mammen_nulls",
    "surrogate": "aaft_pair iaaft maiwald_power",
    "statistic": "maiwald_levels mammen_levels",
    "scale": "paper quick",
    "": "config",
}


def is_reserved(group: str, name: str) -> bool:
    return name in _RESERVED.get(group, "").split()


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


def _beside(name: object, folder: Path) -> object:
    """A file that an experiment names is first looked for beside it."""
    is_beside = isinstance(name, str) and os.path.isfile(folder / name)  # noqa: PTH113  It takes any text.
    return without_interpolation(str(folder / str(name))) if is_beside else name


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
    content["plugins"] = [_beside(name, path.parent) if str(name).endswith(".py") else name for name in plugins]
    if isinstance(published := content.get("published"), dict) and "file" in published:
        published["file"] = _beside(published["file"], path.parent)
    return content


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

"""Finds what a package defines, so that a new definition is one new file and needs no listing."""

import importlib
import inspect
import pkgutil
from typing import Any


def subclasses_in(package: str, base: type) -> list[Any]:
    """The concrete subclasses that the package's modules define, in the order of the modules' names."""
    found = []
    for listed in pkgutil.iter_modules(importlib.import_module(package).__path__, f"{package}."):
        classes = (item for item in vars(importlib.import_module(listed.name)).values() if inspect.isclass(item))
        found += [item for item in classes if item.__module__ == listed.name and issubclass(item, base)]
    return [item for item in found if not inspect.isabstract(item)]

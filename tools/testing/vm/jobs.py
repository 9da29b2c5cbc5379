# SPDX-License-Identifier: GPL-2.0
"""Finds the benchmarks or demos that a command line asks for."""

import importlib
import pkgutil
import sys
from collections.abc import Callable
from typing import Any


def chosen(package: str, names: list[str]) -> dict[str, Callable[..., Any]]:
    """Returns the `run` function of each named module of a package, or of all."""
    found = pkgutil.iter_modules(importlib.import_module(package).__path__)
    public = (module.name for module in found if not module.name.startswith("_"))
    modules = {name: importlib.import_module(f"{package}.{name}") for name in public}
    jobs = {name: module.run for name, module in modules.items() if hasattr(module, "run")}
    for name in names:
        if name not in jobs:
            sys.exit(f"there is no {package} called '{name}'; there are {', '.join(jobs)}")
    return {name: jobs[name] for name in names or jobs}

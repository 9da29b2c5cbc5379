# SPDX-License-Identifier: GPL-2.0
"""What goes into a kernel tree, and where."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

TOP = Path(__file__).resolve().parents[2]

[KERNEL_VERSION] = re.findall(r"(?m)^KERNEL_VERSION=(.*)", (TOP / "config/linux.conf").read_text())

# One folder, because kbuild cannot make a crate wait for one in another.
HOME = "drivers/microdisplay"
MANUAL = "Documentation/microdisplay"
VENDOR_PREFIXES = "Documentation/devicetree/bindings/vendor-prefixes.yaml"

SOURCE_SUFFIXES = {".c", ".h", ".inc", ".rs"}


def _under(folder: str) -> Iterator[Path]:
    return (path.relative_to(TOP) for path in (TOP / folder).rglob("*") if path.is_file())


def files() -> dict[str, Path]:
    """Maps each path in the tree to the file that belongs there."""
    sources = {f"{HOME}/Kconfig": Path("Kconfig")}
    for path in _under("drivers"):
        generated = path.name.endswith(".mod.c") or "_generated." in path.name
        if path.name in ("Makefile", ".kunitconfig") or (
            path.suffix in SOURCE_SUFFIXES and not generated
        ):
            sources[f"{HOME}/{path.relative_to('drivers')}"] = path
    for path in _under("include"):
        sources[str(path)] = path
    for path in _under("Documentation"):
        if path.parts[1] in ("ABI", "devicetree"):
            sources[str(path)] = path
        else:
            sources[f"{MANUAL}/{path.relative_to('Documentation')}"] = path
    return {name: TOP / path for name, path in sorted(sources.items())}


class Hook(NamedTuple):
    """Lines to insert into one of the kernel's own files."""

    path: str
    text: str
    present: str
    """If the file holds this already, it needs no hook."""
    position: Callable[[str], int]
    """Finds the place in the file's text, or returns -1."""


def _vendor(prefix: str, name: str) -> Hook:
    def position(text: str) -> int:
        entries = re.finditer(r'^  "\^([\w-]+),\.\*":$', text, re.MULTILINE)
        return next((entry.start() for entry in entries if entry[1].lower() > prefix), -1)

    key = f'"^{prefix},.*":'
    return Hook(VENDOR_PREFIXES, f"  {key}\n    description: {name}\n", key, position)


HOOKS = [
    Hook(
        "drivers/Kconfig",
        f'source "{HOME}/Kconfig"\n\n',
        f"{HOME}/Kconfig",
        lambda text: text.rfind("endmenu"),
    ),
    # Last, so that built-in drivers start after the subsystems that they use.
    Hook(
        "drivers/Makefile", "obj-$(CONFIG_MICRODISPLAY)\t+= microdisplay/\n", "microdisplay/", len
    ),
    _vendor("guozhao", "Guozhao Optoelectronics Company"),
]

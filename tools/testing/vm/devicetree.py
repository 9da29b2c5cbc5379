# SPDX-License-Identifier: GPL-2.0
"""Compiles overlays and applies them to a board's devicetree."""

import subprocess
from collections.abc import Iterable
from pathlib import Path

from vm.errors import GuestError
from vm.image import TOP, built_by

Overlay = Path | str
"""An overlay's file, or its text, in which the two header lines are optional."""


def _tool(*command: str | Path, stdin: bytes = b"", failure: str) -> bytes:
    done = subprocess.run(command, input=stdin, capture_output=True)
    if done.returncode:
        raise GuestError(f"{failure}:\n{done.stderr.decode().strip()}")
    return done.stdout


def compile_source(source: Path, blob: Path) -> None:
    """Compiles a devicetree or an overlay as the kernel's build does, keeping the labels."""
    prefixes = built_by("kernel", "source") / "scripts/dtc/include-prefixes"
    failure = f"cannot compile {source}"
    cpp = ["cpp", "-nostdinc", "-undef", "-D__DTS__", "-x", "assembler-with-cpp"]
    text = _tool(*cpp, "-I", prefixes, "-I", TOP / "dts", source.absolute(), failure=failure)
    _tool("dtc", "-q", "-@", "-i", source.parent, "-o", blob, "-", stdin=text, failure=failure)


def apply(tree: Path, overlays: Iterable[Overlay]) -> None:
    """Applies the overlays to the file `tree`, in order."""
    blob = tree.with_name("overlay.dtbo")
    for overlay in overlays:
        if isinstance(overlay, str):
            source = tree.with_name("overlay.dtso")
            header = "" if "/plugin/" in overlay else "/dts-v1/;\n/plugin/;\n"
            source.write_text(header + overlay)
        else:
            source = overlay
        compile_source(source, blob)
        failure = f"cannot apply {source}; does it use a label that the chosen panels lack?"
        _tool("fdtoverlay", "-i", tree, "-o", tree, blob, failure=failure)


def delete(tree: Path, node: str, name: str) -> None:
    """Deletes a property, which an overlay cannot do. `node` is a path, or begins with a label."""
    label, slash, rest = node.partition("/")
    if label:
        path = _tool("fdtget", tree, "/__symbols__", label, failure=f"no label {label}")
        node = path.decode().strip() + slash + rest
    _tool("fdtput", "-d", tree, node, name, failure=f"cannot delete {name} from {node}")


def devices(tree: Path) -> set[str]:
    """Returns the paths of the nodes that have a `compatible` and are not disabled."""
    source = _tool("dtc", "-q", "-I", "dtb", "-O", "dts", tree, failure=f"cannot read {tree}")
    names: list[str] = []
    compatible, disabled = set(), set()
    for line in map(str.strip, source.decode().splitlines()):
        if line.endswith("{"):
            names.append(line.removesuffix(" {").strip("/"))
        elif line == "};":
            names.pop()
        elif line.startswith("compatible = "):
            compatible.add("/".join(names))
        elif line == 'status = "disabled";':
            disabled.add("/".join(names))
    return compatible - disabled

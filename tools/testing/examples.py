# SPDX-License-Identifier: GPL-2.0
"""Gathers the examples in the shared crates' comments into one crate, for scripts/lint.

The kernel compiles those of its own crates only.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

DRIVERS = Path(__file__).resolve().parents[2] / "drivers"
ABSTRACTIONS = DRIVERS / "abstractions"

HEAD = """//! The examples.

#![forbid(unsafe_code)]
#![allow(dead_code)]

use kernel::prelude::*;

module! { type: Examples, name: "examples", description: "Never loaded", license: "GPL", }

struct Examples;

impl kernel::Module for Examples {
    fn init(_module: &'static ThisModule) -> Result<Self> {
        Ok(Self)
    }
}
"""


def examples(source: Path) -> list[str]:
    comments = "".join(re.findall(r"^ *//[/!] ?(.*\n)", source.read_text(), re.MULTILINE))
    return re.findall(r"^```\n(.*?)^```$", comments, re.MULTILINE | re.DOTALL)


def public_modules(source: Path, folder: Path) -> Iterator[Path]:
    """Yields the documented modules below `source`, but for those that only hold others."""
    declaration = r"(?<!hidden\)\]\n)^pub mod (\w+);"
    for name in re.findall(declaration, source.read_text(), re.MULTILINE):
        module = folder / f"{name}.rs"
        if re.search(r"^pub (?!mod)", module.read_text(), re.MULTILINE):
            yield module
        yield from public_modules(module, folder / name)


def main(crate: Path) -> int | str:
    modules = public_modules(ABSTRACTIONS / "microdisplay_abstractions.rs", ABSTRACTIONS)
    if lacking := [str(module) for module in modules if not examples(module)]:
        return "\n".join(["these have no example:", *lacking])
    text = HEAD
    for source in sorted([*ABSTRACTIONS.rglob("*.rs"), *(DRIVERS / "framework").rglob("*.rs")]):
        name = "_".join(source.relative_to(DRIVERS).with_suffix("").parts)
        for number, example in enumerate(examples(source)):
            prelude = "#[allow(unused_imports)]\nuse kernel::prelude::*;"
            text += f"\nmod {name}_{number} {{\n{prelude}\n{example}}}\n"
    crate.write_text(text)
    return 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))

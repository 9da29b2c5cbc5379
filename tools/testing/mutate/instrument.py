# SPDX-License-Identifier: GPL-2.0
"""Writes every mutant into one copy of the drivers, where a module parameter chooses among them.

One build then serves them all.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

PARAMETER = "/sys/module/microdisplay/parameters/mutant"

SELECTOR_IN_C = """
#include <linux/module.h>
static unsigned int chosen_mutant;
module_param_named(mutant, chosen_mutant, uint, 0644);
HELPER(unsigned int, mutant, void) { return READ_ONCE(chosen_mutant); }
"""
SELECTOR_IN_RUST = {
    "abstractions/microdisplay_abstractions.rs": """
/// The mutant in force, or 0.
pub fn mutant() -> u32 {
    // SAFETY: It only reads an integer.
    unsafe { bindings::mutant() }
}
""",
    "framework/microdisplay.rs": "pub use abstractions::mutant;\n",
}

FUNCTION = r"^(?P<indent> *)\S*.*\bfn (?P<name>{name})\((?s:.*?)^(?P=indent)}}"


class Site(NamedTuple):
    """The last place where an expression stands in a function."""

    file: str
    function: str
    expression: str

    def span(self, source: str) -> tuple[int, int]:
        body = re.search(FUNCTION.format(name=self.function), source, re.MULTILINE)
        start = source.rfind(self.expression, *body.span()) if body else -1
        if start < 0:
            raise LookupError(f"{self.file}: no `{self.expression}` in fn {self.function}")
        return start, start + len(self.expression)


class Mutant(NamedTuple):
    panel: str
    name: str
    changes: dict[Site, str]


def instrumented(drivers: Path, mutants: Sequence[Mutant]) -> dict[str, str]:
    """Returns the new text of each file under `drivers`. The first mutant has the number 1."""
    arms: dict[Site, str] = defaultdict(str)
    for number, mutant in enumerate(mutants, 1):
        for site, replacement in mutant.changes.items():
            arms[site] += f"{number} => {replacement}, "

    files = {"abstractions/helpers/mutant.c": SELECTOR_IN_C}
    for root, addition in SELECTOR_IN_RUST.items():
        files[root] = (drivers / root).read_text() + addition
    for name in {site.file for site in arms}:
        source = (drivers / name).read_text()
        spans = {site.span(source): site for site in arms if site.file == name}
        for (start, end), site in sorted(spans.items(), reverse=True):
            choice = f"(match microdisplay::mutant() {{ {arms[site]}_ => {site.expression} }})"
            source = source[:start] + choice + source[end:]
        files[name] = source
    return files

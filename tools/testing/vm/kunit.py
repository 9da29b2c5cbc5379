# SPDX-License-Identifier: GPL-2.0
"""Runs the modules' KUnit suites."""

import argparse
import re
import sys
from typing import NamedTuple

from vm.image import Image, built_by
from vm.machine import Machine

OUR_SUITES = "microdisplay_*"


class Case(NamedTuple):
    passed: bool
    output: str


def parse(log: str) -> dict[str, Case]:
    """Picks each `suite.case` and its result out of a kernel log."""
    cases: dict[str, Case] = {}
    suite = None
    output: list[str] = []
    for line in log.splitlines():
        line = re.sub(r"^\[[ \d.]+\] ", "", line)
        if match := re.match(r"    # Subtest: (\w+)", line):
            suite, output = match[1], []
        elif suite and (match := re.match(r"    (ok|not ok) \d+ (\w+)", line)):
            cases[f"{suite}.{match[2]}"] = Case(match[1] == "ok", "\n".join(output))
            output = []
        else:
            output.append(line)
    return cases


def start(kernel: str, suites: str = OUR_SUITES) -> Machine:
    """Boots a guest and loads each of our modules, which runs its suites."""
    cmdline = f"kunit.enable=1 kunit.filter_glob={suites}"
    machine = Machine(kernel=Image(built_by("image", kernel, "kunit")), load=False, cmdline=cmdline)
    machine.run("cd /lib/modules/* && modprobe -a $(basename -s .ko *.ko)", timeout=900)
    return machine


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/kunit")
    parser.add_argument("--kernel", default="arm64")
    parser.add_argument("suites", nargs="?", default=OUR_SUITES, help="a glob")
    options = parser.parse_args()
    with start(options.kernel, options.suites) as machine:
        cases = parse(machine.log())
    failed = {name: case for name, case in cases.items() if not case.passed}
    for name, case in failed.items():
        print(f"FAILED {name}\n{case.output}")
    print(f"{len(cases) - len(failed)} passed, {len(failed)} failed")
    return 1 if failed or not cases else 0


if __name__ == "__main__":
    sys.exit(main())

# SPDX-License-Identifier: GPL-2.0
"""Switches each panel on and off under each of its mutants, and fails if no rule is broken."""

import subprocess
import sys
from collections.abc import Iterator

from mutate.instrument import PARAMETER, Mutant, instrumented
from mutate.mutants import MUTANTS
from vm import TOP, Image, Machine, faults
from vm.facts import PANELS
from vm.panels import CARD


def kms_cycle(card: str, panel: str) -> str:
    facts = PANELS[panel]
    return f"kms-script {card} output 0 buffer {facts.width} {facts.height} 32 0 set 0 0 off"


CYCLES = {
    **{panel: kms_cycle(CARD, panel) for panel in PANELS},
    "auo-ssd2828": kms_cycle("ssd2828", "auo"),
    "hdp": "dd if=/dev/zero of=/dev/hdp0 bs=204800 count=1",
}


def build() -> Image:
    copy = TOP / "out/mutate"
    copy.mkdir(parents=True, exist_ok=True)
    parts = [TOP / part for part in ("config", "drivers", "include", "scripts", "tools")]
    subprocess.run(["rsync", "-r", "--checksum", "--delete", *parts, copy], check=True)
    for name, text in instrumented(TOP / "drivers", MUTANTS).items():
        (copy / "drivers" / name).write_text(text)
    done = subprocess.run([copy / "scripts/image"], capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return Image(copy / "out/arm64/image")


def broken_rules(machine: Machine, panel: str, number: int) -> list[str]:
    chips = panel.split("-")
    for chip in chips:
        faults.clear(machine, chip)
    # A mutant may make the cycle fail. The unchanged driver may not.
    (machine.attempt if number else machine.run)(f"echo {number} >{PARAMETER}; {CYCLES[panel]}")
    lines = (line for chip in chips for line in machine.model(chip).violations())
    return sorted({line.split()[1].rstrip(":") for line in lines})


def verdicts(image: Image, panel: str) -> Iterator[tuple[Mutant, list[str]]]:
    # Emulation is so slow that on the host's clock it would supply the short waits by itself.
    with Machine([panel], kernel=image, icount=True) as machine:
        for number, mutant in enumerate(MUTANTS, 1):
            if mutant.panel == panel:
                # So that what one mutant left behind cannot convict the next.
                broken_rules(machine, panel, 0)
                if rules := broken_rules(machine, panel, 0):
                    sys.exit(f"{panel}: the unchanged driver breaks {', '.join(rules)}")
                yield mutant, broken_rules(machine, panel, number)


def main() -> int:
    image = build()
    caught = missed = 0
    for panel in sys.argv[1:] or CYCLES:
        for mutant, rules in verdicts(image, panel):
            print(f"{panel}: {mutant.name}: {', '.join(rules) or 'NOT CAUGHT'}", flush=True)
            caught, missed = caught + bool(rules), missed + (not rules)
    print(f"{caught} passed, {missed} failed")
    return 1 if missed or not caught else 0


sys.exit(main())

# SPDX-License-Identifier: GPL-2.0
"""What the tests of hdpctl and of the Python package share."""

import contextlib
import functools
import subprocess
from pathlib import Path

from vm import TOP
from vm.hdp_record import Hdp

BACK_ENDS = ["hdp", "hdp-sequencer"]
TRIGGER = "/sys/kernel/debug/microdisplay-sim/hdp/lines/trigger"
MILLISECOND = 1_000_000


@functools.cache
def built(script, target):
    """The path that one of the project's scripts prints."""
    return Path(subprocess.check_output([TOP / "scripts" / script, target], text=True).strip())


@contextlib.contextmanager
def lawful_recording(vm):
    """Records the panel, which must see no rule of its datasheet broken meanwhile."""
    hdp = Hdp(vm)
    vm.write(f"{hdp.folder}/violations", "clear")
    with hdp.recording(frames=12, entries=1 << 14) as run:
        yield run
    assert vm.model("hdp").violations() == []

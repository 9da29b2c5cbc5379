# SPDX-License-Identifier: GPL-2.0
"""What the tests of the two KMS drivers share."""

import re

import numpy as np

from vm.model import SIM_FOLDER

SIM = "microdisplay-sim"
SIM_DRIVER = "/sys/bus/platform/drivers/microdisplay-sim-display"
BRIDGE = "ssd2828"
BRIDGE_DRIVER = "/sys/bus/spi/drivers/ssd2828"
AUO_DRIVER = "/sys/bus/mipi-dsi/drivers/panel-auo-h154qn01"

# Good news, and what the SPI and driver cores add to a driver's own message.
NO_COMPLAINT = re.compile("-lane link at|SPI transfer failed|probe with driver")


def assert_auo_shows(screen, picture):
    """The glass has six bits a colour."""
    np.testing.assert_array_equal(screen >> 2, picture >> 2)


def after_rgb565(picture):
    kept = picture & np.array([0xF8, 0xFC, 0xF8], np.uint8)
    return kept | kept >> np.array([5, 6, 5], np.uint8)


def last_levels(trace):
    """Maps each rail, and "clock" and "backlight", to its last state."""
    switches = (event for event in trace if event.name in ("rail", "clock", "backlight"))
    return {(event.name, *event.args)[-2]: event.args[-1] for event in switches}


def assert_off_and_unharmed(vm, *models):
    for name in models:
        model = vm.model(name)
        assert not (violations := model.violations()), violations[:10]
        assert "on" not in last_levels(model.trace()).values(), name


def clear(*models):
    """A command that empties the models' records."""
    files = (f"{SIM_FOLDER}/{model}/{file}" for model in models for file in ("trace", "violations"))
    return "; ".join(f"echo clear >{file}" for file in files)


def bound_device(vm, driver):
    return vm.run(f"cd {driver}; for d in */driver; do echo ${{d%/driver}}; done").strip()


def connectors(vm):
    """Maps each connector's name to its status, after probing it."""
    lines = vm.run(
        "cd /sys/class/drm; shopt -s nullglob; "
        "for c in card*-*; do echo detect >$c/status; echo ${c#*-} $(<$c/status); done"
    )
    return dict(line.split() for line in lines.splitlines())


def complaints_in(log):
    """What the bridge's and the AUO's drivers said."""
    lines = re.findall(r"(?:ssd2828|panel-auo\S*) spi\S+: (.*)", log)
    return [line for line in lines if not NO_COMPLAINT.search(line)]


def new_complaints(vm):
    """What they said since the last call."""
    return complaints_in(vm.run("/busybox/dmesg -c"))

# SPDX-License-Identifier: GPL-2.0
"""Mainline's pl111 drives our DPI panels on 32-bit ARM. QEMU shows what it scans out."""

import contextlib
import time

import numpy as np
import pytest
from panel_checks import assert_same, smpte

from vm.model import parse_ppm

pytestmark = pytest.mark.only_armv7

SIZES = {"flcos": (960, 540), "oled": (800, 600)}

LIT = {
    # RGB on map 3, no scaling, LEDs on with gamma 2.1, awake.
    "flcos": {0x01: "30", 0x06: "02 00 01 02 00 01", 0x54: "29 11"},
    # RGB, external sync, totals of 1056 and 628, the chip's own VCOM, the default PWM, VCOM on.
    "oled": {0x01: "03", 0x05: "60", 0x0E: "20 04", 0x18: "74 02", 0xA8: "36", 0xC3: "70"}
    | {0xC6: "01"},
}


def assert_registers(vm, expected):
    """The EEPROM has two copies of each register, and a write reaches either."""
    stored = (vm.folder / "registers").read_bytes()
    for first, values in expected.items():
        for at, value in enumerate(bytes.fromhex(values), first):
            assert value in stored[at::256], f"register {at:02X}h"


@contextlib.contextmanager
def running(vm, client):
    """Runs a client that ends at a key, from when it has lit the panel."""
    vm.run(
        f"""
        mkfifo /tmp/key /tmp/status
        ({{ read _ </tmp/key; echo; }} | {client}; echo $? >/tmp/status) &>/dev/kmsg &
        until grep -q 'power: Enabled' /sys/kernel/debug/panel-*/state; do sleep 0.1; done""",
        timeout=120,
    )
    yield
    assert vm.run("echo >/tmp/key; cat /tmp/status") == "0\n"


def next_screen(vm, wanted):
    for _ in range(400):
        if wanted(screen := parse_ppm(vm.screendump())):
            return screen
        time.sleep(0.25)
    pytest.fail("the picture never came")


@pytest.mark.parametrize("name", SIZES)
def test_modetest_draws_and_the_registers_are_right(boot, name):
    vm = boot([name], board="vexpress", kernel="armv7")
    width, height = SIZES[name]
    with running(vm, f"modetest -M pl111 -s Unknown-1:{width}x{height}"):
        assert_same(parse_ppm(vm.screendump()), smpte(width, height))
        assert_registers(vm, LIT[name])
    assert "power: Off\nfailure: none" in vm.run("cat /sys/kernel/debug/panel-*/state")


def test_kmscube_spins_on_the_flcos(boot):
    vm = boot(["flcos"], board="vexpress", kernel="armv7")
    with running(vm, "kmscube -D /dev/dri/card0"):
        cube = next_screen(vm, lambda screen: (np.ptp(screen, axis=2) > 32).mean() > 0.05)
        next_screen(vm, lambda screen: (screen != cube).any(axis=2).mean() > 0.02)
    assert cube.shape == (540, 960, 3)
    assert (np.abs(cube[0, 0].astype(int) - 128) <= 1).all(), "the background is grey"

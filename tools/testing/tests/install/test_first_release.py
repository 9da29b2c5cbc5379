# SPDX-License-Identifier: GPL-2.0
"""The first release's programs, overlays and files, from git's history, on today's drivers.

test_install_into_kernel.py does the same for its installer, and test_fpga_driver_streams.py for its
Verilog.
"""

import json
import shutil
import subprocess

import numpy as np
import pytest
from everything import PANELS, assert_every_driver_draws
from panel_checks import assert_off_and_unharmed, assert_same, smpte
from PIL import Image
from user_tools import TRIGGER, lawful_recording

from vm import TOP
from vm.boards import Sim
from vm.panels import Panel

IMAGES = A, B = np.random.default_rng(8).random((2, 1280, 1280)) < 0.5


def as_released(board, release):
    board.dts = release / "dts"
    return board


@pytest.fixture(scope="module")
def share(first_release, tmp_path_factory):
    """The release's hdpctl and package, a program on its header, and two images."""
    folder = tmp_path_factory.mktemp("release")
    hdpctl = subprocess.check_output([first_release / "scripts/hdpctl", "arm64"], text=True)
    shutil.copy(hdpctl.strip(), folder)
    shutil.copytree(first_release / "tools/python/hdp1280", folder / "hdp1280")
    source = TOP / "tools/testing/tests/install/released_client.c"
    flags = ["-static", "-Wall", "-Werror", f"-I{first_release}/include/uapi"]
    for name, triple in ("client64", "aarch64-linux-gnu"), ("client32", "arm-linux-gnueabihf"):
        subprocess.run([f"{triple}-gcc", *flags, "-o", folder / name, source], check=True)
    Image.fromarray(A).save(folder / "a.png")
    Image.fromarray(B).save(folder / "b.pbm")
    np.packbits(IMAGES).tofile(folder / "frames")
    return folder


@pytest.fixture(
    scope="module",
    params=[("hdp", True), ("hdp-sequencer", True), ("hdp-zynq", False)],
    ids=["its framer", "its sequencer", "today's Zynq"],
)
def vm(request, shared_boot, first_release, share):
    panel, released = request.param
    board = as_released(Sim(), first_release) if released else Sim()
    vm = shared_boot([panel], board=board, share=share, icount=True)
    vm.run("cp -r /share/* /tmp")
    return vm


def recorded(vm, command, stdin=b""):
    with lawful_recording(vm) as run:
        output = vm.run(f"set -e; cd /tmp; {command}", stdin)
    return run.record, output


def test_its_hdpctl(vm):
    record, output = recorded(
        vm,
        """./hdpctl info; ./hdpctl selftest
        ./hdpctl play a.png b.pbm --rate 500 --passes 3
        ./hdpctl show b.pbm --seconds 0.01 --flip-vertical""",
    )
    for expected in "HDP-1280-2", "140 MHz", "self-test passed", "6 frames shown, 0 late":
        assert expected in output
    assert record.identify([A, B, B[::-1]]) == [0, 1] * 3 + [2]


def test_what_its_hdpctl_packed_still_opens(vm):
    record, _ = recorded(
        vm,
        """./hdpctl pack a.png >a.bin; ./hdpctl pack b.pbm >b.bin
        hdpctl play a.bin b.bin --rate 500 --passes 1
        /busybox/busybox dd if=b.bin of=/dev/hdp0 bs=204800""",
    )
    assert record.identify(IMAGES) == [0, 1, 1]


PYTHON = f"""
import json, os
import numpy as np
import hdp1280

frames = np.fromfile("frames", np.uint8).reshape(2, 1280, 160)
with hdp1280.Panel() as panel:
    panel.show(hdp1280.unpack(frames)[1])
    panel.stop()
    panel.play(frames, rate=200, passes=2)
    shown = [event.frame for event in panel.events() if event.kind == "shown"]
    panel.play([1], durations=0.005, trigger="start")
    early = list(panel.events(timeout=0.05))
    os.system("pulse {TRIGGER} 1 1000000")
    state = panel.wait().state
    print(json.dumps([hdp1280.__file__, shown[-4:], early, state, panel.temperature()]))
"""


def test_its_python_package(vm):
    vm.model("hdp").set_temperature(30000)
    record, output = recorded(vm, "PYTHONPATH=/tmp python3 -", PYTHON.encode())
    warm = pytest.approx(30, abs=1)
    assert json.loads(output) == ["/tmp/hdp1280/__init__.py", [0, 1, 0, 1], [], "idle", warm]
    assert [index for index in record.identify(IMAGES) if index is not None] == [1, 0, 1, 0, 1, 1]


@pytest.mark.parametrize("bits", [64, 32])
def test_a_program_built_on_its_header(vm, bits):
    record, output = recorded(vm, f"./client{bits} <frames")
    assert output.splitlines() == [
        "header 1, 140000000 Hz",
        "tested 1, failed 0",
        *["shown 1", "shown 0"] * 2,
        "done 0",
        "read back 1",
        "flags 2, state 2, shown 5",
        "state 0",
    ]
    assert record.identify([A, B, A[::-1]]) == [1, 0, 1, 0, 2]


def test_its_overlays_for_the_drm_panels(boot, first_release):
    assert_every_driver_draws(boot(PANELS, board=as_released(Sim(), first_release)))


def test_its_overlay_for_the_auo_on_a_dsi_host(boot, first_release):
    panel = Panel(boot(["auo"], board=as_released(Sim(), first_release)), "auo")
    assert_same(panel.modetest(), smpte(panel.width, panel.height))
    assert_off_and_unharmed(panel)

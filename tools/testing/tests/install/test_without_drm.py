# SPDX-License-Identifier: GPL-2.0
"""The HDP on a kernel that has no DRM and no backlight class, as a Zynq's often has not."""

import subprocess

import numpy as np
import pytest
from everything import loaded_modules
from user_tools import lawful_recording

from vm import TOP
from vm.image import built_by

pytestmark = pytest.mark.installed


def test_the_build_says_what_it_leaves_out(tmp_path):
    kernel = built_by("kernel", "no-drm")
    assert "CONFIG_DRM=" not in (kernel / ".config").read_text()
    options = [f"KDIR={kernel}", f"MO={tmp_path}", "ARCH=arm64", "LLVM=1", "-j2"]
    done = subprocess.run(["make", "-C", TOP, *options], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert {path.stem for path in tmp_path.glob("*.ko")} == {"microdisplay", "hdp1280"}
    assert "Leaving out DRM_SOLOMON_SSD2828: the kernel lacks CONFIG_DRM " in done.stdout


@pytest.mark.parametrize("panel", ["hdp", "hdp-zynq"])
def test_the_hdp_plays(boot, panel):
    vm = boot([panel], kernel="no-drm", icount=True)
    assert loaded_modules(vm) == {"microdisplay", "microdisplay-sim", "hdp1280"}
    images = np.random.default_rng(9).random((2, 1280, 1280)) < 0.5
    vm.write("/tmp/frames", np.packbits(images).tobytes())
    with lawful_recording(vm) as run:
        vm.run("hdpctl selftest && hdpctl play /tmp/frames --rate 1000 --passes 2")
    assert run.record.identify(images) == [0, 1] * 2

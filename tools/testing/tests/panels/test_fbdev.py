# SPDX-License-Identifier: GPL-2.0
"""/dev/fb0 on each DRM panel."""

import shlex

import numpy as np
import pytest
from panel_checks import assert_same

from vm import faults
from vm.facts import PANELS, RAILS
from vm.kms_script import encode, noise
from vm.model import SIM_FOLDER, parse_ppm


class Framebuffer:
    def __init__(self, vm, overlay):
        self.vm = vm
        self.chips = overlay.split("-")
        self.glass = self.chips[0]
        self.width, self.height = PANELS[self.glass].width, PANELS[self.glass].height
        self.pictures = [noise(self.width, self.height, seed) for seed in range(3)]
        for number, picture in enumerate(self.pictures):
            vm.write(f"/run/{number}", encode(picture, 32))

    def run(self, *steps):
        return self.vm.run(shlex.join(["fb-client", "/dev/fb0", *steps]))

    def watch(self, *actions):
        """Returns the glass after each action, all of one client. A virtual second lies between."""
        screen = f"{SIM_FOLDER}/{self.glass}/screen.ppm"
        steps = ["graphics"]
        for number, action in enumerate(actions):
            look = f"/busybox/usleep 1000000; /busybox/cat {screen} >/run/look{number}"
            steps += [*action.split(), "sh", look]
        self.run(*steps)
        return [parse_ppm(self.vm.read(f"/run/look{number}")) for number in range(len(actions))]


@pytest.fixture(scope="module", params=[*PANELS, "auo-ssd2828"])
def framebuffer(request, shared_boot):
    return Framebuffer(shared_boot([request.param], console=True, icount=True), request.param)


@pytest.fixture
def fb(framebuffer):
    framebuffer.run("unblank")
    yield framebuffer
    for chip in framebuffer.chips:
        assert framebuffer.vm.model(chip).violations() == []


def test_it_has_the_size_of_the_glass_in_xrgb8888(fb):
    assert fb.run("info") == f"{fb.width} {fb.height} 32 16/8 8/8 0/8\n"


@pytest.mark.parametrize("how", ["write", "mmap"])
def test_each_picture_reaches_the_glass(fb, how):
    assert_same(fb.watch(f"{how} /run/0", f"{how} /run/1"), fb.pictures[:2])


@pytest.mark.parametrize("how", ["write", "mmap"])
def test_unblanking_brings_back_the_picture_or_the_one_drawn_meanwhile(fb, how):
    first, dark = fb.pictures[2], np.zeros_like(fb.pictures[2])
    seen = fb.watch(f"{how} /run/2", "blank", "unblank", f"blank {how} /run/0", "unblank")
    assert_same(seen, [first, dark, first, dark, fb.pictures[0]])


def test_blanking_switches_the_rails_off(fb):
    for step, lit in ("blank", False), ("unblank", True):
        fb.run(step)
        for chip in fb.chips:
            assert faults.rails_on(fb.vm, chip) == (list(RAILS[chip]) if lit else [])

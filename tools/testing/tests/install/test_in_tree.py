# SPDX-License-Identifier: GPL-2.0
"""The drivers in a kernel tree: as modules, built in, and under the kernel's own kunit.py."""

import re
import subprocess

import pytest
from everything import MODULES, PANELS, assert_every_driver_draws, loaded_modules

from vm import TOP, Image, kunit
from vm.image import built_by

pytestmark = pytest.mark.installed


def built(choice):
    image = Image(built_by("in-tree-image", choice))
    assert "warning" not in (image.folder.parent / "log").read_text()
    return image


def kunit_py(tree, *arguments):
    command = ["tools/testing/kunit/kunit.py", *arguments, "--arch=arm64", "--make_options=LLVM=1"]
    done = subprocess.run(command, cwd=tree, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-4000:] + done.stderr[-4000:]
    return done.stdout


def test_as_modules(boot):
    vm = boot(PANELS, kernel=built("m"))
    assert loaded_modules(vm) >= MODULES
    assert_every_driver_draws(vm)


def test_built_in(boot):
    vm = boot(PANELS, kernel=built("y"))
    assert loaded_modules(vm) == set()
    assert_every_driver_draws(vm)


def test_kunit_py_takes_our_configuration(tmp_path):
    tree = built("y").folder.parent / "linux"
    kunit_py(tree, "config", f"--build_dir={tmp_path}", "--kunitconfig=drivers/microdisplay")
    assert "CONFIG_MICRODISPLAY_KUNIT_TEST=y" in (tmp_path / ".config").read_text()


def test_kunit_py_runs_every_case():
    build = built("y").folder.parent
    output = kunit_py(build / "linux", "exec", f"--build_dir={build}", kunit.OUR_SUITES)
    cases = sum(path.read_text().count("#[test]") for path in (TOP / "drivers").rglob("*.rs"))
    assert re.search(rf"Ran {cases} tests: passed: {cases}\b", output)

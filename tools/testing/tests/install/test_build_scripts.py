# SPDX-License-Identifier: GPL-2.0
"""The cache, KERNEL_SOURCE and `make KDIR=...`."""

import os
import subprocess
import tarfile

import pytest
from everything import MODULES

from install.payload import KERNEL_VERSION
from vm import TOP
from vm.image import built_by

MAJOR, MINOR = map(int, KERNEL_VERSION.split("."))


def run(*command, **environment):
    environment = {name: str(value) for name, value in environment.items()}
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)


def test_an_interrupted_step_resumes_and_a_finished_one_is_kept(tmp_path):
    def step(ending):
        script = f"""
            . {TOP}/scripts/lib/common.sh
            build() {{ echo try >>"$1/tries"; {ending}; echo end >>"$1/tries"; }}
            dir=$(cached thing build)
            cat "$dir/tries"
        """
        return run("bash", "-c", script, MICRODISPLAY_CACHE=tmp_path)

    assert step("kill -KILL $BASHPID").returncode != 0
    assert step("false").returncode != 0
    assert step("true").stdout.split() == ["try", "try", "try", "end"]
    assert step("false").stdout.split() == ["try", "try", "try", "end"]


@pytest.mark.parametrize("name", ["my cache", "a:b"])
def test_a_path_that_kbuild_cannot_take_is_refused_before_any_download(tmp_path, name):
    done = run(TOP / "scripts/demo", MICRODISPLAY_CACHE=tmp_path / name)
    assert done.returncode == 1 and "no space or colon" in done.stderr
    assert not any(tmp_path.iterdir())


def make_tree(path, patchlevel):
    path.mkdir()
    (path / "Makefile").write_text(f"VERSION = {MAJOR}\nPATCHLEVEL = {patchlevel}\nmrproper:\n")
    return path


@pytest.mark.parametrize("packed", [False, True], ids=["tree", "tarball"])
def test_kernel_source_names_the_users_own(tmp_path, packed):
    def source(patchlevel):
        path = make_tree(tmp_path / f"linux-{MAJOR}.{patchlevel}", patchlevel)
        if packed:
            with tarfile.open(f"{path}.tar.xz", "w:xz") as archive:
                archive.add(path, path.name)
            path = archive.name
        cache = tmp_path / "cache"
        return run(TOP / "scripts/kernel", "source", KERNEL_SOURCE=path, MICRODISPLAY_CACHE=cache)

    copy = source(MINOR).stdout.strip()
    assert copy.startswith(str(tmp_path / "cache"))
    assert os.listdir(copy) == ["Makefile"]
    refused = source(99)
    assert refused.returncode == 1
    assert f"need Linux {KERNEL_VERSION}, but KERNEL_SOURCE is {MAJOR}.99." in refused.stderr


def test_a_later_source_at_the_same_path_gets_its_own_kernel(tmp_path):
    source = make_tree(tmp_path / "linux", MINOR)
    script = f"""
        . {TOP}/scripts/lib/common.sh; . {TOP}/scripts/lib/kernel.sh
        kernel_source() {{ echo {source}; }}
        build_kernel() {{ true; }}
        kernel() {{ test_kernel arm64 arm64 Image common; }}
        kernel; kernel
        echo 'SUBLEVEL = 8' >>{source}/Makefile; kernel
    """
    first, again, later = run("bash", "-c", script, MICRODISPLAY_CACHE=tmp_path).stdout.split()
    assert first == again != later


@pytest.mark.parametrize(
    "patchlevel, config, message",
    [
        (99, "CONFIG_RUST=y", f"need Linux {KERNEL_VERSION}, but"),
        (f"{MINOR}5", "CONFIG_RUST=y", f"need Linux {KERNEL_VERSION}, but"),
        (MINOR, "# CONFIG_RUST is not set", "has no Rust support"),
        (MINOR, "CONFIG_RUST=y", "lacks the Rust crates' metadata"),
        (MINOR, None, "is not configured"),
    ],
)
def test_an_unfit_kernel_gets_one_sentence(tmp_path, patchlevel, config, message):
    kernel = make_tree(tmp_path / "linux", patchlevel)
    if config:
        (kernel / ".config").write_text(f"{config}\n")
    done = run("make", "-s", "-C", TOP, f"KDIR={kernel}")
    sentence, _make_error = done.stderr.splitlines()
    assert done.returncode != 0
    assert message in sentence


@pytest.mark.installed
def test_modules_install_for_a_kernel_built_by_clang(tmp_path):
    kernel = built_by("kernel", "arm64")
    options = [f"KDIR={kernel}", f"MO={tmp_path}/build", f"INSTALL_MOD_PATH={tmp_path}"]
    done = run("make", "-C", TOP, "ARCH=arm64", "LLVM=1", *options, "modules_install")
    assert done.returncode == 0, done.stderr
    assert "warning" not in done.stderr.replace("depmod: WARNING", "")
    (installed,) = tmp_path.glob("lib/modules/*")
    assert {path.stem for path in installed.glob("updates/*.ko")} == MODULES
    assert "auo,h154qn01 panel_auo_h154qn01" in (installed / "modules.alias").read_text()

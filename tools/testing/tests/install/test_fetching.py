# SPDX-License-Identifier: GPL-2.0
"""Set-up finds the kernel and the compiler elsewhere, and takes nothing that is not vouched for."""

import lzma
import os
import subprocess
from pathlib import Path
from types import SimpleNamespace

import pytest
from mirrors import (
    BACKPORTS,
    SERIES,
    SUITE,
    Archive,
    Signer,
    kernel_tarball,
    publish_on_kernel_org,
    served,
)

from vm import TOP


def cut_off(path):
    path.write_bytes(path.read_bytes()[:-100])


def altered(path):
    """Leaves a well-formed file, and a package its size."""
    if path.suffix == ".xz":
        path.write_bytes(lzma.compress(lzma.decompress(path.read_bytes()).replace(b"org", b"bad")))
    else:
        path.write_bytes(path.read_bytes().replace(b"Description: Test", b"Description: Evil"))


each_damage = pytest.mark.parametrize("damage", [Path.unlink, cut_off, altered])


@pytest.fixture(scope="module")
def signers(tmp_path_factory):
    trusted, stranger = (Signer(tmp_path_factory.mktemp("gpg")) for _ in range(2))
    yield SimpleNamespace(trusted=trusted, stranger=stranger)
    trusted.close()
    stranger.close()


@pytest.fixture
def world(tmp_path, signers):
    """Two empty archives, a kernel.org, and a shell that knows of nothing else."""
    with served(tmp_path) as url:
        environment = {name: it for name, it in os.environ.items() if name != "KERNEL_SOURCE"} | {
            "MICRODISPLAY_CACHE": str(tmp_path / "cache"),
            "DEBIAN_ARCHIVES": f"{url}/today {url}/snapshot",
            "DEBIAN_KEYRING": str(signers.trusted.keyring),
            "KERNEL_ORG": f"{url}/kernel.org",
            "KERNEL_ORG_KEYS": str(signers.trusted.armoured),
            "no_proxy": "127.0.0.1",
        }

        def run(script):
            libraries = "".join(
                f". {TOP}/scripts/lib/{name}.sh\n"
                for name in ("common", "debian", "source", "stock")
            )
            command = ["bash", "-c", libraries + script]
            return subprocess.run(command, env=environment, capture_output=True, text=True)

        today, snapshot = (Archive(tmp_path / it, signers.trusted) for it in ("today", "snapshot"))
        yield SimpleNamespace(
            today=today, snapshot=snapshot, kernel_org=tmp_path / "kernel.org", run=run
        )


FETCH_SOURCE = f'source=$({TOP}/scripts/kernel source); cat "$source/origin"'


def origin(world, script=FETCH_SOURCE):
    done = world.run(script)
    assert done.returncode == 0, done.stderr
    return done.stdout


def assert_no_source(world, cause):
    done = world.run(FETCH_SOURCE)
    assert (done.returncode, done.stdout) == (1, "")
    assert cause in done.stderr
    assert "KERNEL_SOURCE=/path" in done.stderr.splitlines()[-1]


def test_the_first_archive_that_has_the_source_gives_it(world):
    world.today.add_source("today")
    world.snapshot.add_source("snapshot")
    assert origin(world) == "today"


def test_the_snapshot_serves_once_backports_have_moved_on(world):
    world.today.add(BACKPORTS, "linux-source-99.1", {})
    world.snapshot.add_source("snapshot")
    assert origin(world) == "snapshot"


@each_damage
def test_a_damaged_source_package_is_passed_over(world, signers, damage):
    damage(world.today.add_source("today"))
    damage(world.snapshot.add_source("snapshot"))
    publish_on_kernel_org(world.kernel_org, signers.trusted, kernel_tarball("kernel.org"))
    assert origin(world) == "kernel.org"


def test_an_archive_with_a_strangers_signature_is_passed_over(world, signers):
    world.today.signer = signers.stranger
    world.today.add_source("today")
    world.snapshot.add_source("snapshot")
    assert origin(world) == "snapshot"


@pytest.mark.parametrize(
    "damage, cause",
    [(Path.unlink, "404"), (cut_off, "Unexpected end of input"), (altered, "BAD signature")],
)
def test_a_damaged_tarball_is_refused_and_a_later_try_works(world, signers, damage, cause):
    tarball = kernel_tarball("kernel.org")
    damage(publish_on_kernel_org(world.kernel_org, signers.trusted, tarball))
    assert_no_source(world, cause)
    publish_on_kernel_org(world.kernel_org, signers.trusted, tarball)
    assert origin(world) == "kernel.org"


def test_a_tarball_with_a_strangers_signature_is_refused(world, signers):
    publish_on_kernel_org(world.kernel_org, signers.stranger, kernel_tarball("kernel.org"))
    assert_no_source(world, "No public key")


def test_a_signed_tarball_of_another_series_is_refused(world, signers):
    publish_on_kernel_org(world.kernel_org, signers.trusted, kernel_tarball("old", "6.1"))
    done = world.run(FETCH_SOURCE)
    assert done.returncode == 1
    assert f"need Linux {SERIES}, but what was fetched is 6.1" in done.stderr


def test_the_pinned_keys_are_those_that_kernel_org_names(world, tmp_path):
    world.run(f"KERNEL_ORG_KEYS={TOP}/config/kernel.org.asc download_from_kernel_org {tmp_path}")
    show = ["gpg", "--homedir", tmp_path, "--with-colons", "--show-keys", tmp_path / "keys.gpg"]
    lines = subprocess.run(show, capture_output=True, text=True).stdout.splitlines()
    assert {lines[at + 1].split(":")[9] for at, it in enumerate(lines) if it[:4] == "pub:"} == {
        "647F28654894E3BD457199BE38DBBDC86092693E",
        "ABAF11C65A2970B130ABE3C479BE3E4300411886",
    }


FETCH_COMPILER = """
    fetch() { unpack_debian "the toolchain" "$1" amd64,arm64 rustc libcore:arm64; }
    dir=$(cached compiler fetch); cat "$dir"/root/{bin/rustc,usr/lib/lib{std,core}}
"""


def add_compiler(archive, name):
    archive.add(SUITE, "libstd", {"usr/lib/libstd": b" and its "})
    files = {"usr/lib/libcore": b"library"}
    archive.add(SUITE, "libcore", files, depends="something-huge", architecture="arm64")
    return archive.add(SUITE, "rustc", {"usr/bin/rustc": name}, depends="libstd")


@each_damage
def test_the_compiler_comes_from_the_next_archive(world, damage):
    damage(add_compiler(world.today, b"today"))
    add_compiler(world.snapshot, b"snapshot")
    assert origin(world, FETCH_COMPILER) == "snapshot and its library"


@each_damage
def test_with_no_sound_compiler_the_message_says_what_to_do(world, damage):
    damage(add_compiler(world.snapshot, b"snapshot"))
    done = world.run(FETCH_COMPILER)
    assert (done.returncode, done.stdout) == (1, "")
    assert "no archive has the toolchain" in done.stderr
    assert "DEBIAN_ARCHIVES" in done.stderr


FETCH_STOCK = 'dir=$(stock_kernel); cat "$dir"/{release,root/binary,linux/origin}'


def add_kernel(archive, number, binary="binary"):
    release = f"{SERIES}.{number}+deb13-arm64"
    archive.add_source(f"source {number}", str(number))
    for part in "base", "headers", "modules", binary:
        archive.add(BACKPORTS, f"linux-{part}-{release}", {part: b"%d, " % number}, str(number))
    return release


def test_debians_kernel_comes_from_the_snapshot(world):
    release = add_kernel(world.snapshot, 8)
    assert origin(world, FETCH_STOCK) == f"{release}\n8, source 8"


def test_a_debian_kernel_that_is_not_yet_signed_is_passed_over(world):
    release = add_kernel(world.today, 4)
    add_kernel(world.today, 8, "binary-unsigned")
    assert origin(world) == "source 8"
    assert origin(world, FETCH_STOCK) == f"{release}\n4, source 4"


def test_debians_kernel_shares_the_source_that_is_at_hand(world):
    release = add_kernel(world.today, 8)
    assert origin(world) == "source 8"
    next(world.today.folder.glob("linux-source-*.deb")).unlink()
    assert origin(world, FETCH_STOCK) == f"{release}\n8, source 8"

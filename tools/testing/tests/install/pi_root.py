# SPDX-License-Identifier: GPL-2.0
"""A scratch Debian system that takes itself for a Raspberry Pi 4.

dpkg, kmod, raspi-firmware, linux-base and update-initramfs are Debian's own. The kernels and
modules are empty files of the right names, in packages that call the hooks as Debian's do.
"""

import shutil
import subprocess

from pi_trees import base

from vm import TOP
from vm.image import built_by

OVERLAYS = ["rpi4-flcos", "rpi4-oled", "rpi4-auo-ssd2828"]
BOARD_MODULES = "vc4 i2c-bcm2835 i2c-mux-pinctrl gpio-pca953x fixed spi-bcm2835 gpio_backlight"
OUR_MODULES = "microdisplay panel-micron-mt7dpqh panel-guozhao-dsb2270 panel-auo-h154qn01 ssd2828"

STAND_INS = {
    "dpkg": '[ "$1" != --print-architecture ] || exec echo arm64\nexec /usr/bin/dpkg "$@"',
    "mkinitramfs": '[ "$1" != --version ] || exec echo initramfs-tools\necho initramfs >"$2"',
    # The real one would flush the whole disk of the machine that runs the test.
    "sync": "",
}
DPKG = "dpkg --force-depends,architecture,unsafe-io,confold,bad-path"

PACKAGE_MODULES = """
. "$0/scripts/lib/common.sh"
. "$0/scripts/lib/packages.sh"
stage=$1/stage out=$1 release=$2
package_modules microdisplay-modules kmod Stand-ins "${@:3}"
"""


def write(path, text, mode=0o644):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    path.chmod(mode)


def empty_modules(folder, names):
    folder.mkdir(parents=True)
    source = b'.section .modinfo\n.asciz "license=GPL"\n'
    paths = [folder / f"{name}.ko" for name in names.split()]
    for path in paths:
        subprocess.run(["aarch64-linux-gnu-as", "-o", path], input=source, check=True)
    return paths


def build_kernel(folder, release):
    """Writes FOLDER/linux-RELEASE.deb."""
    root = folder / f"linux-{release}"
    fields = f"Package: linux-{release}\nVersion: 1\nArchitecture: all\n"
    write(root / "DEBIAN/control", f"{fields}Maintainer: Test\nDescription: Stand-in\n")
    for script in "postinst", "postrm":
        hooks = f'linux-run-hooks image {script} {release} /boot/vmlinuz-{release} -- "$@"'
        depmod = f"depmod {release}\n" if script == "postinst" else ""
        write(root / "DEBIAN" / script, f"#!/bin/sh -e\n{depmod}{hooks}\n", 0o755)
    write(root / f"boot/vmlinuz-{release}", release)
    modules = root / f"usr/lib/modules/{release}"
    empty_modules(modules / "kernel", BOARD_MODULES)
    for name in "order", "builtin", "builtin.modinfo":
        write(modules / f"modules.{name}", "")
    trees = root / f"usr/lib/linux-image-{release}/broadcom"
    trees.mkdir(parents=True)
    base("rpi4", folder).blob.rename(trees / "bcm2711-rpi-4-b.dtb")
    subprocess.run(["dpkg-deb", "-Znone", "--root-owner-group", "-b", root], check=True)


def build_modules(folder, release):
    """Writes our modules' package as `make deb` does."""
    modules = empty_modules(folder / f"modules-{release}", OUR_MODULES)
    subprocess.run(["bash", "-c", PACKAGE_MODULES, TOP, folder, release, *modules], check=True)


class Pi:
    """A copy of the system `root`, or of a bare one. It sees `packages` as /packages."""

    def __init__(self, folder, packages, root=None):
        self.root, self.packages = folder / "root", packages
        shutil.copytree(root or built_by("pi-root") / "root", self.root, symlinks=True)
        self.serial_port = True
        if not root:
            self._set_up()

    def _set_up(self):
        for name, text in STAND_INS.items():
            write(self.root / "usr/local/bin" / name, f"#!/bin/sh\n{text}\n", 0o755)
        self.write("sys/firmware/devicetree/base/model", "Raspberry Pi 4 Model B Rev 1.4")
        self.write("etc/passwd", "root:x:0:0::/root:/bin/sh\n")
        self.write("etc/group", "root:x:0:\n")
        (self.root / "usr/bin/awk").symlink_to("mawk")
        for folder in "boot/firmware", "etc/initramfs-tools":
            (self.root / folder).mkdir()
        self.install("/debs/*.deb")

    def attempt(self, command, user=0):
        firmware = self.root / "boot/firmware"
        sandbox = ["bwrap", "--die-with-parent", "--unshare-user", "--unshare-net"]
        sandbox += ["--uid", str(user), "--gid", str(user), "--bind", self.root, "/"]
        sandbox += ["--bind", firmware, "/boot/firmware", "--ro-bind", "/proc", "/proc"]
        sandbox += ["--dev", "/dev", *(["--symlink", "null", "/dev/ttyS1"] * self.serial_port)]
        sandbox += ["--ro-bind", built_by("pi-root") / "debs", "/debs"]
        sandbox += ["--ro-bind", self.packages, "/packages", "--chdir", "/", "--clearenv"]
        sandbox += ["--setenv", "PATH", "/usr/local/bin:/usr/sbin:/usr/bin"]
        return subprocess.run(
            [*sandbox, "bash", "-ec", command],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )

    def run(self, command):
        done = self.attempt(command)
        assert done.returncode == 0, done.stdout
        return done.stdout

    def install(self, *files):
        return self.run(f"cd /packages; {DPKG} --install {' '.join(files)}")

    def remove(self, package):
        return self.run(f"{DPKG} --remove {package}")

    def write(self, path, text):
        write(self.root / path, text)

    def read(self, path):
        return (self.root / path).read_text()

    def config(self):
        """The lines of config.txt that count."""
        lines = self.read("boot/firmware/config.txt").splitlines()
        return [line for line in lines if line and not line.startswith("#")]

    def cmdline(self):
        [line] = self.read("boot/firmware/cmdline.txt").splitlines()
        return line.split()

    def settings(self):
        """All that decides the next boot, and all that a user may have set."""
        files = {path.name: path.read_text() for path in self.root.glob("etc/default/raspi*")}
        return self.config(), self.cmdline(), files

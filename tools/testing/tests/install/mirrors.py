# SPDX-License-Identifier: GPL-2.0
"""Stand-ins for Debian's archives and for kernel.org, signed with keys of their own."""

import contextlib
import email.utils
import functools
import hashlib
import http.server
import io
import lzma
import re
import subprocess
import tarfile
import threading

from vm import TOP

LINUX = dict(re.findall(r"(?m)^(\w+)=(.*)", (TOP / "config/linux.conf").read_text()))
SERIES, SUITE = LINUX["KERNEL_VERSION"], LINUX["DEBIAN_RELEASE"]
BACKPORTS = f"{SUITE}-backports"
ARCHITECTURES = ["all", "amd64", "arm64", "armhf"]
MONTH = 30 * 24 * 3600


class Signer:
    def __init__(self, home):
        self._gpg = ["gpg", "--batch", "--homedir", home]
        self._run("--passphrase", "", "--quick-generate-key", "Test", "ed25519", "sign", "never")
        self.keyring, self.armoured = home / "keyring.gpg", home / "keys.asc"
        self._run("--output", self.keyring, "--export")
        self._run("--output", self.armoured, "--armor", "--export")
        self._home = home

    def _run(self, *arguments, data=b""):
        command = [*self._gpg, *arguments]
        return subprocess.run(command, input=data, capture_output=True, check=True).stdout

    def sign(self, data, how="--detach-sign"):
        return self._run("--armor", how, data=data)

    def close(self):
        subprocess.run(["gpgconf", "--homedir", self._home, "--kill", "gpg-agent"], check=True)


def write(path, data):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data)
    return path


def kernel_tarball(origin, series=SERIES):
    """A source tree, whose file `origin` says where it came from."""
    major, minor = series.split(".")
    files = {"Makefile": f"VERSION = {major}\nPATCHLEVEL = {minor}\n", "origin": origin}
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as archive:
        for name, text in files.items():
            member = tarfile.TarInfo(f"linux/{name}")
            member.size = len(text)
            archive.addfile(member, io.BytesIO(text.encode()))
    return packed.getvalue()


def publish_on_kernel_org(folder, signer, tarball):
    """Returns the compressed file."""
    name = f"v{SERIES.split('.')[0]}.x/linux-{LINUX['KERNEL_ORG_RELEASE']}.tar"
    write(folder / f"{name}.sign", signer.sign(tarball))
    return write(folder / f"{name}.xz", lzma.compress(tarball))


class Archive:
    """A Debian archive whose index ran out a month ago, as a snapshot's has."""

    def __init__(self, folder, signer):
        self.folder, self.signer = folder, signer
        self._indices = {SUITE: "", BACKPORTS: ""}
        self.publish()

    def add(self, suite, name, files, version="1", depends="", architecture="all"):
        """Returns the package's file."""
        root = self.folder / "unpacked" / f"{name}_{version}"
        control = f"Package: {name}\nVersion: {version}\nArchitecture: {architecture}\n"
        control += f"Depends: {depends}\n" * bool(depends) + "Maintainer: Test\nDescription: Test\n"
        for path, data in {"DEBIAN/control": control.encode(), **files}.items():
            write(root / path, data)
        package = self.folder / f"{name}_{version}_{architecture}.deb"
        build = ["dpkg-deb", "-Znone", "--root-owner-group", "--build", root, package]
        subprocess.run(build, check=True, capture_output=True)
        data = package.read_bytes()
        self._indices[suite] += f"{control}Filename: {package.name}\nSize: {len(data)}\n"
        self._indices[suite] += f"SHA256: {hashlib.sha256(data).hexdigest()}\n\n"
        self.publish()
        return package

    def add_source(self, origin, version="1"):
        files = {f"usr/src/linux-source-{SERIES}.tar.xz": lzma.compress(kernel_tarball(origin))}
        return self.add(BACKPORTS, f"linux-source-{SERIES}", files, version)

    def publish(self):
        now = self.folder.parent.stat().st_mtime
        made, valid = (email.utils.formatdate(now - n * MONTH, usegmt=True) for n in (2, 1))
        for suite, index in self._indices.items():
            folder, data = self.folder / "dists" / suite, index.encode()
            release = f"Suite: {suite}\nCodename: {suite}\nDate: {made}\nValid-Until: {valid}\n"
            release += f"Components: main\nArchitectures: {' '.join(ARCHITECTURES)}\nSHA256:\n"
            for architecture in ARCHITECTURES:
                name = f"main/binary-{architecture}/Packages"
                write(folder / name, data)
                release += f" {hashlib.sha256(data).hexdigest()} {len(data)} {name}\n"
            write(folder / "InRelease", self.signer.sign(release.encode(), "--clearsign"))


class _Quiet(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@contextlib.contextmanager
def served(folder):
    """Yields the address of a server on the loopback."""
    handler = functools.partial(_Quiet, directory=folder)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()

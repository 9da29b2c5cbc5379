# SPDX-License-Identifier: GPL-2.0
"""The DRM panels in a guest: where their files are, and how to draw on them."""

import contextlib
import shlex
from collections.abc import Iterator

from vm.errors import GuestError
from vm.facts import CHIPS, PANELS
from vm.faults import SECOND
from vm.kms_script import Script
from vm.machine import Machine
from vm.model import Picture, parse_ppm

CARD = "microdisplay-sim"


class Panel:
    """A panel whose driver is bound. `output` is its connector's place on the card."""

    def __init__(self, vm: Machine, name: str, output: int = 0) -> None:
        self.vm = vm
        self.name = name
        self.output = output
        self.model = vm.model(name)
        kind = name.removesuffix(SECOND)
        self.facts = PANELS[kind]
        self.module, self.rails = CHIPS[kind].module, CHIPS[kind].rails
        self.bus, self.width, self.height = self.facts.bus, self.facts.width, self.facts.height
        self.driver = f"/sys/bus/{self.bus}/drivers/{self.module}"
        self.device = vm.run(f"""
            node=/sys/firmware/devicetree/base
            read -rd '' path <$node/__symbols__/{name}
            for device in {self.driver}/*; do
                [[ ! $device/of_node -ef $node$path ]] || echo ${{device##*/}}
            done""").strip()
        if not self.device:
            raise GuestError(f"{name} is not bound:\n{vm.log()[-500:]}")
        self.sysfs = f"/sys/bus/{self.bus}/devices/{self.device}"
        self.debugfs = f"/sys/kernel/debug/panel-{self.device}"

    def script(self) -> Script:
        return Script(self.vm, CARD, self.output)

    @contextlib.contextmanager
    def showing(self, picture: Picture) -> Iterator[None]:
        """Keeps a picture on the panel for the length of a `with` block."""
        lit, done, gone = (f"/tmp/{self.name}-{pipe}" for pipe in ("lit", "done", "gone"))
        client = self.script().show(picture).sh(f"echo lit >{lit}; read _ <{done}").command
        answer = self.vm.run(f"""
            [[ -p {lit} ]] || mkfifo {lit} {done} {gone}
            ({client} || echo failed >{lit}; echo >{gone}) &>/dev/kmsg &
            read answer <{lit}; echo $answer""")
        if answer != "lit\n":
            raise GuestError(f"cannot light {self.name}:\n{self.vm.log()[-500:]}")
        try:
            yield
        finally:
            if self.vm.running:
                self.vm.run(f"echo >{done}; read _ <{gone}")

    def _watch(self, client: str, *waits: str) -> list[Picture]:
        """Looks at the glass after each of `waits`, and then ends `client` with a key."""
        lit = f"until [[ $(<{self.debugfs}/state) = *power:?Enabled* ]]; do sleep 0.1; done"
        # This needs the locks that the mode set holds until its frame has been sent.
        lit += "; /busybox/cat /sys/kernel/debug/dri/[0-9]/state >/dev/null"
        files = [f"{self.name}-{index}.ppm" for index in range(len(waits))]
        looks = (
            f"{wait}; /busybox/cat {self.model.folder}/screen.ppm >/share/{file}"
            for wait, file in zip(waits, files, strict=True)
        )
        watcher = shlex.quote("; ".join([lit, *looks]))
        self.vm.run(f"set -o pipefail; {{ timeout 240 bash -c {watcher}; echo; }} | {client}")
        return [parse_ppm((self.vm.share / file).read_bytes()) for file in files]

    def modetest(self, mode: str = "", card: str = CARD, connector: str = "") -> Picture:
        """Returns what the glass shows under modetest, by default on the first connector."""
        connector = connector or ("DPI-1" if self.bus == "i2c" else "DSI-1")
        mode = mode or f"{self.width}x{self.height}"
        return self._watch(f"modetest -M {card} -s {connector}:{mode}", ":")[0]

    def kmscube(self) -> list[Picture]:
        """Returns the glass at two moments of kmscube, on a card with no other panel."""
        screen = f"{self.model.folder}/screen.ppm"
        changes = f"""for _ in 1 2; do
            /busybox/cat {screen} >/tmp/before
            while sleep 0.3; /busybox/cmp -s {screen} /tmp/before; do :; done
        done"""
        return self._watch("kmscube", changes, changes)

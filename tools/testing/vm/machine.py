# SPDX-License-Identifier: GPL-2.0
"""One running guest."""

import contextlib
import re
import shlex
import signal
import socket
import subprocess
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Self

from vm import devicetree
from vm.agent import Agent, GuestGoneError, Result, Sink
from vm.boards import BOARDS, Board
from vm.errors import CommandError, GuestError
from vm.image import TOP, Image
from vm.kernels import KERNELS
from vm.real_boards import RealBoard
from vm.serial_agent import SerialAgent

if TYPE_CHECKING:
    from vm.model import Model

BOOT_SECONDS = 120
COMMAND_SECONDS = 300
LOG_LINES_IN_AN_ERROR = 80

# Without deferred_probe_timeout, a guest that loads the modules after 10 s loses its device links.
KERNEL_ARGUMENTS = (
    "ignore_loglevel log_buf_len=1M printk.devkmsg=on "
    "panic=-1 oops=panic hung_task_panic=1 kunit.enable=0 deferred_probe_timeout=-1"
)

# Tells the models that a busy host cannot delay the guest, so that upper time limits hold.
VIRTUAL_TIME = "&{/} { microdisplay,virtual-time; };"

# The first line of each kind of report in which the kernel complains about itself.
KERNEL_COMPLAINT = re.compile(
    r"WARNING:|BUG:|INFO: |Oops|Kernel panic|rust_kernel: panicked|Call trace:|Unable to handle"
    r"|DMA-API:|ODEBUG:|new suspected memory leaks"
)


def _quoted(path: Path) -> str:
    """Escapes a path for one of QEMU's comma-separated options."""
    return str(path).replace(",", ",,")


class Machine:
    """Boots when made; use it in a `with` statement.

    `delete` lists (node, property) pairs to take out of the finished devicetree. `load=False`
    leaves the modules for the caller to load, with `load-modules` or modprobe. `console` asks for
    a framebuffer console, and `terminal` connects the guest's /dev/hvc0 to ours.
    """

    def __init__(
        self,
        panels: Sequence[str] = (),
        overlays: Sequence[devicetree.Overlay] = (),
        *,
        delete: Sequence[tuple[str, str]] = (),
        board: str | Board = "sim",
        kernel: str | Image | None = None,
        icount: bool = False,
        cpus: int | None = None,
        load: bool = True,
        console: bool = False,
        cmdline: str = "",
        share: Path | None = None,
        terminal: bool = False,
    ) -> None:
        hardware = BOARDS[board] if isinstance(board, str) else board
        panels = list(dict.fromkeys(panels))
        overlays = [*hardware.overlays(panels), *overlays, *([VIRTUAL_TIME] if icount else [])]
        kernel = kernel or hardware.default_kernel
        self.finds_leaks = False
        if isinstance(kernel, str):
            choice = KERNELS[kernel]
            cmdline = f"{choice.arguments} {cmdline}"
            self.finds_leaks = choice.finds_leaks
            kernel = Image.for_kernel(choice.build)
        console_arguments = "console=ttyAMA0"
        if isinstance(hardware, RealBoard):
            kernel, console_arguments = kernel.standalone(), hardware.serial_arguments
        self.image = kernel
        self._icount = icount

        with contextlib.ExitStack() as stack:
            self.folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="vm-")))
            self.share = share or self.folder / "share"
            self.share.mkdir(exist_ok=True)

            # Under icount the CPUs take turns on one clock, which would distort every latency.
            qemu = hardware.qemu(self.image, cpus or (1 if icount else hardware.max_cpus))
            tree = self.folder / "board.dtb"
            hardware.write_devicetree(qemu, tree)
            devicetree.apply(tree, overlays)
            for node, name in delete:
                devicetree.delete(tree, node, name)

            fbdev = f"drm_kms_helper.fbdev_emulation={console:d}"
            cmdline = f"{console_arguments} {KERNEL_ARGUMENTS} {fbdev} {cmdline}"
            qemu += ["-dtb", str(tree), "-append", cmdline]
            qemu += hardware.devices(panels, self.folder)
            if icount:
                qemu += ["-icount", "shift=0,sleep=off"]
            self._start(qemu, hardware, terminal, stack)

            with self._explained():
                self._agent.wait_until_ready(BOOT_SECONDS)
            if load:
                self.run("load-modules")
            self._cleanup = stack.pop_all()

    def _virtio_devices(self, terminal: bool) -> list[str]:
        qemu = []
        usr = self.image.folder / "usr"
        for tag, path in ("usr", usr), ("project", TOP), ("share", self.share):
            access = "" if tag == "share" else ",readonly=on"
            source = f"path={_quoted(path.resolve())},security_model=none,multidevs=remap"
            qemu += ["-fsdev", f"local,id={tag},{source}{access}"]
            qemu += ["-device", f"virtio-9p-device,fsdev={tag},mount_tag={tag}"]

        qemu += ["-device", "virtio-serial-device,max_ports=4"]
        for name in "control", "echo":
            qemu += ["-device", f"virtserialport,chardev={name},name={name}"]
        if terminal:
            qemu += ["-chardev", "stdio,id=tty,signal=off", "-device", "virtconsole,chardev=tty"]
        return qemu

    def _start(
        self, qemu: list[str], hardware: Board, terminal: bool, stack: contextlib.ExitStack
    ) -> None:
        files = self.image.folder
        qemu += ["-nodefaults", "-display", "none", "-no-reboot"]
        qemu += ["-kernel", str(files / "kernel"), "-initrd", str(files / "initramfs")]
        pairs = {name: socket.socketpair() for name in ("control", "echo", "monitor")}
        for name, (_, theirs) in pairs.items():
            qemu += ["-chardev", f"socket,id={name},fd={theirs.fileno()}"]
        qemu += ["-mon", "monitor"]
        self._monitor = stack.enter_context(pairs["monitor"][0])

        log = ["-serial", f"file:{self.folder / 'log'}"]
        ports = pairs["control"][0], pairs["echo"][0]
        if isinstance(hardware, RealBoard):
            qemu += ["-serial", "chardev:control", *log, "-S"]
            self._monitor.sendall("\n".join([*hardware.monitor_commands, "cont", ""]).encode())
            self._agent: Agent = SerialAgent(*ports)
        else:
            qemu += [*log, *self._virtio_devices(terminal)]
            self._agent = Agent(*ports)
        stack.callback(self._agent.close)
        stdio = None if terminal else subprocess.DEVNULL
        self._qemu = subprocess.Popen(
            qemu,
            stdin=stdio,
            stdout=stdio,
            stderr=stack.enter_context((self.folder / "qemu-log").open("wb")),
            pass_fds=[theirs.fileno() for _, theirs in pairs.values()],
        )
        stack.callback(self._stop)
        for _, theirs in pairs.values():
            theirs.close()

    def _stop(self) -> None:
        # SIGTERM lets QEMU restore the terminal.
        self._qemu.terminate()
        self._qemu.send_signal(signal.SIGCONT)
        try:
            self._qemu.wait(5)
        except subprocess.TimeoutExpired:
            self._qemu.kill()
            self._qemu.wait()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._cleanup.close()

    @property
    def running(self) -> bool:
        return self._qemu.poll() is None

    def log(self) -> str:
        """Returns all that the kernel has printed."""
        path = self.folder / "log"
        return path.read_text(errors="replace") if path.exists() else ""

    def complaints(self) -> list[str]:
        """Returns the lines of the log that begin a warning, an oops or a sanitizer's report."""
        return [line for line in self.log().splitlines() if KERNEL_COMPLAINT.search(line)]

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        """Stops a guest that has failed, and adds its log to the error."""
        try:
            yield
        except GuestError as error:
            self._stop()
            log = self.log()
            tail = "\n".join(log.splitlines()[-LOG_LINES_IN_AN_ERROR:])
            qemu_failed = not log or self._qemu.returncode == -signal.SIGABRT
            qemu = (self.folder / "qemu-log").read_text() if qemu_failed else ""
            if "Kernel panic" in log:
                raise GuestError(f"the guest's kernel panicked. Its log ends:\n{tail}") from None
            raise type(error)(f"{error}. Its log ends:\n{tail}{qemu}") from None

    @contextlib.contextmanager
    def _awake(self) -> Iterator[None]:
        """Stops virtual time between commands: an idle guest would race ahead, on a whole core."""
        self._qemu.send_signal(signal.SIGCONT)
        try:
            yield
        finally:
            if self._icount:
                self._qemu.send_signal(signal.SIGSTOP)

    def stream(
        self, command: str, stdin: Iterable[bytes], stdout: Sink, stderr: Sink, timeout: float
    ) -> int:
        """Runs a bash command, handing over its output as it comes, and returns its status."""
        with self._explained(), self._awake():
            return self._agent.run(command, stdin, stdout, stderr, timeout)

    def attempt(self, command: str, stdin: bytes = b"", timeout: float = COMMAND_SECONDS) -> Result:
        stdout, stderr = bytearray(), bytearray()
        status = self.stream(command, [stdin], stdout.extend, stderr.extend, timeout)
        return Result(status, bytes(stdout), bytes(stderr))

    def _checked(self, command: str, stdin: bytes, timeout: float) -> bytes:
        status, stdout, stderr = self.attempt(command, stdin, timeout)
        if status:
            output = (stdout[-2000:] + stderr[-2000:]).decode(errors="replace")
            raise CommandError(f"exit status {status} from: {command}\n{output}")
        return stdout

    def run(self, command: str, stdin: bytes = b"", timeout: float = COMMAND_SECONDS) -> str:
        """Returns the output of a bash command, which must succeed."""
        return self._checked(command, stdin, timeout).decode(errors="replace")

    def read(self, path: str) -> bytes:
        return self._checked(f"exec /busybox/cat {shlex.quote(path)}", b"", COMMAND_SECONDS)

    def write(self, path: str, data: bytes | str) -> None:
        data = data.encode() if isinstance(data, str) else data
        self.run(f"exec /busybox/cat >{shlex.quote(path)}", data)

    def halt(self, command: str) -> str:
        """Runs a command that powers off or reboots, and returns the log."""
        with contextlib.suppress(GuestGoneError):
            self.run(command)
            raise GuestError(f"the guest still runs after: {command}")
        return self.log()

    def model(self, name: str) -> "Model":
        # numpy takes longer to import than a guest takes to boot.
        from vm.model import Model

        return Model(self, name)

    def screendump(self) -> bytes:
        """Returns, as a PPM file, what QEMU's own display controller shows."""
        path = self.folder / "screendump.ppm"
        answer = b""
        with self._awake():
            self._monitor.sendall(f"screendump {path}\ninfo status\n".encode())
            while b"VM status" not in answer:
                chunk = self._monitor.recv(4096)
                if not chunk:
                    raise GuestGoneError("the guest stopped")
                answer += chunk
        return path.read_bytes()

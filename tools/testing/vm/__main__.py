# SPDX-License-Identifier: GPL-2.0
"""The command line of scripts/vm."""

import argparse
import math
import os
import shlex
import signal
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from vm.agent import GuestGoneError, Sink
from vm.boards import BOARDS
from vm.errors import CommandError, GuestError
from vm.kernels import KERNELS
from vm.machine import Machine

GUEST_FAILED = 125
TERMINAL_SHELL = "exec setsid -wc bash -i <>/dev/hvc0 >&0 2>&0"


def existing_file(text: str) -> Path:
    if not Path(text).is_file():
        raise argparse.ArgumentTypeError(f"{text} is not a file")
    return Path(text)


def folder(text: str) -> Path:
    try:
        Path(text).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise argparse.ArgumentTypeError(f"{text} cannot be a folder: {error.strerror}") from None
    return Path(text)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="scripts/vm",
        usage="%(prog)s [OPTION]... [-- COMMAND...]",
        description="Rebuilds what is stale, boots the drivers in QEMU, and runs COMMAND or a "
        "shell. Standard output and the exit status are the command's.",
        epilog=f"If the guest cannot start, hangs or panics, the exit status is {GUEST_FAILED}.",
    )
    option = parser.add_argument
    option("--board", choices=BOARDS, default="sim", help="default: sim")
    option("--panel", action="append", default=[], help=", ".join(BOARDS["sim"].panels()))
    option(
        "--overlay",
        action="append",
        default=[],
        type=existing_file,
        metavar="FILE.dtso",
        help="apply this overlay after the panels' own",
    )
    option("--icount", action="store_true", help="virtual time: one instruction a nanosecond")
    option("--share", type=folder, metavar="DIR", help="make DIR writable at /share")
    option("--console", action="store_true", help="put the framebuffer console on the panels")
    option("--kernel", choices=KERNELS, help="default: the board's")
    option("--log", type=Path, metavar="FILE", help="save the kernel's log")
    option(
        "--timeout",
        type=float,
        default=1800,
        metavar="SECONDS",
        help="give up on COMMAND after this long; 0 for never (default: %(default)s)",
    )
    option("command", nargs="*", metavar="COMMAND", help=argparse.SUPPRESS)
    return parser.parse_args()


def standard_input() -> Iterator[bytes]:
    # A background job that reads its terminal would be stopped.
    if os.isatty(0) and os.tcgetpgrp(0) != os.getpgrp():
        return
    while data := os.read(0, 65536):
        yield data


def unbuffered(file: BinaryIO) -> Sink:
    def write(data: bytes) -> None:
        file.write(data)
        file.flush()

    return write


def run(options: argparse.Namespace) -> int:
    terminal = not options.command and os.isatty(0)
    command = TERMINAL_SHELL if terminal else shlex.join(options.command or ["bash"])
    timeout = options.timeout if options.command and options.timeout > 0 else math.inf
    with Machine(
        options.panel,
        options.overlay,
        board=options.board,
        kernel=options.kernel,
        icount=options.icount,
        console=options.console,
        share=options.share,
        terminal=terminal,
    ) as machine:
        stdin = () if terminal else standard_input()
        stdout, stderr = unbuffered(sys.stdout.buffer), unbuffered(sys.stderr.buffer)
        try:
            return machine.stream(command, stdin, stdout, stderr, timeout)
        except GuestGoneError:
            if "reboot: " not in machine.log():
                raise
            return 0
        finally:
            for line in machine.complaints():
                print(f"scripts/vm: the kernel complained: {line}", file=sys.stderr)
            if options.log:
                options.log.write_text(machine.log())


def main() -> int:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return run(parse_arguments())
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except (GuestError, CommandError, OSError) as error:
        print(f"scripts/vm: {error}", file=sys.stderr)
        return GUEST_FAILED
    except KeyboardInterrupt:
        return 128 + signal.SIGINT


sys.exit(main())

# SPDX-License-Identifier: GPL-2.0
"""scripts/vm, as a user runs it."""

import os
import pty
import subprocess

import pytest

from vm import TOP, GuestError, agent

GUEST_FAILED = 125


def vm(*arguments, **options):
    options.setdefault("input", b"")
    return subprocess.run([TOP / "scripts/vm", *arguments], capture_output=True, **options)


def test_streams_status_arguments_share_and_overlay(tmp_path):
    (tmp_path / "my overlay.dtso").write_text('/dts-v1/; /plugin/; &oled { label = "mine"; };')
    script = """
        cat; printf '[%s]' "$1"; echo trouble >&2
        cat /sys/bus/i2c/drivers/*/*-0054/of_node/label >/share/label; exit 7
    """
    data = bytes(range(256)) * 1200
    options = ["--panel", "oled", "--overlay", "my overlay.dtso", "--share", "a,b"]
    done = vm(*options, "--", "sh", "-c", script, "sh", "a 'b' $c", input=data, cwd=tmp_path)
    assert done.stdout == data + b"[a 'b' $c]"
    assert done.stderr.endswith(b"trouble\n")
    assert done.returncode == 7
    assert (tmp_path / "a,b/label").read_bytes() == b"mine\0"


def test_with_no_command_a_terminal_gets_a_shell():
    ours, theirs = pty.openpty()
    with subprocess.Popen([TOP / "scripts/vm"], stdin=theirs, stdout=theirs) as process:
        os.close(theirs)
        seen = b""
        while b"# " not in seen:
            seen += os.read(ours, 4096)
        os.write(ours, b"test -t 0 && exit $((6 * 7))\r")
        assert process.wait(timeout=120) == 42
    os.close(ours)


def test_a_panic_ends_in_an_error_with_the_log():
    # The agent, which is process 1, exits when its port is taken away.
    done = vm("--", "sh", "-c", "cd /sys/bus/virtio/drivers/virtio_console; echo virtio* >unbind")
    assert done.returncode == GUEST_FAILED
    assert b"the guest's kernel panicked" in done.stderr
    assert b"Attempted to kill init" in done.stderr
    assert done.stdout == b""


@pytest.mark.slow
def test_a_command_that_never_ends_times_out():
    done = vm("--timeout", "1", "--", "sleep", "infinity")
    assert done.returncode == GUEST_FAILED
    assert b"no end after 1 s" in done.stderr
    assert b"Run /init" in done.stderr


@pytest.mark.slow
def test_a_guest_that_stops_answering_is_called_hung(boot, monkeypatch):
    machine = boot()
    machine.run("kill -STOP $(pgrep -P 1 -o agent)")
    monkeypatch.setattr(agent, "PING_SECONDS", 0.1)
    with pytest.raises(GuestError, match="the guest hangs(.|\n)*Run /init"):
        machine.run("sleep infinity")


@pytest.mark.slow
@pytest.mark.parametrize("name, on", [("arm64", False), ("checked", True)])
def test_the_command_line_switches_the_checks_on(boot, name, on):
    machine = boot(kernel=name)
    assert ("memory leak detector initialized" in machine.log()) == on
    assert (machine.attempt("test -d /sys/kernel/debug/debug_objects").status == 0) == on


@pytest.mark.parametrize(
    "arguments, message",
    [
        ("--panel lcd", "no panel 'lcd'; it has auo"),
        ("--board vexpress --panel hdp", "no panel 'hdp'; it has flcos, oled"),
        ("--board vexpress --panel oled --panel flcos", "one panel at a time"),
        ("--panel hdp --panel hdp-sequencer", "the same panel"),
        ("--overlay absent.dtso", "absent.dtso is not a file"),
        ("--overlay broken.dtso", "cannot compile broken.dtso"),
        ("--overlay oled.dtso", "a label that the chosen panels lack"),
        ("--share oled.dtso", "cannot be a folder"),
    ],
)
def test_bad_arguments_get_a_message(tmp_path, arguments, message):
    (tmp_path / "broken.dtso").write_text("/dts-v1/; /plugin/; &oled {")
    (tmp_path / "oled.dtso").write_text("/dts-v1/; /plugin/; &oled { rotation = <90>; };")
    done = vm(*arguments.split(), "--", "true", cwd=tmp_path)
    assert done.returncode in (2, GUEST_FAILED)
    assert message in done.stderr.decode()
    assert b"Traceback" not in done.stderr

# SPDX-License-Identifier: GPL-2.0
"""What the tests of the DRM panels share."""

import re

import numpy as np

from vm import faults
from vm.facts import PANELS
from vm.kms_script import noise
from vm.panels import CARD, Panel

NAMES = list(PANELS)

assert_same = np.testing.assert_array_equal


def all_of(vm, names=NAMES):
    """The panels of a guest that was booted with `names`: the last is the first connector."""
    return {name: Panel(vm, name, output) for output, name in enumerate(reversed(names))}


def picture_for(panel, seed=0):
    return noise(panel.width, panel.height, seed)


def get(panel, setting):
    return panel.vm.run(f"/busybox/cat {panel.sysfs}/{setting}").removesuffix("\n")


def put(panel, **settings):
    """Writes as echo does, with a newline. A sequence is written with spaces in it."""
    for name, value in settings.items():
        text = value if isinstance(value, str) else " ".join(map(str, np.ravel(value)))
        panel.vm.run(f"echo '{text}' >{panel.sysfs}/{name}")


def error_of(vm, command):
    """The strerror() of a command that must fail."""
    status, _, stderr = vm.attempt(command)
    assert status, f"succeeded: {command}"
    return stderr.decode().strip().rpartition(": ")[2]


def assert_refused(panel, setting, *values):
    """Each value fails, changes nothing and causes no transfer."""
    before = get(panel, setting), events(panel, "write", "dcs")
    for value in values:
        command = f"echo '{value}' >{panel.sysfs}/{setting}"
        assert error_of(panel.vm, command) == "Invalid argument", value
    assert (get(panel, setting), events(panel, "write", "dcs")) == before


def events(panel, *names):
    """The trace without its times, and with only these kinds of event, if any are given."""
    trace = panel.model.trace()
    return [" ".join([e.name, *e.args]) for e in trace if not names or e.name in names]


def registers(panel):
    lines = panel.vm.read(f"{panel.debugfs}/registers").decode().splitlines()
    return {int(line[:2], 16): int(line[4:], 16) for line in lines}


def state(panel):
    lines = panel.vm.read(f"{panel.debugfs}/state").decode().splitlines()
    return dict(line.split(": ", 1) for line in lines)


def connector_report(vm):
    return vm.run(f"modetest -M {CARD} -c")


def messages_in(log, panel):
    """What was logged against the panel's device."""
    device = re.escape(f"{panel.module} {panel.device}: ")
    return re.findall(rf"{device}([^\r\n]*)", log)


def logged(panel, since=0):
    """The panel's messages after `since` characters of the log."""
    return messages_in(panel.vm.log()[since:], panel)


def binding(panel, action):
    """A command that binds or unbinds the panel's driver."""
    return f"echo {panel.device} >{panel.driver}/{action}"


def assert_off_and_unharmed(panel):
    assert panel.model.violations() == []
    assert faults.rails_on(panel.vm, panel.name) == []


def assert_works(panel):
    """The next enable gives the right picture, and breaks no rule."""
    picture = picture_for(panel)
    script = panel.script().show(picture).look(panel.name)
    script.run()
    assert_same(script.screens[0], picture)
    assert_off_and_unharmed(panel)


def light(boot, name, node, picture, output=""):
    """Boots with these additions to the panel's and its output's nodes, and shows a picture.

    Returns the panel, what its glass showed and its registers at the time.
    """
    vm = boot([name], [f"&{name} {{ {node} }}; &{name}_output {{ {output} }};"])
    panel = Panel(vm, name)
    with panel.showing(picture):
        seen = panel, panel.model.screen(), registers(panel)
    assert_off_and_unharmed(panel)
    return seen


def blink(panel):
    """A script that switches the panel on and off."""
    return panel.script().step("buffer", panel.width, panel.height, 32, 0, "set", 0, 0, "off")


def cycle(panel, times):
    """Switches the panel on and off, by modesets and by DPMS in turn."""
    script = panel.script().step("buffer", panel.width, panel.height, 32, 0)
    for _ in range(times // 2):
        script.step("set", 0, 0, "dpms", "off", "dpms", "on", "off")
    script.run()


def timing(clock, horizontal, vertical, extra=""):
    """A panel-timing node. Each axis is active, front porch, sync and back porch."""
    names = "active", "front-porch", "sync-len", "back-porch"
    lengths = "".join(
        f"{axis}{name} = <{length}>; "
        for axis, parts in (("h", horizontal), ("v", vertical))
        for name, length in zip(names, parts, strict=True)
    )
    return f"panel-timing {{ clock-frequency = <{clock}>; {lengths}{extra} }};"


def endpoint(properties):
    return f"port {{ endpoint {{ {properties} }}; }};"


def ycbcr(picture, subsampled=False):
    """What the virtual board sends: JFIF's YCbCr, with the chroma of the first of each pair."""
    weights = np.array([[19595, 38470, 7471], [-11059, -21709, 32768], [32768, -27439, -5329]])
    samples = ((picture.astype(int) @ weights.T + (1 << 15) >> 16) + [0, 128, 128]).clip(0, 255)
    if subsampled:
        samples[:, 1::2, 1:] = samples[:, ::2, 1:]
    return samples


def smpte(width, height):
    """modetest's default pattern."""
    high, black = 192, (19, 19, 19)
    bars = high * np.array(
        [(1, 1, 1), (1, 1, 0), (0, 1, 1), (0, 1, 0), (1, 0, 1), (1, 0, 0), (0, 0, 1)]
    )
    castellations = np.array([bars[6], black, bars[4], black, bars[2], black, bars[0]])
    blocks = np.array([(0, 33, 76), (255, 255, 255), (50, 0, 106), black])
    pluge = np.array([(9, 9, 9), black, (29, 29, 29), black])

    x = np.arange(width)
    left, right = width * 5 // 7, width * 6 // 7
    picture = np.empty((height, width, 3), np.uint8)
    picture[:] = black
    picture[: height * 6 // 9] = bars[x * 7 // width]
    picture[height * 6 // 9 : height * 7 // 9] = castellations[x * 7 // width]
    picture[height * 7 // 9 :, :left] = blocks[x[:left] * 4 // left]
    picture[height * 7 // 9 :, left:right] = pluge[x[: right - left] * 3 // (width // 7)]
    return picture

# SPDX-License-Identifier: GPL-2.0
"""What the tests of the real boards ask of a guest."""

import re

import pytest

from vm import TOP, devicetree

DEBUG = "/sys/kernel/debug"

# `find` prints each link before `readlink` prints where it leads.
LINKS = """
find /sys/devices -type l '(' -name of_node -o -name driver ')' -print -exec readlink {} ';'
"""


def drivers(vm):
    """Maps the node of each device on a bus to the name of its driver, or to None."""
    lines = vm.run(LINKS).splitlines()
    links = dict(zip(lines[::2], lines[1::2], strict=True))
    found = {}
    for link, target in links.items():
        device, _, kind = link.rpartition("/")
        if kind == "of_node":
            node = target.partition("devicetree/base")[2]
            driver = links.get(f"{device}/driver", "").rpartition("/")[2]
            found[node] = found.get(node) or driver or None
    return found


def overlay_drivers(vm, board):
    """Maps the name of each node that the overlays add or enable to what became of it."""
    plain = vm.folder / "plain.dtb"
    board.write_devicetree([], plain)
    added = devicetree.devices(vm.folder / "board.dtb") - devicetree.devices(plain)
    found = drivers(vm)
    return {
        node.rpartition("/")[2]: (found[node] or "unbound") if node in found else "no device"
        for node in added
    }


def modules(vm):
    return {line.split()[0] for line in vm.run("cat /proc/modules").splitlines()}


def deferred(vm):
    lines = vm.run(f"cat {DEBUG}/devices_deferred").splitlines()
    return dict(line.split("\t") for line in lines)


def messages(vm, driver):
    """Returns what a driver has logged about its devices."""
    return re.findall(rf"^\[[ \d.]+\] {driver} \S+: (.*?)\r?$", vm.log(), re.MULTILINE)


def clock_rate(vm, name):
    return int(vm.run(f"cat {DEBUG}/clk/{name}/clk_rate"))


def pin_functions(vm):
    """Maps each pin that a device has claimed to its function."""
    pins = vm.run(f"cat {DEBUG}/pinctrl/*/pinmux-pins")
    return {int(pin): name for pin, name in re.findall(r"pin (\d+) .* function (\S+)", pins)}


def rails(vm, prefix):
    """Maps the name of each regulator that begins with `prefix` to its number of users."""
    text = vm.run("for it in /sys/class/regulator/*; do cat $it/name $it/num_users; done").split()
    pairs = zip(text[::2], text[1::2], strict=True)
    return {name: int(users) for name, users in pairs if name.startswith(prefix)}


def assert_documented(page, message):
    """The page quotes the message, or its start followed by three dots."""
    quotes = re.findall(r"`([^`\n]+)`", (TOP / "Documentation" / page).read_text())
    patterns = (re.escape(it).replace(re.escape("..."), ".+") for it in quotes if it != "...")
    if not any(re.fullmatch(pattern, message) for pattern in patterns):
        pytest.fail(f"{page} does not explain: {message}")

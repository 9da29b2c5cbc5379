# SPDX-License-Identifier: GPL-2.0
"""Debian's udev loads the HDP's driver, and our rule opens the panel to the video group."""

import pytest

pytestmark = pytest.mark.desktop

INSTALL = "mkdir -p /etc/udev/rules.d && cp /project/tools/hdp/60-hdp.rules /etc/udev/rules.d"
START = """
set -e
/usr/lib/systemd/systemd-udevd --daemon </dev/null &>/dev/null
udevadm trigger --action=add --settle --subsystem-match=platform
udevadm wait --timeout=120 /dev/hdp0
udevadm settle
"""
AS_NOBODY = "setpriv --reuid=nobody --regid=nogroup"
IN_VIDEO = f"{AS_NOBODY} --groups=video hdpctl selftest"
OUTSIDE = f"{AS_NOBODY} --clear-groups hdpctl selftest"


def assert_refused(vm, command):
    done = vm.attempt(command)
    assert done.status and b"the udev rule admits the video group" in done.stderr


def test_the_rule_lets_in_the_video_group_and_nobody_else(boot, desktop):
    vm = boot(["hdp"], kernel=desktop, load=False)
    vm.run(INSTALL)
    vm.run(START)
    assert vm.run("stat -c '%a %U:%G' /dev/hdp0") == "660 root:video\n"
    assert ":uaccess:" in vm.run("udevadm info --property=TAGS --query=property /dev/hdp0")
    assert "self-test passed" in vm.run(IN_VIDEO)
    assert_refused(vm, OUTSIDE)


def test_without_the_rule_hdpctl_names_it(boot, desktop):
    vm = boot(["hdp"], kernel=desktop, load=False)
    vm.run(START)
    assert_refused(vm, IN_VIDEO)

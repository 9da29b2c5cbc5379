# SPDX-License-Identifier: GPL-2.0
"""IGT, the DRM subsystem's own tests, on the SSD2828's card."""

import re
import shutil

import pytest

from vm import TOP
from vm.image import built_by

pytestmark = pytest.mark.desktop

COMMANDS = re.findall(r"(?m)^\w.*", (TOP / "config/igt.tests").read_text())
LOGS = TOP / "out/igt"
IGT_EXIT_FAILURE = 98

# Documentation/testing.md has the reasons.
NEED_A_VBLANK = {"kms_lease": {"simple-lease", "cursor-implicit-plane"}, "kms_setmode": {"basic"}}
LIGHT_NO_PLANE = {
    "kms_atomic_transition": {
        "plane-all-transition",
        "plane-all-transition-nonblocking",
        "plane-all-modeset-transition-internal-panels",
        "plane-toggle-modeset-transition",
        "plane-use-after-nonblocking-unbind",
    }
}
EXPECTED = NEED_A_VBLANK | LIGHT_NO_PLANE


@pytest.fixture(scope="module")
def vm(shared_boot, desktop):
    vm = shared_boot(["auo-ssd2828"], kernel=desktop, console=True)
    shutil.copytree(built_by("igt"), vm.share, dirs_exist_ok=True)
    vm.run("cp /share/* /tmp; /usr/lib/systemd/systemd-udevd --daemon </dev/null &>/dev/null")
    return vm


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command[:40])
def test_only_what_is_listed_fails(vm, command):
    test = command.split()[0]
    environment = "LD_LIBRARY_PATH=/tmp IGT_FORCE_DRIVER=ssd2828"
    done = vm.attempt(f"set -f; udevadm settle; {environment} /tmp/{command} 2>&1", timeout=900)
    output = done.stdout.decode(errors="replace")
    LOGS.mkdir(exist_ok=True)
    (LOGS / f"{COMMANDS.index(command):02}-{test}.log").write_text(output)

    results = dict(re.findall(r"(?m)^(?:Subtest (\S+): )?(SUCCESS|FAIL|SKIP|CRASH) \(", output))
    failed = {name for name, result in results.items() if result in ("FAIL", "CRASH")}
    assert failed == EXPECTED.get(test, set()) & results.keys()
    assert set(results.values()) - {"SKIP"}, "nothing ran"
    assert done.status == (IGT_EXIT_FAILURE if failed else 0), output[-2000:]
    assert vm.model("auo").violations() == vm.model("ssd2828").violations() == []

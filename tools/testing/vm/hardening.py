# SPDX-License-Identifier: GPL-2.0
"""Trials that suit any driver: failed allocations, system sleep and the memory it holds."""

import re
import shlex

from vm.errors import CommandError
from vm.machine import Machine

LET_ALLOCATIONS_FAIL = """
cd /sys/kernel/debug
echo 0 | tee {failslab,fail_page_alloc}/{ignore-gfp-wait,verbose} >/dev/null
echo 1 >failslab/cache-filter
"""
"""A command, for a kernel with checks, after which a task's fail-nth reaches every allocation."""

SUSPEND = """
echo 0 >/sys/module/suspend/parameters/pm_test_delay
echo devices >/sys/power/pm_test
echo freeze >/sys/power/state
"""
"""A command that suspends every device, and resumes at once. See `across_suspend`."""


def across_suspend(vm: Machine, command: str, *files: str) -> list[bytes]:
    """Runs a command that suspends, powers off, and returns what some small files then held.

    Sleep resets the virtio devices. So the command can use only the programs in memory, and the
    files come back through the kernel's log.
    """
    script = f"""
        PATH=/busybox:/local/bin
        (set -e; {command}) && echo the command succeeded
        for file in {shlex.join(files)}; do
            xxd -p $file | while read line; do echo "$file: $line"; done
        done
        poweroff -f"""
    log = vm.halt(f"exec /busybox/sh -c {shlex.quote(script)} &>/dev/kmsg")
    if "the command succeeded" not in log:
        raise CommandError(f"failed: {command}\n{log[-2000:]}")
    return [bytes.fromhex("".join(re.findall(rf"{file}: (\w+)", log))) for file in files]


# Linux 7.3 oopses by itself if drm_sysfs_minor_alloc() fails, as its caller then puts the error
# pointer. It comes soon after a mount, whose failure is logged. The hundreds of allocations that
# follow are the DRM core's, and only some are tried. The sweep ends when the card is registered:
# after that, mipi_dsi_device_register_full() would leak its device's name.
_STEP_OVER_DRM_MINOR = """
    ((stride == 1)) || [[ $outcome = refused ]] || break
    if ((before_card)) && [[ $(/busybox/dmesg -c) = *"Cannot mount pseudo fs"* ]]; then
        before_card=0; nth=$((nth + 30)); stride=13
    fi"""


def sweep_probe_allocations(
    vm: Machine, driver: str, device: str, check: str, *, makes_card: bool = False
) -> list[bool]:
    """Binds `device` again and again, failing each allocation in turn, and leaves it bound.

    `driver` is the driver's folder in sysfs. The command `check` must succeed after each attempt,
    with the device unbound. Returns, for each attempt, whether the driver bound all the same.
    """
    vm.run(LET_ALLOCATIONS_FAIL)
    outcomes = vm.run(
        f"""
        before_card={makes_card:d}; stride=1
        cd {driver}; echo {device} >unbind
        exec 3>bind 4>/proc/$$/fail-nth
        for ((nth = 1; ; nth += stride)); do
            echo $nth >&4; echo {device} >&3 2>&-
            read left </proc/$$/fail-nth; echo 0 >&4
            ((left == 0)) || break
            [[ -e {device} ]] && outcome=bound || outcome=refused
            echo $outcome; [[ $outcome = refused ]] || echo {device} >unbind
            {check} || {{ echo "after allocation $nth failed" >&2; exit 1; }}
            {_STEP_OVER_DRM_MINOR}
        done
        [[ -e {device} ]] || echo {device} >bind""",
        timeout=900,
    )
    return [outcome == "bound" for outcome in outcomes.split()]


def kernel_memory_kib(vm: Machine) -> int:
    """Returns the slab and vmalloc memory that cannot be reclaimed."""
    text = vm.run("echo 3 >/proc/sys/vm/drop_caches; sleep 1; cat /proc/meminfo")
    return sum(map(int, re.findall(r"(?:SUnreclaim|VmallocUsed):\s+(\d+)", text)))

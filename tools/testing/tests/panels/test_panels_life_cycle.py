# SPDX-License-Identifier: GPL-2.0
"""Unbinding, sleep, shutdown, awkward boards and races, for each DRM panel."""

import re
import shlex

import pytest
from panel_checks import (
    NAMES,
    all_of,
    assert_off_and_unharmed,
    assert_same,
    assert_works,
    binding,
    events,
    picture_for,
    put,
)

from vm import faults, hardening
from vm.facts import PANELS, RAILS
from vm.model import SIM_FOLDER

pytestmark = pytest.mark.sanitizers

PROVIDERS = {
    name: [f"{name}_{provider}" for provider in (*RAILS[name], *facts.providers)]
    for name, facts in PANELS.items()
}


@pytest.fixture(scope="module")
def board(shared_boot):
    """Two of each panel. The first shares a rail, and has to defer its probe by itself."""
    early = (faults.probe_early(name, *labels) for name, labels in PROVIDERS.items())
    sharers = (faults.shared_rail(name, RAILS[name][0]) for name in NAMES)
    vm = shared_boot(NAMES, [*early, *sharers, *map(faults.second_panel, NAMES)])
    return all_of(vm, [*NAMES, *(name + faults.SECOND for name in NAMES)])


@pytest.fixture(params=NAMES)
def panel(request, board):
    """The panel, which must work afterwards."""
    panel = board[request.param]
    faults.clear(panel.vm, panel.name)
    yield panel
    assert_works(panel)


@pytest.mark.parametrize("how", ["unbind", "rmmod"])
def test_the_driver_goes_while_the_panel_is_lit(panel, how):
    go, come_back = binding(panel, "unbind"), binding(panel, "bind")
    if how == "rmmod":
        go, come_back = f"rmmod {panel.module}", f"modprobe {panel.module}"
    script = panel.script().show(picture_for(panel)).sh(go).look(panel.name)
    script.get(f"{panel.model.folder}/state")
    levels, *outcomes = script.step("try", "dpms", "off", "try", "dpms", "on").run()
    # A DSI panel takes the card with it.
    assert outcomes == ["ENODEV" if panel.bus == "mipi-dsi" else "OK"] * 2
    assert not script.screens[0].any()
    assert not any(f" {rail}=1" in levels for rail in panel.rails)
    panel.vm.run(come_back)


def test_files_that_are_open_at_unbind_are_harmless(panel):
    _, stdout, stderr = panel.vm.attempt(f"""
        exec 3<{panel.sysfs}/flip_vertical 4>{panel.sysfs}/flip_vertical 5<{panel.debugfs}/state
        {binding(panel, "unbind")}
        /busybox/cat <&3; echo 1 >&4; /busybox/cat <&5
        {binding(panel, "bind")}""")
    assert (stdout, len(stderr.splitlines())) == (b"", 3)


def test_settings_and_readers_race_with_mode_sets_and_unbind(panel):
    client = panel.script().step("buffer", panel.width, panel.height, 32, 0, "set", 0, 0)
    client.sh("/busybox/usleep 200000").step("dpms", "off", "dpms", "on")
    jobs = [
        client.command,
        f"/busybox/cat {panel.debugfs}/*",
        *(f"cd {panel.sysfs}; {job}" for job in panel.facts.racing_jobs),
    ]
    panel.vm.run(f"""
        : >/run/racing
        for job in {shlex.join(jobs)}; do
            while [[ -e /run/racing ]]; do eval "$job"; /busybox/usleep 20000; done &>/dev/null &
        done
        for pause in 10 200 50 400 100; do
            until [[ $(<{panel.debugfs}/state) = *power:?Enabled* ]]; do /busybox/usleep 20000; done
            /busybox/usleep ${{pause}}000
            {binding(panel, "unbind")} && {binding(panel, "bind")} || exit 1
        done
        rm /run/racing; wait
        {binding(panel, "unbind")} && {binding(panel, "bind")}
    """)
    assert events(panel, "rail").count(f"rail {panel.rails[-1]} on") >= 5


def test_sleep_and_waking_keep_pictures_and_settings_and_power_off_keeps_the_order(boot):
    vm = boot(NAMES, console=True, icount=True)
    panels = all_of(vm)
    put(panels["auo"], flip_horizontal=1)
    put(panels["flcos"], gamma="1.7", flip_vertical=1)
    put(panels["oled"], contrast=300, position=(2, -3))
    vm.run(r"printf '\033[?25l\033[44m\033[2Jawake' >/dev/tty0; sleep 0.5")
    assert all(panel.model.screen().any() for panel in panels.values())

    for_each = f"cd {SIM_FOLDER}; for name in {' '.join(NAMES)}; do"
    command = f"""
        {for_each} cat $name/screen.ppm >/run/$name; echo clear >$name/trace; done
        {hardening.SUSPEND}
        usleep 500000
        {for_each} cmp $name/screen.ppm /run/$name; grep ' rail ' $name/trace >/run/$name; done"""
    traces = hardening.across_suspend(vm, command, *(f"/run/{name}" for name in NAMES))
    for name, trace in zip(NAMES, traces, strict=True):
        assert re.findall(rf"rail {RAILS[name][0]} (\w+)", trace.decode()) == ["off", "on"]
    assert faults.harm_at_halt(vm.log(), *NAMES) == []


def test_reboot_while_the_panels_are_lit(boot):
    # It differs from power-off only in the kernel's core, so the quick kernel will do.
    vm = boot(NAMES, console=True, icount=True, kernel="arm64")
    assert all(faults.rails_on(vm, name) for name in NAMES)
    assert faults.harm_at_halt(vm.halt("reboot -f"), *NAMES) == []


def boot_warm(boot, **options):
    overlays = list(map(faults.warm_start, NAMES))
    return boot(NAMES, overlays, icount=True, cmdline=faults.KEEP_UNCLAIMED_RAILS, **options)


def test_a_warm_start_with_rails_on_and_dirty_registers(boot):
    vm = boot_warm(boot)
    panels = all_of(vm)
    # On a board, the regulator core cuts the rails that have no user.
    claimed = vm.run(
        "for rail in /sys/class/regulator/*; do (($(<$rail/num_users))) && cat $rail/name; done; :"
    )
    rails = {f"{name}-{rail}" for name in NAMES for rail in RAILS[name]}
    assert rails <= set(claimed.split())
    for name, panel in panels.items():
        assert faults.rails_on(vm, name) == list(RAILS[name])
        assert_works(panel)


def test_a_warm_start_that_is_never_used_ends_in_order(boot):
    vm = boot_warm(boot, kernel="arm64")
    for panel in all_of(vm).values():
        vm.run(binding(panel, "unbind"))
        assert_off_and_unharmed(panel)


@pytest.mark.parametrize("name", NAMES)
def test_a_rail_that_another_device_holds_stays_on(board, name):
    panel, shared = board[name], RAILS[name][0]
    faults.clear(panel.vm, name)
    faults.hold_rail(panel.vm, name, shared, True)
    picture = picture_for(panel)
    script = panel.script().show(picture).step("off", "set", 0, 0).look(name)
    script.run()
    assert_same(script.screens[0], picture)
    assert faults.rails_on(panel.vm, name) == [shared]
    faults.hold_rail(panel.vm, name, shared, False)
    assert_off_and_unharmed(panel)


@pytest.mark.parametrize("name", NAMES)
def test_two_panels_of_one_kind_keep_their_own_pictures_and_settings(board, name):
    first, second = board[name], board[name + faults.SECOND]
    put(second, flip_vertical=1)
    one, other = picture_for(first, 1), picture_for(second, 2)
    script = first.script().show(one).step("output", second.output).show(other)
    script.look(first.name).look(second.name).run()
    assert_same(script.screens, [one, other[::-1]])
    for panel in first, second:
        assert_off_and_unharmed(panel)


def test_probe_waits_in_silence_for_late_providers(panel):
    vm = panel.vm
    for provider in PROVIDERS[panel.name]:
        vm.run(binding(panel, "unbind"))
        with faults.withdrawn(vm, provider):
            vm.run(f"echo {panel.device} >/sys/bus/{panel.bus}/drivers_probe")
            deferred = vm.read("/sys/kernel/debug/devices_deferred").decode()
            assert provider.removeprefix(f"{panel.name}_") in deferred
            vm.run(f"[[ ! -e {panel.debugfs} && ! -e {panel.sysfs}/flip_vertical ]]")
        vm.run(f"until [[ -e {panel.debugfs} ]]; do /busybox/usleep 10000; done", timeout=60)
    assert events(panel) == []

# SPDX-License-Identifier: GPL-2.0
"""The OLED's hwmon device and its brightness compensation, in virtual time."""

import pytest
from panel_checks import assert_off_and_unharmed, error_of, events, logged

from vm import faults
from vm.panels import Panel

X0 = 0x36
SECOND = 10**9


@pytest.fixture(scope="module")
def panel(shared_boot):
    return Panel(shared_boot(["oled"], icount=True), "oled")


@pytest.fixture
def oled(panel):
    panel.model.set_temperature(25_000)
    faults.clear(panel.vm, "oled")
    yield panel
    assert_off_and_unharmed(panel)


def sensor(oled):
    return f"{oled.sysfs}/hwmon/hwmon*/temp1_input"


def lit(oled):
    return oled.script().step("buffer", 800, 600, 32, 0, "set", 0, 0)


def while_lit(oled, *commands):
    return lit(oled).sh("; ".join(commands)).run()


def heat(oled, celsius):
    return f"echo {celsius * 1000} >{oled.model.folder}/temperature; sleep 3"


def reading(celsius):
    """Section 4.7, backwards."""
    return min(max(round((celsius + 52) / 0.54), 0), 255)


def vcom_writes(oled):
    writes = (e for e in oled.model.trace() if (e.name, e.args[:1]) == ("write", ("a8",)))
    return [(write.time, int(write.args[1], 16)) for write in writes]


def test_a_dark_panel_has_no_data_and_its_bus_is_left_alone(oled):
    while_lit(oled, "sleep 6")
    before = events(oled)
    assert oled.vm.run(f"sleep 5; cat {oled.sysfs}/hwmon/hwmon*/name") == "dsb2270\n"
    assert error_of(oled.vm, f"cat {sensor(oled)}") == "No data available"
    assert events(oled) == before


def test_the_limits_of_section_3_1_are_read_only_and_need_no_power(oled):
    operating = {"min": -45_000, "max": 65_000, "rated_min": -45_000, "rated_max": 65_000}
    for name, limit in (operating | {"lcrit": -55_000, "crit": 70_000}).items():
        path = sensor(oled).replace("input", name)
        assert oled.vm.run(f"cat {path}; stat -c %a {path}") == f"{limit}\n444\n"
    assert events(oled) == []


def test_an_unsteady_sensor_is_neither_reported_nor_followed(oled):
    path = oled.vm.run(f"echo {sensor(oled)}").strip()
    assert lit(oled).step("try", "get", path).sleep(8).run() == ["ENODATA"]
    assert vcom_writes(oled) == []


def test_hwmon_and_vcom_follow_the_formulas(oled):
    temperatures = [-45, -10, 0, 40, 65, 85, -52, 25]
    steps = (f"{heat(oled, celsius)}; cat {sensor(oled)}" for celsius in temperatures)
    printed = while_lit(oled, "sleep 5", *steps)
    measured = [540 * reading(celsius) - 52_000 for celsius in temperatures]
    assert list(map(int, printed)) == measured
    expected = [round(X0 + (millidegrees / 1000 - 25) / 3) for millidegrees in measured]
    assert [value for _, value in vcom_writes(oled)] == expected


def test_compensation_starts_within_10_s_and_does_not_pile_up(oled):
    oled.model.set_temperature(55_000)
    for _ in range(2):
        faults.clear(oled.vm, "oled")
        while_lit(oled, "sleep 12")
        switched_on = next(e.time for e in oled.model.trace() if e.args == ("c6", "01"))
        [(time, value)] = vcom_writes(oled)
        assert value == X0 + 10
        assert 3 * SECOND < time - switched_on < 10 * SECOND


def test_a_dead_bus_leaves_vcom_alone_is_logged_once_and_is_outlived(oled):
    start = len(oled.vm.log())
    fault = f"{oled.model.folder}/faults/i2c"
    dead = f"echo 1+ >{fault}; {heat(oled, -5)}; sleep 5; cat {sensor(oled)} 2>&1"
    [error] = while_lit(oled, "sleep 6", dead, f"echo off >{fault}", "sleep 3")
    assert error.endswith("Input/output error")
    assert [value for _, value in vcom_writes(oled)] == [X0 - 10]
    assert logged(oled, start) == ["cannot read register 9Fh: EIO"]

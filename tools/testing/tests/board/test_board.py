# SPDX-License-Identifier: GPL-2.0
"""The virtual board by itself, with no product driver loaded."""

import pytest

from vm import faults
from vm.errors import GuestError
from vm.model import SIM_FOLDER

SECOND_OLED = "oled" + faults.SECOND
BRIGHTNESS = 0xC3

BAD_NODES = """&{/} {
    bad-spi { compatible = "microdisplay,sim-spi"; microdisplay,max-transfer-size = <0>; };
    bad-i2c { compatible = "microdisplay,sim-i2c"; clock-frequency = <0>; };
    no-product { compatible = "microdisplay,sim-oled"; label = "a"; };
    no-lines { compatible = "microdisplay,sim-oled"; label = "b"; microdisplay,device = <&oled>; };
    same-label {
        compatible = "microdisplay,sim-oled";
        label = "oled";
        microdisplay,device = <&oled>;
        gpio-line-names = "vdd";
        /* Probes after the real one. */
        gpios = <&oled_model 2 0>;
    };
};"""

# Waits for edges on line 4 of a GPIO chip while it drives that line through debugfs.
WATCH_SPARE_LINE = r"""
import fcntl, glob, os, struct, sys
GET_LINE, INPUT, RISING = 0xC250B407, 4, 16
(chip,) = (path for path in glob.glob("/sys/bus/gpio/devices/*")
           if os.path.realpath(path + "/of_node").endswith("/model-flcos"))
request = bytearray(592)
struct.pack_into("I", request, 0, 4)
struct.pack_into("Q", request, 288, INPUT | RISING)
struct.pack_into("I", request, 560, 1)
fcntl.ioctl(os.open("/dev/" + os.path.basename(chip), os.O_RDWR), GET_LINE, request)
(line,) = struct.unpack_from("i", request, 588)
for level in "1010":
    with open(sys.argv[1], "w") as file:
        file.write(level)
    if level == "1":
        print(struct.unpack_from("QIIII", os.read(line, 48))[4])
"""


def load_board(vm):
    vm.run("modprobe microdisplay-sim")
    return vm


@pytest.fixture(scope="module")
def vm(shared_boot):
    """A cold AUO and FLCOS, a warm OLED at its other address, and a second OLED, unplugged."""
    overlays = [
        "&oled { reg = <0x55>; };",
        faults.warm_start("oled"),
        faults.second_panel("oled"),
        faults.absent(SECOND_OLED),
        faults.shared_rail("flcos", "vdd"),
        '&flcos_model { gpio-line-names = "vdd", "vcc", "vio", "avcc", "spare"; };',
        BAD_NODES,
        # Or the regulator core would switch the unclaimed rails off after 30 s.
        "&oled_vdd { regulator-always-on; }; &oled_van { regulator-always-on; };",
    ]
    return load_board(shared_boot(panels=["auo", "flcos", "oled"], overlays=overlays, load=False))


def bus_of(vm, address):
    return vm.run(f"cd /sys/bus/i2c/devices && echo *-{address:04x}").partition("-")[0]


@pytest.fixture(scope="module")
def oled(vm):
    """The bus and the address, as i2c-tools take them."""
    return f"-y {bus_of(vm, 0x55)} 0x55"


def events(vm, chip):
    return [" ".join([event.name, *event.args]) for event in vm.model(chip).trace()]


def test_a_panel_starts_dark(vm):
    auo = vm.model("auo")
    screen = auo.screen()
    assert screen.shape == (240, 240, 3)
    assert not screen.any()
    assert (auo.trace(), auo.violations()) == ([], [])
    assert not any(faults.levels(vm, "auo").values())


def test_a_warm_start_has_the_rails_on(vm):
    assert faults.levels(vm, "oled") == {"vdd": True, "van": True, "reset": True}
    assert vm.model("oled").violations() == []


def test_the_strap_follows_the_product_node(vm, oled):
    assert vm.attempt(f"i2cget {oled} {BRIGHTNESS}").status == 0
    assert vm.attempt(f"i2cget -y {bus_of(vm, 0x55)} 0x54 {BRIGHTNESS}").status != 0


def test_an_absent_chip_does_not_answer(vm):
    assert vm.attempt(f"i2cget -y {bus_of(vm, 0x54)} 0x54 {BRIGHTNESS}").status != 0
    assert vm.read(f"{SIM_FOLDER}/{SECOND_OLED}/state").startswith(b"absent;")


def test_i2c_takes_its_bus_time(vm, oled):
    faults.clear(vm, "oled")
    bus = bus_of(vm, 0x55)
    vm.run(f"i2ctransfer -y {bus} w1@0x55 {BRIGHTNESS} r1 w1 {BRIGHTNESS} r1")
    first, second = (event for event in vm.model("oled").trace() if event.name == "read")
    assert second.time - first.time >= 2 * 19 * 2500


@pytest.mark.parametrize("kind, kept", [("i2c", "0x70"), ("i2c-late", "0x42")])
def test_a_failed_i2c_write(vm, oled, kind, kept):
    with faults.failing(vm, "oled", kind, 2) as fault:
        vm.run(f"i2cset {oled} {BRIGHTNESS} 0x70")
        assert vm.attempt(f"i2cset {oled} {BRIGHTNESS} 0x42").status != 0
        assert vm.run(f"i2cget {oled} {BRIGHTNESS}").strip() == kept
        assert fault.counts() == (3, 1)


def test_a_sweep_fails_each_transfer_in_turn(vm, oled):
    def three_reads():
        return vm.run(f"for i in 1 2 3; do i2cget {oled} {BRIGHTNESS} &>/dev/null || echo $i; done")

    swept = faults.sweep(vm, "oled", "i2c", three_reads, onwards=True)
    assert list(swept) == [(1, "1\n2\n3\n"), (2, "2\n3\n"), (3, "3\n")]
    with pytest.raises(GuestError, match="no spi operation"):
        list(faults.sweep(vm, "oled", "spi", lambda: None))


def test_a_regulator_switches_the_rail_unless_it_fails(vm):
    faults.clear(vm, "flcos")
    with faults.failing(vm, "flcos", "rail"):
        faults.hold_rail(vm, "flcos", "vdd", True)
    assert faults.rails_on(vm, "flcos") == []
    faults.hold_rail(vm, "flcos", "vdd", True)
    assert faults.rails_on(vm, "flcos") == ["vdd"]
    faults.hold_rail(vm, "flcos", "vdd", False)
    assert events(vm, "flcos") == ["rail vdd on", "rail vdd off"]


def test_a_violation_reaches_the_kernel_log(vm):
    vm.run(f"cd {SIM_FOLDER}/flcos/lines && echo 1 >avcc && echo 0 >avcc")
    first = vm.model("flcos").violations()[0]
    assert f"flcos: violation: {first}" in vm.log()
    faults.clear(vm, "flcos")
    assert (vm.model("flcos").trace(), vm.model("flcos").violations()) == ([], [])


def test_a_free_line_interrupts_and_can_be_watched(vm):
    folder = f"{SIM_FOLDER}/flcos"
    vm.write(f"{folder}/edges", "spare")
    numbers = vm.run(f"python3 -IS - {folder}/lines/spare", stdin=WATCH_SPARE_LINE.encode())
    assert numbers.split() == ["1", "2"]
    assert vm.read(f"{folder}/edges").decode().split()[2::3] == ["high", "low", "high", "low"]


@pytest.mark.parametrize(
    "file, text",
    [
        ("oled/temperature", "warm"),
        ("oled/temperature", "300001"),
        ("oled/trace", "erase"),
        ("oled/lines/van", "2"),
        ("oled/faults/i2c", "0"),
        ("oled/edges", "nothing"),
        ("auo/lines/te", "1"),
    ],
)
def test_a_bad_write_changes_nothing(vm, file, text):
    path = f"{SIM_FOLDER}/{file}"
    before = vm.read(path)
    assert vm.attempt(f"echo {text} >{path}").status != 0
    assert vm.read(path) == before


@pytest.mark.parametrize(
    "message",
    [
        "bad-spi: microdisplay,max-transfer-size must",
        "bad-i2c: clock-frequency must",
        "no-product: microdisplay,device must",
        "no-lines: gpio-line-names must",
        "same-label: cannot add oled: EEXIST",
    ],
)
def test_a_bad_node_is_refused_by_name(vm, message):
    assert message in vm.log()


def test_a_provider_can_be_withdrawn(vm):
    names = "cat /sys/class/regulator/*/name"
    with faults.withdrawn(vm, "flcos_vio"):
        assert "flcos-vio" not in vm.run(names)
    assert "flcos-vio" in vm.run(names)


@pytest.mark.armv7
def test_the_board_reloads_and_reports_at_power_off(boot):
    vm = boot(panels=["flcos"], overlays=[faults.shared_rail("flcos", "vdd")], load=False)
    state = f"{SIM_FOLDER}/flcos/state"
    load_board(vm)
    assert vm.attempt(f"rmmod microdisplay-sim <{state}").status != 0
    for _ in range(2):
        vm.run(f"rmmod microdisplay-sim && ! test -e {SIM_FOLDER}")
        load_board(vm)
    faults.hold_rail(vm, "flcos", "vdd", True)
    assert faults.rails_on(vm, "flcos") == ["vdd"]
    vm.run("load-modules && test -e /sys/bus/i2c/devices/*-003e/driver")
    report = faults.last_words(vm.halt("poweroff -f"), "flcos")
    assert [(event.name, *event.args) for event in report.trace] == [("rail", "vdd", "on")]
    assert report.levels == {"vdd": True, "vcc": False, "vio": False, "avcc": False}


@pytest.mark.sanitizers
def test_the_whole_board_unloads_cleanly_while_lit(boot):
    panels = ["auo-ssd2828", "flcos", "oled", "hdp"]
    overlays = [faults.second_panel("auo"), faults.second_panel("flcos")]
    vm = boot(panels=panels, overlays=overlays, console=True)
    for _ in range(2):
        vm.run("load-modules")
        # The console lights only the card that happens to come first.
        unblank = "echo 0 | tee /sys/class/graphics/fb[0-9]/blank; sleep 0.2"
        vm.run(f"until grep -q ^lit {SIM_FOLDER}/oled/state; do {unblank}; done", timeout=60)
        vm.run(unblank)
        assert all(faults.rails_on(vm, chip) for chip in ("auo", "auo_b", "flcos", "flcos_b"))
        assert vm.model("oled").screen().shape == (600, 800, 3)
        # A DMA channel keeps its controller's module loaded.
        vm.run(f"rmmod hdp1280 microdisplay-sim && ! test -e {SIM_FOLDER}")
    assert "violation" not in vm.log()


@pytest.mark.slow
def test_the_trace_holds_100000_lines_then_says_that_it_is_full(vm):
    toggle = b"""
import os
line = os.open("lines/reset", os.O_WRONLY)
for _ in range(150_000):
    os.write(line, b"1")
    os.write(line, b"0")
"""
    vm.run(f"cd {SIM_FOLDER}/{SECOND_OLED} && python3 -IS", toggle)
    trace = vm.model(SECOND_OLED).trace()
    assert 100_000 < len(trace) < 300_000
    assert trace[-1].name == "overflow"

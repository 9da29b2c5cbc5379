# SPDX-License-Identifier: GPL-2.0
"""A missing, mistyped or out-of-range property fails probe with a message that names it.

One guest holds every case, each as a node on a bus of its own.
"""

import re

import pytest
from panel_checks import endpoint, timing

from vm.facts import PANELS, RAILS

GOOD = {
    name: {
        "compatible": f'"{facts.compatible}"',
        "reg": f"<{facts.address}>",
        **{f"{rail}-supply": "<&spare_rail>" for rail in RAILS[name]},
    }
    for name, facts in PANELS.items()
}

QHD_H, QHD_V = (960, 16, 8, 16), (540, 45, 10, 30)
SVGA_H, SVGA_V = (800, 40, 128, 88), (600, 1, 4, 23)


def qhd(clock=37_500_000, h=QHD_H, v=QHD_V, extra=""):
    return timing(clock, h, v, extra)


def svga(clock=40_000_000, h=SVGA_H, v=SVGA_V, extra=""):
    return timing(clock, h, v, extra)


def above(what, value, limit):
    return f"{what} is {value}, above the maximum of {limit}"


def below(what, value, limit):
    return f"{what} is {value}, below the minimum of {limit}"


# The panel; what to add to its node, or "-" and a property to leave out; and the message's end.
CASES = [
    *(
        (name, f"-{supply}", f"{supply} is missing")
        for name, node in GOOD.items()
        for supply in node
        if supply.endswith("-supply")
    ),
    *((name, "", "reset-gpios is missing") for name in PANELS if PANELS[name].has_reset),
    ("auo", "backlight = <0xdead>;", "backlight refers to no node"),
    ("auo", "rotation = <45>;", "rotation is 45, not 0, 90, 180 or 270"),
    ("oled", "reset-gpios = <0xdead 0 0>;", "cannot get reset-gpios"),
    ("oled", "reset-gpios;", "cannot get reset-gpios"),
    ("oled", 'van-supply = "5 volts";', "van-supply must be 1 32-bit cell(s)"),
    ("oled", "van-supply = <0xdead>;", "van-supply refers to no node"),
    ("oled", "reg = <0x56>;", "reg is 0x56, not 0x54 or 0x55"),
    ("oled", 'rotation = "90";', "rotation must be 1 32-bit cell(s)"),
    ("oled", "flip-vertical = <0>;", "flip-vertical is a flag and takes no value"),
    ("oled", 'guozhao,ycbcr = "no";', "guozhao,ycbcr is a flag and takes no value"),
    ("oled", endpoint("bus-width = <18>;"), "bus-width is 18, not one of [8, 16, 24]"),
    ("oled", endpoint("bus-type = <4>;"), "bus-type is 4, outside 5 to 6"),
    ("oled", endpoint("bus-type = <6>; bus-width = <16>;"), "bus-width is 16, not one of [8]"),
    ("oled", endpoint("bus-type = <6>;") + svga(), "panel-timing cannot change BT.656's timing"),
    ("oled", svga(16_000_000), below("refresh rate", "24.127 Hz", "25.000 Hz")),
    ("oled", svga(50_000_000), above("refresh rate", "75.396 Hz", "75.000 Hz")),
    ("oled", svga(h=(640, 40, 128, 88)), below("hactive", 640, 800)),
    ("oled", svga(h=(800, 11, 128, 88)), below("hfront-porch", 11, 12)),
    ("oled", svga(v=(600, 1, 4, 12)), below("vertical blanking", 17, 18)),
    ("oled", svga(extra="interlaced;"), "interlaced is not supported"),
    ("oled", svga(extra="de-active = <2>;"), "de-active is 2, outside 0 to 1"),
    ("oled", svga(h=(800, 40, "6 128", 88)), "hsync-len must be 1 32-bit cell(s)"),
    ("oled", svga(h=(800, 40, "6 501 600", 88)), above("hsync-len", 501, 500)),
    ("oled", svga(v=(0x10258, 1, 4, 23)), "vactive is 66136, above 65535"),
    ("oled", "panel-timing { };", "clock-frequency is missing"),
    # CEA's 720p.
    (
        "flcos",
        qhd(74_250_000, (1280, 110, 40, 220), (720, 5, 5, 20)),
        above("panel-timing horizontal total", 1650, 1392),
    ),
    ("flcos", qhd(0), below("clock-frequency", 0, 25_000_000)),
    ("flcos", qhd(29_000_000), below("refresh rate", "46.400 Hz", "47.000 Hz")),
    ("flcos", qhd(h=(0, 0, 0, 0)), below("hactive", 0, 480)),
    ("flcos", qhd(v=(540, 4, 10, 30)), below("vfront-porch", 4, 5)),
    ("flcos", qhd(v=(540, 94, 94, 13)), above("vertical blanking", 201, 200)),
    ("flcos", "micron,channel-map = <6>;", "micron,channel-map is 6, outside 0 to 5"),
    ("flcos", "micron,channel-map = /bits/ 8 <3>;", "micron,channel-map must be 1 32-bit cell(s)"),
    ("flcos", "micron,cr-first;", "micron,cr-first needs a bus-width of 16"),
    ("flcos", "micron,no-valid = <1>;", "micron,no-valid is a flag and takes no value"),
    ("flcos", "micron,crop = <0 0 960>;", "micron,crop must be 4 32-bit cell(s)"),
    ("flcos", "micron,crop = <0 0 479 540>;", below("micron,crop width", 479, 480)),
    ("flcos", "micron,crop = <1 0 960 540>;", above("micron,crop left", 1, 0)),
    ("flcos", "micron,crop = <0 256 960 270>;", above("micron,crop top", 256, 255)),
    (
        "flcos",
        "micron,crop = <1 0 900 540>;" + endpoint("bus-width = <16>;"),
        "micron,crop left is 1, but 4:2:2 pixels come in pairs",
    ),
    ("flcos", endpoint("bus-width = <8>;"), "bus-width is 8, not one of [16, 24]"),
]


def bus_with(index, name, change):
    replaced = re.match(r"-?([\w,-]*)", change)[1]
    good = "".join(f"{key} = {value}; " for key, value in GOOD[name].items() if key != replaced)
    node = f"panel@0 {{ {good}{'' if change.startswith('-') else change} }};"
    bus = f"#address-cells = <1>; #size-cells = <0>; {node}"
    if PANELS[name].bus == "mipi-dsi":
        return f"&display {{ dsi-{index} {{ chip = <&auo_model>; {bus} }}; }};"
    return f'&{{/}} {{ case-{index} {{ compatible = "microdisplay,sim-i2c"; {bus} }}; }};'


@pytest.fixture(scope="module")
def outcomes(shared_boot):
    """Maps each case's number to its device's messages and whether it is bound."""
    rail = '&{/} { spare_rail: spare { compatible = "regulator-fixed"; regulator-name = "x"; }; };'
    buses = (bus_with(index, name, change) for index, (name, change, _) in enumerate(CASES))
    vm = shared_boot(["auo"], ["\n".join([rail, *buses])])
    devices = vm.run("""
        for device in /sys/bus/{i2c,mipi-dsi}/devices/*; do
            [[ -e $device/driver ]] && bound=1 || bound=0
            cd -P $device/of_node && echo ${device##*/} $PWD $bound
        done""")
    log = vm.log()
    return {
        int(index): (re.findall(rf" {re.escape(device)}: error -EINVAL: ([^\r\n]*)", log), bound)
        for device, index, bound in re.findall(r"(\S+) \S+-(\d+)/panel@0 (\d)", devices)
    }


@pytest.mark.parametrize("index", range(len(CASES)), ids=[f"{c[0]}: {c[2]}" for c in CASES])
def test_probe_fails_and_names_the_property(outcomes, index):
    [message], bound = outcomes[index]
    assert message.endswith(CASES[index][2])
    assert bound == "0"

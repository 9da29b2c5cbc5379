# SPDX-License-Identifier: GPL-2.0
"""The SSD2828's frame rate and the cost of a small change, with SPI at 32 MHz."""

from collections.abc import Iterator

from bench.figure import Figure
from vm import Machine
from vm.kms_script import Script, noise
from vm.model import SIM_FOLDER, Event, parse_trace

SIZE = 240
FLIPS = 50
WIRE_LIMIT = 32e6 / (SIZE * SIZE * 24)
TEARING = "&auo { te-gpios = <&auo_model 4 0>; };"


def lit(vm: Machine) -> Script:
    return Script(vm, "ssd2828").show(noise(SIZE, SIZE))


def frame_rate(vm: Machine) -> float:
    (nanoseconds,) = lit(vm).step("flip", FLIPS).run()
    return FLIPS * 1e9 / int(nanoseconds)


def spi_bytes(trace: list[Event]) -> int:
    """The trace shortens a long packet, so its length comes from the write to BCh before it."""
    total = length = 0
    for register, *data in (event.args for event in trace if event.name == "write"):
        if register == "bc":
            length = int(data[1] + data[0], 16)
        total += 1 + (length if register == "bf" else len(data))
    return total


def update_bytes(vm: Machine, side: int) -> int:
    trace = f"{SIM_FOLDER}/ssd2828/trace"
    script = lit(vm).sh(f"echo clear >{trace}").step("clip", 0, 0, side, side, "dirty")
    return spi_bytes(parse_trace("\n".join(script.sh(f"cat {trace}").run())))


def run() -> Iterator[Figure]:
    with Machine(panels=["auo-ssd2828"], icount=True) as vm:
        yield Figure("SSD2828 full frames", frame_rate(vm), "frames/s", at_least=0.9 * WIRE_LIMIT)
        share = 100 * update_bytes(vm, 24) / update_bytes(vm, SIZE)
        yield Figure("SSD2828 24x24 change", share, "% of a frame's bytes", at_most=2)
    with Machine(panels=["auo-ssd2828"], overlays=[TEARING], icount=True) as vm:
        yield Figure("SSD2828 full frames, with te-gpios", frame_rate(vm), "frames/s")

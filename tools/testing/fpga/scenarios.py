# SPDX-License-Identifier: GPL-2.0
"""Seeded streams with stalls, short packets, bad headers and stops."""

from random import Random

from .simulation import Script
from .stream import HEADER, PHASE_CLOCKS, ROW_BYTES, ROWS, TRAILER, Command, Flag, Header

# The panel's and the stream's clocks: the usual pair, and the extremes of their ratio.
CLOCKS = [
    (140_000_000, 100_000_000),
    (25_000_000, 151_000_000),
    (140_000_000, 33_000_000),
    (100_000_000, 100_000_000),
]

BAD_HEADERS = [
    Header(magic=b"HDP2"),
    Header(command=4),
    Header(flags=32),
    Header(matrix=16),
    Header(matrix=256),
    Header(first_row=ROWS),
    Header(first_row=ROWS // 2, flags=Flag.TILED),
    Header(first_row=0xFFFF),
    Header(phases=0),
    Header(phase_clocks=PHASE_CLOCKS.start - 1),
    Header(phase_clocks=PHASE_CLOCKS.stop),
    Header(idle_clocks=PHASE_CLOCKS.start - 1),
    Header(idle_clocks=PHASE_CLOCKS.stop),
    Header(command=Command.PAUSE, phase_clocks=0),
]


def disturb(script: Script, random: Random) -> None:
    script.stalls(*random.choice([(0, 0), (0, 0), (2, 3), (20, 100), (300, 5000)]))
    if random.random() < 0.2:
        script.wait(random.randrange(20_000))


def framer_traffic(seed: int) -> Script:
    random = Random(seed)
    script = Script(*CLOCKS[seed % len(CLOCKS)], seed=seed)
    for _ in range(100):
        disturb(script, random)
        data = random.randbytes(random.randint(1, 30) * ROW_BYTES)
        match random.choice(["whole", "whole", "short", "nearly whole", "terminated"]):
            case "whole":
                script.send(data)
            case "short":
                script.send(data[: random.randrange(1, len(data))])
            case "nearly whole":
                script.send(data[: -random.randint(1, 8)])
            case "terminated":
                script.send(data, terminate_after=random.randint(1, 1000))
                script.flush()
    script.wait(1000)
    return script


def random_packet(random: Random, tiled: bool, commands: list[Command]) -> bytes:
    height = ROWS // 2 if tiled else ROWS
    rows = random.choice([0, 1, random.randint(2, 30), random.randint(2, 200)])
    optional = [Flag.NOW, Flag.TRIGGER, Flag.CAMERA, Flag.CHAINED]
    header = Header(
        command=random.choice(commands),
        flags=sum(flag for flag in optional if random.random() < 0.3) | Flag.TILED * tiled,
        matrix=random.randrange(16),
        first_row=random.choice([0, height - rows, random.randint(0, height - rows)]),
        phases=random.randint(1, 5),
        phase_clocks=random.randint(4096, 6000),
        idle_clocks=random.randint(4096, 6000),
    )
    return header.packet(random.randbytes(rows * ROW_BYTES))


def sequencer_traffic(seed: int) -> Script:
    random = Random(seed)
    script = Script(*CLOCKS[seed % len(CLOCKS)], tiled=seed % 3 == 2, seed=seed)
    for _ in range(120):
        disturb(script, random)
        script.trigger(random.randint(1, 100))
        script.trigger(random.randint(6000, 25_000))
        packet = random_packet(random, script.tiled, [*Command, *[Command.SHOW] * 4])
        body = len(packet) - len(TRAILER)
        cut = random.choice([random.randint(1, HEADER.size), random.randint(1, body), body])
        match random.choice([*["whole"] * 8, "short", "long", "bad", "cut", "terminated"]):
            case "whole":
                script.send(packet)
            case "short":
                script.send(packet[: random.choice([cut, body + 7, body + 8])])
            case "long":
                script.send(packet[:body] + bytes(8) + TRAILER)
            case "bad":
                script.send(random.choice(BAD_HEADERS).packet(random.randbytes(ROW_BYTES)))
            case "cut":
                script.send(packet[: cut // 8 * 8], last=False)
                script.wait(random.randrange(30_000))
                script.flush()
            case "terminated":
                packet = random_packet(random, script.tiled, [Command.SHOW])
                script.send(packet, terminate_after=random.randint(1, 10_000))
                script.flush()
    script.wait(30_000)
    return script

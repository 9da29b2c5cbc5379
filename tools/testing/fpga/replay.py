# SPDX-License-Identifier: GPL-2.0
"""Turns a DMA stream captured in the simulator into a script for the Verilator bench."""

from itertools import pairwise, zip_longest

from vm.hdp_record import Packet, Record

from .simulation import Script
from .stream import ROW_BYTES, TRAILER_MAGIC

# The capture lacks the moment of termination. The driver's flush follows it within this time.
FLUSH_DELAY_NS = 500_000
# The driver gives a stuck transfer half a second, which is too long to simulate clock by clock.
LONGEST_STUCK_NS = 10_000_000


def replay(packets: list[Packet], record: Record, panel_hz: int, tiled: bool) -> Script:
    """Sends the same bytes and trigger pulses, at the same times."""
    script = Script(panel_hz, tiled=tiled)
    skips = [
        (following.time, max(following.time - packet.time - LONGEST_STUCK_NS, 0))
        for packet, following in pairwise(packets)
        if not packet.last
    ]

    def clock(time: int) -> int:
        skipped = sum(length for end, length in skips if end <= time)
        return (time - skipped - packets[0].time) * panel_hz // 1_000_000_000

    for edge in record.triggers:
        if edge.high and edge.time >= packets[0].time:
            script.trigger(clock(edge.time))
    for packet, following in zip_longest(packets, packets[1:]):
        script.until(clock(packet.time))
        patience = None
        if following and not packet.last and packet.data.endswith(TRAILER_MAGIC):
            # It was terminated while it waited for its turn, so its trailer is withdrawn.
            loading = len(packet.data) // ROW_BYTES * (24 if tiled else 44) + 128
            waiting = clock(following.time) - clock(packet.time + FLUSH_DELAY_NS)
            patience = max(loading, waiting)
        script.send(packet.data, packet.last, patience)
    script.wait(1000)
    return script

# SPDX-License-Identifier: GPL-2.0
"""The agent of a guest that has only one port for it."""

import math
import select
import time

from vm.agent import Agent


class SerialAgent(Agent):
    """Sends no pings, so a hung guest shows only when its command runs out of time."""

    def _wait_for_data(self, deadline: float) -> None:
        left = None if deadline == math.inf else max(deadline - time.monotonic(), 0)
        if not select.select([self._control], [], [], left)[0]:
            raise TimeoutError

// SPDX-License-Identifier: GPL-2.0

//! The CLOCK pin, which the panel and its adapter share.

use crate::chip::{Nanos, SECOND};
use microdisplay::math::div_u64;

/// A count of clocks since boot, or a duration in clocks.
pub(super) type Cycle = u64;

/// Converts between time and clocks. The count stands still while the clock is off.
#[derive(Default)]
pub(super) struct Clock {
    hz: u32,
    running: bool,
    changed_at: Nanos,
    count_then: Cycle,
}

impl Clock {
    pub(super) fn hz(&self) -> u32 {
        self.hz
    }

    pub(super) fn is_running(&self) -> bool {
        self.running && self.hz != 0
    }

    pub(super) fn set_rate(&mut self, now: Nanos, hz: u32) {
        self.rebase(now);
        self.hz = hz;
    }

    pub(super) fn set_running(&mut self, now: Nanos, running: bool) {
        self.rebase(now);
        self.running = running;
    }

    fn rebase(&mut self, now: Nanos) {
        self.count_then = self.cycle_at(now);
        self.changed_at = now;
    }

    /// How many clocks have come by `time`.
    pub(super) fn cycle_at(&self, time: Nanos) -> Cycle {
        if !self.is_running() {
            return self.count_then;
        }
        let elapsed = time.saturating_sub(self.changed_at);
        let seconds = div_u64(elapsed, SECOND);
        let hz = u64::from(self.hz);
        self.count_then + seconds * hz + div_u64((elapsed - seconds * SECOND) * hz, SECOND)
    }

    /// The first time by which `cycle` has come, if the clock keeps its rate.
    pub(super) fn time_of(&self, cycle: Cycle) -> Nanos {
        let cycles = cycle.saturating_sub(self.count_then);
        let hz = u64::from(self.hz.max(1));
        let seconds = div_u64(cycles, hz);
        let rest = div_u64((cycles - seconds * hz) * SECOND + hz - 1, hz);
        self.changed_at + seconds * SECOND + rest
    }
}

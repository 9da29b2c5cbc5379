// SPDX-License-Identifier: GPL-2.0

//! The board's clock, which is `CLOCK_MONOTONIC`.

use super::bindings;
use crate::chip::Nanos;
use kernel::time::{ClockSource, Monotonic};

pub(crate) fn now() -> Nanos {
    Monotonic::ktime_get().unsigned_abs()
}

/// Sleeps until `time`, with no timer slack.
pub(crate) fn sleep_until(time: Nanos) {
    // SAFETY: The function takes any time.
    unsafe { bindings::sim_sleep_until(time) };
}

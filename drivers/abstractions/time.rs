// SPDX-License-Identifier: GPL-2.0

//! The time as a number, and sleeps of a chosen precision.
//!
//! A [`kernel::time::Instant`] cannot be stored in an atomic or handed to user space, and
//! [`kernel::time::delay::fsleep`] chooses its own slack.
//!
//! C header: `include/linux/delay.h`
//!
//! # Examples
//!
//! ```
//! use abstractions::time;
//! use kernel::time::Delta;
//!
//! fn measure_a_sleep() -> u64 {
//!     let start = time::now();
//!     time::sleep(Delta::from_millis(5), Delta::from_micros(20));
//!     time::now() - start
//! }
//! ```

use crate::bindings;
use kernel::{
    prelude::*,
    time::{ClockSource, Delta, Monotonic},
};

/// Returns `CLOCK_MONOTONIC` in nanoseconds, the form in which user space knows it.
pub fn now() -> u64 {
    Monotonic::ktime_get().unsigned_abs()
}

/// Sleeps for `delay`, and for up to `slack` more if its timer can then share an interrupt.
pub fn sleep(delay: Delta, slack: Delta) {
    let micros =
        |time: Delta| c_ulong::try_from(time.as_micros_ceil().max(0)).unwrap_or(c_ulong::MAX);
    let min = micros(delay);
    // SAFETY: `usleep_range_state()` takes any range; like every sleep it checks its context.
    unsafe {
        bindings::usleep_range_state(
            min,
            min.saturating_add(micros(slack)),
            bindings::TASK_UNINTERRUPTIBLE,
        )
    };
}

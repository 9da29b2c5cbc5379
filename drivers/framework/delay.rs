// SPDX-License-Identifier: GPL-2.0

//! Datasheet delays.

use abstractions::time;
use kernel::time::{delay::fsleep, Delta};

/// Up to here a timer costs more than the wait, and `fsleep()` spins.
const LONGEST_SPIN: Delta = Delta::from_micros(10);

/// How much later than asked a sleep may end, so that its timer can share an interrupt.
const SLACK: Delta = Delta::from_micros(20);

/// Sleeps for at least `delay`, and hardly longer.
///
/// `fsleep()` may add a quarter, which over a power-up sequence is a visible wait.
pub fn sleep(delay: Delta) {
    if delay <= LONGEST_SPIN {
        return fsleep(delay.max(Delta::ZERO));
    }
    time::sleep(delay, SLACK);
}

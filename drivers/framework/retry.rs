// SPDX-License-Identifier: GPL-2.0

//! Getting through a power-down when the hardware does not answer.

use kernel::{device::Device, fmt, prelude::*, sync::aref::ARef};

const ATTEMPTS: usize = 3;

/// Tries `step` up to three times: for steps that protect a panel, and that nobody would repeat.
pub fn persist(mut step: impl FnMut() -> Result) -> Result {
    (1..ATTEMPTS).fold(step(), |result, _| result.or_else(|_| step()))
}

/// Logs the first of a run of failed transfers, so that a dead bus costs one line.
pub struct BusLog {
    dev: ARef<Device>,
    failing: bool,
}

impl BusLog {
    /// Starts with no failure seen.
    pub fn new(dev: &Device) -> Self {
        Self {
            dev: dev.into(),
            failing: false,
        }
    }

    /// Passes `result` on. `action` continues a sentence that starts with "cannot".
    pub fn note<T>(&mut self, result: Result<T>, action: fmt::Arguments<'_>) -> Result<T> {
        if let (Err(error), false) = (&result, self.failing) {
            dev_err!(self.dev, "cannot {action}: {error:?}\n");
        }
        self.failing = result.is_err();
        result
    }
}

#[cfg(CONFIG_MICRODISPLAY_KUNIT_TEST)]
#[kunit_tests(microdisplay_retry)]
mod tests {
    use super::*;

    fn run(failures: usize) -> (Result, usize) {
        let mut calls = 0;
        let result = persist(|| {
            calls += 1;
            (calls > failures).then_some(()).ok_or(EIO)
        });
        (result, calls)
    }

    #[test]
    fn stops_at_the_first_success_or_the_third_failure() {
        assert_eq!(run(0), (Ok(()), 1));
        assert_eq!(run(2), (Ok(()), 3));
        assert_eq!(run(3), (Err(EIO), 3));
    }
}

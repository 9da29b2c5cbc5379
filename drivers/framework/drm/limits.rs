// SPDX-License-Identifier: GPL-2.0

//! Holding a timing to a datasheet's limits, and saying which one it breaks.

use abstractions::drm::mode::Timing;
use core::ops::RangeInclusive;
use kernel::{fmt, prelude::*};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Unit {
    Count,
    Millihertz,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Number(pub(super) u32, pub(super) Unit);

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self(value, Unit::Count) => write!(f, "{value}"),
            Self(value, Unit::Millihertz) => write!(f, "{}.{:03} Hz", value / 1000, value % 1000),
        }
    }
}

/// A datasheet limit that a value breaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OutOfRange {
    /// What the limit is on.
    pub what: &'static str,
    value: Number,
    limit: Number,
}

impl OutOfRange {
    /// Checks that `value` lies in `range`.
    pub fn check(
        what: &'static str,
        value: impl Into<u32>,
        range: RangeInclusive<u32>,
    ) -> Result<(), Self> {
        Self::check_in(Unit::Count, what, value.into(), range)
    }

    /// Checks that `timing` has between `min` and `max` frames a second.
    pub fn check_refresh(timing: &Timing, min: u8, max: u8) -> Result<(), Self> {
        let range = u32::from(min) * 1000..=u32::from(max) * 1000;
        Self::check_in(Unit::Millihertz, "refresh rate", timing.millihertz(), range)
    }

    fn check_in(
        unit: Unit,
        what: &'static str,
        value: u32,
        range: RangeInclusive<u32>,
    ) -> Result<(), Self> {
        if range.contains(&value) {
            return Ok(());
        }
        Err(Self {
            what,
            value: Number(value, unit),
            limit: Number(value.max(*range.start()).min(*range.end()), unit),
        })
    }
}

impl fmt::Display for OutOfRange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { what, value, limit } = self;
        let side = if value.0 < limit.0 {
            "below the minimum"
        } else {
            "above the maximum"
        };
        f.write_fmt(fmt!("{what} is {value}, {side} of {limit}"))
    }
}

#[cfg(CONFIG_MICRODISPLAY_KUNIT_TEST)]
#[kunit_tests(microdisplay_limits)]
mod tests {
    use super::*;
    use abstractions::drm::mode::{Axis, Polarity};
    use kernel::str::CString;

    const SVGA: Timing = Timing {
        clock_hz: 40_000_000,
        horizontal: Axis::new(800, 40, 128, 88),
        vertical: Axis::new(600, 1, 4, 23),
        polarity: Polarity::with_syncs_high(true),
        interlaced: false,
    };

    #[test]
    fn a_broken_limit_gives_both_numbers() -> Result {
        let broken = OutOfRange::check_refresh(&SVGA, 25, 50)
            .err()
            .ok_or(EINVAL)?;
        assert_eq!(
            &*CString::try_from_fmt(fmt!("{broken}"))?,
            c"refresh rate is 60.317 Hz, above the maximum of 50.000 Hz"
        );
        Ok(())
    }
}

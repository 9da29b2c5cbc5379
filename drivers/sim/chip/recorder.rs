// SPDX-License-Identifier: GPL-2.0

//! The `trace` and `violations` of a chip, in memory that is set aside beforehand.

use super::Nanos;
use kernel::{
    fmt::{self, Write},
    prelude::*,
};
use microdisplay::math::Decimal;

/// Formats bytes in hex, each after a space.
pub(crate) struct Hex<'a>(pub(crate) &'a [u8]);

impl core::fmt::Display for Hex<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0
            .iter()
            .try_for_each(|byte| f.write_fmt(format_args!(" {byte:02x}")))
    }
}

/// Lines that start with a time. When there is no room for more, the last one reads `overflow`.
pub(crate) struct TextLog {
    text: KVVec<u8>,
    length: usize,
    limit: usize,
    full: bool,
}

impl TextLog {
    /// Room for the longest time and ` overflow\n`.
    const OVERFLOW_LINE: usize = 32;

    pub(crate) fn new(capacity: usize) -> Result<Self> {
        let size = capacity.saturating_add(Self::OVERFLOW_LINE);
        Ok(Self {
            text: KVVec::zeroed(size, GFP_KERNEL)?,
            length: 0,
            limit: capacity,
            full: false,
        })
    }

    /// Adds a whole line or none of it. Returns whether it fitted.
    pub(crate) fn push(&mut self, now: Nanos, line: fmt::Arguments<'_>) -> bool {
        if self.full {
            return false;
        }
        let now = Decimal(now);
        if !self.append(self.limit, format_args!("{now} {line}\n")) {
            self.full = true;
            self.append(self.text.len(), format_args!("{now} overflow\n"));
        }
        !self.full
    }

    fn append(&mut self, limit: usize, text: fmt::Arguments<'_>) -> bool {
        let mut room = Room(self.text.get_mut(self.length..limit).unwrap_or_default());
        let fitted = room.write_fmt(text).is_ok();
        if fitted {
            self.length = limit - room.0.len();
        }
        fitted
    }

    pub(crate) fn as_bytes(&self) -> &[u8] {
        self.text.get(..self.length).unwrap_or_default()
    }

    pub(crate) fn clear(&mut self) {
        self.length = 0;
        self.full = false;
    }
}

/// The part of a buffer that is still unwritten.
struct Room<'a>(&'a mut [u8]);

impl Write for Room<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let (used, rest) = core::mem::take(&mut self.0)
            .split_at_mut_checked(text.len())
            .ok_or(fmt::Error)?;
        used.copy_from_slice(text.as_bytes());
        self.0 = rest;
        Ok(())
    }
}

/// What a chip saw, and which rules were broken.
pub(crate) struct Recorder {
    pub(crate) trace: TextLog,
    pub(crate) violations: TextLog,
}

impl Recorder {
    const VIOLATION_BYTES: usize = 32 << 10;

    pub(crate) fn new(trace_bytes: usize) -> Result<Self> {
        Ok(Self {
            trace: TextLog::new(trace_bytes)?,
            violations: TextLog::new(Self::VIOLATION_BYTES)?,
        })
    }

    pub(super) fn event(&mut self, now: Nanos, event: fmt::Arguments<'_>) {
        self.trace.push(now, event);
    }

    pub(super) fn violation(&mut self, now: Nanos, rule: &str, detail: fmt::Arguments<'_>) {
        self.violations.push(now, format_args!("{rule}: {detail}"));
    }
}

#[cfg(CONFIG_MICRODISPLAY_KUNIT_TEST)]
impl Recorder {
    /// The lines of a log, without their times.
    fn entries(log: &TextLog) -> impl Iterator<Item = &str> {
        let text = core::str::from_utf8(log.as_bytes()).unwrap_or_default();
        text.lines()
            .filter_map(|line| Some(line.split_once(' ')?.1))
    }

    /// The rule of each violation, in order.
    pub(crate) fn broken_rules(&self) -> impl Iterator<Item = &str> {
        Self::entries(&self.violations).filter_map(|entry| entry.split(':').next())
    }

    /// `EVENT ARGS` of each line of the trace, in order.
    pub(crate) fn events(&self) -> impl Iterator<Item = &str> {
        Self::entries(&self.trace)
    }
}

// SPDX-License-Identifier: GPL-2.0

//! A running check of Table 2 over every 100 ms window, in constant memory.
//!
//! Following every pixel would take longer than a frame lasts, so this follows the apron and a
//! sample of them. The record lets the host work out the rest.

use crate::chip::{Nanos, MILLISECOND};
use crate::models::hdp::page::SIDE;
use core::iter;
use kernel::prelude::*;

pub(super) const WINDOW: Nanos = 100 * MILLISECOND;
/// The largest difference between a window's time on and its time off.
const LIMIT: u32 = (WINDOW / 10) as u32;
const PROBES: usize = 63;
/// Four times what a window holds at the highest frame rate.
const MAX_SPANS: usize = 1024;

/// A bit for each probed pixel, and the apron's above them.
#[derive(Clone, Copy)]
pub(super) struct Levels(u64);

impl Levels {
    pub(super) fn sample(apron: bool, pixel: impl Fn(usize, usize) -> bool) -> Self {
        // Strides with no factor in common with the side give each probe its own row and column.
        Self((0..PROBES).rev().fold(apron.into(), |bits: u64, probe| {
            (bits << 1) | u64::from(pixel(probe * 733 % SIDE, probe * 467 % SIDE))
        }))
    }
}

/// A time with constant levels. With none, the panel is undriven or balances by itself.
#[derive(Clone, Copy, Default)]
struct Span {
    start: Nanos,
    levels: Option<Levels>,
}

impl Span {
    /// What `time` in this span adds to the sum of each probe in turn: itself, its negative or 0.
    fn shares(self, time: i32) -> impl Iterator<Item = i32> {
        let (mut bits, time) = self.levels.map_or((0, 0), |levels| (levels.0, time));
        iter::repeat_with(move || {
            let high = bits & 1 != 0;
            bits >>= 1;
            if high {
                time
            } else {
                time.wrapping_neg()
            }
        })
    }
}

/// The difference between time on and time off in a window, in nanoseconds.
#[derive(Clone, Copy, Default)]
pub(crate) struct Imbalance {
    pub(crate) pixel: u32,
    pub(crate) apron: u32,
}

impl Imbalance {
    fn max(self, other: Self) -> Self {
        Self {
            pixel: self.pixel.max(other.pixel),
            apron: self.apron.max(other.apron),
        }
    }

    fn is_too_large(self) -> bool {
        self.pixel.max(self.apron) > LIMIT
    }
}

pub(super) struct Balance {
    /// A ring of the spans that reach into the window. It is never empty.
    spans: KVVec<Span>,
    oldest: usize,
    count: usize,
    window_end: Nanos,
    sums: [i32; PROBES + 1],
    worst: Imbalance,
    past_limit: bool,
}

impl Balance {
    pub(super) fn new() -> Result<Self> {
        Ok(Self {
            spans: KVVec::from_elem(Span::default(), MAX_SPANS, GFP_KERNEL)?,
            oldest: 0,
            count: 1,
            window_end: 0,
            sums: [0; PROBES + 1],
            worst: Imbalance::default(),
            past_limit: false,
        })
    }

    pub(super) fn worst(&self) -> Imbalance {
        self.worst
    }

    /// Forgets all that came before now.
    pub(super) fn reset(&mut self) {
        let levels = self.span(self.count - 1).levels;
        self.empty_window();
        self.worst = Imbalance::default();
        self.set_levels(levels);
    }

    fn empty_window(&mut self) {
        self.count = 0;
        self.sums.fill(0);
        self.past_limit = false;
        self.set_levels(None);
    }

    fn span(&self, age_rank: usize) -> Span {
        let index = (self.oldest + age_rank) % MAX_SPANS;
        self.spans.get(index).copied().unwrap_or_default()
    }

    /// The levels change at the time last given to [`Balance::advance`].
    pub(super) fn set_levels(&mut self, levels: Option<Levels>) {
        if self.count == MAX_SPANS {
            self.empty_window();
        }
        if let Some(span) = self.spans.get_mut((self.oldest + self.count) % MAX_SPANS) {
            let start = self.window_end;
            *span = Span { start, levels };
        }
        self.count += 1;
    }

    /// Slides the window's end to `now`. Returns the imbalance if it has newly passed the limit.
    ///
    /// The sums are linear until either end of the window meets a change, so their extremes are
    /// among the points where this stops.
    pub(super) fn advance(&mut self, now: Nanos) -> Option<Imbalance> {
        let mut passed = None;
        while self.window_end < now && self.count > 1 {
            let oldest_leaves = self.span(1).start + WINDOW;
            let imbalance = self.slide(now.min(oldest_leaves));
            if self.window_end == oldest_leaves {
                self.oldest = (self.oldest + 1) % MAX_SPANS;
                self.count -= 1;
            }
            self.worst = self.worst.max(imbalance);
            if imbalance.is_too_large() && !self.past_limit {
                passed = passed.or(Some(imbalance));
            }
            self.past_limit = imbalance.is_too_large();
        }
        self.window_end = self.window_end.max(now);
        passed
    }

    fn slide(&mut self, until: Nanos) -> Imbalance {
        let (leaving, entering) = (self.span(0), self.span(self.count - 1));
        // At most a window, so it fits.
        let step = (until - self.window_end) as i32;
        self.window_end = until;
        let shares = entering.shares(step).zip(leaving.shares(step));
        for (sum, (gained, lost)) in self.sums.iter_mut().zip(shares) {
            *sum = sum.wrapping_add(gained).wrapping_sub(lost);
        }
        let [pixels @ .., apron] = &self.sums;
        Imbalance {
            pixel: pixels
                .iter()
                .fold(0, |most, sum| sum.unsigned_abs().max(most)),
            apron: apron.unsigned_abs(),
        }
    }
}

// SPDX-License-Identifier: GPL-2.0

//! The plain framer: each 160 bytes of a packet become one row.

use super::{last_row_start, rows_started, Adapter, Ports, BLANK_CLOCKS, ROW_CLOCKS};
use crate::models::hdp::{
    clock::Cycle,
    engine::{Engine, Offer},
    page::ROW_BYTES,
    panel::Burst,
};

const PITCH: Cycle = ROW_CLOCKS + BLANK_CLOCKS;
/// What can wait behind the row that is on the bus. The half row makes a terminated transfer leave
/// part of a row behind, as a real one nearly always does.
const WAITING_BYTES: usize = 3 * ROW_BYTES + ROW_BYTES / 2;
/// From leaving the queue to VALID. With it, the last row ends 200 clocks after its transfer.
const LATENCY: Cycle = 200 - 3 * PITCH - ROW_CLOCKS;
const LAST_SLICE_ROWS: usize = 80;

pub(crate) struct Framer {
    waiting: [u8; WAITING_BYTES],
    filled: usize,
    /// The first clock at which another row can leave the queue.
    next_row: Cycle,
}

impl Framer {
    pub(crate) fn new() -> Self {
        Self {
            waiting: [0; WAITING_BYTES],
            filled: 0,
            next_row: 0,
        }
    }

    fn refill(&mut self, engine: &mut Engine) {
        loop {
            match engine.offer() {
                Offer::End => self.filled -= self.filled % ROW_BYTES,
                Offer::Bytes(count) if self.filled < WAITING_BYTES => {
                    let end = self.filled + count.min(WAITING_BYTES - self.filled);
                    engine.read(self.waiting.get_mut(self.filled..end).unwrap_or_default());
                    self.filled = end;
                }
                _ => return,
            }
        }
    }

    /// The rows that must leave before the transfer completes or, with none, all that wait.
    fn rows_ahead(&self, engine: &Engine) -> usize {
        match engine.left() {
            0 => self.filled / ROW_BYTES,
            left => left.div_ceil(ROW_BYTES),
        }
    }

    /// Gives what waits, and then goes straight to memory, so that a frame is copied only once.
    fn take(&mut self, engine: &mut Engine, into: &mut [u8]) {
        let (queued, direct) = into.split_at_mut(self.filled.min(into.len()));
        queued.copy_from_slice(&self.waiting[..queued.len()]);
        self.waiting.copy_within(queued.len()..self.filled, 0);
        self.filled -= queued.len();
        if !direct.is_empty() {
            engine.read(direct);
        }
    }
}

impl Adapter for Framer {
    fn run(&mut self, ports: &mut Ports<'_, '_>, until: Cycle) {
        let Ports { cx, engine, panel } = ports;
        loop {
            self.refill(engine);
            if self.filled < ROW_BYTES {
                self.next_row = self.next_row.max(until);
                return;
            }
            let burst = Burst {
                start: self.next_row + LATENCY,
                rows: rows_started(self.rows_ahead(engine), self.next_row, PITCH, until),
                active: ROW_CLOCKS,
                blank: BLANK_CLOCKS,
            };
            if burst.rows == 0 {
                return;
            }
            panel.receive_rows(cx, burst, |into| self.take(engine, into));
            self.next_row = burst.end() - LATENCY;
        }
    }

    fn deadline(&self, engine: &Engine, slice: usize) -> Option<Cycle> {
        // Slices shrink towards the end, where the time that they take would delay the driver.
        let ahead = self.rows_ahead(engine);
        let rows = (ahead * 2 / 3).max(LAST_SLICE_ROWS).min(ahead).min(slice);
        (engine.left() != 0).then(|| last_row_start(rows, self.next_row, PITCH))
    }

    fn reset(&mut self, now: Cycle) {
        self.filled = 0;
        self.next_row = now;
    }
}

// SPDX-License-Identifier: GPL-2.0

//! Turns queued transfers into a stream, spoils those that are to fail, and captures the result.

use crate::chip::Nanos;
use crate::models::hdp::{log::Log, page::ROW_BYTES};
use kernel::prelude::*;

/// The width of the stream.
const BEAT: usize = 8;
/// Before each captured transfer: its time, its length in bytes, and 1 if TLAST ended it.
const CAPTURE_HEADER_WORDS: usize = 3;

/// What becomes of a transfer, partway through.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fault {
    /// It ends with TLAST, and only its residue tells.
    Short,
    /// It ends with an error and no TLAST. The next transfer follows.
    Error,
    /// It stops, until the channel is terminated.
    Stuck,
}

#[derive(Clone, Copy)]
pub(crate) struct Transfer {
    /// A multiple of 8.
    pub(crate) length: usize,
    pub(crate) fault: Option<Fault>,
}

impl Transfer {
    /// A fault strikes inside a row, or inside the header if there is no row.
    fn bytes_to_send(self) -> usize {
        match self.fault {
            None => self.length,
            Some(_) if self.length > ROW_BYTES => (self.length / 2 - BEAT) / BEAT * BEAT,
            Some(_) => self.length.saturating_sub(BEAT).min(2 * BEAT),
        }
    }
}

/// The transfers that a client has issued.
pub(crate) trait Queue: Send {
    fn first(&self) -> Option<Transfer>;

    /// Reads the first transfer's next bytes from memory.
    fn read(&mut self, into: &mut [u8]);

    /// Completes the first transfer. What was not read is its residue.
    fn finish(&mut self, failed: bool);
}

/// What the stream has for the adapter.
#[derive(Clone, Copy)]
pub(crate) enum Offer {
    Nothing,
    /// This many bytes, at least one beat.
    Bytes(usize),
    /// TLAST came with the bytes last read.
    End,
}

#[derive(Default)]
pub(crate) struct Engine {
    pub(crate) queue: Option<KBox<dyn Queue>>,
    /// The time with which captured transfers are stamped.
    pub(crate) now: Nanos,
    pub(crate) transfers: u64,
    pub(crate) bytes: u64,
    pub(crate) capture: Log,
    capturing: bool,
    /// Where the header of the current transfer's capture is.
    captured_at: Option<usize>,
    current: Option<Transfer>,
    left: usize,
}

impl Engine {
    /// Captures from the next transfer on, until one does not fit.
    pub(crate) fn start_capture(&mut self) {
        self.capturing = true;
        self.captured_at = None;
    }

    pub(crate) fn stop_capture(&mut self) {
        self.capturing = false;
        self.captured_at = None;
    }

    /// How many bytes of the current transfer can still be read.
    pub(crate) fn left(&self) -> usize {
        self.left
    }

    /// Completes a transfer that has been read to its end, and starts the next.
    pub(crate) fn offer(&mut self) -> Offer {
        loop {
            let Some(transfer) = self.current.or_else(|| self.begin()) else {
                return Offer::Nothing;
            };
            match transfer.fault {
                _ if self.left != 0 => return Offer::Bytes(self.left),
                Some(Fault::Stuck) => return Offer::Nothing,
                Some(Fault::Error) => self.finish(true),
                Some(Fault::Short) | None => {
                    self.amend_capture(2, 1);
                    self.finish(false);
                    return Offer::End;
                }
            }
        }
    }

    fn begin(&mut self) -> Option<Transfer> {
        let transfer = self.queue.as_ref()?.first()?;
        self.current = Some(transfer);
        self.left = transfer.bytes_to_send();
        self.transfers += 1;

        self.capturing &= self.capture.room() >= CAPTURE_HEADER_WORDS + self.left / BEAT;
        self.captured_at = self.capturing.then_some(self.capture.words().len());
        if self.capturing {
            self.capture.push(&[self.now, 0, 0]);
        }
        Some(transfer)
    }

    fn finish(&mut self, failed: bool) {
        self.current = None;
        if let Some(queue) = &mut self.queue {
            queue.finish(failed);
        }
    }

    /// Takes whole beats, no more than were offered.
    pub(crate) fn read(&mut self, into: &mut [u8]) {
        let Some(queue) = &mut self.queue else {
            return;
        };
        queue.read(into);
        self.left = self.left.saturating_sub(into.len());
        self.bytes += into.len() as u64;

        if self.captured_at.is_some() {
            let room = self.capture.extend(into.len() / BEAT).unwrap_or_default();
            if room.len() * BEAT == into.len() {
                room.as_mut_bytes().copy_from_slice(into);
            }
            self.amend_capture(1, into.len() as u64);
        }
    }

    fn amend_capture(&mut self, field: usize, amount: u64) {
        let index = self.captured_at.map(|header| header + field);
        if let Some(word) = index.and_then(|index| self.capture.word_mut(index)) {
            *word += amount;
        }
    }

    /// Abandons the current transfer, with no TLAST. The caller empties the queue.
    pub(crate) fn terminate(&mut self) {
        self.current = None;
        self.left = 0;
    }
}

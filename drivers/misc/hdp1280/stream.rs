// SPDX-License-Identifier: GPL-2.0

//! The DMA channel into the adapter, and how to get it back to the start of a row.

use crate::{
    fault::{Fault, Outcome},
    frame::{Layout, Rows, FRAME_BYTES},
    packet::{HEADER_BYTES, TRAILER},
    playlist::Cue,
    timing::{Adapter, Nanos, Timing, FRAMER_DRAIN_CLOCKS, MILLISECOND},
};
use core::ops::Range;
use kernel::{
    device::{Bound, Device},
    prelude::*,
    sync::Arc,
};
use microdisplay::{
    dmaengine::{self, Allocator, Buffer, Limits, Piece, Queue},
    doorbell::Doorbell,
    time::now,
};

/// The most transfers in flight. Scattered frames take 53 of an AXI DMA's 512 descriptors each.
pub(crate) const DEPTH: usize = 8;

/// A transfer that is this long overdue is stuck. The glass stays balanced meanwhile.
pub(crate) const TIMEOUT: Nanos = 500 * MILLISECOND;

/// A packet too short for a row or a header. Both adapters start afresh after it.
const FLUSH: [u8; 8] = [0; 8];

/// Consecutive rows for the panel, and where they lie.
pub(crate) struct Load {
    pub(crate) rows: Rows,
    buffer: Arc<Buffer>,
    parts: [Range<usize>; 3],
}

impl Load {
    /// The rows of `cue`, between those of its background if it has one.
    pub(crate) fn new(cue: &Cue, buffer: Arc<Buffer>, layout: Layout) -> Self {
        let own = cue.rows.bytes(cue.frame);
        let (rows, parts) = match cue.background {
            None => (cue.rows, [0..0, own, 0..0]),
            Some(frame) => {
                let (all, hole) = (layout.all_rows().bytes(frame), cue.rows.bytes(frame));
                let parts = [all.start..hole.start, own, hole.end..all.end];
                (layout.all_rows(), parts)
            }
        };
        Self {
            rows,
            buffer,
            parts,
        }
    }
}

pub(crate) struct Stream {
    queue: Queue,
    doorbell: Arc<Doorbell>,
    timing: Timing,
    /// A frame of zeros, for a sequencer to show until the first trigger.
    blank: Option<Arc<Buffer>>,
    in_flight: usize,
    /// The adapter may hold part of a row or of a packet.
    torn: bool,
}

impl Stream {
    pub(crate) fn request(
        dev: &Device<Bound>,
        timing: Timing,
        doorbell: Arc<Doorbell>,
    ) -> Result<(Allocator, Self)> {
        let limits = Limits {
            transfers: DEPTH,
            bytes: HEADER_BYTES + FRAME_BYTES + TRAILER.len(),
        };
        let (allocator, queue) = dmaengine::request(dev, c"tx", &limits, doorbell.clone())?;
        let blank = match timing.adapter {
            Adapter::Framer => None,
            Adapter::Sequencer => Some(allocator.allocate(FRAME_BYTES)?),
        };
        let stream = Self {
            queue,
            doorbell,
            timing,
            blank,
            in_flight: 0,
            torn: false,
        };
        Ok((allocator, stream))
    }

    pub(crate) fn blank(&self, layout: Layout) -> Option<Load> {
        let rows = layout.all_rows();
        self.blank.clone().map(|buffer| Load {
            rows,
            buffer,
            parts: [0..0, rows.bytes(0), 0..0],
        })
    }

    pub(crate) fn in_flight(&self) -> usize {
        self.in_flight
    }

    /// Queues one packet for [`Self::start`]: `header`, the rows of `load`, and `trailer`.
    pub(crate) fn add(&mut self, header: &[u8], load: Option<&Load>, trailer: &[u8]) -> Outcome {
        let part = |index: usize| match load {
            Some(load) => Piece::Range(&load.buffer, load.parts[index].clone()),
            None => Piece::Bytes(&[]),
        };
        let (header, trailer) = (Piece::Bytes(header), Piece::Bytes(trailer));
        let pieces = [header, part(0), part(1), part(2), trailer];
        self.queue.submit(&pieces).map_err(Fault::Dma)?;
        self.in_flight += 1;
        Ok(())
    }

    /// Sends the packets that have been added, with no gap between them.
    pub(crate) fn start(&mut self) -> Outcome {
        self.queue.issue().map_err(Fault::Dma)
    }

    /// Returns when the oldest transfer ended, if it has.
    pub(crate) fn reap(&mut self) -> Outcome<Option<Nanos>> {
        let Some(completion) = self.queue.reap().map_err(Fault::Dma)? else {
            return Ok(None);
        };
        self.in_flight -= 1;
        self.torn |= completion.result.is_err();
        completion.result.map_err(Fault::Dma)?;
        Ok(Some(completion.time))
    }

    /// Starts and waits for the oldest transfer, which must be due at once. Returns when it ended.
    pub(crate) fn finish(&mut self) -> Outcome<Nanos> {
        self.start()?;
        let deadline = now() + TIMEOUT;
        loop {
            let overdue = now() >= deadline;
            match self.reap()? {
                Some(time) => return Ok(time),
                None if overdue => return Err(Fault::Dma(ETIMEDOUT)),
                None => self.doorbell.wait(Some(deadline)),
            }
        }
    }

    /// Drops the transfers in flight. Returns how many of the oldest had ended well by then.
    pub(crate) fn stop(&mut self) -> Outcome<usize> {
        if self.in_flight == 0 {
            return Ok(0);
        }
        self.torn = true;
        let ended = self.queue.terminate().map_err(Fault::Dma)?;
        self.in_flight = 0;
        Ok(ended)
    }

    /// Stops the channel, and leaves the adapter empty and ready for a new packet.
    pub(crate) fn recover(&mut self) -> Outcome {
        self.stop()?;
        if !self.torn {
            return Ok(());
        }
        let flushed = self.add(&FLUSH, None, &[]).and_then(|()| self.finish());
        self.stop()?;
        let drained = flushed? + self.timing.nanos(FRAMER_DRAIN_CLOCKS);
        while now() < drained {
            self.doorbell.wait(Some(drained));
        }
        self.torn = false;
        Ok(())
    }

    /// Notes that the adapter lost data, though every transfer ended well.
    pub(crate) fn distrust(&mut self) {
        self.torn = true;
    }
}

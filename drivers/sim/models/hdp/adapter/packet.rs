// SPDX-License-Identifier: GPL-2.0

//! The sequencer's input side: it loads a packet's rows and holds its trailer until its turn.

use super::{last_row_start, rows_started, Ports, BLANK_CLOCKS, ROW_CLOCKS};
use crate::models::hdp::{
    clock::Cycle,
    engine::{Engine, Offer},
    page::{ROW_BYTES, SIDE, TILE_SIDE},
    panel::Burst,
};
use kernel::prelude::*;

const MAGIC: [u8; 4] = *b"HDP1";
const TRAILER: &[u8] = b"HDP1DONE";

const TILED: u8 = 1 << 0;
const NOW: u8 = 1 << 1;
const TRIGGER: u8 = 1 << 2;
const CAMERA: u8 = 1 << 3;
const CHAINED: u8 = 1 << 4;
const FLAGS: u8 = TILED | NOW | TRIGGER | CAMERA | CHAINED;

const PHASE_CLOCKS: core::ops::RangeInclusive<u32> = 4096..=0xff_ffff;
/// What a packet takes beyond its rows. The SYNC comes halfway through.
const OVERHEAD: Cycle = 128;
/// Bytes are discarded at 8 a clock.
const DISCARD_CLOCKS_PER_ROW: Cycle = 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Command {
    Load,
    Show,
    Pause,
    Halt,
}

#[derive(FromBytes)]
#[repr(C)]
struct RawHeader {
    magic: [u8; 4],
    command: u8,
    flags: u8,
    matrix: u8,
    zero: u8,
    first_row: u16,
    rows: u16,
    phases: u32,
    phase_clocks: u32,
    idle_clocks: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Header {
    pub(super) command: Command,
    flags: u8,
    /// DATA during the SYNC.
    address: u32,
    rows: usize,
    pub(super) phases: u32,
    pub(super) phase_clocks: Cycle,
    pub(super) idle_clocks: Cycle,
}

impl Header {
    fn parse(bytes: &[u8]) -> Option<Self> {
        let (raw, _) = RawHeader::read_from_prefix(bytes).ok()?;
        let command = *[Command::Load, Command::Show, Command::Pause, Command::Halt]
            .get(usize::from(raw.command))?;
        let (first_row, rows) = (u16::from_le(raw.first_row), u16::from_le(raw.rows));
        let phases = u32::from_le(raw.phases);
        let times = [raw.phase_clocks, raw.idle_clocks].map(u32::from_le);
        let side = if raw.flags & TILED != 0 {
            TILE_SIDE
        } else {
            SIDE
        };
        let timed = matches!(command, Command::Show | Command::Pause);

        let valid = raw.magic == MAGIC
            && raw.flags & !FLAGS == 0
            && raw.matrix < 16
            && raw.zero == 0
            && usize::from(first_row) + usize::from(rows) <= side
            && (command != Command::Show || phases != 0)
            && (!timed || times.iter().all(|time| PHASE_CLOCKS.contains(time)));
        valid.then_some(Self {
            command,
            flags: raw.flags,
            address: (u32::from(raw.matrix) << 16) | u32::from(first_row),
            rows: rows.into(),
            phases,
            phase_clocks: times[0].into(),
            idle_clocks: times[1].into(),
        })
    }

    pub(super) fn cuts_in(self) -> bool {
        self.flags & NOW != 0
    }

    pub(super) fn wants_camera(self) -> bool {
        self.flags & CAMERA != 0
    }

    fn active_clocks(self) -> Cycle {
        if self.flags & TILED != 0 {
            ROW_CLOCKS / 2
        } else {
            ROW_CLOCKS
        }
    }

    fn pitch(self) -> Cycle {
        self.active_clocks() + BLANK_CLOCKS
    }
}

#[derive(Clone, Copy)]
enum Stage {
    Header,
    /// With the number of rows still to come.
    Rows(Header, usize),
    Trailer(Header),
    Waiting(Header),
    /// Up to TLAST.
    Discard,
}

/// Why the receiver cannot go on.
enum Stop {
    /// It waits for a later clock, or for its turn.
    Busy,
    Starved,
    /// TLAST came too soon.
    Ended,
}

pub(super) struct Receiver {
    stage: Stage,
    /// The clock from which the stage can go on.
    at: Cycle,
    gathered: [u8; ROW_BYTES],
    filled: usize,
    triggered: Option<Cycle>,
    dropped_last: bool,
    pub(super) dropped: u64,
}

impl Receiver {
    pub(super) fn new(now: Cycle, dropped: u64) -> Self {
        Self {
            stage: Stage::Header,
            at: now,
            gathered: [0; ROW_BYTES],
            filled: 0,
            triggered: None,
            dropped_last: false,
            dropped,
        }
    }

    /// The packet that waits for its turn, and the clock from which it is ready.
    pub(super) fn ready(&self) -> Option<(Header, Cycle)> {
        let Stage::Waiting(header) = self.stage else {
            return None;
        };
        if header.flags & TRIGGER != 0 && header.command != Command::Load {
            return Some((header, self.at.max(self.triggered?)));
        }
        Some((header, self.at))
    }

    /// Whether rows are coming for a packet that cannot complete before a phase ends.
    pub(super) fn is_loading_for_a_turn(&self) -> bool {
        matches!(self.stage, Stage::Rows(header, _) if header.command != Command::Load)
    }

    /// The waiting packet has had its turn.
    pub(super) fn accept(&mut self, now: Cycle) {
        self.stage = Stage::Discard;
        self.at = now;
        self.dropped_last = false;
    }

    pub(super) fn trigger(&mut self, now: Cycle) {
        self.triggered.get_or_insert(now);
    }

    pub(super) fn withdraw(&mut self) {
        if let Stage::Waiting(_) = self.stage {
            self.drop_packet(Stage::Discard);
        }
    }

    fn drop_packet(&mut self, next: Stage) {
        self.stage = next;
        self.filled = 0;
        self.dropped_last = true;
        self.dropped += 1;
    }

    pub(super) fn deadline(&self, engine: &Engine, slice: usize) -> Option<Cycle> {
        let rows_offered = engine.left() / ROW_BYTES;
        match self.stage {
            _ if engine.left() == 0 => None,
            Stage::Rows(header, left) => Some(last_row_start(
                left.min(rows_offered + 1).min(slice),
                self.at,
                header.pitch(),
            )),
            Stage::Discard => Some(self.discarded_by(engine.left())),
            Stage::Header | Stage::Trailer(_) => Some(self.at),
            Stage::Waiting(_) => None,
        }
    }

    fn discarded_by(&self, bytes: usize) -> Cycle {
        self.at + (bytes / ROW_BYTES) as Cycle * DISCARD_CLOCKS_PER_ROW
    }

    pub(super) fn run(&mut self, ports: &mut Ports<'_, '_>, until: Cycle) {
        loop {
            match self.step(ports, until) {
                Ok(()) => {}
                Err(Stop::Ended) => self.drop_packet(Stage::Header),
                Err(Stop::Starved) => return self.at = self.at.max(until),
                Err(Stop::Busy) => return,
            }
        }
    }

    fn step(&mut self, ports: &mut Ports<'_, '_>, until: Cycle) -> Result<(), Stop> {
        match self.stage {
            Stage::Header => {
                let header = Header::parse(self.gather(ports.engine, size_of::<RawHeader>())?);
                match header.filter(|header| header.flags & CHAINED == 0 || !self.dropped_last) {
                    Some(header) => self.begin(ports, header),
                    None => self.drop_packet(Stage::Discard),
                }
            }
            Stage::Rows(header, 0) => self.stage = Stage::Trailer(header),
            Stage::Rows(header, left) => {
                let loaded = self.load(ports, header, left, until)?;
                self.stage = Stage::Rows(header, left - loaded);
            }
            Stage::Trailer(header) => {
                if self.gather(ports.engine, TRAILER.len())? == TRAILER {
                    self.stage = Stage::Waiting(header);
                } else {
                    self.drop_packet(Stage::Discard);
                }
            }
            Stage::Waiting(_) => return Err(Stop::Busy),
            Stage::Discard => self.discard(ports.engine, until)?,
        }
        Ok(())
    }

    fn begin(&mut self, ports: &mut Ports<'_, '_>, header: Header) {
        if header.rows != 0 {
            let sync = self.at + OVERHEAD / 2;
            ports.panel.receive_sync(ports.cx, sync, header.address);
        }
        self.at += OVERHEAD;
        self.triggered = None;
        self.stage = Stage::Rows(header, header.rows);
    }

    /// Collects `count` bytes. They may come from two transfers, if the first had no TLAST.
    fn gather(&mut self, engine: &mut Engine, count: usize) -> Result<&[u8], Stop> {
        while self.filled < count {
            let end = match engine.offer() {
                Offer::Nothing => return Err(Stop::Starved),
                Offer::End => return Err(Stop::Ended),
                Offer::Bytes(offered) => count.min(self.filled + offered),
            };
            engine.read(self.gathered.get_mut(self.filled..end).unwrap_or_default());
            self.filled = end;
        }
        self.filled = 0;
        Ok(self.gathered.get(..count).unwrap_or_default())
    }

    /// Sends some of the `left` rows to the panel, and returns how many.
    fn load(
        &mut self,
        ports: &mut Ports<'_, '_>,
        header: Header,
        left: usize,
        until: Cycle,
    ) -> Result<usize, Stop> {
        let Ports { cx, engine, panel } = ports;
        let due = rows_started(left, self.at, header.pitch(), until);
        let mut burst = Burst {
            start: self.at,
            rows: due.min(engine.left() / ROW_BYTES),
            active: header.active_clocks(),
            blank: BLANK_CLOCKS,
        };
        if due == 0 && engine.left() != 0 {
            return Err(Stop::Busy);
        }
        if self.filled == 0 && burst.rows != 0 {
            panel.receive_rows(cx, burst, |into| engine.read(into));
        } else {
            let row = self.gather(engine, ROW_BYTES)?;
            burst.rows = 1;
            panel.receive_rows(cx, burst, |into| into.copy_from_slice(row));
        }
        self.at = burst.end();
        Ok(burst.rows)
    }

    fn discard(&mut self, engine: &mut Engine, until: Cycle) -> Result<(), Stop> {
        match engine.offer() {
            Offer::Nothing => return Err(Stop::Starved),
            Offer::End => self.stage = Stage::Header,
            Offer::Bytes(count) if self.discarded_by(count) > until => return Err(Stop::Busy),
            Offer::Bytes(count) => {
                self.at = self.discarded_by(count);
                for done in (0..count).step_by(ROW_BYTES) {
                    self.gather(engine, ROW_BYTES.min(count - done))?;
                }
            }
        }
        Ok(())
    }
}

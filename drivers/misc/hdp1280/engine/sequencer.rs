// SPDX-License-Identifier: GPL-2.0

//! The back end for a sequencer, which makes every update itself and keeps the balance.
//!
//! The driver only keeps its queue filled. A packet's transfer ends as its frame goes on the glass.

use super::stage::Stage;
use crate::{
    fault::{Fault, Outcome},
    packet::{Command, Header, Metronome, TRAILER},
    panel::{Bank, Registers, Standby},
    playlist::Cue,
    stream::{Load, Stream, DEPTH, TIMEOUT},
    timing::{Nanos, MAX_HALF, MICROSECOND, MILLISECOND, MIN_HALF},
};
use kernel::prelude::*;
use microdisplay::time::now;

/// Steps are queued until they last this long together, or fill the queue.
const LOOKAHEAD: Nanos = 5 * MILLISECOND;

/// How long the glass holds still for the change to Normal. If the driver takes longer, it inverts.
const FIRST_PAUSE: Nanos = 4 * MILLISECOND;

/// The same for the change to Standby. As long as an idle half, so that however late the driver
/// is, no more than that is left unpaired.
const LAST_PAUSE: Nanos = MIN_HALF;

/// A driver that is late this often in a row goes on regardless.
const PAUSE_RENEWALS: usize = 3;

/// A packet with no rows that takes this long is stuck. The rest of the pause is for leaving Normal.
const FIRST_SWAP: Nanos = 500 * MICROSECOND;

/// The pause that ends a run is sent this early. Until then another sequence can still follow.
const PAUSE_LEAD: Nanos = 200 * MICROSECOND;

/// The panel's clock and the system's may differ by one part in this many.
const DRIFT: u64 = 4_096;

/// The cues that are out, oldest first. All but perhaps the newest are in flight.
#[derive(Default)]
struct Cues {
    cues: [Option<Cue>; DEPTH],
    oldest: usize,
    count: usize,
    /// Their durations together.
    duration: Nanos,
}

impl Cues {
    fn get(&self, index: usize) -> Option<Cue> {
        self.cues[(self.oldest + index) % DEPTH].filter(|_| index < self.count)
    }

    /// There must be room.
    fn push(&mut self, cue: Cue) {
        self.cues[(self.oldest + self.count) % DEPTH] = Some(cue);
        self.count += 1;
        self.duration += cue.duration;
    }

    fn pop(&mut self) -> Option<Cue> {
        let cue = self.get(0)?;
        self.oldest = (self.oldest + 1) % DEPTH;
        self.count -= 1;
        self.duration -= cue.duration;
        Some(cue)
    }
}

struct Player<'a> {
    stage: &'a Stage<'a>,
    stream: &'a mut Stream,
    cues: Cues,
    metronome: Metronome,
    /// The bank on the glass.
    source: Bank,
    /// The packet before the next one counts: there has been no flush since.
    chained: bool,
    /// When the step on the glass should end. [`None`] once nothing depends on that.
    step_end: Option<Nanos>,
    /// How far `step_end` may be off.
    drift: Nanos,
    /// The playlist knows that `step_end` has passed.
    step_over: bool,
    /// When the oldest transfer in flight became the oldest.
    waiting_since: Nanos,
    /// The first pause lasts at least until then.
    paused_until: Nanos,
}

impl Player<'_> {
    fn add(&mut self, header: Header, load: Option<&Load>) -> Outcome {
        let header = Header {
            tiled: self.stage.layout.is_tiled(),
            chained: self.chained,
            rows: load.map(|load| load.rows),
            ..header
        };
        if self.stream.in_flight() == 0 {
            self.waiting_since = now();
        }
        self.stream.add(&header.encode(), load, &TRAILER)?;
        self.chained = true;
        Ok(())
    }

    fn load(&self, cue: &Cue) -> Outcome<Load> {
        Ok(Load::new(cue, self.stage.frames(cue)?, self.stage.layout))
    }

    /// Adds the packet that shows `cue`: with `load`, or with what was loaded before.
    fn show(&mut self, cue: &Cue, load: Option<&Load>) -> Outcome {
        let (phases, phase_clocks) = self.metronome.phases(cue.duration, cue.self_balanced);
        // Long halves lose least light to the crystal's switching. Short ones react soonest.
        let idle_half = if cue.hold { MAX_HALF } else { MIN_HALF };
        let header = Header {
            command: Command::Show,
            now: cue.preempts,
            trigger: cue.trigger,
            camera: cue.sync,
            tile_matrix: cue.tile_matrix,
            phases,
            phase_clocks,
            idle_clocks: self.metronome.clocks(idle_half),
            ..Default::default()
        };
        self.add(header, load)
    }

    /// Adds `command` for its turn at the end of this pair, with phases of length `phase`.
    fn add_order(&mut self, command: Command, phase: Nanos, load: Option<(&Load, u8)>) -> Outcome {
        let header = Header {
            command,
            now: true,
            tile_matrix: load.map_or(0, |(_, matrix)| matrix),
            phases: 2,
            phase_clocks: self.metronome.clocks(phase),
            idle_clocks: self.metronome.clocks(MIN_HALF),
            ..Default::default()
        };
        self.add(header, load.map(|(load, _)| load))
    }

    /// Begins the first pause again if the driver has been held up for most of it.
    fn renew_pause(&mut self) -> Outcome {
        for _ in 0..PAUSE_RENEWALS {
            if now() + 2 * FIRST_SWAP <= self.paused_until {
                break;
            }
            self.paused_until = now() + FIRST_PAUSE;
            self.pause(FIRST_PAUSE, None)?;
        }
        Ok(())
    }

    /// Holds the glass still for `length`. Returns when that began.
    fn pause(&mut self, length: Nanos, load: Option<(&Load, u8)>) -> Outcome<Nanos> {
        self.add_order(Command::Pause, length, load)?;
        self.stream.finish()
    }

    fn halt(&mut self) -> Outcome {
        self.add_order(Command::Halt, MIN_HALF, None)?;
        self.stream.finish().map(drop)
    }

    /// Puts the first picture on the glass of a panel that has just entered Normal. Returns when.
    fn begin(&mut self, first: Cue, registers: &Registers) -> Outcome<Nanos> {
        if first.trigger {
            self.add_order(Command::Show, MIN_HALF, None)?;
            let ended = self.first_swap(registers)?;
            self.source = !self.source;
            self.cues.push(first);
            Ok(ended)
        } else {
            self.show(&first, None)?;
            self.cues.push(first);
            // It takes its turn at once, and at the full rate the next must follow in 13 us.
            self.fill()?;
            let ended = self.first_swap(registers)?;
            self.announce(ended);
            Ok(ended)
        }
    }

    /// Waits for the packet that ends the first pause, and returns when it ended.
    ///
    /// It gives up early: after the pause, the sequencer would go on inverting a stale bank.
    fn first_swap(&mut self, registers: &Registers) -> Outcome<Nanos> {
        self.stream.start()?;
        let deadline = now() + FIRST_SWAP;
        if deadline > self.paused_until {
            // Too late for that, and the packet may rightly be waiting for the end of an idle pair.
            return self.stream.finish();
        }
        loop {
            let overdue = now() >= deadline;
            if let Some(ended) = self.stream.reap()? {
                return Ok(ended);
            }
            // The channel may only be slow to report.
            if registers.banks()?.0 != self.source {
                return self.stream.finish();
            }
            if overdue {
                return Err(Fault::Dma(ETIMEDOUT));
            }
        }
    }

    /// Reports that the oldest cue went on the glass, as the channel said at `reported`.
    fn announce(&mut self, reported: Nanos) {
        let Some(cue) = self.cues.pop() else {
            return;
        };
        // A late frame has waited for a whole idle pair. Less than half of one is only a late
        // interrupt, and the schedule then knows the time better.
        let latest = self.step_end.filter(|_| !cue.trigger);
        let latest = latest.map(|end| end + self.drift);
        let late = latest.is_some_and(|latest| reported > latest + MIN_HALF);
        let time = latest.filter(|_| !late).unwrap_or(reported).min(reported);

        self.source = !self.source;
        self.stage.shown(&cue, self.source, time, late);
        self.step_end = Some(time + cue.duration);
        self.drift = cue.duration / DRIFT;
        self.step_over = false;
        self.waiting_since = reported;
    }

    /// Takes back every cue that is out, and reports those that reached the glass first.
    fn recall(&mut self, registers: &Registers, failed: bool) -> Outcome {
        let ended = self.stream.stop()?;
        self.chained = false;
        // After a failure the sequencer drops packets, and their ends mean nothing.
        for _ in 0..if failed { 0 } else { ended } {
            self.announce(now());
        }
        let flushed = self.stream.recover();
        // Stopping the channel can swallow the end of a transfer whose frame did go up.
        if registers.banks()?.0 != self.source {
            self.announce(now());
        }
        self.cues = Cues::default();
        self.stage.recall();
        flushed
    }

    /// Keeps the channel's queue filled.
    fn fill(&mut self) -> Outcome {
        loop {
            let sent = self.stream.in_flight();
            if sent == self.cues.count && sent < DEPTH && self.cues.duration < LOOKAHEAD {
                if let Some(cue) = self.stage.take() {
                    self.cues.push(cue);
                }
            }
            let Some(cue) = self.cues.get(sent) else {
                return self.stream.start();
            };
            let load = self.load(&cue)?;
            match self.show(&cue, Some(&load)) {
                // The DMA driver is out of descriptors until the next transfer ends.
                Err(Fault::Dma(error)) if error == EBUSY && sent > 0 => return self.stream.start(),
                sent => sent?,
            }
        }
    }

    /// Plays until it is time for the pause that ends the run.
    fn play(&mut self, registers: &Registers) -> Outcome {
        loop {
            let time = now();
            while let Some(ended) = self.stream.reap()? {
                self.announce(ended);
            }
            let outlook = self.stage.outlook();
            if self.cues.get(0).is_some_and(|cue| !self.stage.wants(&cue)) {
                self.recall(registers, false)?;
                continue;
            }
            if outlook.cut {
                self.step_end = None;
            }
            self.fill()?;

            let next = self.cues.get(0);
            let step_end = self.step_end.unwrap_or(0);
            let deadline = if next.is_some_and(|cue| !cue.trigger) {
                let stuck = (step_end + self.drift).max(self.waiting_since) + TIMEOUT;
                if time >= stuck {
                    return Err(Fault::Dma(ETIMEDOUT));
                }
                Some(stuck)
            } else if next.is_none() && !outlook.more && !outlook.hold {
                if time + PAUSE_LEAD >= step_end {
                    return Ok(());
                }
                Some(step_end - PAUSE_LEAD)
            } else if time < step_end {
                Some(step_end)
            } else {
                self.step_end = None;
                if !core::mem::replace(&mut self.step_over, true) {
                    self.stage.step_over(time);
                }
                None
            };
            self.stage.wait(registers, deadline);
        }
    }
}

/// Plays until nothing is left to show. `hidden` is the bank that loads go to.
pub(super) fn run(
    stage: &Stage<'_>,
    stream: &mut Stream,
    standby: Standby<'_>,
    hidden: Bank,
) -> Outcome<Nanos> {
    let Some(first) = stage.take() else {
        return Ok(0);
    };
    let mut player = Player {
        stage,
        stream,
        cues: Cues::default(),
        metronome: Metronome::new(stage.board.timing.clock_hz),
        source: !hidden,
        chained: false,
        step_end: None,
        drift: 0,
        step_over: true,
        waiting_since: 0,
        paused_until: now() + FIRST_PAUSE,
    };

    // Standby ignores updates, so the wait for a trigger needs something to invert in Normal.
    let (load, tile_matrix) = match player.stream.blank(stage.layout) {
        Some(blank) if first.trigger => (blank, 0),
        _ => (player.load(&first)?, first.tile_matrix),
    };
    player.pause(FIRST_PAUSE, Some((&load, tile_matrix)))?;
    drop(load);
    player.renew_pause()?;
    if !stage.wants(&first) {
        return player.halt().map(|()| 0);
    }

    let entered = now();
    let panel = standby.normal()?;
    let began = player.begin(first, &panel);
    let played = began.and_then(|began| player.play(&panel).map(|()| began));
    let settled = match played {
        Ok(_) => Ok(()),
        Err(_) => player.recall(&panel, true),
    };
    let paused = settled.and_then(|()| player.pause(LAST_PAUSE, None));
    let left = panel.leave().map(|()| now());
    let halted = paused.and(left).and_then(|_| player.halt());
    let (began, paused, left) = (played?, paused?, left?);
    halted?;
    Ok(began.saturating_sub(entered) + left.saturating_sub(paused).min(LAST_PAUSE))
}

// SPDX-License-Identifier: GPL-2.0

//! The back end for a plain framer: DMA fills the hidden bank, and every update is an SPI write.

use super::{
    pacer::{Pacer, Step, Turn},
    stage::Stage,
};
use crate::{
    fault::{Fault, Outcome},
    panel::{Bank, Normal, Registers, Standby, Update},
    playlist::{Cue, Outlook},
    stream::{Load, Stream, TIMEOUT},
    timing::{Nanos, FRAMER_DRAIN_CLOCKS, MICROSECOND, MILLISECOND},
};
use kernel::prelude::*;
use microdisplay::{math::div_u64, time::now};

/// A delay that is allowed for ahead of time. It follows slowly, so one stall hardly moves it.
#[derive(Clone, Copy, Default)]
struct Latency(Nanos);

impl Latency {
    fn observe(&mut self, delay: Nanos) {
        let delay = delay.min(2 * self.0 + 20 * MICROSECOND).min(MILLISECOND);
        self.0 = (7 * self.0 + delay) / 8;
    }
}

/// How long before it is due an update has to be started.
#[derive(Clone, Copy, Default)]
struct Lead {
    /// For the thread to wake.
    wake: Latency,
    /// For each register write.
    write: Latency,
}

/// How far the next step has come.
#[derive(Clone, Copy)]
enum Progress {
    /// It is stuck if it has not ended by this time.
    Sending(Nanos),
    /// Its last row is in the panel at this time.
    Draining(Nanos),
    Ready,
}

/// Fills the hidden bank.
struct Loader<'a> {
    stage: &'a Stage<'a>,
    stream: &'a mut Stream,
    next: Option<(Cue, Progress)>,
    /// Where the load that is under way ends.
    end_row: u16,
    /// Where the panel's row pointer is, if that is known.
    row: Option<u16>,
}

impl Loader<'_> {
    /// Does what can be done now. Checking a load takes two reads, and waits unless `may_check`.
    fn advance(&mut self, registers: &Registers, may_check: bool) -> Outcome {
        loop {
            let time = now();
            self.next = match self.next {
                None => match self.stage.take() {
                    Some(cue) => Some((cue, self.send(registers, &cue)?)),
                    None => return Ok(()),
                },
                Some((cue, Progress::Sending(deadline))) => match self.stream.reap()? {
                    Some(ended) => {
                        let drain = self.stage.board.timing.nanos(FRAMER_DRAIN_CLOCKS);
                        Some((cue, Progress::Draining(ended + drain)))
                    }
                    None if time >= deadline => return Err(Fault::Dma(ETIMEDOUT)),
                    None => return Ok(()),
                },
                Some((cue, Progress::Draining(drained))) if time >= drained && may_check => {
                    self.check(registers)?;
                    Some((cue, Progress::Ready))
                }
                Some((cue, Progress::Ready)) if !self.stage.wants(&cue) => {
                    self.stage.recall();
                    None
                }
                Some(_) => return Ok(()),
            };
        }
    }

    fn send(&mut self, registers: &Registers, cue: &Cue) -> Outcome<Progress> {
        if let Some(trigger) = self.stage.board.trigger.as_ref().filter(|_| cue.trigger) {
            trigger.arm();
        }
        let load = Load::new(cue, self.stage.frames(cue)?, self.stage.layout);
        if self.row.take() != Some(load.rows.start()) {
            registers.seek(load.rows.start())?;
        }
        self.stream.add(&[], Some(&load), &[])?;
        self.stream.start()?;
        self.end_row = load.rows.end();
        Ok(Progress::Sending(now() + TIMEOUT))
    }

    /// Asks the panel whether every row arrived. Not every DMA driver reports a short transfer.
    fn check(&mut self, registers: &Registers) -> Outcome {
        let (expected, found) = (self.end_row, registers.row()?);
        if found != expected {
            self.stream.distrust();
            return Err(Fault::RowsMissing { expected, found });
        }
        Ok(())
    }

    /// Returns the step that could go on the glass now.
    fn ready(&self) -> Option<Cue> {
        let trigger = self.stage.board.trigger.as_ref();
        match self.next? {
            (cue, Progress::Ready) if !cue.trigger || trigger?.has_fired() => Some(cue),
            _ => None,
        }
    }

    /// Returns when [`Self::advance`] has more to do without being woken.
    fn deadline(&self, may_check: bool) -> Option<Nanos> {
        match self.next?.1 {
            Progress::Sending(time) => Some(time),
            Progress::Draining(time) => may_check.then_some(time),
            Progress::Ready => None,
        }
    }
}

/// The glass, while the panel is in Normal.
struct Glass<'a> {
    stage: &'a Stage<'a>,
    panel: Normal<'a>,
    update: Update,
    /// What the tile mode register holds.
    tile_matrix: u8,
    sync_high: bool,
}

impl Glass<'_> {
    fn set_sync(&mut self, high: bool) -> Outcome {
        match &self.stage.board.sync {
            Some(sync) if core::mem::replace(&mut self.sync_high, high) != high => {
                sync.set(high).map_err(Fault::Quiet)
            }
            _ => Ok(()),
        }
    }

    /// Returns when the update reached the glass.
    fn update(&mut self, source: Bank, inverted: bool) -> Outcome<Nanos> {
        self.set_sync(false)?;
        self.update = Update {
            source,
            inverted,
            apron_high: !self.update.apron_high,
        };
        self.panel.update(self.update)?;
        Ok(now())
    }

    fn invert(&mut self) -> Outcome<Nanos> {
        self.update(self.update.source, !self.update.inverted)
    }

    /// Shows the hidden bank, which holds `cue`.
    fn switch(&mut self, cue: &Cue) -> Outcome<Nanos> {
        // Not sooner: inversions of the frame before would use it too.
        if cue.tile_matrix != self.tile_matrix {
            self.panel.set_tile_matrix(cue.tile_matrix)?;
            self.tile_matrix = cue.tile_matrix;
        }
        self.update(!self.update.source, false)
    }

    /// Returns how many writes the next update takes, if it shows `cue`.
    fn writes(&self, cue: Option<Cue>) -> u64 {
        let sets_matrix = cue.is_some_and(|cue| cue.tile_matrix != self.tile_matrix);
        1 + u64::from(sets_matrix)
    }
}

fn step(cue: &Cue) -> Step {
    Step {
        duration: cue.duration,
        self_balanced: cue.self_balanced,
        triggered: cue.trigger,
    }
}

struct Player<'a> {
    stage: &'a Stage<'a>,
    loader: Loader<'a>,
    glass: Glass<'a>,
    pacer: Pacer,
    /// For the update in the middle of a pair, and the one at its end. They differ when the DMA
    /// interrupt falls on one of them.
    leads: [Lead; 2],
    /// A failure that leaves the bus working, so that the pair on the glass can be finished.
    failure: Option<Fault>,
}

impl Player<'_> {
    fn play(&mut self) -> Outcome {
        loop {
            let next = self.wait_for_turn();
            if !self.take_turn(next)? {
                return Ok(());
            }
        }
    }

    fn outlook(&self) -> Outlook {
        match self.failure {
            None => self.stage.outlook(),
            Some(_) => Outlook {
                more: false,
                hold: false,
                cut: true,
            },
        }
    }

    fn lead(&mut self) -> &mut Lead {
        &mut self.leads[usize::from(self.pacer.is_closing())]
    }

    /// Loads until it is time to start the next update. Returns the step that it could show.
    fn wait_for_turn(&mut self) -> Option<Cue> {
        let Lead { wake, write } = *self.lead();
        let (due, ending) = (self.pacer.due(), self.pacer.is_ending());
        loop {
            // A load that is needed for this very update is checked even if that makes it late.
            let may_check = ending || now() + wake.0 + 4 * write.0 < due;
            if self.failure.is_none() {
                self.failure = self.loader.advance(&self.glass.panel, may_check).err();
            }
            let working = self.failure.is_none();
            let next = self.loader.ready().filter(|_| working);

            let writes = self.glass.writes(next.filter(|_| ending));
            let alarm = due.saturating_sub(wake.0 + writes * write.0);
            if now() >= alarm {
                return next;
            }
            let loading = self.loader.deadline(may_check).filter(|_| working);
            let deadline = loading.map_or(alarm, |loading| loading.min(alarm));
            self.stage.wait(&self.glass.panel, Some(deadline));
            if let Some(delay) = now().checked_sub(alarm) {
                self.lead().wake.observe(delay);
            }
        }
    }

    /// Makes the next update. Returns `false` if it is time for Standby instead.
    fn take_turn(&mut self, next: Option<Cue>) -> Outcome<bool> {
        let outlook = self.outlook();
        let writes = self.glass.writes(next);
        let start = now();
        let arrival = start + writes * self.lead().write.0;
        match (self.pacer.turn(arrival, next.is_some(), outlook), next) {
            (Turn::Stop, _) => return Ok(false),
            (Turn::Show, Some(cue)) => {
                let time = self.glass.switch(&cue)?;
                self.lead().write.observe(div_u64(time - start, writes));
                let late = self.pacer.show(step(&cue), time);
                self.announce(&cue, time, late);
            }
            _ => {
                let time = self.glass.invert()?;
                self.lead().write.observe(time - start);
                if self.pacer.invert(time, outlook) {
                    self.stage.step_over(time);
                }
            }
        }
        Ok(true)
    }

    fn announce(&mut self, cue: &Cue, time: Nanos, late: bool) {
        (self.loader.next, self.loader.row) = (None, Some(0));
        self.failure = self.glass.set_sync(cue.sync).err();
        self.stage.shown(cue, self.glass.update.source, time, late);
    }
}

/// Plays until nothing is left to show. `hidden` is the bank that loads go to.
pub(super) fn run(
    stage: &Stage<'_>,
    stream: &mut Stream,
    standby: Standby<'_>,
    hidden: Bank,
) -> Outcome<Nanos> {
    let mut loader = Loader {
        stage,
        stream,
        next: None,
        end_row: 0,
        row: None,
    };
    let first = loop {
        loader.advance(&standby, true)?;
        match loader.ready() {
            Some(cue) => break cue,
            None if !stage.outlook().more => return Ok(0),
            None => stage.wait(&standby, loader.deadline(true)),
        }
    };

    standby.set_tile_matrix(first.tile_matrix)?;
    let mut glass = Glass {
        stage,
        panel: standby.normal()?,
        update: Update {
            source: !hidden,
            inverted: true,
            apron_high: true,
        },
        tile_matrix: first.tile_matrix,
        sync_high: false,
    };
    let start = now();
    let time = glass.switch(&first)?;
    let lead = Lead {
        write: Latency((time - start).min(MILLISECOND)),
        ..Default::default()
    };
    let mut player = Player {
        stage,
        loader,
        glass,
        pacer: Pacer::start(step(&first), time),
        leads: [lead; 2],
        failure: None,
    };
    player.announce(&first, time, false);
    let played = player.play();

    let sync = player.glass.set_sync(false);
    let left = player.glass.panel.leave();
    let unpaired = (time - start) + player.pacer.unpaired_at(now());
    let failure = player.failure.map_or(Ok(()), Err);
    failure.and(played).and(sync).and(left).map(|()| unpaired)
}

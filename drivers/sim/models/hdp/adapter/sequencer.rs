// SPDX-License-Identifier: GPL-2.0

//! The sequencer's output side: phases, idle pairs, turns and the camera output.

use super::{
    packet::{Command, Header, Receiver},
    Adapter, Ports,
};
use crate::models::hdp::{clock::Cycle, engine::Engine, panel::UpdatePulse, record::Kind};

/// How long a packet must have been ready before its turn.
const NOTICE: Cycle = 40;
const CAMERA_DELAY: Cycle = 2816;
/// A slice of rows waits this long for the end of a phase, to share its timer interrupt.
const SLICE_SLACK: Cycle = 4096;

#[derive(Clone, Copy)]
enum Timeline {
    Halted,
    Paused {
        end: Cycle,
    },
    /// A SHOW or an idle pair.
    Playing {
        phase_end: Cycle,
        phase_clocks: Cycle,
        unplayed: u32,
    },
}

#[derive(Clone, Copy)]
enum Event {
    Turn(Header),
    Invert,
    CameraRises,
}

pub(crate) struct Sequencer {
    receiver: Receiver,
    timeline: Timeline,
    idle_clocks: Cycle,
    camera_rises: Option<Cycle>,
    camera: bool,
}

impl Sequencer {
    pub(crate) fn new() -> Self {
        Self {
            receiver: Receiver::new(0, 0),
            timeline: Timeline::Halted,
            idle_clocks: 0,
            camera_rises: None,
            camera: false,
        }
    }

    /// The waiting packet's turn, unless it comes after the present phase.
    fn turn(&self) -> Option<(Cycle, Event)> {
        let (header, ready) = self.receiver.ready()?;
        let earliest = ready + NOTICE;
        let cycle = match self.timeline {
            _ if header.command == Command::Load => ready,
            Timeline::Halted | Timeline::Paused { .. } => earliest,
            Timeline::Playing {
                phase_end,
                unplayed,
                ..
            } => {
                let may_end = unplayed == 0 || (header.cuts_in() && unplayed % 2 == 0);
                (may_end && earliest <= phase_end).then_some(phase_end)?
            }
        };
        Some((cycle, Event::Turn(header)))
    }

    fn next_event(&self) -> Option<(Cycle, Event)> {
        let inversion = match self.timeline {
            Timeline::Halted => None,
            Timeline::Paused { end } | Timeline::Playing { phase_end: end, .. } => {
                Some((end, Event::Invert))
            }
        };
        let camera = self.camera_rises.map(|cycle| (cycle, Event::CameraRises));
        // Of equals the first is taken, so a turn comes in place of an inversion.
        let events = [self.turn(), inversion, camera];
        events.into_iter().flatten().min_by_key(|(cycle, _)| *cycle)
    }

    fn act(&mut self, ports: &mut Ports<'_, '_>, now: Cycle, event: Event) {
        match event {
            Event::Turn(header) => self.take_turn(ports, now, header),
            Event::Invert => {
                let (phase_clocks, unplayed) = match self.timeline {
                    Timeline::Playing {
                        phase_clocks,
                        unplayed: unplayed @ 1..,
                        ..
                    } => (phase_clocks, unplayed),
                    _ => (self.idle_clocks, 2),
                };
                self.set_camera(ports, now, false);
                self.begin_phase(ports, now, phase_clocks, unplayed, true);
            }
            Event::CameraRises => {
                self.camera_rises = None;
                self.set_camera(ports, now, true);
            }
        }
    }

    fn take_turn(&mut self, ports: &mut Ports<'_, '_>, now: Cycle, header: Header) {
        self.receiver.accept(now);
        match header.command {
            Command::Load => return,
            Command::Show => {
                self.begin_phase(ports, now, header.phase_clocks, header.phases, false);
                self.camera_rises = header.wants_camera().then_some(now + CAMERA_DELAY);
            }
            Command::Pause => {
                let end = now + header.phase_clocks;
                self.timeline = Timeline::Paused { end };
            }
            Command::Halt => self.timeline = Timeline::Halted,
        }
        self.idle_clocks = header.idle_clocks;
        self.set_camera(ports, now, false);
    }

    /// Begins the first of `phases` phases.
    fn begin_phase(
        &mut self,
        ports: &mut Ports<'_, '_>,
        now: Cycle,
        phase_clocks: Cycle,
        phases: u32,
        invert: bool,
    ) {
        self.timeline = Timeline::Playing {
            phase_end: now + phase_clocks,
            phase_clocks,
            unplayed: phases - 1,
        };
        // Table 10's typical values.
        let pulse = UpdatePulse {
            width: 48,
            invert,
            invert_setup: 24,
            invert_hold: 24,
        };
        let mut cx = ports.cx.recorder.at(ports.panel.clock.time_of(now));
        ports.panel.receive_update(&mut cx, pulse);
    }

    fn set_camera(&mut self, ports: &mut Ports<'_, '_>, now: Cycle, high: bool) {
        if core::mem::replace(&mut self.camera, high) != high {
            let time = ports.panel.clock.time_of(now);
            ports.panel.record.edge(time, Kind::Camera, high);
        }
    }
}

impl Adapter for Sequencer {
    fn run(&mut self, ports: &mut Ports<'_, '_>, until: Cycle) {
        loop {
            let limit = self
                .next_event()
                .map_or(until, |(cycle, _)| cycle.min(until));
            self.receiver.run(ports, limit);
            // The receiver may have made a packet ready, so look again.
            match self.next_event() {
                Some((cycle, event)) if cycle <= limit => self.act(ports, cycle, event),
                _ => return,
            }
        }
    }

    fn deadline(&self, engine: &Engine, slice: usize) -> Option<Cycle> {
        let event = self.next_event().map(|(cycle, _)| cycle);
        let stream = self.receiver.deadline(engine, slice);
        let stream = stream.filter(|stream| match self.timeline {
            Timeline::Playing { phase_end, .. } if self.receiver.is_loading_for_a_turn() => {
                phase_end > stream + SLICE_SLACK
            }
            _ => true,
        });
        event.into_iter().chain(stream).min()
    }

    fn reset(&mut self, now: Cycle) {
        self.receiver = Receiver::new(now, self.receiver.dropped);
        self.timeline = Timeline::Halted;
        self.camera_rises = None;
        self.camera = false;
    }

    fn withdraw(&mut self) {
        self.receiver.withdraw();
    }

    fn trigger(&mut self, now: Cycle) {
        self.receiver.trigger(now);
    }

    fn camera(&self) -> Option<bool> {
        Some(self.camera)
    }

    fn dropped(&self) -> u64 {
        self.receiver.dropped
    }
}

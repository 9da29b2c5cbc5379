// SPDX-License-Identifier: GPL-2.0

//! The Displaytech HDP-1280-2, with the DMA engine and the FPGA adapter that feed it.
//!
//! All three are one [`Chip`], so that they share a lock and a clock. See
//! `Documentation/hdp-model.md`.

mod adapter;
mod clock;
mod engine;
mod files;
mod hash;
mod log;
mod page;
mod panel;
mod record;
#[cfg(CONFIG_MICRODISPLAY_KUNIT_TEST)]
mod tests;

pub(crate) use engine::{Fault, Queue, Transfer};

use crate::chip::{Chip, Context, Frame, Line, Nanos, Part, Rgb, Role, Setup, SpiTransfer};
use adapter::{Adapter, Framer, Ports, Sequencer};
use core::{any::Any, mem};
use engine::Engine;
use kernel::{fmt, prelude::*};
use panel::Panel;
use record::Kind;

pub(super) const PART: Part = Part {
    compatible: c"microdisplay,sim-hdp",
    role: Role::Panel,
    build: chip,
};

const TRIGGER: Line = Line::Input("trigger");

const fn lines_with(sync: Line) -> [Line; 6] {
    let (vdd, avcc) = (Line::Rail("vdd"), Line::Rail("avcc"));
    [vdd, avcc, Line::Reset, Line::Clock, TRIGGER, sync]
}

/// With the framer the driver makes the camera's signal, and the model only watches it.
const FRAMER_LINES: [Line; 6] = lines_with(Line::Input("sync"));
const SEQUENCER_LINES: [Line; 6] = lines_with(Line::Output("sync"));

/// Makes the model, with the adapter that the product node names.
fn chip(setup: &Setup<'_>) -> Result<KBox<dyn Chip>> {
    let product = setup.product.ok_or(EINVAL)?;
    let sequencer = product.property_match_string(c"displaytech,adapter", c"sequencer");
    // In real time a busy host can stall the guest for longer than the balance allows.
    Ok(Hdp::new(sequencer.is_ok(), setup.virtual_time)?)
}

pub(crate) struct Hdp {
    panel: KBox<Panel>,
    engine: Engine,
    adapter: KBox<dyn Adapter>,
}

impl Hdp {
    fn new(sequencer: bool, judges_balance: bool) -> Result<KBox<Self>> {
        let adapter: KBox<dyn Adapter> = if sequencer {
            KBox::new(Sequencer::new(), GFP_KERNEL)?
        } else {
            KBox::new(Framer::new(), GFP_KERNEL)?
        };
        let hdp = Self {
            panel: Panel::new(judges_balance)?,
            engine: Engine::default(),
            adapter,
        };
        Ok(KBox::new(hdp, GFP_KERNEL)?)
    }

    fn is_streaming(&self) -> bool {
        self.panel.clock.is_running() && !self.panel.is_held_in_reset()
    }

    /// Does all that the three parts have done by themselves up to now.
    fn catch_up(&mut self, cx: &mut Context<'_>) {
        let cycle = self.panel.clock.cycle_at(cx.now);
        self.engine.now = cx.now;
        if self.is_streaming() {
            let mut ports = Ports {
                cx,
                engine: &mut self.engine,
                panel: &mut self.panel,
            };
            self.adapter.run(&mut ports, cycle);
        } else if self.panel.is_held_in_reset() {
            self.adapter.reset(cycle);
        }
        self.panel.advance(cx);
    }

    /// Connects or disconnects the DMA channel, and leaves the one from before in `queue`.
    pub(crate) fn swap_queue(&mut self, cx: &mut Context<'_>, queue: &mut Option<KBox<dyn Queue>>) {
        self.engine.terminate();
        mem::swap(&mut self.engine.queue, queue);
        self.catch_up(cx);
    }

    /// Has `apply` issue transfers or, if it `terminates`, discard them all.
    pub(crate) fn change_queue(
        &mut self,
        cx: &mut Context<'_>,
        apply: &dyn Fn(),
        terminates: bool,
    ) {
        self.catch_up(cx);
        apply();
        if terminates {
            self.engine.terminate();
            self.adapter.withdraw();
        }
        self.catch_up(cx);
    }
}

impl Chip for Hdp {
    fn lines(&self) -> &'static [Line] {
        match self.adapter.camera() {
            Some(_) => &SEQUENCER_LINES,
            None => &FRAMER_LINES,
        }
    }

    fn set_line(&mut self, cx: &mut Context<'_>, line: Line, high: bool) {
        self.catch_up(cx);
        match line {
            TRIGGER => {
                self.panel.record.edge(cx.now, Kind::Trigger, high);
                if high {
                    self.adapter.trigger(self.panel.clock.cycle_at(cx.now));
                }
            }
            Line::Input(_) => self.panel.record.edge(cx.now, Kind::Camera, high),
            _ => self.panel.set_line(cx, line, high),
        }
        self.catch_up(cx);
    }

    fn describe(&self, _now: Nanos, out: &mut dyn fmt::Write) -> fmt::Result {
        out.write_str(self.panel.state().name())
    }

    fn warm_start(&mut self, _cx: &mut Context<'_>) {
        self.panel.warm_start();
    }

    fn output(&self, _now: Nanos, _line: Line) -> bool {
        self.adapter.camera().unwrap_or(false)
    }

    fn next_deadline(&self, _now: Nanos) -> Option<Nanos> {
        let slice = if self.panel.record.is_on() {
            adapter::RECORDED_SLICE_ROWS
        } else {
            adapter::SLICE_ROWS
        };
        let adapter = self.adapter.deadline(&self.engine, slice);
        let adapter = adapter.filter(|_| self.is_streaming());
        let times = [
            adapter.map(|cycle| self.panel.clock.time_of(cycle)),
            self.panel.initialized_at(),
        ];
        times.into_iter().flatten().min()
    }

    fn advance(&mut self, cx: &mut Context<'_>) {
        self.catch_up(cx);
        self.panel.check_balance(cx);
    }

    fn set_clock_rate(&mut self, cx: &mut Context<'_>, hz: u32) {
        self.catch_up(cx);
        self.panel.set_clock_rate(cx, hz);
    }

    fn set_temperature(&mut self, _cx: &mut Context<'_>, millidegrees: i32) {
        self.panel.set_temperature(millidegrees);
    }

    fn spi_select(&mut self, cx: &mut Context<'_>, selected: bool) {
        self.catch_up(cx);
        self.panel.spi_select(cx, selected);
    }

    fn spi_transfer(&mut self, cx: &mut Context<'_>, transfer: &mut SpiTransfer<'_>) {
        self.catch_up(cx);
        self.panel.spi_transfer(cx, transfer);
    }

    fn screen_size(&self) -> Option<(usize, usize)> {
        Some((page::SIDE, page::SIDE))
    }

    fn begin_screen(&mut self, _now: Nanos) {
        self.panel.begin_screen();
    }

    fn draw_row(&self, _now: Nanos, _frame: Option<&Frame>, y: usize, row: &mut [Rgb]) {
        self.panel.draw_row(y, row);
    }

    fn files(&self) -> &'static [&'static CStr] {
        &files::NAMES
    }

    fn read_file(&self, name: &CStr, offset: usize, buffer: &mut [u8]) -> Result<usize> {
        self.read(name, offset, buffer)
    }

    fn memory_for(&self, name: &CStr, text: &str) -> Result<Option<usize>> {
        files::memory_for(name, text)
    }

    fn swap_memory(&mut self, name: &CStr, memory: &mut KVVec<u64>) {
        self.take_memory(name, memory);
    }

    fn write_file(&mut self, cx: &mut Context<'_>, name: &CStr, text: &str) -> Result {
        self.advance(cx);
        self.write(cx.now, name, text)
    }

    fn as_any(&mut self) -> Option<&mut dyn Any> {
        Some(self)
    }
}

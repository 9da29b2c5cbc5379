// SPDX-License-Identifier: GPL-2.0

//! The Solomon SSD2828 as a bridge from SPI to DSI: its pins and its SPI framing.
//!
//! The register map is the datasheet's. The rules are what working code for this part and the
//! kernel's driver for the SSD2825 agree on, and anything that neither shows is a violation.

mod map;
mod registers;
#[cfg(CONFIG_MICRODISPLAY_KUNIT_TEST)]
mod tests;

use super::{
    listing,
    rules::{require, Delay, Limit, Signal},
};
use crate::chip::{Chip, Context, DsiLink, Line, Nanos, Part, Role, SpiTransfer, MILLISECOND};
use kernel::{fmt, prelude::*};
use registers::Registers;

pub(super) const PART: Part = Part {
    compatible: c"microdisplay,sim-ssd2828",
    role: Role::Bridge,
    build: |_| Ok(KBox::new(Ssd2828::new(), GFP_KERNEL)?),
};

const DVDD: Line = Line::Rail("dvdd");
const VDDIO: Line = Line::Rail("vddio");
const DATA_COMMAND: Line = Line::Input("dc");
const SHUTDOWN: Line = Line::Input("shutdown");

const RESET_TO_SPI: Delay = Delay::new("reset-delay", MILLISECOND);

const PACKET_DROP: u8 = 0xbf;
/// A command and a row of 240 pixels: the largest that is known to work.
const LARGEST_PACKET: usize = 721;
/// Of a longer packet, the trace has the command alone.
const LARGEST_TRACED: usize = 16;

/// What the next bytes on SPI mean.
#[derive(Clone, Copy)]
enum Phase {
    Idle,
    Selected(u8),
    /// The low byte has come.
    Writing(u8, u8),
    /// The bytes still to be sent, the last first.
    Reading([u8; 2], usize),
    /// This much of the payload has come.
    Packet(usize),
    /// The access has been refused, and its data is dropped.
    Refused,
}

pub(super) struct Ssd2828 {
    dvdd: bool,
    vddio: bool,
    /// On while the pin is high.
    reset: Signal,
    clock: bool,
    data: bool,
    shutdown: bool,
    /// The clock of the last SPI transfer.
    spi_hz: u32,
    phase: Phase,
    registers: Registers,
    /// What the panel was last told.
    link: Option<DsiLink>,
    payload: [u8; LARGEST_PACKET],
}

impl Ssd2828 {
    pub(super) fn new() -> Self {
        Self {
            spi_hz: 0,
            dvdd: false,
            vddio: false,
            reset: Signal::default(),
            clock: false,
            data: false,
            shutdown: false,
            phase: Phase::Idle,
            registers: Registers::new(),
            link: None,
            payload: [0; LARGEST_PACKET],
        }
    }

    fn is_running(&self) -> bool {
        self.dvdd && self.vddio && self.reset.on
    }

    fn update_link(&mut self, cx: &mut Context<'_>) {
        let link = self.registers.link(cx.now);
        if link != self.link {
            self.link = link;
            if let Some(panel) = cx.downstream {
                panel.set_link(link);
            }
        }
    }

    fn command(&mut self, cx: &mut Context<'_>, byte: u8) {
        let cut = matches!(self.phase, Phase::Writing(..) | Phase::Packet(_));
        let detail = "a command before the last one had all its data";
        require(cx, !cut, "spi-framing", detail);
        self.phase = match (self.phase, byte) {
            (Phase::Selected(address), _) if byte == self.registers.read_command() => {
                let value = self.registers.read(cx.now, address);
                cx.trace_access("read", address, &value.to_le_bytes());
                Phase::Reading(value.to_be_bytes(), 2)
            }
            (_, PACKET_DROP) => {
                let length = self.registers.packet_length();
                let limit = Limit::new("the packet's length", length, 1..=LARGEST_PACKET as u64);
                if limit.check(cx, "packet-size") {
                    Phase::Packet(0)
                } else {
                    Phase::Refused
                }
            }
            (_, address) => Phase::Selected(address),
        };
    }

    /// Takes bytes of a payload of which `filled` have come. Returns how many it took.
    fn fill_packet(&mut self, cx: &mut Context<'_>, filled: usize, bytes: &[u8]) -> usize {
        let length = LARGEST_PACKET.min(self.registers.packet_length() as usize);
        let count = bytes.len().min(length - filled);
        self.payload[filled..][..count].copy_from_slice(&bytes[..count]);
        self.phase = Phase::Packet(filled + count);
        if filled + count == length {
            self.phase = Phase::Idle;
            self.send_packet(cx, length);
        }
        count
    }

    fn send_packet(&mut self, cx: &mut Context<'_>, length: usize) {
        let traced = if length > LARGEST_TRACED { 1 } else { length };
        cx.trace_access("write", PACKET_DROP, &self.payload[..traced]);
        self.update_link(cx);
        if !require(cx, !self.shutdown, "shut-down", "a packet with SHUT high") {
            return;
        }
        let packet = self.registers.packet(cx, &self.payload[..length]);
        if let (Some(packet), Some(panel)) = (packet, cx.downstream) {
            // A write has no answer, so the bridge cannot tell whether it arrived.
            let _ = panel.send(&packet, &mut []);
        }
    }

    /// Takes the first of `mosi`, or as much as belongs to a packet. Returns how many it took.
    fn shift(&mut self, cx: &mut Context<'_>, mosi: &[u8], miso: &mut u8) -> usize {
        match (self.phase, self.data) {
            (Phase::Reading(value, left @ 1..), _) => {
                *miso = value[left - 1];
                self.phase = Phase::Reading(value, left - 1);
            }
            (_, false) => self.command(cx, mosi[0]),
            (Phase::Packet(filled), true) => return self.fill_packet(cx, filled, mosi),
            (Phase::Selected(address), true) => self.phase = Phase::Writing(address, mosi[0]),
            (Phase::Writing(address, low), true) => {
                let value = [low, mosi[0]];
                cx.trace_access("write", address, &value);
                self.registers.write(cx, address, u16::from_le_bytes(value));
                self.update_link(cx);
                self.phase = Phase::Idle;
            }
            (Phase::Idle | Phase::Reading(..), true) => {
                require(cx, false, "spi-framing", "data that no command asked for");
                self.phase = Phase::Refused;
            }
            (Phase::Refused, true) => {}
        }
        1
    }
}

impl Chip for Ssd2828 {
    fn lines(&self) -> &'static [Line] {
        &[
            DVDD,
            VDDIO,
            Line::Reset,
            Line::Clock,
            DATA_COMMAND,
            SHUTDOWN,
        ]
    }

    fn set_line(&mut self, cx: &mut Context<'_>, line: Line, high: bool) {
        match line {
            DVDD => self.dvdd = high,
            VDDIO => self.vddio = high,
            Line::Reset => self.reset.set(cx.now, high),
            Line::Clock => self.clock = high,
            DATA_COMMAND => return self.data = high,
            SHUTDOWN => return self.shutdown = high,
            _ => return,
        }
        if matches!(line, DVDD | VDDIO) {
            let ordered = self.dvdd || !self.vddio;
            require(cx, ordered, "rail-order", "VDDIO is on without DVDD");
            let detail = "a rail came on with reset high";
            require(cx, !(high && self.reset.on), "reset-order", detail);
        } else if line == Line::Reset && high {
            let detail = "reset rose before the rails and the clock";
            require(cx, self.is_running() && self.clock, "reset-order", detail);
        }
        if !self.is_running() {
            self.registers.reset();
            self.phase = Phase::Idle;
        }
        self.registers.set_clock(cx.now, self.clock);
        self.update_link(cx);
    }

    fn describe(&self, now: Nanos, out: &mut dyn fmt::Write) -> fmt::Result {
        out.write_str(if self.registers.is_locked(now) {
            "locked"
        } else if self.is_running() {
            "idle"
        } else if self.dvdd || self.vddio {
            "powered"
        } else {
            "off"
        })
    }

    fn warm_start(&mut self, _cx: &mut Context<'_>) {
        (self.dvdd, self.vddio) = (true, true);
        self.reset = Signal::ON_SINCE_LONG_AGO;
        self.registers.dirty();
    }

    fn set_clock_rate(&mut self, _cx: &mut Context<'_>, hz: u32) {
        self.registers.reference_hz = hz;
    }

    fn spi_transfer(&mut self, cx: &mut Context<'_>, transfer: &mut SpiTransfer<'_>) {
        if core::mem::replace(&mut self.spi_hz, transfer.speed_hz) != transfer.speed_hz {
            cx.trace(format_args!("spi {}", transfer.speed_hz));
        }
        let detail = "SPI with a rail off or reset low";
        let heard = require(cx, self.is_running(), "unpowered", detail)
            && require(cx, self.clock, "no-clock", "SPI with the clock stopped")
            && RESET_TO_SPI.check_at(cx, self.reset.since, transfer.started)
            && Limit::equal("the SPI mode", transfer.mode.into(), 0).check(cx, "spi-mode");
        if !heard {
            return;
        }
        let mut done = 0;
        while let (Some(mosi @ [_, ..]), Some(miso)) =
            (transfer.mosi.get(done..), transfer.miso.get_mut(done))
        {
            done += self.shift(cx, mosi, miso);
        }
    }

    fn files(&self) -> &'static [&'static CStr] {
        &[c"pll_fails", listing::FILE]
    }

    fn read_file(&self, name: &CStr, offset: usize, buffer: &mut [u8]) -> Result<usize> {
        if name == listing::FILE {
            let registers = self.registers.writable();
            let registers = registers.map(|(address, value)| (address, value.to_be_bytes()));
            return Ok(listing::read(registers, offset, buffer));
        }
        let text = [b'0' + u8::from(self.registers.pll_fails), b'\n'];
        let pairs = buffer.iter_mut().zip(text.into_iter().skip(offset));
        Ok(pairs.map(|(byte, value)| *byte = value).count())
    }

    fn write_file(&mut self, _cx: &mut Context<'_>, name: &CStr, text: &str) -> Result {
        if name == listing::FILE {
            return Err(EINVAL);
        }
        self.registers.pll_fails = match text {
            "0" => false,
            "1" => true,
            _ => return Err(EINVAL),
        };
        Ok(())
    }
}

// SPDX-License-Identifier: GPL-2.0

//! "Serial Interface": what happens between a fall and a rise of SEN.

use super::{
    registers::{READ_DATA, STATUS},
    Panel, State,
};
use crate::chip::{Context, SpiTransfer};
use crate::models::hdp::page::ROW_BYTES;
use microdisplay::math::Decimal;

/// Table 12.
const MAX_SCK_HZ: u32 = 2_000_000;
const READ: u8 = 0x80;

pub(super) struct Serial {
    /// SEN fell while the panel could listen, and no rule has been broken since.
    listening: bool,
    /// The read bit and the address.
    header: Option<u8>,
    /// The first data bytes, for the trace.
    data: [u8; ROW_BYTES],
    length: usize,
}

impl Default for Serial {
    fn default() -> Self {
        Self {
            listening: false,
            header: None,
            data: [0; ROW_BYTES],
            length: 0,
        }
    }
}

impl Panel {
    pub(crate) fn spi_select(&mut self, cx: &mut Context<'_>, selected: bool) {
        if !selected {
            return self.end_access(cx);
        }
        self.serial.listening = self.state != State::Reset;
        if !self.has_vdd() {
            cx.violation("input-without-vdd", format_args!("SPI is driven"));
        } else if let Some(time) = self.initialized_at() {
            let early = time.saturating_sub(cx.now);
            cx.violation(
                "serial-delay",
                format_args!(
                    "SEN fell {} ns before initialization ended (tSDLY)",
                    Decimal(early)
                ),
            );
        } else if self.state == State::Reset {
            cx.violation(
                "serial-in-reset",
                format_args!("SEN fell without both rails, CLOCK and NRESET high"),
            );
        }
    }

    pub(crate) fn spi_transfer(&mut self, cx: &mut Context<'_>, transfer: &mut SpiTransfer<'_>) {
        let (mode, hz) = (transfer.mode, transfer.speed_hz);
        if mode != 0 {
            cx.violation("spi-mode", format_args!("mode {mode} is not mode 0"));
            self.serial.listening = false;
        }
        if hz > MAX_SCK_HZ {
            cx.violation("spi-rate", format_args!("{hz} Hz is over 2 MHz"));
        }
        for (sent, reply) in transfer.mosi.iter().zip(transfer.miso.iter_mut()) {
            let Some(header) = self.serial.header else {
                self.serial.header = Some(*sent);
                continue;
            };
            let byte = if header & READ != 0 {
                *reply = self.read_byte(cx, header & !READ);
                *reply
            } else {
                *sent
            };
            if let Some(slot) = self.serial.data.get_mut(self.serial.length) {
                *slot = byte;
            }
            self.serial.length = self.serial.length.saturating_add(1);
        }
    }

    fn read_byte(&mut self, cx: &mut Context<'_>, address: u8) -> u8 {
        if !self.serial.listening {
            return 0;
        }
        self.read_register(cx.now, address).unwrap_or_else(|| {
            cx.violation("bad-register", format_args!("{address:02X}h is unknown"));
            self.serial.listening = false;
            0
        })
    }

    /// A write takes effect when SEN rises.
    fn end_access(&mut self, cx: &mut Context<'_>) {
        let serial = &mut self.serial;
        let length = core::mem::take(&mut serial.length);
        let listening = core::mem::take(&mut serial.listening);
        let Some(header) = serial.header.take() else {
            return;
        };
        let (address, reading) = (header & !READ, header & READ != 0);
        let data = serial.data.get(..length).unwrap_or(&serial.data);
        cx.trace_access(if reading { "read" } else { "write" }, address, data);
        if !listening || self.state == State::Reset {
            return;
        }

        let polled = reading && matches!(address, STATUS | READ_DATA);
        if length == 0 || (length > 1 && !polled) {
            cx.violation(
                "spi-length",
                format_args!("{length} data bytes for {address:02X}h, which takes one"),
            );
        } else if !reading {
            let value = serial.data[0];
            self.write_register(cx, address, value);
        }
    }
}

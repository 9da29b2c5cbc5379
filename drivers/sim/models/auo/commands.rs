// SPDX-License-Identifier: GPL-2.0

//! The commands of the AUO's S6D04D2 controller, in the order of sections 5.3 and 5.4.

use super::memory::Memory;
use crate::{
    chip::{Context, DsiPacket, Hex, Nanos, MICROSECOND, MILLISECOND},
    models::rules::{require, Delay, Signal},
};

const CLOCK_TO_SLEEP_OUT: Delay = Delay::new("clock-on-delay", 10 * MICROSECOND);
/// 120 ms, and two frames.
const SLEEP_OUT: Delay = Delay::new("sleep-out-delay", 160 * MILLISECOND);
const WHITE_FLASH: Delay = Delay::new("backlight-off-delay", MILLISECOND);
const DISPLAY_OFF: Delay = Delay::new("display-off-delay", 5 * MILLISECOND);
const DISCHARGE: Delay = Delay::new("discharge-delay", 120 * MILLISECOND);

/// F4h before sleep-in: the defaults, but for the eighth byte.
pub(super) const POWER_CONTROL: [u8; 14] = [
    0x0b, 0x00, 0x00, 0x00, 0x21, 0x4f, 0x01, 0x0e, 0x2a, 0x7f, 0x03, 0x2a, 0x00, 0x03,
];
/// The sheet gives no ID, so this stands for any.
const ID: [u8; 3] = [0x15, 0x4d, 0x02];

/// The pins that commands are ordered against.
pub(super) struct Pins {
    pub(super) hs_clock: Signal,
    pub(super) backlight: Signal,
}

/// The default is the state after a reset.
#[derive(Default)]
pub(super) struct Controller {
    awake: Signal,
    display: Signal,
    /// 36h has come since sleep-out.
    addressed: bool,
    /// Pixels have come since sleep-out.
    has_image: bool,
    unlocked: bool,
    /// F4h is right, and no command but F1h has followed it.
    may_sleep: bool,
    tearing_off: bool,
    return_size: Option<u16>,
}

impl Controller {
    /// Takes what a warm start leaves. Sleep-out reloads F4h from the chip's own memory.
    pub(super) fn dirty(&mut self) {
        (self.tearing_off, self.unlocked, self.return_size) = (true, true, Some(3));
    }

    /// Whether TE is on, the return size, and whether F1h is open.
    pub(super) fn registers(&self) -> impl Iterator<Item = (u8, u16)> {
        [
            (0x35, (!self.tearing_off).into()),
            (0x37, self.return_size.unwrap_or(1)),
            (0xf1, self.unlocked.into()),
        ]
        .into_iter()
    }

    pub(super) fn is_displaying(&self) -> bool {
        self.awake.on && self.display.on
    }

    pub(super) fn state(&self) -> &'static str {
        match (self.awake.on, self.display.on) {
            (false, _) => "asleep",
            (true, false) => "awake",
            (true, true) => "displaying",
        }
    }

    /// When the scan began, if TE follows it.
    pub(super) fn tearing_since(&self) -> Option<Nanos> {
        self.awake
            .since
            .filter(|_| self.awake.on && !self.tearing_off)
    }

    /// Checks a step that takes the clock or the power away.
    pub(super) fn check_asleep(&self, cx: &mut Context<'_>, otherwise: &str) {
        if require(cx, !self.awake.on, "not-asleep", otherwise) {
            DISCHARGE.check(cx, self.awake.since);
        }
    }

    /// Takes a packet. Returns the length of the reply.
    pub(super) fn receive(
        &mut self,
        cx: &mut Context<'_>,
        pins: &Pins,
        memory: &mut Memory,
        packet: &DsiPacket<'_>,
        reply: &mut [u8],
    ) -> usize {
        match (packet.data_type, packet.payload) {
            (0x37, &[low, high]) => self.return_size = Some(u16::from_le_bytes([low, high])),
            (0x06, &[command]) => {
                self.check_settled(cx, false);
                return self.read(cx, memory, command, reply);
            }
            // DCS writes and generic ones, short and long.
            (0x05 | 0x13, [_]) | (0x15 | 0x23, [_, _]) | (0x39 | 0x29, [_, ..]) => {
                self.write(cx, pins, memory, packet.payload);
            }
            (data_type, payload) => cx.violation(
                "packet-type",
                format_args!("type {data_type:02x} with {} bytes", payload.len()),
            ),
        }
        0
    }

    /// Checks the waits after 11h, 28h and 10h. Image data may go on through the last two.
    fn check_settled(&self, cx: &mut Context<'_>, image_data: bool) {
        if self.awake.on {
            SLEEP_OUT.check(cx, self.awake.since);
        } else if !image_data {
            DISCHARGE.check(cx, self.awake.since);
        }
        if !self.display.on && !image_data {
            DISPLAY_OFF.check(cx, self.display.since);
        }
    }

    fn write(&mut self, cx: &mut Context<'_>, pins: &Pins, memory: &mut Memory, payload: &[u8]) {
        let image_data = matches!(payload, [0x2a..=0x2c | 0x3c, ..]);
        self.check_settled(cx, image_data);
        match *payload {
            [0x00] => {}
            [0x10] => self.sleep_in(cx),
            [0x11] => self.sleep_out(cx, pins.hs_clock),
            [0x28] => self.display_off(cx, pins.backlight),
            [0x29] => self.display_on(cx),
            [0x2a, a, b, c, d] => memory.set_columns(cx, [a, b, c, d]),
            [0x2b, a, b, c, d] => memory.set_pages(cx, [a, b, c, d]),
            [command @ (0x2c | 0x3c), ref pixels @ ..] => {
                let detail = "pixels before 11h and 36h";
                require(cx, self.addressed, "image-order", detail);
                self.has_image |= !pixels.is_empty();
                memory.write(cx, command == 0x2c, pixels);
            }
            [0x34] => self.tearing_off = true,
            [0x35, 0x00] => self.tearing_off = false,
            [0x36, mode] => {
                self.addressed |= self.awake.on;
                memory.set_address_mode(cx, mode);
            }
            [0x3a, format] => memory.set_pixel_format(cx, format),
            [0xf1, 0x5a, 0x5a] => {
                let detail = "F1h opened with the display on";
                require(cx, !self.display.on, "sleep-in-order", detail);
                self.unlocked = true;
            }
            [0xf1, 0xa5, 0xa5] => self.unlocked = false,
            [0xf4, ref values @ ..] => {
                let detail = "F4h is not the defaults with 0Eh for the eighth byte";
                self.may_sleep = require(cx, self.unlocked, "locked", "F4h with F1h closed")
                    && require(cx, values == POWER_CONTROL, "power-control", detail);
            }
            _ => {
                let start = payload.get(..16).unwrap_or(payload);
                cx.violation("unknown-command", format_args!("write{}", Hex(start)));
            }
        }
        self.may_sleep &= image_data || matches!(payload, [0xf1 | 0xf4, ..]);
    }

    fn sleep_out(&mut self, cx: &mut Context<'_>, hs_clock: Signal) {
        if require(cx, hs_clock.on, "no-clock", "11h before the HS clock") {
            CLOCK_TO_SLEEP_OUT.check(cx, hs_clock.since);
        }
        if !self.awake.on {
            (self.addressed, self.has_image) = (false, false);
        }
        self.awake.set(cx.now, true);
    }

    fn display_on(&mut self, cx: &mut Context<'_>) {
        let ready = self.awake.on && self.has_image;
        require(cx, ready, "display-on-order", "29h before 11h and an image");
        self.display.set(cx.now, true);
    }

    fn display_off(&mut self, cx: &mut Context<'_>, backlight: Signal) {
        let detail = "28h with the backlight on";
        if require(cx, !backlight.on, "backlight-order", detail) {
            WHITE_FLASH.check(cx, backlight.since);
        }
        self.display.set(cx.now, false);
    }

    fn sleep_in(&mut self, cx: &mut Context<'_>) {
        let prepared = !self.display.on && self.may_sleep && !self.unlocked;
        let detail = "10h does not follow 28h, F1h, F4h and F1h";
        require(cx, prepared || !self.awake.on, "sleep-in-order", detail);
        self.awake.set(cx.now, false);
    }

    fn read(&self, cx: &mut Context<'_>, memory: &Memory, command: u8, reply: &mut [u8]) -> usize {
        // The booster and sleep-out; normal mode; the display.
        let power_mode = u8::from(self.awake.on) * 0x90 + 0x08 + u8::from(self.display.on) * 0x04;
        let answer: &[u8] = match command {
            0x04 => &ID,
            0x0a => &[power_mode],
            0x0b => &[memory.address_mode()],
            0x0c => &[memory.pixel_format()],
            0x0d => &[0x00],
            0x0e => &[u8::from(!self.tearing_off) << 7],
            0xda => &[ID[0]],
            0xdb => &[ID[1]],
            0xdc => &[ID[2]],
            _ => {
                cx.violation("unknown-command", format_args!("read {command:02x}"));
                &[]
            }
        };
        let allowed = usize::from(self.return_size.unwrap_or(1));
        let length = answer.len().min(allowed).min(reply.len());
        for (byte, value) in reply.iter_mut().zip(answer).take(length) {
            *byte = *value;
        }
        length
    }
}

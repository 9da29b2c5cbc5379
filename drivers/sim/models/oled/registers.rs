// SPDX-License-Identifier: GPL-2.0

//! The OLED's registers, section 4.

use crate::{
    chip::Context,
    models::{
        dpi::Coding,
        register_file::{RegisterFile, Registers},
        rules::{check_limits, Limit},
    },
};
use core::ops::RangeInclusive;

pub(super) const FORMAT: u8 = 0x01;
pub(super) const PATTERN_COLOUR: [u8; 3] = [0x02, 0x03, 0x04];
pub(super) const SCAN: u8 = 0x05;
pub(super) const MOVEMENT: u8 = 0x08;
pub(super) const H_TOTAL: u8 = 0x0e;
pub(super) const H_VALID: u8 = 0x11;
pub(super) const V_VALID: u8 = 0x14;
pub(super) const V_TOTAL: u8 = 0x18;
/// Left and right.
pub(super) const SPARE_COLUMNS: [u8; 2] = [0x10, 0x13];
/// Top and bottom.
pub(super) const SPARE_ROWS: [u8; 2] = [0x16, 0x17];
pub(super) const BRIGHTNESS: u8 = 0x91;
pub(super) const CONTRAST: u8 = 0x95;
pub(super) const TEMPERATURE: u8 = 0x9f;
pub(super) const VCOM: u8 = 0xa8;
pub(super) const SCAN_MODE: u8 = 0xad;
pub(super) const PWM: u8 = 0xc3;
pub(super) const INTERLACE: u8 = 0xc5;
pub(super) const VCOM_ENABLE: u8 = 0xc6;

pub(super) const MOVEMENT_SETUP: RangeInclusive<u8> = 0x08..=0x0c;

pub(super) const DEFAULT_PWM: u8 = 0x70;
/// Section 4.9.
pub(super) const LEAST_VCOM: u8 = 0x18;
/// Section 4.6.
const SPARE_PIXELS: u64 = 4;

pub(super) const MAP: &[Registers] = &[
    Registers::writable(0x01..=0x01, 0x03, 0x3f),
    Registers::writable(0x02..=0x04, 0x00, 0xff),
    Registers::writable(0x05..=0x05, 0x60, 0xcf),
    Registers::writable(0x06..=0x07, 0x00, 0x3f),
    Registers::writable(0x08..=0x08, 0x00, 0x7f),
    Registers::writable(0x09..=0x0c, 0x00, 0xff),
    Registers::writable(0x0e..=0x0e, 0x20, 0xff),
    Registers::writable(0x0f..=0x0f, 0x04, 0x0f),
    // 10h, 13h, 16h and 17h are only in section 4.3.2, which gives no defaults.
    Registers::writable(0x10..=0x10, 0x04, 0xff),
    Registers::writable(0x11..=0x11, 0x20, 0xff),
    Registers::writable(0x12..=0x12, 0x03, 0x0f),
    Registers::writable(0x13..=0x13, 0x04, 0xff),
    Registers::writable(0x14..=0x14, 0x58, 0xff),
    Registers::writable(0x15..=0x15, 0x02, 0x0f),
    Registers::writable(0x16..=0x17, 0x04, 0xff),
    Registers::writable(0x18..=0x18, 0x74, 0xff),
    Registers::writable(0x19..=0x19, 0x02, 0x0f),
    Registers::writable(0x91..=0x91, 0x80, 0xff),
    Registers::writable(0x95..=0x95, 0x00, 0xff),
    Registers::writable(0x96..=0x96, 0x81, 0x01),
    Registers::read_only(0x9f..=0x9f, 0x00),
    Registers::writable(0xa8..=0xa8, 0x36, 0xff),
    Registers::writable(0xad..=0xad, 0x00, 0x30),
    Registers::writable(0xc3..=0xc3, DEFAULT_PWM, 0xff),
    Registers::writable(0xc5..=0xc5, 0x00, 0x12),
    Registers::writable(0xc6..=0xc6, 0x00, 0x01),
];

/// What a warm start leaves: all but C6h, which must be clear before the clock stops.
pub(super) const DIRTY: &[(u8, u8)] = &[
    (0x01, 0x3d),
    (0x02, 0x11),
    (0x03, 0x22),
    (0x04, 0x33),
    (0x05, 0x27),
    (0x06, 0x22),
    (0x07, 0x02),
    (0x08, 0x62),
    (0x09, 0x03),
    (0x0a, 0x01),
    (0x0b, 0x01),
    (0x0c, 0x01),
    (0x0e, 0x60),
    (0x0f, 0x03),
    (0x10, 0x01),
    (0x11, 0x80),
    (0x12, 0x02),
    (0x13, 0x07),
    (0x14, 0x2c),
    (0x15, 0x01),
    (0x16, 0x02),
    (0x17, 0x06),
    (0x18, 0x38),
    (0x19, 0x01),
    (0x91, 0x20),
    (0x95, 0x80),
    (0x96, 0x80),
    (0xa8, 0x1c),
    (0xad, 0x30),
    (0xc3, 0x20),
    (0xc5, 0x12),
];

/// What register 01h selects.
#[derive(Clone, Copy)]
pub(super) enum Input {
    Video(Coding),
    Pattern(u8),
}

impl Input {
    /// [`None`] is a format that section 4.3.1 does not list.
    pub(super) fn of(registers: &RegisterFile) -> Option<Self> {
        Some(match registers[FORMAT] & 7 {
            0 => Self::Video(Coding::YCbCr8),
            1 => Self::Video(Coding::YCbCr16),
            2 => Self::Video(Coding::YCbCr24),
            3 => Self::Video(Coding::Rgb24),
            5 => Self::Pattern((registers[FORMAT] >> 3) & 7),
            _ => return None,
        })
    }
}

/// The position and the timed movement along one axis, in pixels to the right or down.
pub(super) struct Shift {
    pub(super) offset: i8,
    pub(super) travel: i8,
}

impl Shift {
    /// The horizontal and the vertical one.
    pub(super) fn of(registers: &RegisterFile) -> [Self; 2] {
        let count = |address| (registers[address] & 0x1f) as i8;
        [(0x06, 6), (0x07, 5)].map(|(position, enable)| Self {
            offset: count(position) * if registers.bit(position, 5) { -1 } else { 1 },
            travel: count(MOVEMENT) * i8::from(registers.bit(MOVEMENT, enable)),
        })
    }
}

/// A value whose low byte is at `address`, with `high_bits` of the next register.
pub(super) fn pair(registers: &RegisterFile, address: u8, high_bits: u8) -> u16 {
    u16::from_le_bytes([registers[address], registers[address + 1] & high_bits])
}

/// Whether a write bears on how the video is read.
pub(super) fn sets_up_input(address: u8, changed_bits: u8) -> bool {
    match address {
        FORMAT => changed_bits & 0x07 != 0,
        SCAN => changed_bits & 0xfc != 0,
        0x0e..=0x19 | SCAN_MODE | INTERLACE => true,
        _ => false,
    }
}

/// Checks the register at `address`, just written, for what a mask of its bits cannot tell.
pub(super) fn check_value(cx: &mut Context<'_>, registers: &RegisterFile, address: u8) {
    let value = registers[address];
    match address {
        FORMAT if Input::of(registers).is_none() => {
            cx.violation("reserved-value", format_args!("{value:02x} written to 01"));
        }
        0x06..=MOVEMENT => {
            let [across, down] = Shift::of(registers).map(|it| it.offset.abs() + it.travel);
            let limits = [
                ("the distance in 08h", registers[MOVEMENT] & 0x1f),
                ("the horizontal offset and movement", across.unsigned_abs()),
                ("the vertical offset and movement", down.unsigned_abs()),
            ]
            .map(|(name, pixels)| Limit::new(name, pixels, 0..=SPARE_PIXELS));
            check_limits(cx, "spare-pixels", &limits);
        }
        VCOM => {
            Limit::new("A8h", value, LEAST_VCOM.into()..=0xff).check(cx, "vcom-too-low");
        }
        PWM => {
            Limit::new("C3h", value, 0x20..=0xff).check(cx, "pwm-too-low");
        }
        _ => {}
    }
}

// SPDX-License-Identifier: GPL-2.0

//! The FLCOS's configuration registers, Tables 12 to 29.

use crate::{
    chip::Context,
    models::{
        dpi::Coding,
        register_file::{RegisterFile, Registers},
        rules::Limit,
    },
};
use core::ops::RangeInclusive;

pub(super) const VIDEO_MODE: u8 = 0x01;
pub(super) const VIDEO_CONFIGURATION: u8 = 0x02;
pub(super) const VERTICAL_SCALE: u8 = 0x06;
pub(super) const HORIZONTAL_SCALE: u8 = 0x09;
pub(super) const VERTICAL_DELAY: u8 = 0x0c;
pub(super) const HORIZONTAL_DELAY: u8 = 0x0d;
pub(super) const COLOUR_SPACE: u8 = 0x0f;
pub(super) const COLOUR_OFFSET: u8 = 0x18;
pub(super) const GAMMA: u8 = 0x54;
pub(super) const SLEEP: u8 = 0x55;
pub(super) const RATIOS: [u8; 3] = [0x6a, 0x6b, 0x6c];
pub(super) const TEMPERATURE: u8 = 0x92;
pub(super) const ORIENTATION: u8 = 0xd0;

/// What describes the input, and is programmed "prior to enabling the display panel".
pub(super) const INPUT_SETUP: RangeInclusive<u8> = 0x01..=0x0e;

pub(super) const DEFAULT_RATIOS: [u8; 3] = [0x55, 0x56, 0x55];

pub(super) const MAP: &[Registers] = &[
    Registers::read_only(0x00..=0x00, 0x00),
    Registers::writable(0x01..=0x01, 0x00, 0xff),
    Registers::writable(0x02..=0x02, 0xc0, 0xe3),
    Registers::writable(0x04..=0x05, 0x00, 0x00),
    Registers::writable(0x06..=0x06, 0x02, 0x37),
    Registers::writable(0x07..=0x07, 0x00, 0xff),
    Registers::writable(0x08..=0x08, 0x01, 0xff),
    Registers::writable(0x09..=0x09, 0x02, 0x37),
    Registers::writable(0x0a..=0x0a, 0x00, 0xff),
    Registers::writable(0x0b..=0x0b, 0x01, 0xff),
    Registers::writable(0x0c..=0x0c, 0x00, 0xff),
    Registers::writable(0x0d..=0x0d, 0x00, 0x03),
    Registers::writable(0x0e..=0x1a, 0x00, 0xff),
    Registers::writable(0x54..=0x54, 0x29, 0x6f),
    Registers::writable(0x55..=0x55, 0x10, 0x01),
    Registers::writable(0x6a..=0x6a, DEFAULT_RATIOS[0], 0xff),
    Registers::writable(0x6b..=0x6b, DEFAULT_RATIOS[1], 0xff),
    Registers::writable(0x6c..=0x6c, DEFAULT_RATIOS[2], 0xff),
    Registers::read_only(0x92..=0x92, 0xff),
    Registers::writable(0xd0..=0xd0, 0x00, 0x03),
    Registers::read_only(0xfc..=0xfc, 0x17),
    Registers::read_only(0xfd..=0xfd, 0x2a),
    Registers::read_only(0xfe..=0xfe, 0x4d),
];

/// What a warm start leaves: all but nSleep, which must be clear before the clock stops.
///
/// Writing other ratios from red to blue takes their sum past 256.
pub(super) const DIRTY: &[(u8, u8)] = &[
    (0x01, 0x95),
    (0x02, 0x21),
    (0x06, 0x11),
    (0x07, 0x80),
    (0x08, 0x03),
    (0x09, 0x11),
    (0x0a, 0x80),
    (0x0b, 0x03),
    (0x0c, 0x19),
    (0x0d, 0x01),
    (0x0e, 0x2c),
    (0x0f, 0xe0),
    (0x10, 0x0c),
    (0x11, 0xf4),
    (0x12, 0x08),
    (0x13, 0x20),
    (0x14, 0xf8),
    (0x15, 0x14),
    (0x16, 0xec),
    (0x17, 0xd0),
    (0x18, 0x10),
    (0x19, 0x18),
    (0x1a, 0xf0),
    (0x54, 0x42),
    (0x6a, 0x30),
    (0x6b, 0x50),
    (0x6c, 0x80),
    (0xd0, 0x03),
];

/// Register 01h.
pub(super) struct VideoMode {
    pub(super) coding: Coding,
    /// The lowest pin of R, G and B; of Y, Cb and Cr; or of Y, the first chroma and the second.
    pub(super) lanes: [u8; 3],
    pub(super) cr_first: bool,
}

impl VideoMode {
    /// Decodes Tables 13 to 15. [`None`] is a value that they do not list.
    pub(super) fn of(registers: &RegisterFile) -> Option<Self> {
        const LANES_24: [[u8; 3]; 6] = [
            [0, 8, 16],
            [8, 16, 0],
            [16, 0, 8],
            [16, 8, 0],
            [0, 16, 8],
            [8, 0, 16],
        ];
        const LANES_16: [[u8; 3]; 6] = [
            [0, 8, 8],
            [8, 0, 0],
            [8, 16, 16],
            [16, 8, 8],
            [0, 16, 16],
            [16, 0, 0],
        ];
        let value = registers[VIDEO_MODE];
        let (coding, maps) = match value & 0x8f {
            0x00 => (Coding::Rgb24, &LANES_24),
            0x80 => (Coding::YCbCr24, &LANES_24),
            0x84 | 0x85 => (Coding::YCbCr16, &LANES_16),
            _ => return None,
        };
        Some(Self {
            coding,
            lanes: *maps.get(usize::from((value >> 4) & 7))?,
            cr_first: value & 1 != 0,
        })
    }
}

/// One axis of Table 17.
pub(super) struct Scale {
    pub(super) step: u32,
    pub(super) cycle: u32,
}

impl Scale {
    pub(super) fn at(registers: &RegisterFile, first: u8) -> Self {
        let [high, step, cycle] = [0, 1, 2].map(|index| u32::from(registers[first + index]));
        Self {
            step: ((high & 0x07) << 8) | step,
            cycle: ((high & 0x30) << 4) | cycle,
        }
    }
}

/// SyncMode 00: VALID marks the video.
pub(super) fn uses_valid(registers: &RegisterFile) -> bool {
    registers[VIDEO_CONFIGURATION] & 3 == 0
}

/// Checks the register at `address`, just written, for what a mask of its bits cannot tell.
pub(super) fn check_value(cx: &mut Context<'_>, registers: &RegisterFile, address: u8) {
    let value = registers[address];
    let listed = match address {
        VIDEO_MODE => VideoMode::of(registers).is_some(),
        VIDEO_CONFIGURATION => value & 3 < 2,
        _ => true,
    };
    if !listed {
        cx.violation(
            "reserved-value",
            format_args!("{value:02x} written to {address:02x}"),
        );
    }
    if RATIOS.contains(&address) {
        let sum: u32 = RATIOS.iter().map(|&at| u32::from(registers[at])).sum();
        Limit::new("the sum of the colour ratios", sum, 0..=256).check(cx, "ratio-sum");
    }
}

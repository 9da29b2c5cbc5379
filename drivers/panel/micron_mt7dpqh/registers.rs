// SPDX-License-Identifier: GPL-2.0

//! The registers of Tables 13 to 29. All others are reserved and must not be written.

use core::ops::RangeInclusive;
use kernel::{bitfield, register};

/// [`VideoMode`], then [`VideoConfig`].
pub(crate) const VIDEO_MODE: u8 = 0x01;
/// The vertical scaler, the horizontal scaler, and the vertical and horizontal valid delays.
pub(crate) const GEOMETRY: u8 = 0x06;
/// Nine signed coefficients, row by row. The prose under Table 22 gives stale addresses.
pub(crate) const COLOR_MATRIX: u8 = 0x0f;
/// Three signed offsets.
pub(crate) const COLOR_OFFSETS: u8 = 0x18;
pub(crate) const SLEEP: u8 = 0x55;
/// Red, green and blue.
pub(crate) const COLOR_RATIOS: u8 = 0x6a;
pub(crate) const TEMPERATURE: u8 = 0x92;
/// Three bytes, the lowest first.
pub(crate) const SERIAL_NUMBER: u8 = 0xfc;

pub(crate) const DOCUMENTED: [RangeInclusive<u8>; 7] = [
    0x01..=0x02,
    0x06..=0x1a,
    0x54..=0x55,
    0x6a..=0x6c,
    0x92..=0x92,
    0xd0..=0xd0,
    0xfc..=0xfe,
];

/// Values of [`SLEEP`], whose reserved bit 4 is set.
pub(crate) const ASLEEP: u8 = 0x10;
pub(crate) const AWAKE: u8 = 0x11;

bitfield! {
    /// Table 13.
    pub(crate) struct VideoMode(u8) {
        7:7 ycbcr;
        6:4 channel_map;
        2:2 sixteen_bit;
        0:0 cr_first;
    }
}

bitfield! {
    /// Table 16.
    pub(crate) struct VideoConfig(u8) {
        7:7 vsync_low;
        6:6 hsync_low;
        5:5 valid_low;
        0:0 without_valid;
    }
}

bitfield! {
    /// The first of a scaler's three registers, Table 17. The low bytes follow it.
    pub(crate) struct ScalerHigh(u8) {
        5:4 cycle;
        2:0 step;
    }
}

register! {
    /// Table 23.
    pub(crate) GAMMA_CONTROL(u8) @ 0x54 {
        6:6 led_active_low;
        5:5 led_enable;
        3:0 gamma;
    }
}

register! {
    /// Table 28.
    pub(crate) ORIENTATION(u8) @ 0xd0 {
        1:1 flip_vertical;
        0:0 flip_horizontal;
    }
}

// SPDX-License-Identifier: GPL-2.0

//! The registers of section 4.1, and a way to write several.

use core::ops::RangeInclusive;
use kernel::{bitfield, prelude::*, register};
use microdisplay::i2c::Registers;

/// Red, green and blue.
pub(crate) const TEST_COLOR: u8 = 0x02;
/// Two [`Offset`]s: columns, then rows.
pub(crate) const POSITION: u8 = 0x06;
/// Four bytes. Here and below, the lowest comes first.
pub(crate) const MOVEMENT_INTERVAL: u8 = 0x09;
pub(crate) const H_TOTAL: u8 = 0x0e;
pub(crate) const H_VALID: u8 = 0x11;
pub(crate) const V_VALID: u8 = 0x14;
pub(crate) const V_TOTAL: u8 = 0x18;
pub(crate) const BRIGHTNESS: u8 = 0x91;
/// Nine bits, under [`CONTRAST_FIXED`].
pub(crate) const CONTRAST: u8 = 0x95;
pub(crate) const TEMPERATURE: u8 = 0x9f;
pub(crate) const PWM: u8 = 0xc3;
pub(crate) const VCOM_ENABLE: u8 = 0xc6;

/// Bit 7 of 96h is always set.
pub(crate) const CONTRAST_FIXED: u16 = 0x8000;

pub(crate) const DOCUMENTED: [RangeInclusive<u8>; 11] = [
    0x01..=0x0c,
    0x0e..=0x0f,
    0x11..=0x12,
    0x14..=0x15,
    0x18..=0x19,
    0x91..=0x91,
    0x95..=0x96,
    0xa8..=0xa8,
    0xad..=0xad,
    0xc3..=0xc3,
    0xc5..=0xc6,
];

register! {
    /// Sections 4.2 and 4.3.1.
    pub(crate) SOURCE(u8) @ 0x01 {
        5:3 pattern;
        2:0 format;
    }
}

register! {
    /// Sections 4.3.2 and 4.4.
    pub(crate) SCAN(u8) @ 0x05 {
        /// Clear for sync codes embedded in the data.
        6:6 external_sync;
        5:5 always_set;
        2:2 interlaced;
        1:1 flip_vertical;
        0:0 flip_horizontal;
    }
}

bitfield! {
    /// Section 4.5.
    pub(crate) struct Offset(u8) {
        /// Left or up.
        5:5 backwards;
        4:0 distance;
    }
}

register! {
    /// Section 4.6.
    pub(crate) MOVEMENT_CONTROL(u8) @ 0x08 {
        6:6 horizontal;
        5:5 vertical;
        4:0 distance;
    }
}

/// Writes neighbouring registers one by one: the datasheet does not promise that addresses count up.
pub(crate) fn write_each(bus: &mut Registers, first: u8, values: &[u8]) -> Result {
    (first..=u8::MAX)
        .zip(values)
        .try_for_each(|(register, &value)| bus.write(register, value))
}

// SPDX-License-Identifier: GPL-2.0

//! The registers that the driver uses. Each has 16 bits.
//!
//! [`kernel::register!`] counts addresses in bytes, and here they count registers.

use kernel::bitfield;

#[derive(Clone, Copy)]
pub(crate) enum Register {
    DeviceId = 0xb0,
    Configuration = 0xb7,
    VirtualChannel = 0xb8,
    PllControl = 0xb9,
    PllConfiguration = 0xba,
    LpDivider = 0xbb,
    PacketLengthLow = 0xbc,
    PacketLengthHigh = 0xbd,
    SplitThreshold = 0xbe,
    /// Takes a whole payload, rather than 16 bits.
    PacketData = 0xbf,
    InterruptStatus = 0xc6,
    LaneCount = 0xde,
}

/// Follows the register's number to read it.
pub(crate) const READ: u8 = 0xfa;

pub(crate) const DEVICE_ID: u16 = 0x2828;

/// In [`Register::PllControl`].
pub(crate) const PLL_ON: u16 = 1 << 0;

/// In [`Register::InterruptStatus`].
pub(crate) const PLL_LOCKED: u16 = 1 << 7;

bitfield! {
    /// [`Register::Configuration`].
    pub(crate) struct Configuration(u16) {
        10:10 long_packets => bool;
        9:9 eot_packets => bool;
        6:6 dcs => bool;
        1:1 clock_lane => bool;
        0:0 high_speed => bool;
    }
}

// SPDX-License-Identifier: GPL-2.0

//! Safe wrappers around what the hosts need of C.

pub(super) mod dma;
pub(super) mod i2c;
pub(super) mod port;
#[cfg(CONFIG_MICRODISPLAY_KMS)]
pub(super) mod power;
pub(super) mod spi;
pub(super) mod syscon;

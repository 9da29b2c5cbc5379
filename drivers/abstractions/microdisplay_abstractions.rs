// SPDX-License-Identifier: GPL-2.0

//! Safe Rust over the C interfaces that the `kernel` crate lacks, a file a subsystem.
//!
//! A wrapper knows no chip, reads no binding of ours and tries nothing twice: that is for the
//! `microdisplay` crate, which lies above this one and shares its module. Code with no `unsafe` is
//! here only where a SAFETY comment relies on it.

use kernel::prelude::*;

/// Fails the build unless a function has the type that `bindings/*.h` declare for it.
#[allow(unused_macros)]
macro_rules! called_from_c {
    ($name:ident) => {
        const _: () = {
            let _ = [$name, $crate::bindings::$name];
        };
    };
}

pub mod alarm;
#[cfg(CONFIG_MICRODISPLAY_PANEL)]
pub mod backlight;
#[doc(hidden)]
pub mod bindings;
#[cfg(CONFIG_COMMON_CLK)]
pub mod clk;
pub mod debugfs;
pub mod device;
#[cfg(CONFIG_DMA_ENGINE)]
pub mod dmaengine;
pub mod doorbell;
#[cfg(all(CONFIG_MICRODISPLAY_KUNIT_TEST, CONFIG_GENERIC_PHY_MIPI_DPHY))]
pub mod dphy;
#[cfg(CONFIG_MICRODISPLAY_PANEL)]
pub mod drm;
pub mod gpio;
#[cfg(CONFIG_HWMON)]
pub mod hwmon;
#[cfg(CONFIG_I2C)]
pub mod i2c;
pub mod irq;
pub mod math;
pub mod misc;
pub mod of;
#[cfg(CONFIG_MICRODISPLAY_KUNIT_TEST)]
pub mod random;
#[cfg(CONFIG_SPI)]
pub mod spi;
pub mod syscon;
pub mod sysfs;
pub mod system;
pub mod thread;
pub mod time;
pub mod uapi;
pub mod waiters;

module! {
    type: Library,
    name: "microdisplay",
    description: "Rust abstractions for microdisplay drivers",
    license: "GPL",
}

struct Library;

impl kernel::Module for Library {
    fn init(_module: &'static ThisModule) -> Result<Self> {
        // SAFETY: This is the module's initialisation, which happens once.
        #[cfg(CONFIG_MICRODISPLAY_PANEL)]
        unsafe {
            drm::panel::ORPHANS.init()
        };
        Ok(Self)
    }
}

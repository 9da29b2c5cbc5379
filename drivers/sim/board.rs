// SPDX-License-Identifier: GPL-2.0

//! The board around the chips: their pins, debugfs folders and injected faults.
//!
//! Each model node of the devicetree becomes a [`Socket`] that holds one chip. The hosts look the
//! socket up, and pass on what the wires carry.

#![forbid(unsafe_code)]

mod absent;
mod faults;
mod files;
mod model;
mod registry;
mod rig;
mod screen;
mod socket;
#[cfg(CONFIG_MICRODISPLAY_KUNIT_TEST)]
mod tests;
mod text;

pub(crate) use faults::Fault;
pub(crate) use registry::{find, find_on_bus, find_on_i2c, REGISTRY};
#[cfg(CONFIG_MICRODISPLAY_KMS)]
pub(crate) use socket::Scanout;
pub(crate) use socket::Socket;

use crate::glue::shutdown::ShutdownHook;
use kernel::{driver::Registration, platform::Adapter, prelude::*};

/// The driver for the model nodes.
#[pin_data]
pub(crate) struct Board {
    #[pin]
    _models: Registration<Adapter<model::ModelDriver>>,
    _report: ShutdownHook,
}

impl Board {
    pub(crate) fn register(module: &'static ThisModule) -> impl PinInit<Self, Error> {
        try_pin_init!(Self {
            _report: ShutdownHook::register(registry::report_all)?,
            _models <- Registration::new(c"microdisplay-sim-model", module),
        })
    }
}

// SPDX-License-Identifier: GPL-2.0

//! A panel's backlight, with failures retried and logged.

use crate::{property::Properties, retry::persist};
use abstractions::{backlight, device::probe_error};
use kernel::{
    device::{Bound, Device},
    prelude::*,
    sync::aref::ARef,
};

pub use backlight::{register, Dimmable};

/// The backlight that a device's `backlight` property refers to.
pub struct Backlight {
    dev: ARef<Device>,
    light: backlight::Backlight,
}

impl Backlight {
    /// Gets the backlight of `dev`, if the devicetree gives it one.
    pub fn get_optional(dev: &Device<Bound>) -> Result<Option<Self>> {
        if !Properties::of(dev)?.has_reference(c"backlight")? {
            return Ok(None);
        }
        let light = backlight::Backlight::get(dev)
            .map_err(|error| probe_error(dev, error, fmt!("cannot get backlight")))?;
        Ok(light.map(|light| Self {
            dev: dev.into(),
            light,
        }))
    }

    /// Switches the light on, at the brightness the user chose, or off. A failure is logged here.
    pub fn set(&self, on: bool) -> Result {
        persist(|| self.light.set(on))
            .inspect_err(|error| dev_err!(self.dev, "cannot switch backlight: {error:?}\n"))
    }
}

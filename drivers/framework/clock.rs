// SPDX-License-Identifier: GPL-2.0

//! A clock that a driver switches, and whose rate it relies on.

use crate::property::Properties;
use abstractions::{
    clk::ExclusiveClk,
    device::{probe_error, Managed},
};
use kernel::{
    clk::{Clk, Hertz},
    device::{Bound, Device},
    new_mutex,
    prelude::*,
    sync::aref::ARef,
};

/// Holds one enable count while `running`.
struct Claim {
    clk: ExclusiveClk,
    running: bool,
}

impl Claim {
    fn stop(&mut self) {
        if core::mem::take(&mut self.running) {
            self.clk.disable_unprepare();
        }
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        self.stop();
    }
}

/// A device's only clock. Nobody can change its rate until the device is unbound.
///
/// Like a [`Supply`](crate::supply::Supply), switching it to the state it is in does nothing.
pub struct Clock {
    dev: ARef<Device>,
    rate: Hertz,
    claim: Managed<Claim>,
}

impl Clock {
    /// Gets the clock that `clocks` names, without starting it. Logs why it fails.
    pub fn get(dev: &Device<Bound>) -> Result<Self> {
        let properties = Properties::of(dev)?;
        if !properties.node().property_present(c"clocks") {
            return Err(properties.missing(c"clocks"));
        }
        let failed = |error| {
            // The property is there, so it is malformed; the driver core hides `ENOENT`.
            let error = if error == ENOENT { EINVAL } else { error };
            probe_error(dev, error, fmt!("cannot get clocks"))
        };
        let clk = Clk::get(dev, None)
            .and_then(ExclusiveClk::new)
            .map_err(failed)?;
        let claim = Claim {
            clk,
            running: false,
        };
        Ok(Self {
            dev: dev.into(),
            rate: claim.clk.rate(),
            claim: Managed::new(dev, new_mutex!(Some(claim)))?,
        })
    }

    /// Returns the rate.
    pub fn rate(&self) -> Hertz {
        self.rate
    }

    /// Starts the clock. A failure is logged here.
    pub fn enable(&self) -> Result {
        self.claim
            .with(|claim| {
                if !claim.running {
                    claim.clk.prepare_enable()?;
                    claim.running = true;
                }
                Ok(())
            })
            .inspect_err(|error| dev_err!(self.dev, "cannot enable the clock: {error:?}\n"))
    }

    /// Stops the clock, unless another device keeps it running.
    pub fn disable(&self) {
        // This fails only after unbind, which has stopped the clock.
        let _ = self.claim.with(|claim| {
            claim.stop();
            Ok(())
        });
    }
}

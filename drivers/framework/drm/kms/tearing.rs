// SPDX-License-Identifier: GPL-2.0

//! The tearing-effect line, with which a command-mode panel tells when to send a frame.

use crate::gpio::{EdgeHandler, Input};
use abstractions::{doorbell::Doorbell, time::now};
use kernel::{
    device::{property::FwNode, Bound, Device},
    prelude::*,
    sync::{
        atomic::{Atomic, Relaxed},
        Arc,
    },
    time::Msecs,
};

/// The `te-gpios` of a panel.
pub struct TearingEffect {
    pulsed: Atomic<i32>,
    doorbell: Arc<Doorbell>,
}

impl TearingEffect {
    /// Listens to the line of `panel`, if it has one, until `host` is unbound.
    pub fn get_optional(host: &Device<Bound>, panel: &FwNode) -> Result<Option<Arc<Self>>> {
        let Some(line) = Input::get_optional(host, panel, c"te")? else {
            return Ok(None);
        };
        let this = Self {
            pulsed: Atomic::new(0),
            doorbell: Doorbell::new()?,
        };
        let this = Arc::new(this, GFP_KERNEL)?;
        line.listen(host, this.clone())?;
        Ok(Some(this))
    }

    /// Waits for the next pulse, or fails with `ETIMEDOUT`.
    pub fn wait(&self, timeout: Msecs) -> Result {
        let deadline = now().saturating_add(u64::from(timeout) * 1_000_000);
        self.pulsed.store(0, Relaxed);
        loop {
            // The clock comes first, so that a pulse counts however late this thread runs.
            let late = now() >= deadline;
            if self.pulsed.load(Relaxed) != 0 {
                return Ok(());
            }
            if late {
                return Err(ETIMEDOUT);
            }
            self.doorbell.wait(Some(deadline));
        }
    }
}

impl EdgeHandler for TearingEffect {
    fn asserted(&self) {
        self.pulsed.store(1, Relaxed);
        self.doorbell.ring();
    }
}

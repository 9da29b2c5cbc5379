// SPDX-License-Identifier: GPL-2.0

//! The trigger GPIO of a board with a framer.

use kernel::{
    device::{property::FwNode, Bound, Device},
    prelude::*,
    sync::{
        atomic::{Atomic, Relaxed},
        Arc,
    },
};
use microdisplay::{doorbell::Doorbell, gpio};

/// Remembers one edge. Edges while it is not armed cost the engine nothing.
pub(crate) struct Trigger {
    armed: Atomic<i32>,
    doorbell: Arc<Doorbell>,
}

impl Trigger {
    pub(crate) fn get_optional(
        dev: &Device<Bound>,
        node: &FwNode,
        doorbell: Arc<Doorbell>,
    ) -> Result<Option<Arc<Self>>> {
        let Some(input) = gpio::Input::get_optional(dev, node, c"trigger")? else {
            return Ok(None);
        };
        let armed = Atomic::new(0);
        let trigger = Arc::new(Self { armed, doorbell }, GFP_KERNEL)?;
        input.listen(dev, trigger.clone())?;
        Ok(Some(trigger))
    }

    /// Forgets earlier edges.
    pub(crate) fn arm(&self) {
        self.armed.store(1, Relaxed);
    }

    /// Tells whether an edge has come since [`Self::arm`].
    pub(crate) fn has_fired(&self) -> bool {
        self.armed.load(Relaxed) == 0
    }
}

impl gpio::EdgeHandler for Trigger {
    fn asserted(&self) {
        if self.armed.xchg(0, Relaxed) != 0 {
            self.doorbell.ring();
        }
    }
}

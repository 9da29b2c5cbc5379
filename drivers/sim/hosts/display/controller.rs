// SPDX-License-Identifier: GPL-2.0

//! The card, which exists only while every DSI panel is attached, as with msm's components.

use super::dsi::Link;
use crate::glue::node::NodeId;
use kernel::{
    device::Device,
    new_mutex,
    prelude::*,
    sync::{aref::ARef, Arc, Mutex},
};
use microdisplay::drm::kms::{
    self,
    dsi_host::{self, Packet, Peripheral},
    Bridge, Card, Output,
};

/// What an output is made of, each time that the card is.
pub(super) struct Port {
    pub(super) panel: NodeId,
    pub(super) bridge: Arc<dyn Bridge>,
    pub(super) dsi: Option<Arc<Link>>,
}

impl Port {
    pub(super) fn output(&self) -> Result<Arc<Output>> {
        Output::chained(self.panel.node(), self.bridge.clone())
    }
}

#[pin_data]
pub(super) struct Controller {
    dev: ARef<Device>,
    ports: KVec<Port>,
    #[pin]
    pub(super) card: Mutex<Option<Card>>,
}

impl kms::Driver for Controller {
    type Module = crate::LocalModule;
    const NAME: &'static CStr = c"microdisplay-sim";
    const DESCRIPTION: &'static CStr = c"Display controller of the virtual board";
    const VBLANK: bool = true;
}

impl Controller {
    pub(super) fn new(dev: &Device, ports: KVec<Port>) -> Result<Arc<Self>> {
        let controller = pin_init!(Self {
            dev: dev.into(),
            ports,
            card <- new_mutex!(None),
        });
        let controller = Arc::pin_init(controller, GFP_KERNEL)?;
        controller.assemble(&mut controller.card.lock())?;
        Ok(controller)
    }

    /// Makes the card, unless there is no panel, or one has yet to attach.
    fn assemble(&self, card: &mut Option<Card>) -> Result {
        let mut links = self.ports.iter().filter_map(|port| port.dsi.as_ref());
        if self.ports.is_empty() || !links.all(|link| link.is_attached()) {
            return Ok(());
        }
        let mut outputs = KVec::new();
        for port in &self.ports {
            outputs.push(port.output()?, GFP_KERNEL)?;
        }
        *card = Some(Card::new::<Self>(&self.dev, outputs)?);
        Ok(())
    }
}

/// One DSI link of a controller, as its panel sees it.
pub(super) struct DsiHost {
    pub(super) controller: Arc<Controller>,
    pub(super) link: Arc<Link>,
}

impl dsi_host::Host for DsiHost {
    fn attach(&self, peripheral: &Peripheral) -> Result {
        let mut card = self.controller.card.lock();
        self.link.attach(peripheral)?;
        let assembled = self.controller.assemble(&mut card);
        assembled.inspect_err(|_| self.link.detach())
    }

    fn detach(&self) {
        let mut card = self.controller.card.lock();
        *card = None;
        self.link.detach();
    }

    fn transfer(&self, packet: &Packet<'_>, reply: &mut [u8]) -> Result<usize> {
        self.link.transfer(packet, reply)
    }
}

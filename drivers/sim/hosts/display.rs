// SPDX-License-Identifier: GPL-2.0

//! The board's display controller: one DRM card, with an output for each child of its node.

#![forbid(unsafe_code)]

mod bus;
mod controller;
mod dpi;
mod dsi;
mod port;

use super::glue::power::CardOwner;
use crate::glue::node::NodeId;
use controller::{Controller, DsiHost, Port};
use kernel::{
    device::{Bound, Core, Device},
    of, platform,
    prelude::*,
    sync::Arc,
};
use microdisplay::{
    device::probe_error,
    drm::kms::{dsi_host, Card, Resender},
    property::Properties,
};

kernel::of_device_table!(
    OF_TABLE,
    <Display as platform::Driver>::IdInfo,
    [(of::DeviceId::new(c"microdisplay,sim-display"), ())]
);

pub(super) struct Display {
    _dsi_hosts: KVec<Pin<KBox<dsi_host::Registration>>>,
    controller: Arc<Controller>,
}

impl platform::Driver for Display {
    type IdInfo = ();
    type Data<'bound> = Self;
    const OF_ID_TABLE: Option<of::IdTable<()>> = Some(&OF_TABLE);

    fn probe<'bound>(
        dev: &'bound platform::Device<Core<'_>>,
        _info: Option<&'bound ()>,
    ) -> impl PinInit<Self, Error> + 'bound {
        Self::new(dev.as_ref())
    }
}

impl CardOwner for Display {
    fn with_card(&self, action: impl FnOnce(&Card) -> Result) -> Result {
        (*self.controller.card.lock())
            .as_ref()
            .map_or(Ok(()), action)
    }
}

impl Display {
    fn new(dev: &Device<Bound>) -> Result<Self> {
        let mut ports = KVec::new();
        let mut links = KVec::new();
        for node in Properties::of(dev)?.children() {
            // A DSI host has its panel as a child, and a parallel output has only a port.
            let port = if node.node().property_present(c"#address-cells") {
                Self::dsi_port(dev, &node)?
            } else {
                Self::dpi_port(dev, &node)?
            };
            let Some(port) = port else { continue };
            if let Some(link) = &port.dsi {
                links.push((node, link.clone()), GFP_KERNEL)?;
            }
            ports.push(port, GFP_KERNEL)?;
        }
        let controller = Controller::new(dev, ports)?;

        // Last, because new devices make the driver core retry a probe that defers.
        let mut dsi_hosts = KVec::new();
        for (node, link) in links {
            let controller = controller.clone();
            let host = Arc::new(DsiHost { controller, link }, GFP_KERNEL)?;
            let registration = dsi_host::Registration::new(dev, node.node(), None, host)?;
            dsi_hosts.push(registration, GFP_KERNEL)?;
        }
        Ok(Self {
            _dsi_hosts: dsi_hosts,
            controller,
        })
    }

    /// Returns `None` if there is no panel, or a disabled one.
    fn dsi_port(dev: &Device<Bound>, node: &Properties<'_>) -> Result<Option<Port>> {
        let Some(panel) = node.children().next() else {
            return Ok(None);
        };
        let (link, host) = dsi::Link::new(dev, node)?;
        Ok(Some(Port {
            panel: NodeId::new(panel.node()),
            bridge: Resender::new(dev, host)?,
            dsi: Some(link),
        }))
    }

    /// Returns `None` if there is no panel, or a disabled one. Defers until its driver is bound.
    fn dpi_port(dev: &Device<Bound>, node: &Properties<'_>) -> Result<Option<Port>> {
        let Some(panel) = abstractions::of::remote_node(node.node()) else {
            return Ok(None);
        };
        let port = Port {
            panel: NodeId::new(&panel),
            bridge: dpi::Encoder::new(node)?,
            dsi: None,
        };
        match port.output() {
            Ok(_) => Ok(Some(port)),
            Err(error) if error == ENODEV => Ok(None),
            Err(error) => {
                let name = node.node().display_name();
                Err(probe_error(dev, error, fmt!("no panel on {name}")))
            }
        }
    }
}

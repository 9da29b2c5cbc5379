// SPDX-License-Identifier: GPL-2.0

//! The board's display controller: one DRM card, with an output for each child of its node.

#![forbid(unsafe_code)]

mod bus;
mod dpi;
mod dsi;
mod port;

use super::glue::power::CardOwner;
use kernel::{
    device::{Bound, Core, Device},
    of, platform,
    prelude::*,
    sync::Arc,
};
use microdisplay::{
    device::probe_error,
    drm::kms::{self, dsi_host, Card, Output, Resender},
    property::Properties,
};

kernel::of_device_table!(
    OF_TABLE,
    <Display as platform::Driver>::IdInfo,
    [(of::DeviceId::new(c"microdisplay,sim-display"), ())]
);

pub(super) struct Display {
    _dsi_hosts: KVec<Pin<KBox<dsi_host::Registration>>>,
    /// `None` on a board without panels.
    card: Option<Card>,
}

impl kms::Driver for Display {
    type Module = crate::LocalModule;
    const NAME: &'static CStr = c"microdisplay-sim";
    const DESCRIPTION: &'static CStr = c"Display controller of the virtual board";
    const VBLANK: bool = true;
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
    fn card(&self) -> Option<&Card> {
        self.card.as_ref()
    }
}

impl Display {
    fn new(dev: &Device<Bound>) -> Result<Self> {
        let mut outputs = KVec::new();
        let mut dsi_ports = KVec::new();
        for port in Properties::of(dev)?.children() {
            // A DSI host has its panel as a child, and a parallel output has only a port.
            let output = if port.node().property_present(c"#address-cells") {
                let host = dsi::Host::new(&port)?;
                let output = Output::dsi(Resender::new(dev, host.clone())?)?;
                dsi_ports.push((port, output.clone(), host), GFP_KERNEL)?;
                output
            } else {
                match Self::dpi_output(dev, &port)? {
                    Some(output) => output,
                    None => continue,
                }
            };
            outputs.push(output, GFP_KERNEL)?;
        }

        let card = (!outputs.is_empty())
            .then(|| Card::new::<Self>(dev, outputs))
            .transpose()?;
        // Last, because new devices make the driver core retry a probe that defers.
        let mut dsi_hosts = KVec::new();
        for (port, output, host) in dsi_ports {
            let registration = dsi_host::Registration::new(dev, port.node(), output, host)?;
            dsi_hosts.push(registration, GFP_KERNEL)?;
        }
        Ok(Self {
            _dsi_hosts: dsi_hosts,
            card,
        })
    }

    /// Returns `None` for a port with no panel, or a disabled one.
    fn dpi_output(dev: &Device<Bound>, port: &Properties<'_>) -> Result<Option<Arc<Output>>> {
        match Output::dpi(port.node(), Resender::new(dev, dpi::Encoder::new(port)?)?) {
            Ok(output) => Ok(Some(output)),
            Err(error) if error == ENODEV => Ok(None),
            Err(error) => {
                let name = port.node().display_name();
                Err(probe_error(dev, error, fmt!("no panel on {name}")))
            }
        }
    }
}

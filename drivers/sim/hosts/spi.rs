// SPDX-License-Identifier: GPL-2.0

//! An SPI bus on which every bit takes its time.

#![forbid(unsafe_code)]

use super::glue::spi::{Controller, ControllerOps, Settings};
use crate::{
    board::{find_on_bus, Fault},
    chip::SpiTransfer,
    glue::{
        node::NodeId,
        time::{now, sleep_until},
    },
};
use core::ops::RangeInclusive;
use kernel::{device::Core, of, platform, prelude::*};

const DEFAULT_MAX_TRANSFER: u32 = 64 << 10;
const MAX_TRANSFERS: RangeInclusive<u32> = 1..=1 << 20;

kernel::of_device_table!(
    SPI_TABLE,
    (),
    [(of::DeviceId::new(c"microdisplay,sim-spi"), ())]
);

pub(super) struct SpiDriver;

impl platform::Driver for SpiDriver {
    type IdInfo = ();
    type Data<'bound> = Controller<Bus>;
    const OF_ID_TABLE: Option<of::IdTable<()>> = Some(&SPI_TABLE);

    fn probe<'bound>(
        pdev: &'bound platform::Device<Core<'_>>,
        _info: Option<&'bound ()>,
    ) -> impl PinInit<Controller<Bus>, Error> + 'bound {
        let dev = pdev.as_ref();
        let node = dev.fwnode().ok_or(ENODEV)?;
        let limit = node.property_read(c"microdisplay,max-transfer-size");
        let limit = limit.or(DEFAULT_MAX_TRANSFER);
        if !MAX_TRANSFERS.contains(&limit) {
            dev_err!(
                dev,
                "microdisplay,max-transfer-size must be in {MAX_TRANSFERS:?}\n"
            );
            return Err(EINVAL);
        }
        let node = NodeId::new(node);
        Controller::register(dev, limit as usize, Bus { node })
    }
}

pub(super) struct Bus {
    node: NodeId,
}

impl ControllerOps for Bus {
    fn select(&self, chip_select: u32, selected: bool) {
        if let Some(socket) = find_on_bus(self.node.node(), chip_select) {
            socket.select_spi(selected);
        }
    }

    fn transfer(&self, settings: &Settings, mosi: &[u8], miso: &mut [u8]) -> Result {
        let started = now();
        let end = started.saturating_add(SpiTransfer::duration(mosi.len(), settings.speed_hz));
        let Some(socket) = find_on_bus(self.node.node(), settings.chip_select) else {
            sleep_until(end);
            return Ok(());
        };
        socket.fault(Fault::Spi)?;

        if mosi.len() < SpiTransfer::BULK_LENGTH {
            sleep_until(end);
        }
        let mut transfer = SpiTransfer {
            started,
            speed_hz: settings.speed_hz,
            mode: settings.mode,
            mosi,
            miso,
        };
        socket.call(|chip, cx| chip.spi_transfer(cx, &mut transfer));
        sleep_until(end);
        Ok(())
    }
}

#[cfg(CONFIG_MICRODISPLAY_KUNIT_TEST)]
#[kunit_tests(microdisplay_sim_spi)]
mod tests {
    use super::*;

    #[test]
    fn every_bit_takes_its_time() {
        assert_eq!(SpiTransfer::duration(721, 32_000_000), 180_250);
    }
}

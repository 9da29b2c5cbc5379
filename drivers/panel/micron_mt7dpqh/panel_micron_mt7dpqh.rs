// SPDX-License-Identifier: GPL-2.0

//! Micron MT7DPQHBCBBA-A1: a 960x540 ferroelectric LCOS microdisplay with DPI and I2C.
//!
//! Limits:
//! - The panel is damaged unless it is put to sleep while its clock and rails are still there.
//! - It has no reset pin, so every register that matters is written at every enable.
//! - Its temperature has no published conversion to degrees, so there is no hwmon device.

#![forbid(unsafe_code)]

mod attributes;
mod input;
mod picture;
mod power;
mod registers;
#[cfg(CONFIG_MICRODISPLAY_KUNIT_TEST)]
mod tests;

use input::Input;
use kernel::{device::Core, i2c, of, prelude::*, static_lock_class};
use microdisplay::{
    debugfs,
    drm::panel::{self, Description, Interface, Lifecycle},
    property::Properties,
    sysfs,
};
use picture::Settings;
use power::Flcos;

kernel::module_i2c_driver! {
    type: FlcosDriver,
    name: "panel-micron-mt7dpqh",
    description: "Micron MT7DPQH FLCOS microdisplay",
    license: "GPL",
}

kernel::of_device_table!(
    OF_TABLE,
    (),
    [(of::DeviceId::new(c"micron,mt7dpqhbcbba"), ())]
);

struct FlcosDriver;

impl i2c::Driver for FlcosDriver {
    type IdInfo = ();
    type Data<'bound> = ();

    const OF_ID_TABLE: Option<of::IdTable<()>> = Some(&OF_TABLE);

    fn probe<'bound>(
        client: &'bound i2c::I2cClient<Core<'_>>,
        _info: Option<&'bound ()>,
    ) -> impl PinInit<(), Error> + 'bound {
        let dev = client.as_ref();
        let properties = Properties::of(dev)?;
        let input = Input::from_devicetree(&properties)?;
        let settings = Settings::from_devicetree(&properties)?;
        let description = Description {
            interface: Interface::Dpi,
            timing: input.timing,
            alternative: input.alternative,
            bus_format: input.format,
            bits_per_color: 8,
            size_mm: (5, 3),
            orientation: panel::orientation(&properties)?,
        };

        let flcos = Flcos::new(client, input)?;
        let flcos = Lifecycle::new(flcos, settings, description, static_lock_class!())?;
        sysfs::register(dev, &attributes::SETTINGS, flcos.clone())?;
        debugfs::register(dev, "panel", &attributes::DIAGNOSTICS, flcos.clone())?;
        panel::register(dev, flcos)
    }
}

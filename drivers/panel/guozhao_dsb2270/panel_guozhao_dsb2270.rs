// SPDX-License-Identifier: GPL-2.0

//! Guozhao DSB-2270-S000: a 0.61-inch, 800x600 OLED microdisplay with DPI and I2C.
//!
//! Limits:
//! - A VCOM below 18h burns the panel. [`temperature::Vcom`] cannot hold such a value.
//! - The power-up waits are counted in frames, so only one refresh rate is offered at a time.
//! - For YCbCr and BT.656 the datasheet gives registers, but refers to the vendor for the rest.

#![forbid(unsafe_code)]

mod attributes;
mod input;
mod picture;
mod power;
mod registers;
mod temperature;
#[cfg(CONFIG_MICRODISPLAY_KUNIT_TEST)]
mod tests;

use attributes::ClassDevices;
use input::Input;
use kernel::{device::Core, i2c, of, prelude::*, static_lock_class, sync::Arc};
use microdisplay::{
    alarm::Alarm,
    backlight, debugfs,
    drm::panel::{self, controls::Flips, Description, Interface, Lifecycle},
    hwmon,
    property::Properties,
    sysfs,
};
use picture::Settings;
use power::Oled;

kernel::module_i2c_driver! {
    type: OledDriver,
    name: "panel-guozhao-dsb2270",
    description: "Guozhao DSB-2270 OLED microdisplay",
    license: "GPL",
}

kernel::of_device_table!(
    OF_TABLE,
    (),
    [(of::DeviceId::new(c"guozhao,dsb-2270-s000"), ())]
);

struct OledDriver;

impl i2c::Driver for OledDriver {
    type IdInfo = ();
    type Data<'bound> = ();

    const OF_ID_TABLE: Option<of::IdTable<()>> = Some(&OF_TABLE);

    fn probe<'bound>(
        client: &'bound i2c::I2cClient<Core<'_>>,
        _info: Option<&'bound ()>,
    ) -> impl PinInit<(), Error> + 'bound {
        let dev = client.as_ref();
        let properties = Properties::of(dev)?;
        if let Some([address @ (..0x54 | 0x56..)]) = properties.cells(c"reg")? {
            return Err(properties.invalid(c"reg", fmt!("is {address:#x}, not 0x54 or 0x55")));
        }
        let input = Input::from_devicetree(&properties)?;
        let settings = Settings::new(Flips::from_devicetree(&properties)?);
        let description = Description {
            interface: Interface::Dpi,
            timing: input.timing,
            alternative: None,
            bus_format: input.format,
            bits_per_color: 8,
            size_mm: (12, 9),
            orientation: panel::orientation(&properties)?,
        };

        let compensation = Alarm::new()?;
        let oled = Oled::new(client, input, compensation.clone())?;
        let oled = Lifecycle::new(oled, settings, description, static_lock_class!())?;
        compensation.attach(dev, {
            let oled = oled.clone();
            move || {
                // A panel that has gone dark needs nothing, and sets the alarm when it is lit.
                let _ = oled.while_enabled(|_, lit| lit.compensate());
            }
        })?;

        let classes = Arc::new(ClassDevices(oled.clone()), GFP_KERNEL)?;
        backlight::register(dev, "dsb2270", classes.clone())?;
        hwmon::register(dev, c"dsb2270", classes)?;
        sysfs::register(dev, &attributes::SETTINGS, oled.clone())?;
        debugfs::register(dev, "panel", &attributes::DIAGNOSTICS, oled.clone())?;
        panel::register(dev, oled)
    }
}

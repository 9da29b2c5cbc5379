// SPDX-License-Identifier: GPL-2.0

//! The files in sysfs and debugfs. `Documentation/ABI` describes them.

use crate::{
    picture::{ColorRatios, Gamma},
    power::Flcos,
    registers,
};
use kernel::prelude::*;
use microdisplay::{
    drm::panel::{
        controls::{self, show_bool, store},
        Lifecycle,
    },
    sysfs::{parse_bool, parse_numbers, show_list, Attribute},
};

pub(crate) static SETTINGS: [Attribute<Lifecycle<Flcos>>; 10] = [
    controls::flip_horizontal(),
    controls::flip_vertical(),
    Attribute::read_write(
        c"gamma",
        |flcos, out| Ok(out.write_str(flcos.settings().gamma.name())?),
        |flcos, text| store(flcos, Gamma::parse(text), |s| &mut s.gamma),
    ),
    Attribute::read_only(c"gamma_available", |_, out| show_list(out, Gamma::NAMES)),
    Attribute::read_write(
        c"color_matrix",
        |flcos, out| show_list(out, flcos.settings().color_matrix),
        |flcos, text| store(flcos, parse_numbers(text), |s| &mut s.color_matrix),
    ),
    Attribute::read_write(
        c"color_offsets",
        |flcos, out| show_list(out, flcos.settings().color_offsets),
        |flcos, text| store(flcos, parse_numbers(text), |s| &mut s.color_offsets),
    ),
    Attribute::read_write(
        c"color_ratios",
        |flcos, out| show_list(out, flcos.settings().color_ratios.get()),
        |flcos, text| {
            let ratios = parse_numbers(text).and_then(ColorRatios::new);
            store(flcos, ratios, |s| &mut s.color_ratios)
        },
    ),
    Attribute::read_write(
        c"led_enable",
        |flcos, out| show_bool(out, flcos.settings().led_enable),
        |flcos, text| store(flcos, parse_bool(text), |s| &mut s.led_enable),
    ),
    Attribute::read_only(c"serial_number", |flcos, out| {
        let number = flcos.inspect(|chip| chip.serial_number).ok_or(ENODATA)?;
        Ok(write!(out, "{number:06x}")?)
    }),
    Attribute::read_only(c"temperature_raw", |flcos, out| {
        let code = flcos.while_enabled(|_, awake| awake.bus.read(registers::TEMPERATURE))?;
        Ok(write!(out, "{code}")?)
    }),
];

pub(crate) static DIAGNOSTICS: [Attribute<Lifecycle<Flcos>>; 2] = [
    controls::state(),
    Attribute::read_only(c"registers", |flcos, out| {
        flcos.while_enabled(|_, awake| awake.bus.dump(out, &registers::DOCUMENTED))
    }),
];

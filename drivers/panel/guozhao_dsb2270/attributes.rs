// SPDX-License-Identifier: GPL-2.0

//! The files in sysfs and debugfs, and the class devices. `Documentation/ABI` describes them.

use crate::{
    picture::{Level, Placement, TestPattern},
    power::Oled,
    registers,
};
use core::{num::NonZeroU32, ops::RangeInclusive};
use kernel::{num::Bounded, prelude::*, sync::Arc};
use microdisplay::{
    backlight::Dimmable,
    drm::panel::{
        controls::{self, store},
        Lifecycle,
    },
    hwmon::Thermometer,
    sysfs::{parse_numbers, show_list, Attribute},
};

const NO_PATTERN: &str = "none";

pub(crate) static SETTINGS: [Attribute<Lifecycle<Oled>>; 10] = [
    controls::flip_horizontal(),
    controls::flip_vertical(),
    Attribute::read_write(
        c"digital_brightness",
        |oled, out| show_list(out, [oled.settings().digital_brightness]),
        |oled, text| {
            let [value] = parse_numbers(text)?;
            store(oled, Ok(value), |s| &mut s.digital_brightness)
        },
    ),
    Attribute::read_write(
        c"contrast",
        |oled, out| show_list(out, [oled.settings().contrast.get()]),
        |oled, text| {
            let [value] = parse_numbers(text)?;
            store(oled, Bounded::try_new(value).ok_or(EINVAL), |s| {
                &mut s.contrast
            })
        },
    ),
    Attribute::read_write(
        c"position",
        |oled, out| show_list(out, oled.settings().placement.position()),
        |oled, text| {
            place(oled, |old| {
                Placement::new(parse_numbers(text)?, old.movement())
            })
        },
    ),
    Attribute::read_write(
        c"movement",
        |oled, out| show_list(out, oled.settings().placement.movement()),
        |oled, text| {
            place(oled, |old| {
                Placement::new(old.position(), parse_numbers(text)?)
            })
        },
    ),
    Attribute::read_write(
        c"movement_interval",
        |oled, out| show_list(out, [oled.settings().movement_interval.get()]),
        |oled, text| {
            let [frames] = parse_numbers(text)?;
            store(oled, NonZeroU32::new(frames).ok_or(EINVAL), |s| {
                &mut s.movement_interval
            })
        },
    ),
    Attribute::read_write(
        c"test_pattern",
        |oled, out| {
            let pattern = oled.settings().test_pattern;
            Ok(out.write_str(pattern.map_or(NO_PATTERN, TestPattern::name))?)
        },
        |oled, text| {
            let pattern = (text != NO_PATTERN).then(|| TestPattern::parse(text));
            store(oled, pattern.transpose(), |s| &mut s.test_pattern)
        },
    ),
    Attribute::read_only(c"test_pattern_available", |_, out| {
        write!(out, "{NO_PATTERN} ")?;
        show_list(out, TestPattern::NAMES)
    }),
    Attribute::read_write(
        c"test_color",
        |oled, out| show_list(out, oled.settings().test_color),
        |oled, text| store(oled, parse_numbers(text), |s| &mut s.test_color),
    ),
];

pub(crate) static DIAGNOSTICS: [Attribute<Lifecycle<Oled>>; 2] = [
    controls::state(),
    Attribute::read_only(c"registers", |oled, out| {
        oled.while_enabled(|_, lit| lit.bus.dump(out, &registers::DOCUMENTED))
    }),
];

fn place(oled: &Lifecycle<Oled>, edit: impl FnOnce(Placement) -> Result<Placement>) -> Result {
    oled.change(|settings| edit(settings.placement).map(|new| settings.placement = new))
}

/// The panel as the backlight and hwmon classes see it.
pub(crate) struct ClassDevices(pub(crate) Arc<Lifecycle<Oled>>);

impl Dimmable for ClassDevices {
    const MAX_LEVEL: u8 = Level::MAX;

    fn level(&self) -> u8 {
        self.0.settings().level.get()
    }

    fn set_level(&self, level: u8, blank: bool) -> Result {
        self.0.change(|settings| {
            settings.level = Level::new(level)?;
            settings.blank = blank;
            Ok(())
        })
    }
}

impl Thermometer for ClassDevices {
    // Section 3.1.
    const OPERATING: RangeInclusive<i32> = -45_000..=65_000;
    const STORAGE: RangeInclusive<i32> = -55_000..=70_000;

    fn millidegrees(&self) -> Result<i32> {
        self.0
            .while_enabled(|_, lit| Ok(lit.temperature()?.millidegrees()))
    }
}

// SPDX-License-Identifier: GPL-2.0

//! Settings that every panel has, with their devicetree properties and sysfs files.

use super::{lifecycle::Lifecycle, sequences::Panel};
use crate::{
    property::Properties,
    sysfs::{parse_bool, Attribute},
};
use core::fmt::Write;
use kernel::prelude::*;

/// Mirroring by the panel itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Flips {
    /// Left and right change places.
    pub horizontal: bool,
    /// Top and bottom change places.
    pub vertical: bool,
}

impl Flips {
    /// Reads `flip-horizontal` and `flip-vertical`, which give the settings their first values.
    pub fn from_devicetree(panel: &Properties<'_>) -> Result<Self> {
        Ok(Self {
            horizontal: panel.flag(c"flip-horizontal")?,
            vertical: panel.flag(c"flip-vertical")?,
        })
    }
}

/// The sysfs file `flip_horizontal`.
pub const fn flip_horizontal<P: Panel<Settings: AsMut<Flips>>>() -> Attribute<Lifecycle<P>> {
    Attribute::read_write(
        c"flip_horizontal",
        |panel, out| show_bool(out, panel.settings().as_mut().horizontal),
        |panel, text| store(panel, parse_bool(text), |s| &mut s.as_mut().horizontal),
    )
}

/// The sysfs file `flip_vertical`.
pub const fn flip_vertical<P: Panel<Settings: AsMut<Flips>>>() -> Attribute<Lifecycle<P>> {
    Attribute::read_write(
        c"flip_vertical",
        |panel, out| show_bool(out, panel.settings().as_mut().vertical),
        |panel, text| store(panel, parse_bool(text), |s| &mut s.as_mut().vertical),
    )
}

/// The debugfs file `state`.
pub const fn state<P: Panel>() -> Attribute<Lifecycle<P>> {
    Attribute::read_only(c"state", Lifecycle::show_state)
}

/// Prints a boolean as sysfs does.
pub fn show_bool(out: &mut dyn Write, value: bool) -> Result {
    Ok(write!(out, "{}", u8::from(value))?)
}

/// Puts `value`, if it could be parsed, into one `field` of the settings.
pub fn store<P: Panel, T>(
    panel: &Lifecycle<P>,
    value: Result<T>,
    field: impl FnOnce(&mut P::Settings) -> &mut T,
) -> Result {
    panel.change(|settings| value.map(|value| *field(settings) = value))
}

// SPDX-License-Identifier: GPL-2.0

//! The settings that shape the picture.

use crate::registers::{self, GAMMA_CONTROL, ORIENTATION};
use kernel::{num::Bounded, prelude::*};
use microdisplay::{drm::panel::controls::Flips, i2c::Registers, property::Properties};

/// One of the curves of Table 24.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Gamma(Bounded<u8, 4>);

impl Gamma {
    pub(crate) const NAMES: [&str; 16] = [
        "1.0", "1.2", "1.4", "1.5", "1.6", "1.7", "1.8", "1.9", "2.0", "2.1", "2.2", "2.3", "2.4",
        "2.6", "2.8", "3.0",
    ];
    const DEFAULT: Self = Self(Bounded::<u8, 4>::new::<9>());

    pub(crate) fn parse(text: &str) -> Result<Self> {
        let is_named = |name: &&str| *name == text || name.strip_suffix(".0") == Some(text);
        let code = Self::NAMES.iter().position(is_named).ok_or(EINVAL)?;
        Bounded::try_new(u8::try_from(code)?)
            .map(Self)
            .ok_or(EINVAL)
    }

    pub(crate) fn name(self) -> &'static str {
        Self::NAMES[usize::from(self.0.get())]
    }
}

/// The 256ths of a frame that red, green and blue get, Table 26. They never sum past 256.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ColorRatios([u8; 3]);

impl ColorRatios {
    /// Table 26's. The chip cannot tell its own from those that its last user left in it.
    const DEFAULT: Self = Self([0x55, 0x56, 0x55]);

    pub(crate) fn new(ratios: [u8; 3]) -> Result<Self> {
        let sum: u32 = ratios.into_iter().map(u32::from).sum();
        (sum <= 256).then_some(Self(ratios)).ok_or(EINVAL)
    }

    pub(crate) fn get(self) -> [u8; 3] {
        self.0
    }

    /// Returns the writes that lead here from `current`, as (colour, ratio).
    ///
    /// Those that shrink come first, so that the sum is not too high between two of them either.
    pub(crate) fn steps_from(self, current: [u8; 3]) -> impl Iterator<Item = (u8, u8)> {
        let colors = (0..3).zip(self.0).zip(current);
        let shrinking = colors.clone().filter(|&((_, new), old)| new < old);
        let growing = colors.filter(|&((_, new), old)| new > old);
        Iterator::chain(shrinking, growing).map(|(step, _)| step)
    }

    pub(crate) fn program(self, bus: &mut Registers) -> Result {
        // Neither a warm start nor a failed write can then mislead us about the order.
        let current = bus.read_block(registers::COLOR_RATIOS)?;
        self.steps_from(current)
            .try_for_each(|(color, ratio)| bus.write(registers::COLOR_RATIOS + color, ratio))
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Settings {
    pub(crate) flips: Flips,
    pub(crate) gamma: Gamma,
    pub(crate) led_enable: bool,
    led_active_low: bool,
    /// Added to the chip's own matrix, in 128ths, Figure 16.
    pub(crate) color_matrix: [i8; 9],
    pub(crate) color_offsets: [i8; 3],
    pub(crate) color_ratios: ColorRatios,
}

impl Settings {
    pub(crate) fn from_devicetree(panel: &Properties<'_>) -> Result<Self> {
        Ok(Self {
            flips: Flips::from_devicetree(panel)?,
            gamma: Gamma::DEFAULT,
            led_enable: true,
            led_active_low: panel.flag(c"micron,led-active-low")?,
            color_matrix: [0; 9],
            color_offsets: [0; 3],
            color_ratios: ColorRatios::DEFAULT,
        })
    }

    /// Writes everything but the colour ratios.
    pub(crate) fn program(&self, bus: &mut Registers) -> Result {
        let gamma = GAMMA_CONTROL::zeroed()
            .with_led_active_low(self.led_active_low)
            .with_led_enable(self.led_enable)
            .with_gamma(self.gamma.0);
        let orientation = ORIENTATION::zeroed()
            .with_flip_vertical(self.flips.vertical)
            .with_flip_horizontal(self.flips.horizontal);
        bus.write_reg(gamma)?;
        bus.write_block(registers::COLOR_MATRIX, self.color_matrix.as_bytes())?;
        bus.write_block(registers::COLOR_OFFSETS, self.color_offsets.as_bytes())?;
        bus.write_reg(orientation)
    }
}

impl AsMut<Flips> for Settings {
    fn as_mut(&mut self) -> &mut Flips {
        &mut self.flips
    }
}

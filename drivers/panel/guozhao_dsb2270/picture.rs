// SPDX-License-Identifier: GPL-2.0

//! The settings that shape the picture.

use crate::{
    input::Input,
    registers::{self, write_each, Offset, MOVEMENT_CONTROL, SOURCE},
};
use core::num::NonZeroU32;
use kernel::{num::Bounded, prelude::*};
use microdisplay::{drm::panel::controls::Flips, i2c::Registers};

/// A brightness in the range that section 4.8 recommends: 20h to FFh, in steps of four.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Level(u8);

impl Level {
    pub(crate) const MAX: u8 = 56;
    /// The factory's 70h, about 150 cd/m².
    const DEFAULT: Self = Self(20);

    pub(crate) fn new(level: u8) -> Result<Self> {
        (level <= Self::MAX).then_some(Self(level)).ok_or(EINVAL)
    }

    pub(crate) fn get(self) -> u8 {
        self.0
    }

    pub(crate) fn pwm(self) -> u8 {
        (4 * self.0).saturating_add(0x20)
    }
}

/// One of the patterns of section 4.2.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct TestPattern(Bounded<u8, 3>);

impl TestPattern {
    pub(crate) const NAMES: [&str; 8] = [
        "color",
        "white",
        "red",
        "green",
        "blue",
        "gray-ramp",
        "color-bars",
        "checkerboard",
    ];

    pub(crate) fn parse(text: &str) -> Result<Self> {
        let code = Self::NAMES.iter().position(|name| *name == text);
        let code = u8::try_from(code.ok_or(EINVAL)?)?;
        Bounded::try_new(code).map(Self).ok_or(EINVAL)
    }

    pub(crate) fn name(self) -> &'static str {
        Self::NAMES[usize::from(self.0.get())]
    }

    fn source(self) -> SOURCE {
        SOURCE::zeroed()
            .with_pattern(self.0)
            .with_const_format::<5>()
    }
}

/// Where the picture lies and how far it wanders, sections 4.5 and 4.6.
///
/// The two share the four spare pixels on each side of the glass, and never exceed them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Placement {
    /// Pixels to the right and down.
    position: [i8; 2],
    /// Pixels of timed movement along each axis. The chip has one distance for both.
    movement: [u8; 2],
}

impl Placement {
    const SPARE_PIXELS: u8 = 4;

    pub(crate) fn new(position: [i8; 2], movement: [u8; 2]) -> Result<Self> {
        let fits = |(offset, distance): (i8, u8)| {
            offset.unsigned_abs().saturating_add(distance) <= Self::SPARE_PIXELS
        };
        let [across, down] = movement;
        let one_distance = across == down || across == 0 || down == 0;
        (one_distance && position.into_iter().zip(movement).all(fits))
            .then_some(Self { position, movement })
            .ok_or(EINVAL)
    }

    pub(crate) fn position(self) -> [i8; 2] {
        self.position
    }

    pub(crate) fn movement(self) -> [u8; 2] {
        self.movement
    }

    /// The movement stops first, so that the spare pixels suffice between two writes too.
    fn program(self, bus: &mut Registers) -> Result {
        bus.write_reg(MOVEMENT_CONTROL::zeroed())?;
        for (register, offset) in (registers::POSITION..).zip(self.position) {
            let offset = Offset::zeroed()
                .with_backwards(offset < 0)
                .try_with_distance(offset.unsigned_abs())?;
            bus.write(register, offset.into())?;
        }
        let [across, down] = self.movement;
        let control = MOVEMENT_CONTROL::zeroed()
            .with_horizontal(across != 0)
            .with_vertical(down != 0)
            .try_with_distance(across.max(down))?;
        bus.write_reg(control)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Settings {
    pub(crate) flips: Flips,
    pub(crate) level: Level,
    /// The backlight class wants no light at all.
    pub(crate) blank: bool,
    /// BRT of section 4.10.
    pub(crate) digital_brightness: u8,
    /// CONT of section 4.11.
    pub(crate) contrast: Bounded<u16, 9>,
    pub(crate) placement: Placement,
    /// Frames between two steps of the movement.
    pub(crate) movement_interval: NonZeroU32,
    pub(crate) test_pattern: Option<TestPattern>,
    pub(crate) test_color: [u8; 3],
}

impl Settings {
    /// The chip's defaults, but for the interval, where it has none that is usable.
    pub(crate) fn new(flips: Flips) -> Self {
        const MINUTE_AT_60HZ: NonZeroU32 = NonZeroU32::MIN.saturating_add(3599);
        Self {
            flips,
            level: Level::DEFAULT,
            blank: false,
            digital_brightness: 0x80,
            contrast: Bounded::<u16, 9>::new::<0x100>(),
            placement: Placement::default(),
            movement_interval: MINUTE_AT_60HZ,
            test_pattern: None,
            test_color: [0; 3],
        }
    }

    /// Writes what differs from `old`, or everything. VCOM is left to the caller.
    pub(crate) fn program(&self, bus: &mut Registers, input: &Input, old: Option<&Self>) -> Result {
        macro_rules! changed {
            ($field:ident) => {
                old.is_none_or(|old| old.$field != self.$field)
            };
        }
        if changed!(test_color) {
            write_each(bus, registers::TEST_COLOR, &self.test_color)?;
        }
        if changed!(test_pattern) {
            let source = self
                .test_pattern
                .map_or(input.source(), TestPattern::source);
            bus.write_reg(source)?;
        }
        if changed!(flips) {
            let scan = input
                .scan()
                .with_flip_vertical(self.flips.vertical)
                .with_flip_horizontal(self.flips.horizontal);
            bus.write_reg(scan)?;
        }
        if changed!(movement_interval) {
            let frames = self.movement_interval.get();
            write_each(bus, registers::MOVEMENT_INTERVAL, &frames.to_le_bytes())?;
        }
        if changed!(placement) {
            self.placement.program(bus)?;
        }
        if changed!(digital_brightness) {
            bus.write(registers::BRIGHTNESS, self.digital_brightness)?;
        }
        if changed!(contrast) {
            let value = registers::CONTRAST_FIXED | self.contrast.get();
            write_each(bus, registers::CONTRAST, &value.to_le_bytes())?;
        }
        if changed!(level) {
            bus.write(registers::PWM, self.level.pwm())?;
        }
        Ok(())
    }
}

impl AsMut<Flips> for Settings {
    fn as_mut(&mut self) -> &mut Flips {
        &mut self.flips
    }
}

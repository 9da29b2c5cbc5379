// SPDX-License-Identifier: GPL-2.0

//! The video input: its timing, format and wiring, and the part of it that fills the glass.

use crate::registers::{self, ScalerHigh, VideoConfig, VideoMode};
use kernel::prelude::*;
use microdisplay::{
    drm::{
        limits::OutOfRange,
        mode::{self, Axis, BusFormat, Polarity, Timing},
    },
    i2c::Registers,
    property::Properties,
};

pub(crate) const WIDTH: u16 = 960;
pub(crate) const HEIGHT: u16 = 540;

/// The polarities that the chip starts with, Table 16.
const POLARITY: Polarity = Polarity::with_syncs_high(false);

pub(crate) const NATIVE_60HZ: Timing = Timing {
    clock_hz: 37_500_000,
    horizontal: Axis::new(WIDTH, 16, 8, 16),
    vertical: Axis::new(HEIGHT, 45, 10, 30),
    polarity: POLARITY,
    interlaced: false,
};

/// Only the front porch grows, which no register counts.
pub(crate) const NATIVE_50HZ: Timing = Timing {
    horizontal: Axis::new(WIDTH, 216, 8, 16),
    ..NATIVE_60HZ
};

/// Holds `timing` to Table 11, all of whose limits apply at once.
pub(crate) fn check_timing(timing: &Timing) -> Result<(), OutOfRange> {
    let (h, v) = (&timing.horizontal, &timing.vertical);
    OutOfRange::check("hactive", h.active, 480..=1368)?;
    OutOfRange::check("hfront-porch", h.front_porch, 12..=512)?;
    OutOfRange::check("hsync-len", h.sync, 4..=128)?;
    OutOfRange::check("hback-porch", h.back_porch, 8..=512)?;
    OutOfRange::check("horizontal total", h.total(), 524..=1392)?;
    OutOfRange::check("horizontal blanking", h.blanking(), 24..=512)?;
    OutOfRange::check("vactive", v.active, 270..=768)?;
    OutOfRange::check("vfront-porch", v.front_porch, 5..=94)?;
    OutOfRange::check("vsync-len", v.sync, 3..=94)?;
    OutOfRange::check("vback-porch", v.back_porch, 3..=94)?;
    OutOfRange::check("vertical blanking", v.blanking(), 12..=200)?;
    OutOfRange::check("vertical total", v.total(), 282..=1088)?;
    OutOfRange::check("clock-frequency", timing.clock_hz, 25_000_000..=75_000_000)?;
    OutOfRange::check_refresh(timing, 47, 63)
}

/// One axis of the scaler, Table 17.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Scaler {
    /// Output pixels for each input pixel, in 512ths.
    pub(crate) step: u32,
    /// Output pixels after which the pattern repeats.
    pub(crate) cycle: u32,
}

impl Scaler {
    /// `input` is a size that Table 11 allows, so not zero.
    fn new(input: u32, output: u16) -> Self {
        let output = u32::from(output);
        let (mut divisor, mut remainder) = (input, output);
        while remainder != 0 {
            (divisor, remainder) = (remainder, divisor % remainder);
        }
        Self {
            step: (512 * output).div_ceil(input),
            cycle: output / divisor,
        }
    }

    fn encode(self) -> Result<[u8; 3]> {
        let high = ScalerHigh::zeroed()
            .try_with_cycle(u8::try_from(self.cycle >> 8)?)?
            .try_with_step(u8::try_from(self.step >> 8)?)?;
        Ok([high.into(), self.step as u8, self.cycle as u8])
    }
}

/// Which part of the video is sampled, and how it is stretched over the glass.
pub(crate) struct Geometry {
    pub(crate) horizontal: Scaler,
    pub(crate) vertical: Scaler,
    /// Clocks and lines before the first sample, Tables 18 to 20.
    pub(crate) delay: (u32, u32),
}

impl Geometry {
    /// `timing` has passed [`check_timing`]. `crop` is left, top, width and height.
    pub(crate) fn new(
        timing: &Timing,
        crop: [u32; 4],
        has_valid: bool,
    ) -> Result<Self, OutOfRange> {
        let (h, v) = (&timing.horizontal, &timing.vertical);
        let [left, top, width, height] = crop;
        OutOfRange::check("width", width, 480..=h.active.into())?;
        OutOfRange::check("height", height, 270..=v.active.into())?;

        // The delays count from VALID or, without it, from the start of each sync pulse.
        let (lead_x, lead_y) = if has_valid {
            (0, 0)
        } else {
            let lead = |axis: &Axis| u32::from(axis.sync) + u32::from(axis.back_porch);
            (lead(h) - 2, lead(v))
        };
        let max_left = (u32::from(h.active) - width).min(0x3ff - lead_x);
        let max_top = (u32::from(v.active) - height).min(0xff - lead_y);
        OutOfRange::check("left", left, 0..=max_left)?;
        OutOfRange::check("top", top, 0..=max_top)?;
        Ok(Self {
            horizontal: Scaler::new(width, WIDTH),
            vertical: Scaler::new(height, HEIGHT),
            delay: (lead_x + left, lead_y + top),
        })
    }

    /// Returns registers 06h to 0Eh.
    pub(crate) fn encode(&self) -> Result<[u8; 9]> {
        let [v0, v1, v2] = self.vertical.encode()?;
        let [h0, h1, h2] = self.horizontal.encode()?;
        let lines = u8::try_from(self.delay.1)?;
        let [clocks_high, clocks_low] = u16::try_from(self.delay.0)?.to_be_bytes();
        Ok([v0, v1, v2, h0, h1, h2, lines, clocks_high, clocks_low])
    }
}

/// Everything that the devicetree says about the video.
pub(crate) struct Input {
    pub(crate) timing: Timing,
    pub(crate) alternative: Option<Timing>,
    pub(crate) format: BusFormat,
    mode: VideoMode,
    config: VideoConfig,
    geometry: [u8; 9],
}

impl Input {
    pub(crate) fn from_devicetree(panel: &Properties<'_>) -> Result<Self> {
        let custom = mode::panel_timing(panel, POLARITY, check_timing)?;
        let timing = custom.unwrap_or(NATIVE_60HZ);
        let (format, mode) = read_format(panel)?;

        let without_valid = panel.flag(c"micron,no-valid")?;
        let (width, height) = (timing.horizontal.active, timing.vertical.active);
        let crop = panel.cells(c"micron,crop")?;
        let crop = crop.unwrap_or([0, 0, width.into(), height.into()]);
        let geometry = Geometry::new(&timing, crop, !without_valid)
            .map_err(|broken| panel.invalid(c"micron,crop", fmt!("{broken}")))?;
        let [left, ..] = crop;
        if mode.sixteen_bit().into_bool() && left % 2 != 0 {
            return Err(panel.invalid(
                c"micron,crop",
                fmt!("left is {left}, but 4:2:2 pixels come in pairs"),
            ));
        }

        Ok(Self {
            timing,
            alternative: custom.is_none().then_some(NATIVE_50HZ),
            format,
            mode,
            config: VideoConfig::zeroed()
                .with_vsync_low(!timing.polarity.vsync_high)
                .with_hsync_low(!timing.polarity.hsync_high)
                .with_valid_low(!timing.polarity.de_high)
                .with_without_valid(without_valid),
            geometry: geometry.encode()?,
        })
    }

    /// Programs a chip that is asleep.
    pub(crate) fn program(&self, bus: &mut Registers) -> Result {
        bus.write_block(
            registers::VIDEO_MODE,
            &[self.mode.into(), self.config.into()],
        )?;
        bus.write_block(registers::GEOMETRY, &self.geometry)
    }
}

fn read_format(panel: &Properties<'_>) -> Result<(BusFormat, VideoMode)> {
    let sixteen_bit = mode::bus_width(panel, &[16, 24])? == Some(16);
    let ycbcr = panel.flag(c"micron,ycbcr")? || sixteen_bit;
    let cr_first = panel.flag(c"micron,cr-first")?;
    let format = match (sixteen_bit, cr_first) {
        (true, false) => BusFormat::Ycbcr422,
        (true, true) => BusFormat::Ycrcb422,
        (false, false) if ycbcr => BusFormat::Ycbcr444,
        (false, false) => BusFormat::Rgb888,
        (false, true) => {
            return Err(panel.invalid(c"micron,cr-first", fmt!("needs a bus-width of 16")))
        }
    };
    // The maps of Table 14 that match each format when the host's bit N is wired to DATA N.
    let straight = if sixteen_bit { 1 } else { 3 };
    let channel_map = panel.number(c"micron,channel-map", 0..=5)?;
    let mode = VideoMode::zeroed()
        .with_ycbcr(ycbcr)
        .try_with_channel_map(u8::try_from(channel_map.unwrap_or(straight))?)?
        .with_sixteen_bit(sixteen_bit)
        .with_cr_first(cr_first);
    Ok((format, mode))
}

// SPDX-License-Identifier: GPL-2.0

//! Video timings and bus formats.
//!
//! A [`Timing`] is a `struct videomode` by another name. The C helpers for that structure come with
//! `CONFIG_VIDEOMODE_HELPERS`, which has no prompt: a module outside the tree cannot count on it.
//!
//! C header: `include/drm/drm_modes.h`
//!
//! # Examples
//!
//! ```
//! use abstractions::drm::mode::{Axis, Polarity, Timing};
//!
//! const VGA: Timing = Timing {
//!     clock_hz: 25_175_000,
//!     horizontal: Axis::new(640, 16, 96, 48),
//!     vertical: Axis::new(480, 10, 2, 33),
//!     polarity: Polarity::with_syncs_high(false),
//!     interlaced: false,
//! };
//! ```

use crate::{bindings, math::div_u64};
use kernel::{prelude::*, time::Delta};

/// One direction of a timing, in pixels or lines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Axis {
    /// The picture.
    pub active: u16,
    /// From the picture to the sync pulse.
    pub front_porch: u16,
    /// The sync pulse.
    pub sync: u16,
    /// From the sync pulse to the picture.
    pub back_porch: u16,
}

impl Axis {
    /// Makes an axis from its parts, in the order in which they are sent.
    pub const fn new(active: u16, front_porch: u16, sync: u16, back_porch: u16) -> Self {
        Self {
            active,
            front_porch,
            sync,
            back_porch,
        }
    }

    /// Returns the length of everything but the picture.
    pub fn blanking(&self) -> u32 {
        u32::from(self.front_porch) + u32::from(self.sync) + u32::from(self.back_porch)
    }

    /// Returns the whole length.
    pub fn total(&self) -> u32 {
        u32::from(self.active) + self.blanking()
    }

    /// Returns the four positions by which DRM describes an axis.
    fn positions(&self) -> [u16; 4] {
        let mut position = 0u16;
        [self.active, self.front_porch, self.sync, self.back_porch].map(|length| {
            position = position.saturating_add(length);
            position
        })
    }
}

/// The sense of each signal of a parallel video bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Polarity {
    /// The horizontal sync pulse is high.
    pub hsync_high: bool,
    /// The vertical sync pulse is high.
    pub vsync_high: bool,
    /// Data enable is high during the picture.
    pub de_high: bool,
    /// The host changes data on the rising clock edge, and the panel samples on the falling one.
    pub data_on_rising: bool,
    /// The same for the sync signals.
    pub sync_on_rising: bool,
}

impl Polarity {
    /// Both syncs high or both low, data enable high, all sampled on the rising clock edge.
    pub const fn with_syncs_high(high: bool) -> Self {
        Self {
            hsync_high: high,
            vsync_high: high,
            de_high: true,
            data_on_rising: false,
            sync_on_rising: false,
        }
    }

    pub(super) fn bus_flags(&self) -> u32 {
        let pick = |condition, yes, no| if condition { yes } else { no };
        pick(
            self.de_high,
            bindings::drm_bus_flags_DRM_BUS_FLAG_DE_HIGH,
            bindings::drm_bus_flags_DRM_BUS_FLAG_DE_LOW,
        ) | pick(
            self.data_on_rising,
            bindings::drm_bus_flags_DRM_BUS_FLAG_PIXDATA_DRIVE_POSEDGE,
            bindings::drm_bus_flags_DRM_BUS_FLAG_PIXDATA_DRIVE_NEGEDGE,
        ) | pick(
            self.sync_on_rising,
            bindings::drm_bus_flags_DRM_BUS_FLAG_SYNC_DRIVE_POSEDGE,
            bindings::drm_bus_flags_DRM_BUS_FLAG_SYNC_DRIVE_NEGEDGE,
        )
    }
}

/// A video timing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Timing {
    /// Pixels a second.
    pub clock_hz: u32,
    /// A line.
    pub horizontal: Axis,
    /// A frame: both fields, if it is interlaced.
    pub vertical: Axis,
    /// The sense of the signals.
    pub polarity: Polarity,
    /// A frame is sent as two fields.
    pub interlaced: bool,
}

impl Timing {
    fn clocks_per_frame(&self) -> u64 {
        u64::from(self.horizontal.total()) * u64::from(self.vertical.total())
    }

    /// Returns the frames in 1,000 seconds, to the nearest.
    pub fn millihertz(&self) -> u32 {
        let clocks = self.clocks_per_frame();
        let rate = div_u64(u64::from(self.clock_hz) * 1000 + clocks / 2, clocks);
        rate.try_into().unwrap_or(u32::MAX)
    }

    /// Returns the time that a frame takes, rounded up to a microsecond.
    pub fn frame_time(&self) -> Delta {
        let micros = div_u64(self.clocks_per_frame() * 1_000_000, self.clock_hz.into());
        Delta::from_micros(micros.saturating_add(1).try_into().unwrap_or(i64::MAX))
    }

    /// Describes this timing in `mode`, apart from its name and type.
    pub(super) fn fill(&self, mode: &mut bindings::drm_display_mode) {
        mode.clock = (self.clock_hz.saturating_add(500) / 1000) as c_int;
        [mode.hdisplay, mode.hsync_start, mode.hsync_end, mode.htotal] =
            self.horizontal.positions();
        [mode.vdisplay, mode.vsync_start, mode.vsync_end, mode.vtotal] = self.vertical.positions();
        let pick = |condition, yes, no| if condition { yes } else { no };
        mode.flags = pick(
            self.polarity.hsync_high,
            bindings::DRM_MODE_FLAG_PHSYNC,
            bindings::DRM_MODE_FLAG_NHSYNC,
        ) | pick(
            self.polarity.vsync_high,
            bindings::DRM_MODE_FLAG_PVSYNC,
            bindings::DRM_MODE_FLAG_NVSYNC,
        ) | pick(self.interlaced, bindings::DRM_MODE_FLAG_INTERLACE, 0);
    }
}

/// How pixels lie on the wires: a `MEDIA_BUS_FMT_*` code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub enum BusFormat {
    /// Red, green and blue, from the top of 24 wires down.
    Rgb888 = bindings::MEDIA_BUS_FMT_RGB888_1X24,
    /// Y, Cb and Cr, from the top of 24 wires down.
    Ycbcr444 = bindings::MEDIA_BUS_FMT_YUV8_1X24,
    /// Y on the upper 8 of 16 wires; Cb, then Cr, on the lower.
    Ycbcr422 = bindings::MEDIA_BUS_FMT_YUYV8_1X16,
    /// Y on the upper 8 of 16 wires; Cr, then Cb, on the lower.
    Ycrcb422 = bindings::MEDIA_BUS_FMT_YVYU8_1X16,
    /// Cb, Y, Cr, Y in turn on 8 wires, at two clocks a pixel.
    Ycbcr422Serial = bindings::MEDIA_BUS_FMT_UYVY8_2X8,
}

#[cfg(CONFIG_MICRODISPLAY_KUNIT_TEST)]
#[kunit_tests(microdisplay_mode)]
mod tests {
    use super::*;

    const SVGA: Timing = Timing {
        clock_hz: 40_000_000,
        horizontal: Axis::new(800, 40, 128, 88),
        vertical: Axis::new(600, 1, 4, 23),
        polarity: Polarity::with_syncs_high(true),
        interlaced: false,
    };

    #[test]
    fn svga_has_vesas_figures() {
        assert_eq!(SVGA.millihertz(), 60_317);
        assert_eq!(SVGA.frame_time().as_nanos(), 16_580_000);
        assert_eq!(SVGA.horizontal.positions(), [800, 840, 968, 1056]);
    }

    #[test]
    fn extreme_timings_do_not_overflow() {
        for (length, clock_hz) in [(0, 0), (0, u32::MAX), (u16::MAX, 0), (u16::MAX, 1)] {
            let axis = Axis::new(length, length, length, length);
            let timing = Timing {
                clock_hz,
                horizontal: axis,
                vertical: axis,
                ..SVGA
            };
            assert!(timing.frame_time() > Delta::ZERO);
            assert!(!(1000..=255_000).contains(&timing.millihertz()));
        }
    }
}

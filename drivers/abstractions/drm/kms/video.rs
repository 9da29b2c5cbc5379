// SPDX-License-Identifier: GPL-2.0

//! The signal that a mode set asks an output for.

use crate::bindings;

/// The timing of a line in pixels, or of a frame in lines.
#[derive(Clone, Copy)]
pub struct Axis {
    /// The length of the picture.
    pub active: u16,
    /// From the picture to the sync pulse.
    pub front_porch: u16,
    /// The length of the sync pulse.
    pub sync: u16,
    /// From the sync pulse to the picture.
    pub back_porch: u16,
    /// Whether the sync pulse is high.
    pub sync_high: bool,
}

impl Axis {
    fn new([active, sync_start, sync_end, total]: [u16; 4], sync_high: bool) -> Self {
        Self {
            active,
            front_porch: sync_start.saturating_sub(active),
            sync: sync_end.saturating_sub(sync_start),
            back_porch: total.saturating_sub(sync_end),
            sync_high,
        }
    }
}

/// The mode that user space chose, and the bus that the panel asked for.
#[derive(Clone, Copy)]
pub struct Video {
    /// Pixels a millisecond.
    pub clock_khz: u32,
    /// The timing of a line.
    pub horizontal: Axis,
    /// The timing of a frame, both fields together if it is interlaced.
    pub vertical: Axis,
    /// Whether a frame is sent as two fields.
    pub interlaced: bool,
    /// The panel's first `MEDIA_BUS_FMT_*`, if it names any.
    pub bus_format: Option<u32>,
    /// Whether the data-enable signal is high during the picture.
    pub data_enable_high: bool,
    /// Whether data changes on the clock's rising edge, to be sampled on the falling one.
    pub drive_on_rising_edge: bool,
}

impl Video {
    pub(super) fn new(mode: &bindings::drm_display_mode, bus: &bindings::drm_bus_cfg) -> Self {
        let has = |flag| mode.flags & flag != 0;
        let bus_has = |flag| bus.flags & flag != 0;
        Self {
            clock_khz: mode.clock.unsigned_abs(),
            horizontal: Axis::new(
                [mode.hdisplay, mode.hsync_start, mode.hsync_end, mode.htotal],
                !has(bindings::DRM_MODE_FLAG_NHSYNC),
            ),
            vertical: Axis::new(
                [mode.vdisplay, mode.vsync_start, mode.vsync_end, mode.vtotal],
                !has(bindings::DRM_MODE_FLAG_NVSYNC),
            ),
            interlaced: has(bindings::DRM_MODE_FLAG_INTERLACE),
            bus_format: Some(bus.format).filter(|&code| code != bindings::MEDIA_BUS_FMT_FIXED),
            data_enable_high: !bus_has(bindings::drm_bus_flags_DRM_BUS_FLAG_DE_LOW),
            drive_on_rising_edge: !bus_has(
                bindings::drm_bus_flags_DRM_BUS_FLAG_PIXDATA_DRIVE_NEGEDGE,
            ),
        }
    }
}

/// Whether `mode` scans each line once, at a rate that the vblank timer can follow.
pub(super) fn is_plain(mode: &bindings::drm_display_mode) -> bool {
    const REPEATS: u32 = bindings::DRM_MODE_FLAG_DBLSCAN | bindings::DRM_MODE_FLAG_3D_MASK;
    // The DRM core multiplies the totals in an `int`.
    const MAX_TOTAL: u16 = 16384;

    // SAFETY: A reference is a valid pointer.
    let refresh_hz = unsafe { bindings::drm_mode_vrefresh(mode) };
    mode.flags & REPEATS == 0
        && mode.vscan <= 1
        && mode.htotal.max(mode.vtotal) <= MAX_TOTAL
        && (1..=1000).contains(&refresh_hz)
}

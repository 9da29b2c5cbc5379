// SPDX-License-Identifier: GPL-2.0

//! A DSI host with the order and the limits of `drivers/gpu/drm/msm`, behind its DPU.

use super::Link;
use kernel::{prelude::*, sync::Arc, time::Msecs};
use microdisplay::drm::kms::{Bridge, Plane, Rect, TearingEffect, Video};

/// With its header, a command must fit 256 bytes. That is the hardware's FIFO, by the vendor's
/// `DSI_EMBEDDED_MODE_DMA_MAX_SIZE_BYTES`; mainline checks only for its buffer of 4 KiB.
pub(super) const MAX_PAYLOAD: usize = 256 - 4;

/// `dsi_calc_clk_rate_6g()` takes the escape clock as it is, 19.2 MHz. A bit is two of its periods.
const LP_RATE: u32 = 19_200_000 / 2;

/// `dpu_encoder_phys_cmd_tearcheck_config()` goes on without a pulse after two frames.
const PULSE_TIMEOUT: Msecs = 34;

pub(super) struct Host {
    link: Arc<Link>,
    /// The SoC's `mdp_vsync` pin.
    tearing: Option<Arc<TearingEffect>>,
}

impl Host {
    pub(super) fn new(link: Arc<Link>, tearing: Option<Arc<TearingEffect>>) -> Self {
        Self { link, tearing }
    }
}

impl Bridge for Host {
    /// `dsi_mgr_bridge_pre_enable()`, in which `dsi_ctrl_enable()` forces the clock lane to high
    /// speed. `dsi_byte_clk_get_rate()` takes the rate from the mode, and not from the panel.
    fn pre_enable(&self, video: &Video) -> Result {
        self.link.power_on(|link| {
            link.hs_rate = video.clock_khz.saturating_mul(24_000) / link.lanes;
            link.lp_rate = LP_RATE;
            link.hs_clock = true;
        })
    }

    /// `msm_atomic_commit_tail()` starts a frame once the panel is enabled, and it goes out on the
    /// next pulse. It is always whole, and no window is set for it.
    fn update(&self, plane: Plane<'_>, _damage: &mut dyn Iterator<Item = Rect>) -> Result {
        let frame = plane.frame()?;
        let pixels = frame.pixels()?;
        if let Some(tearing) = &self.tearing {
            let _ = tearing.wait(PULSE_TIMEOUT);
        }
        self.link
            .with_lanes(|lanes| lanes.write_pixels(&pixels, plane.bounds()))
    }

    /// `dsi_mgr_bridge_funcs` has no such step.
    fn disable(&self) {}

    /// `dsi_mgr_bridge_post_disable()`.
    fn post_disable(&self) {
        self.link.power_off();
    }
}

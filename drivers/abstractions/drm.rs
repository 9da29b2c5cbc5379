// SPDX-License-Identifier: GPL-2.0

//! The parts of DRM that [`kernel::drm`] lacks.

#[cfg(CONFIG_DRM_MIPI_DSI)]
pub mod dsi;
#[cfg(CONFIG_MICRODISPLAY_KMS)]
pub mod kms;
pub mod mode;
pub mod panel;
mod stand_in;

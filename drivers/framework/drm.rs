// SPDX-License-Identifier: GPL-2.0

//! Panels, their timings, and the cards that feed them.

#[cfg(CONFIG_DRM_MIPI_DSI)]
pub mod dsi;
#[cfg(CONFIG_MICRODISPLAY_KMS)]
pub mod kms;
pub mod limits;
pub mod mode;
pub mod panel;

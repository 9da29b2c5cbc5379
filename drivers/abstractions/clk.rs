// SPDX-License-Identifier: GPL-2.0

//! Exclusive control of a clock's rate. [`kernel::clk`] has no `clk_rate_exclusive_get()`.
//!
//! C header: `include/linux/clk.h`
//!
//! # Examples
//!
//! ```
//! use abstractions::clk::ExclusiveClk;
//! use kernel::{clk::Clk, device::Device};
//!
//! fn steady_clock(dev: &Device) -> Result<ExclusiveClk> {
//!     let clk = ExclusiveClk::new(Clk::get(dev, None)?)?;
//!     dev_info!(dev, "{} MHz\n", clk.rate().as_mhz());
//!     Ok(clk)
//! }
//! ```

use crate::bindings;
use core::ops::Deref;
use kernel::{clk::Clk, error::to_result, prelude::*};

/// A [`Clk`] whose rate other consumers cannot change.
///
/// # Invariants
///
/// It holds one claim on the rate of the clock.
pub struct ExclusiveClk(Clk);

impl ExclusiveClk {
    /// Claims the rate of `clk`.
    pub fn new(clk: Clk) -> Result<Self> {
        // SAFETY: `clk` is a valid clock.
        to_result(unsafe { bindings::clk_rate_exclusive_get(clk.as_raw()) })?;
        // INVARIANT: The rate has just been claimed.
        Ok(Self(clk))
    }
}

impl Deref for ExclusiveClk {
    type Target = Clk;

    fn deref(&self) -> &Clk {
        &self.0
    }
}

impl Drop for ExclusiveClk {
    fn drop(&mut self) {
        // SAFETY: By the type invariant there is a claim to give back.
        unsafe { bindings::clk_rate_exclusive_put(self.0.as_raw()) };
    }
}

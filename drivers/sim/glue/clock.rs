// SPDX-License-Identifier: GPL-2.0

//! A clock provider that runs at any rate it is asked for.

use super::{bindings, errno, raw_device, Provider};
use kernel::{device::Device, prelude::*, sync::Arc};

/// What the oscillator feeds.
pub(crate) trait OscillatorOps: Send + Sync + 'static {
    /// The first consumer prepares the clock.
    fn start(&self) -> Result;
    fn set_rate(&self, hz: u32);
}

/// A registered oscillator.
pub(crate) struct Oscillator<T> {
    _provider: Provider<T, bindings::sim_clock>,
}

impl<T: OscillatorOps> Oscillator<T> {
    const OPS: &'static bindings::sim_clock_ops = &bindings::sim_clock_ops {
        start: Some(Self::start),
        set_rate: Some(Self::set_rate),
    };

    /// Makes the node of `dev` a clock provider, at `hz` to begin with.
    pub(crate) fn register(dev: &Device, hz: u32, ops: Arc<T>) -> Result<Self> {
        // SAFETY: The device is valid, `OPS` expects a `T`, and the pair of functions keeps the
        // contract at the top of `glue.h`.
        let provider = unsafe {
            let add = |data| bindings::sim_clock_add(raw_device(dev), hz, Self::OPS, data);
            Provider::new(ops, add, bindings::sim_clock_remove)?
        };
        Ok(Self {
            _provider: provider,
        })
    }

    /// # Safety
    ///
    /// `data` must point to a live `T`.
    unsafe extern "C" fn start(data: *const c_void) -> c_int {
        // SAFETY: By the caller's promise.
        errno(unsafe { &*data.cast::<T>() }.start())
    }

    /// # Safety
    ///
    /// `data` must point to a live `T`.
    unsafe extern "C" fn set_rate(data: *const c_void, hz: u32) {
        // SAFETY: By the caller's promise.
        unsafe { &*data.cast::<T>() }.set_rate(hz);
    }
}

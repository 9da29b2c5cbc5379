// SPDX-License-Identifier: GPL-2.0

//! Registers of 32 bits that other drivers find through syscon.

use crate::glue::{bindings, raw_device, Provider};
use kernel::{device::Device, prelude::*, sync::Arc};

/// What is behind the registers. Any context may call these, so they must not sleep.
pub(crate) trait RegisterOps: Send + Sync + 'static {
    fn read(&self, offset: u32) -> u32;
    fn write(&self, offset: u32, value: u32);
}

/// A connected regmap. Once this is dropped, reads fail with `EBUSY` and writes are lost.
pub(crate) struct Syscon<T> {
    _provider: Provider<T, bindings::sim_syscon>,
}

impl<T: RegisterOps> Syscon<T> {
    const OPS: &'static bindings::sim_syscon_ops = &bindings::sim_syscon_ops {
        read: Some(Self::read),
        write: Some(Self::write),
    };

    /// Offers the registers for the node of `dev`.
    pub(crate) fn register(dev: &Device, ops: T) -> Result<Self> {
        let ops = Arc::new(ops, GFP_KERNEL)?;
        // SAFETY: The device is valid, `OPS` expects a `T`, and the pair of functions keeps the
        // contract at the top of `glue/glue.h`.
        let provider = unsafe {
            let add = |data| bindings::sim_syscon_add(raw_device(dev), Self::OPS, data);
            Provider::new(ops, add, bindings::sim_syscon_remove)?
        };
        Ok(Self {
            _provider: provider,
        })
    }

    /// # Safety
    ///
    /// `data` must point to a live `T`.
    unsafe extern "C" fn read(data: *const c_void, offset: u32) -> u32 {
        // SAFETY: By the caller's promise.
        unsafe { &*data.cast::<T>() }.read(offset)
    }

    /// # Safety
    ///
    /// `data` must point to a live `T`.
    unsafe extern "C" fn write(data: *const c_void, offset: u32, value: u32) {
        // SAFETY: By the caller's promise.
        unsafe { &*data.cast::<T>() }.write(offset, value);
    }
}

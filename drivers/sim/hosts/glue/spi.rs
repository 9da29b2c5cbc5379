// SPDX-License-Identifier: GPL-2.0

//! An SPI controller.

use crate::glue::{bindings, errno, raw_device, Provider};
use core::slice;
use kernel::{device::Device, prelude::*, sync::Arc};

/// What is on the bus. Both methods may sleep.
pub(crate) trait ControllerOps: Send + Sync + 'static {
    fn select(&self, chip_select: u32, selected: bool);
    /// `miso` is as long as `mosi`, and starts as zeros.
    fn transfer(&self, settings: &Settings, mosi: &[u8], miso: &mut [u8]) -> Result;
}

pub(crate) type Settings = bindings::sim_spi_settings;

/// A registered controller.
pub(crate) struct Controller<T> {
    _provider: Provider<T, bindings::sim_spi>,
}

impl<T: ControllerOps> Controller<T> {
    const OPS: &'static bindings::sim_spi_ops = &bindings::sim_spi_ops {
        select: Some(Self::select),
        transfer: Some(Self::transfer),
    };

    /// Registers the controller, and a device for each child of the node of `dev`.
    pub(crate) fn register(dev: &Device, max_transfer: usize, ops: T) -> Result<Self> {
        let ops = Arc::new(ops, GFP_KERNEL)?;
        // SAFETY: The device is valid, `OPS` expects a `T`, and the pair of functions keeps the
        // contract at the top of `glue/glue.h`.
        let provider = unsafe {
            let add = |data| bindings::sim_spi_add(raw_device(dev), max_transfer, Self::OPS, data);
            Provider::new(ops, add, bindings::sim_spi_remove)?
        };
        Ok(Self {
            _provider: provider,
        })
    }

    /// # Safety
    ///
    /// `data` must point to a live `T`.
    unsafe extern "C" fn select(data: *const c_void, chip_select: u32, selected: bool) {
        // SAFETY: By the caller's promise.
        unsafe { &*data.cast::<T>() }.select(chip_select, selected);
    }

    /// # Safety
    ///
    /// `data` must point to a live `T`, and `settings` be readable. `mosi` and `miso` must each
    /// point to `length` initialised bytes, and nothing else may use `miso`.
    unsafe extern "C" fn transfer(
        data: *const c_void,
        settings: *const Settings,
        mosi: *const u8,
        miso: *mut u8,
        length: usize,
    ) -> c_int {
        // SAFETY: By the caller's promise.
        let (ops, settings, mosi, miso) = unsafe {
            (
                &*data.cast::<T>(),
                &*settings,
                slice::from_raw_parts(mosi, length),
                slice::from_raw_parts_mut(miso, length),
            )
        };
        errno(ops.transfer(settings, mosi, miso))
    }
}

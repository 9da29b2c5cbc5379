// SPDX-License-Identifier: GPL-2.0

//! An SPI controller.

use crate::glue::{errno, raw_device, Provider};
use core::slice;
use kernel::{device::Device, prelude::*, sync::Arc};

/// What is on the bus. Both methods may sleep.
pub(crate) trait ControllerOps: Send + Sync + 'static {
    fn select(&self, chip_select: u32, selected: bool);
    /// `miso` is as long as `mosi`, and starts as zeros.
    fn transfer(&self, settings: Settings, mosi: &[u8], miso: &mut [u8]) -> Result;
}

/// `struct sim_spi_settings`.
#[repr(C)]
#[derive(Clone, Copy)]
pub(crate) struct Settings {
    pub(crate) chip_select: u32,
    pub(crate) speed_hz: u32,
    pub(crate) mode: u8,
}

/// `struct sim_spi_ops`.
#[repr(C)]
struct RawOps {
    select: unsafe extern "C" fn(*const c_void, u32, bool),
    transfer: unsafe extern "C" fn(*const c_void, &Settings, *const u8, *mut u8, usize) -> c_int,
}

extern "C" {
    fn sim_spi_add(
        dev: *mut c_void,
        max_transfer: usize,
        ops: &'static RawOps,
        data: *const c_void,
    ) -> *mut c_void;
    fn sim_spi_remove(spi: *mut c_void);
}

/// A registered controller.
pub(crate) struct Controller<T> {
    _provider: Provider<T>,
}

impl<T: ControllerOps> Controller<T> {
    const OPS: &'static RawOps = &RawOps {
        select: Self::select,
        transfer: Self::transfer,
    };

    /// Registers the controller, and a device for each child of the node of `dev`.
    pub(crate) fn register(dev: &Device, max_transfer: usize, ops: T) -> Result<Self> {
        let ops = Arc::new(ops, GFP_KERNEL)?;
        // SAFETY: The device is valid, `OPS` expects a `T`, and the pair of functions keeps the
        // contract at the top of `glue/glue.h`.
        let provider = unsafe {
            let add = |data| sim_spi_add(raw_device(dev).cast(), max_transfer, Self::OPS, data);
            Provider::new(ops, add, sim_spi_remove)?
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
    /// `data` must point to a live `T`. `mosi` and `miso` must each point to `length` initialised
    /// bytes, and nothing else may use `miso`.
    unsafe extern "C" fn transfer(
        data: *const c_void,
        settings: &Settings,
        mosi: *const u8,
        miso: *mut u8,
        length: usize,
    ) -> c_int {
        // SAFETY: By the caller's promise.
        let (ops, mosi, miso) = unsafe {
            (
                &*data.cast::<T>(),
                slice::from_raw_parts(mosi, length),
                slice::from_raw_parts_mut(miso, length),
            )
        };
        errno(ops.transfer(*settings, mosi, miso))
    }
}

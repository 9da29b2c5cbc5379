// SPDX-License-Identifier: GPL-2.0

//! A device for DRM objects that must not end with a driver's binding.
//!
//! Panels and bridges can be allocated only as the managed resources of some device.
//!
//! C header: `include/linux/platform_device.h`

use crate::{bindings, device};
use core::ptr::NonNull;
use kernel::{
    device::{Bound, Device},
    error::to_result,
    prelude::*,
};

/// A device that is never registered, so nothing can unbind it. Dropping it releases its resources.
///
/// It is a platform device because the kernel then has the code to free it.
///
/// # Invariants
///
/// The pointer owns a reference to a device from `platform_device_alloc()`.
pub(super) struct StandIn(NonNull<kernel::bindings::platform_device>);

// SAFETY: Any thread may put a device.
unsafe impl Send for StandIn {}

// SAFETY: A shared reference gives only the device's address.
unsafe impl Sync for StandIn {}

impl StandIn {
    pub(super) fn new(name: &CStr) -> Result<Self> {
        let name = name.as_char_ptr();
        // SAFETY: The name is a C string, and is copied.
        let raw = unsafe { bindings::platform_device_alloc(name, bindings::PLATFORM_DEVID_NONE) };
        // INVARIANT: The allocation handed over its one reference.
        let this = Self(NonNull::new(raw).ok_or(ENOMEM)?);
        // SAFETY: Nobody else knows of the new device, and `%s` takes a C string.
        to_result(unsafe { bindings::dev_set_name(this.as_raw(), c"%s".as_char_ptr(), name) })?;
        Ok(this)
    }

    /// Makes one with the name and the devicetree node of `dev`.
    pub(super) fn for_device(dev: &Device<Bound>) -> Result<Self> {
        let this = Self::new(dev.name())?;
        // SAFETY: Nobody else knows of the new device. `dev` is bound, so it is registered and
        // holds its node, if it has one. The stand-in takes a reference of its own.
        unsafe {
            bindings::platform_device_set_of_node(this.0.as_ptr(), (*device::as_raw(dev)).of_node)
        };
        Ok(this)
    }

    /// Whether this has the devicetree node of `dev`.
    pub(super) fn stands_for(&self, dev: &Device<Bound>) -> bool {
        // SAFETY: Both devices are valid, and their nodes are fixed.
        let (ours, theirs) = unsafe { ((*self.as_raw()).of_node, (*device::as_raw(dev)).of_node) };
        !ours.is_null() && ours == theirs
    }

    /// The device, valid for as long as `self` is.
    pub(super) fn as_raw(&self) -> *mut bindings::device {
        // SAFETY: By the invariant the platform device is valid.
        unsafe { &raw mut (*self.0.as_ptr()).dev }
    }
}

impl Drop for StandIn {
    fn drop(&mut self) {
        // SAFETY: By the invariant this reference is ours to put.
        unsafe { bindings::platform_device_put(self.0.as_ptr()) }
    }
}

// SPDX-License-Identifier: GPL-2.0

//! What every driver needs from its `struct device`: probe errors and managed resources.
//!
//! [`kernel::device`] has no `dev_err_probe()`, and the users of a [`devres::Devres`] cannot sleep.
//!
//! C header: `include/linux/device.h`
//!
//! # Examples
//!
//! ```
//! use abstractions::device::{probe_error, Managed};
//! use kernel::{clk::Clk, device::{Bound, Device}, new_mutex};
//!
//! fn get_clock(dev: &Device<Bound>) -> Result<Managed<Clk>> {
//!     let clk = Clk::get(dev, None).map_err(|error| probe_error(dev, error, fmt!("no clock")))?;
//!     Managed::new(dev, new_mutex!(Some(clk)))
//! }
//!
//! fn start(clock: &Managed<Clk>) -> Result {
//!     clock.with(|clk| clk.prepare_enable())
//! }
//! ```

use crate::bindings;
use core::ptr;
use kernel::{
    device::{Bound, Device, DeviceContext},
    devres, fmt,
    prelude::*,
    sync::{Arc, Mutex},
};

/// Returns the `struct device` behind `dev`, valid for as long as `dev` is.
pub(crate) fn as_raw<Ctx: DeviceContext>(dev: &Device<Ctx>) -> *mut bindings::device {
    // CAST: `Device` is a transparent wrapper of an `Opaque<bindings::device>`.
    ptr::from_ref(dev).cast_mut().cast()
}

/// Reports why probe fails, and returns `error`.
///
/// A deferral is not logged: its reason appears in `devices_deferred` in debugfs. `message` takes
/// no newline.
pub fn probe_error(dev: &Device, error: Error, message: fmt::Arguments<'_>) -> Error {
    // SAFETY: `dev` is valid, and `%pA` takes a pointer to `fmt::Arguments`, which it uses only
    // during the call.
    unsafe {
        bindings::dev_err_probe(
            as_raw(dev),
            error.to_errno(),
            c"%pA\n".as_char_ptr(),
            ptr::from_ref(&message).cast::<c_void>(),
        )
    };
    error
}

/// A resource that is released when its device is unbound, however long its handles live.
///
/// Resources are released after the driver's `unbind`, in the reverse order of their creation.
pub struct Managed<T>(Arc<Mutex<Option<T>>>);

/// Releases the resource when devres drops it.
struct Release<T: Unpin>(Managed<T>);

impl<T: Unpin> Drop for Release<T> {
    fn drop(&mut self) {
        let resource = self.0 .0.lock().take();
        drop(resource);
    }
}

impl<T: Send + Unpin + 'static> Managed<T> {
    /// Hands a resource over to `dev`.
    ///
    /// Pass `new_mutex!(Some(resource))`, so that each kind of resource has its own lock class:
    /// one may be built on another, as a DSI link is on an SPI device.
    pub fn new(dev: &Device<Bound>, resource: impl PinInit<Mutex<Option<T>>>) -> Result<Self> {
        let this = Self(Arc::pin_init(resource, GFP_KERNEL)?);
        devres::register(dev, Release(this.clone()), GFP_KERNEL)?;
        Ok(this)
    }

    /// Runs `f` on the resource, which unbind waits for. Fails with [`ENODEV`] after unbind.
    pub fn with<R>(&self, f: impl FnOnce(&mut T) -> Result<R>) -> Result<R> {
        f((*self.0.lock()).as_mut().ok_or(ENODEV)?)
    }
}

impl<T> Clone for Managed<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

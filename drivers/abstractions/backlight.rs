// SPDX-License-Identifier: GPL-2.0

//! Backlights: the one that lights a panel, and the one that a self-lit panel pretends to have.
//! The `kernel` crate has neither.
//!
//! C header: `include/linux/backlight.h`
//!
//! # Examples
//!
//! ```
//! use abstractions::backlight::Backlight;
//! use kernel::device::{Bound, Device};
//!
//! fn light(dev: &Device<Bound>) -> Result {
//!     Backlight::get(dev)?.ok_or(ENODEV)?.set(true)
//! }
//! ```

use crate::{
    bindings,
    device::{self, probe_error, Managed},
};
use core::marker::PhantomData;
use kernel::{
    device::{Bound, Device},
    devres,
    error::{from_err_ptr, from_result, to_result},
    new_mutex,
    prelude::*,
    str::CString,
    sync::{aref::ARef, Arc},
};

/// # Invariants
///
/// `raw` is a backlight device, and `_reference` keeps it allocated.
struct Handle {
    raw: *mut bindings::backlight_device,
    _reference: ARef<Device>,
}

// SAFETY: The backlight core may be called from any task.
unsafe impl Send for Handle {}

impl Handle {
    /// # Safety
    ///
    /// `raw` must be a live backlight device.
    unsafe fn new(raw: *mut bindings::backlight_device) -> Self {
        // SAFETY: Guaranteed by the caller.
        let _reference = unsafe { Device::get_device(&raw mut (*raw).dev) };
        // INVARIANT: The backlight is freed by the release of the device embedded in it.
        Self { raw, _reference }
    }
}

/// The backlight that a device's `backlight` property refers to.
pub struct Backlight(Managed<Handle>);

impl Backlight {
    /// Gets the backlight of `dev`, if it has one, until `dev` is unbound.
    pub fn get(dev: &Device<Bound>) -> Result<Option<Self>> {
        // SAFETY: `dev` is bound.
        let raw = from_err_ptr(unsafe { bindings::devm_of_find_backlight(device::as_raw(dev)) })?;
        if raw.is_null() {
            return Ok(None);
        }
        // SAFETY: Devres holds a reference to `raw`.
        let handle = unsafe { Handle::new(raw) };
        Ok(Some(Self(Managed::new(dev, new_mutex!(Some(handle)))?)))
    }

    /// Switches the light on, at the brightness the user chose, or off.
    pub fn set(&self, on: bool) -> Result {
        let switch = if on {
            bindings::backlight_enable
        } else {
            bindings::backlight_disable
        };
        self.0.with(|handle| {
            // SAFETY: `raw` is allocated, and the core checks that it still has a driver.
            to_result(unsafe { switch(handle.raw) })
        })
    }
}

/// A display whose brightness user space sets through the backlight class.
pub trait Dimmable: Send + Sync + 'static {
    /// The brightest level. The dimmest is 0.
    const MAX_LEVEL: u8;

    /// Returns the level in force.
    fn level(&self) -> u8;

    /// Sets the level, and whether to give no light at all. After an error nothing has changed.
    fn set_level(&self, level: u8, blank: bool) -> Result;
}

/// Offers `display` as the backlight device `<prefix>-<name of dev>` until `dev` is unbound.
pub fn register<T: Dimmable>(dev: &Device<Bound>, prefix: &str, display: Arc<T>) -> Result {
    let name = CString::try_from_fmt(fmt!("{prefix}-{}", dev.name()))?;
    let properties = bindings::backlight_properties {
        brightness: display.level().into(),
        max_brightness: T::MAX_LEVEL.into(),
        type_: bindings::backlight_type_BACKLIGHT_RAW,
        ..Default::default()
    };
    // SAFETY: `dev` is bound, the operations are static, and the core copies the name and the
    // properties. The data is a `T`, which `Registration` keeps for as long as callbacks can run.
    let raw = from_err_ptr(unsafe {
        bindings::backlight_device_register(
            name.as_char_ptr(),
            device::as_raw(dev),
            Arc::as_ptr(&display).cast_mut().cast(),
            Operations::<T>::TABLE,
            &properties,
        )
    })
    .map_err(|error| probe_error(dev, error, fmt!("cannot register the backlight")))?;
    // INVARIANT: `raw` has just been registered, with `display` as its data.
    let registration = Registration {
        // SAFETY: As above.
        handle: unsafe { Handle::new(raw) },
        _display: display,
    };
    devres::register(dev, registration, GFP_KERNEL)
}

/// # Invariants
///
/// `handle` is registered, and its data is `_display`.
struct Registration<T> {
    handle: Handle,
    _display: Arc<T>,
}

impl<T> Drop for Registration<T> {
    fn drop(&mut self) {
        // SAFETY: The device is registered, and stays allocated afterwards. Unregistering waits for
        // callbacks from sysfs. Those from other drivers hold only `update_lock`, so we take that
        // once too, by an update that finds no operations left.
        unsafe {
            bindings::backlight_device_unregister(self.handle.raw);
            bindings::backlight_update_status(self.handle.raw);
        }
    }
}

struct Operations<T>(PhantomData<T>);

impl<T: Dimmable> Operations<T> {
    const TABLE: &'static bindings::backlight_ops = &bindings::backlight_ops {
        options: 0,
        update_status: Some(Self::update_status),
        get_brightness: None,
        controls_device: Some(controls_no_framebuffer),
    };

    /// # Safety
    ///
    /// `raw` must belong to a `Registration<T>`, and the caller must hold its `update_lock`.
    unsafe extern "C" fn update_status(raw: *mut bindings::backlight_device) -> c_int {
        // SAFETY: Guaranteed by the caller and by the invariant of `Registration`.
        let (display, level, blank) = unsafe {
            (
                &*bindings::dev_get_drvdata(&raw const (*raw).dev).cast::<T>(),
                (*raw).props.brightness,
                bindings::backlight_is_blank(raw),
            )
        };
        from_result(|| {
            display
                .set_level(u8::try_from(level)?, blank)
                // The core would go on showing the level that was refused.
                // SAFETY: `raw` is valid, and drivers own `props` during an update.
                .inspect_err(|_| unsafe { (*raw).props.brightness = display.level().into() })?;
            Ok(0)
        })
    }
}

/// Without this, blanking any framebuffer console would blank the display until it is unblanked,
/// even under a DRM client.
extern "C" fn controls_no_framebuffer(
    _backlight: *mut bindings::backlight_device,
    _display: *mut bindings::device,
) -> bool {
    false
}

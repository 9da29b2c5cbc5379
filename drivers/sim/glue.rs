// SPDX-License-Identifier: GPL-2.0

//! Safe wrappers around the C providers of a chip's pins, clock and files.
//!
//! A provider's C half, declared in `glue/glue.h`, calls back through a table of functions with
//! a pointer to its Rust half. Its `remove` function returns only when no callback can run.

pub(crate) mod bindings;
pub(crate) mod clock;
pub(crate) mod debugfs;
pub(crate) mod node;
pub(crate) mod pins;
pub(crate) mod shutdown;
pub(crate) mod time;

use core::ptr::NonNull;
use kernel::{device::Device, error::from_err_ptr, prelude::*, sync::Arc};

pub(crate) fn raw_device(dev: &Device) -> *mut bindings::device {
    core::ptr::from_ref(dev).cast_mut().cast()
}

pub(crate) fn errno(result: Result) -> c_int {
    result.map_or_else(Error::to_errno, |()| 0)
}

/// A registered C provider of type `C`, and the `T` that it calls.
///
/// # Invariants
///
/// `raw` is a live provider that `remove` ends, and whose callbacks are given the `T` in `_data`.
pub(crate) struct Provider<T, C> {
    raw: NonNull<C>,
    remove: unsafe extern "C" fn(*mut C),
    _data: Arc<T>,
}

impl<T: Send + Sync, C> Provider<T, C> {
    /// # Safety
    ///
    /// `add` must return an error pointer, or a provider that any thread may pass to `remove`.
    /// The pointer that `add` is given must not be used after either an error or `remove`.
    pub(crate) unsafe fn new(
        data: Arc<T>,
        add: impl FnOnce(*const c_void) -> *mut C,
        remove: unsafe extern "C" fn(*mut C),
    ) -> Result<Self> {
        let raw = from_err_ptr(add(Arc::as_ptr(&data).cast()))?;
        // INVARIANT: By the caller's promise.
        Ok(Self {
            raw: NonNull::new(raw).ok_or(ENOMEM)?,
            remove,
            _data: data,
        })
    }

    pub(crate) fn as_raw(&self) -> *mut C {
        self.raw.as_ptr()
    }
}

impl<T, C> Drop for Provider<T, C> {
    fn drop(&mut self) {
        // SAFETY: By the invariant the provider is live. `_data` is dropped after this returns.
        unsafe { (self.remove)(self.raw.as_ptr()) };
    }
}

// SAFETY: Any thread may remove a provider, and `Arc<T>` is `Send` for such a `T`.
unsafe impl<T: Send + Sync, C> Send for Provider<T, C> {}

// SAFETY: A provider's C functions synchronise themselves, and `Arc<T>` is `Sync` for such a `T`.
unsafe impl<T: Send + Sync, C> Sync for Provider<T, C> {}

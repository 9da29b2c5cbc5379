// SPDX-License-Identifier: GPL-2.0

//! Text attributes in a device's sysfs folder. The `kernel` crate has none.
//!
//! C header: `include/linux/device.h`
//!
//! # Examples
//!
//! ```
//! use abstractions::sysfs::{self, Attribute};
//! use kernel::{device::{Bound, Device}, sync::{Arc, Mutex}};
//!
//! static FILES: [Attribute<Mutex<u8>>; 1] = [Attribute::read_write(
//!     c"gain",
//!     |gain, out| Ok(write!(out, "{}", *gain.lock())?),
//!     |gain, text| text.parse().map(|new| *gain.lock() = new).map_err(|_| EINVAL),
//! )];
//!
//! fn probe(dev: &Device<Bound>, gain: Arc<Mutex<u8>>) -> Result {
//!     sysfs::register(dev, &FILES, gain)
//! }
//! ```

use crate::{
    bindings,
    device::{self, probe_error},
};
use core::{fmt::Write, slice};
use kernel::{
    container_of,
    device::{Bound, Device},
    devres,
    error::{from_result, to_result},
    page::PAGE_SIZE,
    prelude::*,
    str::Formatter,
    sync::{aref::ARef, Arc},
    types::Opaque,
};

/// Prints an attribute's value. The final newline is added for it.
pub type Show<T> = fn(&T, &mut dyn Write) -> Result;

/// Takes an attribute's new value, which has no white space around it.
pub type Store<T> = fn(&T, &str) -> Result;

/// One file, backed by a `T`.
pub struct Attribute<T> {
    pub(crate) name: &'static CStr,
    pub(crate) show: Show<T>,
    store: Option<Store<T>>,
}

impl<T> Attribute<T> {
    /// A file that everyone may read.
    pub const fn read_only(name: &'static CStr, show: Show<T>) -> Self {
        let store = None;
        Self { name, show, store }
    }

    /// A file that everyone may read and root may write.
    pub const fn read_write(name: &'static CStr, show: Show<T>, store: Store<T>) -> Self {
        let store = Some(store);
        Self { name, show, store }
    }
}

/// Adds `attributes` to the folder of `dev` until it is unbound.
pub fn register<T: Send + Sync + 'static>(
    dev: &Device<Bound>,
    attributes: &'static [Attribute<T>],
    data: Arc<T>,
) -> Result {
    attributes.iter().try_for_each(|attribute| {
        Registration::new(dev, attribute, data.clone())
            .and_then(|registration| devres::register(dev, registration, GFP_KERNEL))
            .map_err(|error| probe_error(dev, error, fmt!("cannot add {}", attribute.name)))
    })
}

struct File<T: 'static> {
    raw: Opaque<bindings::device_attribute>,
    attribute: &'static Attribute<T>,
    data: Arc<T>,
}

impl<T> File<T> {
    /// # Safety
    ///
    /// `raw` must be the field of a `File<T>` that lives for `'a`.
    unsafe fn from_raw<'a>(raw: *mut bindings::device_attribute) -> &'a Self {
        // SAFETY: Guaranteed by the caller.
        unsafe { &*container_of!(Opaque::cast_from(raw), Self, raw) }
    }

    /// # Safety
    ///
    /// `raw` must belong to a registered `File<T>`, and `page` must be a zeroed page of our own.
    unsafe extern "C" fn show(
        _dev: *mut bindings::device,
        raw: *mut bindings::device_attribute,
        page: *mut c_char,
    ) -> isize {
        // SAFETY: Removing the file waits for this call.
        let file = unsafe { Self::from_raw(raw) };
        // SAFETY: Guaranteed by the caller. sysfs keeps the last byte for itself.
        let mut out = Formatter::new(unsafe { slice::from_raw_parts_mut(page, PAGE_SIZE - 1) });
        from_result(|| {
            (file.attribute.show)(&file.data, &mut out)?;
            out.write_char('\n')?;
            Ok(isize::try_from(out.bytes_written())?)
        })
    }

    /// # Safety
    ///
    /// `raw` must belong to a registered `File<T>`, and `bytes` must hold `count` bytes.
    unsafe extern "C" fn store(
        _dev: *mut bindings::device,
        raw: *mut bindings::device_attribute,
        bytes: *const c_char,
        count: usize,
    ) -> isize {
        // SAFETY: Removing the file waits for this call.
        let file = unsafe { Self::from_raw(raw) };
        // SAFETY: Guaranteed by the caller; the buffer is the kernel's own copy.
        let bytes = unsafe { slice::from_raw_parts(bytes, count) };
        from_result(|| {
            let store = file.attribute.store.ok_or(EACCES)?;
            store(&file.data, core::str::from_utf8(bytes.trim_ascii())?)?;
            Ok(isize::try_from(count)?)
        })
    }
}

/// # Invariants
///
/// `file` is in the sysfs folder of `dev`.
struct Registration<T: 'static> {
    dev: ARef<Device>,
    file: Pin<KBox<File<T>>>,
}

// SAFETY: Any task may remove the file, and the `Arc<T>` in it is `Send`.
unsafe impl<T: Send + Sync> Send for Registration<T> {}

impl<T: Send + Sync> Registration<T> {
    fn new(dev: &Device<Bound>, attribute: &'static Attribute<T>, data: Arc<T>) -> Result<Self> {
        let mut raw = bindings::device_attribute::default();
        raw.attr.name = attribute.name.as_char_ptr();
        raw.attr.mode = attribute.store.map_or(0o444, |_| 0o644);
        #[cfg(CONFIG_DEBUG_LOCK_ALLOC)]
        {
            raw.attr.key = kernel::static_lock_class!().as_ptr();
        }
        raw.__bindgen_anon_1.show = Some(File::<T>::show);
        if attribute.store.is_some() {
            raw.__bindgen_anon_2.store = Some(File::<T>::store);
        }
        let file = File {
            raw: Opaque::new(raw),
            attribute,
            data,
        };
        let file = KBox::pin(file, GFP_KERNEL)?;
        // SAFETY: `dev` is valid. `file` is pinned, and `drop` removes it before it is freed.
        to_result(unsafe { bindings::device_create_file(device::as_raw(dev), file.raw.get()) })?;
        // INVARIANT: The file has just been created.
        Ok(Self {
            dev: dev.into(),
            file,
        })
    }
}

impl<T> Drop for Registration<T> {
    fn drop(&mut self) {
        // SAFETY: By the type invariant the file is there to remove.
        unsafe { bindings::device_remove_file(device::as_raw(&self.dev), self.file.raw.get()) };
    }
}

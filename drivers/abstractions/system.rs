// SPDX-License-Identifier: GPL-2.0

//! Notice of system sleep and shutdown, given while every device still works.
//!
//! A driver's own `suspend` and `shutdown` run in an order that knows nothing of video links: by
//! then a panel's pixel clock may have stopped. The `kernel` crate has no notifiers.
//!
//! C headers: `include/linux/suspend.h`, `include/linux/reboot.h`
//!
//! # Examples
//!
//! ```
//! use abstractions::system::{self, Observer, Stop};
//! use kernel::{device::{Bound, Device}, sync::Arc};
//!
//! struct Announcer;
//!
//! impl Observer for Announcer {
//!     fn stopping(&self, _stop: Stop) {
//!         pr_info!("good night\n");
//!     }
//!
//!     fn resumed(&self) {
//!         pr_info!("good morning\n");
//!     }
//! }
//!
//! fn probe(dev: &Device<Bound>) -> Result {
//!     system::observe(dev, Arc::new(Announcer, GFP_KERNEL)?)
//! }
//! ```

use crate::bindings;
use kernel::{
    container_of,
    device::{Bound, Device},
    devres,
    error::to_result,
    prelude::*,
    sync::Arc,
    types::Opaque,
};

/// How the system stops.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stop {
    /// It suspends or hibernates.
    Sleep,
    /// It reboots or powers off.
    Halt,
}

/// Something that must be put to rest before the system stops.
pub trait Observer: Send + Sync + 'static {
    /// The system is about to stop. No device has been stopped yet.
    fn stopping(&self, stop: Stop);

    /// The system has woken, or failed to sleep. Every device works again.
    fn resumed(&self);
}

/// Keeps `observer` informed until `dev` is unbound.
pub fn observe(dev: &Device<Bound>, observer: Arc<dyn Observer>) -> Result {
    for chain in [&SLEEP, &REBOOT] {
        let block = bindings::notifier_block {
            notifier_call: Some(chain.notify),
            ..Default::default()
        };
        let entry = Entry {
            block: Opaque::new(block),
            observer: observer.clone(),
        };
        let entry = KBox::pin(entry, GFP_KERNEL)?;
        // SAFETY: The block is in a pinned `Entry`, as `notify` requires, and `Registration` takes
        // it off the chain before it is freed.
        to_result(unsafe { (chain.register)(entry.block.get()) })?;
        // INVARIANT: `entry` has just been put on `chain`.
        devres::register(dev, Registration { chain, entry }, GFP_KERNEL)?;
    }
    Ok(())
}

struct Chain {
    register: unsafe extern "C" fn(*mut bindings::notifier_block) -> c_int,
    unregister: unsafe extern "C" fn(*mut bindings::notifier_block) -> c_int,
    notify: unsafe extern "C" fn(*mut bindings::notifier_block, c_ulong, *mut c_void) -> c_int,
}

static SLEEP: Chain = Chain {
    register: bindings::register_pm_notifier,
    unregister: bindings::unregister_pm_notifier,
    notify: notify_sleep,
};

static REBOOT: Chain = Chain {
    register: bindings::register_reboot_notifier,
    unregister: bindings::unregister_reboot_notifier,
    notify: notify_reboot,
};

struct Entry {
    block: Opaque<bindings::notifier_block>,
    observer: Arc<dyn Observer>,
}

/// # Invariants
///
/// `entry` is on `chain`.
struct Registration {
    chain: &'static Chain,
    entry: Pin<KBox<Entry>>,
}

// SAFETY: Any task may unregister the block, and the observer is `Send`.
unsafe impl Send for Registration {}

impl Drop for Registration {
    fn drop(&mut self) {
        // SAFETY: By the type invariant. Both chains block, so this waits for a call under way.
        unsafe { (self.chain.unregister)(self.entry.block.get()) };
    }
}

/// # Safety
///
/// `block` must be the field of an [`Entry`] that lives for `'a`.
unsafe fn observer<'a>(block: *mut bindings::notifier_block) -> &'a dyn Observer {
    // SAFETY: Guaranteed by the caller.
    &*unsafe { &*container_of!(Opaque::cast_from(block), Entry, block) }.observer
}

/// # Safety
///
/// `block` must be the field of a live [`Entry`].
unsafe extern "C" fn notify_sleep(
    block: *mut bindings::notifier_block,
    event: c_ulong,
    _data: *mut c_void,
) -> c_int {
    // SAFETY: Guaranteed by the caller.
    let observer = unsafe { observer(block) };
    match u32::try_from(event) {
        Ok(
            bindings::PM_SUSPEND_PREPARE
            | bindings::PM_HIBERNATION_PREPARE
            | bindings::PM_RESTORE_PREPARE,
        ) => observer.stopping(Stop::Sleep),
        Ok(
            bindings::PM_POST_SUSPEND | bindings::PM_POST_HIBERNATION | bindings::PM_POST_RESTORE,
        ) => observer.resumed(),
        _ => {}
    }
    bindings::NOTIFY_DONE as c_int
}

/// # Safety
///
/// `block` must be the field of a live [`Entry`].
unsafe extern "C" fn notify_reboot(
    block: *mut bindings::notifier_block,
    _event: c_ulong,
    _data: *mut c_void,
) -> c_int {
    // SAFETY: Guaranteed by the caller.
    unsafe { observer(block) }.stopping(Stop::Halt);
    bindings::NOTIFY_DONE as c_int
}

// SPDX-License-Identifier: GPL-2.0

//! A task that runs after a delay, and never after unbind.
//!
//! [`kernel::workqueue::DelayedWork`] cannot be cancelled, so it could outlive its module.
//!
//! C header: `include/linux/workqueue.h`
//!
//! # Examples
//!
//! ```
//! use abstractions::alarm::Alarm;
//! use kernel::{device::{Bound, Device}, time::Delta};
//!
//! fn remind(dev: &Device<Bound>) -> Result {
//!     let alarm = Alarm::new()?;
//!     alarm.attach(dev, || pr_info!("a second has passed\n"))?;
//!     alarm.set(Delta::from_secs(1));
//!     Ok(())
//! }
//! ```

use crate::bindings;
use core::ptr;
use kernel::{
    container_of,
    device::{Bound, Device},
    devres, new_mutex,
    prelude::*,
    sync::{Arc, Mutex},
    time::{msecs_to_jiffies, Delta},
    types::Opaque,
    workqueue,
};

/// Runs a task, which may sleep, some time after it is set.
#[derive(Clone)]
pub struct Alarm(Arc<Inner>);

/// # Invariants
///
/// `work` is initialised, with [`ring`] as its function.
#[pin_data(PinnedDrop)]
struct Inner {
    #[pin]
    work: Opaque<bindings::delayed_work>,
    #[pin]
    task: Mutex<Option<KBox<dyn Fn() + Send>>>,
}

// SAFETY: The workqueue core does its own locking, and the task is `Send` and behind a mutex.
unsafe impl Send for Inner {}
// SAFETY: As above.
unsafe impl Sync for Inner {}

impl Alarm {
    /// Makes an alarm with no task, so that the task can own whatever owns the alarm.
    pub fn new() -> Result<Self> {
        // INVARIANT: `work` is initialised here.
        let inner = pin_init!(Inner {
            // SAFETY: `work` is pinned memory for a `struct delayed_work`.
            work <- Opaque::ffi_init(|work| unsafe { bindings::init_delayed_work(work, Some(ring)) }),
            task <- new_mutex!(None),
        });
        Ok(Self(Arc::pin_init(inner, GFP_KERNEL)?))
    }

    /// Gives the alarm its task until `dev` is unbound.
    pub fn attach(&self, dev: &Device<Bound>, task: impl Fn() + Send + 'static) -> Result {
        // rustc 1.85 gives a plain function the wrong CFI type in the vtable of a `dyn Fn`.
        #[allow(clippy::redundant_closure)]
        let task = KBox::new(move || task(), GFP_KERNEL)?;
        devres::register(dev, Detach(self.clone()), GFP_KERNEL)?;
        *self.0.task.lock() = Some(task);
        Ok(())
    }

    /// Runs the task once, after about `delay`, in place of any run that is pending.
    pub fn set(&self, delay: Delta) {
        let milliseconds = delay.as_millis().max(0).try_into().unwrap_or(u32::MAX);
        // SAFETY: `Queue` is a transparent wrapper of a workqueue. The work is initialised, and is
        // cancelled before it is freed.
        unsafe {
            bindings::mod_delayed_work(
                ptr::from_ref(workqueue::system_freezable())
                    .cast_mut()
                    .cast(),
                self.0.work.get(),
                msecs_to_jiffies(milliseconds),
            )
        };
    }
}

/// Takes the task away, once it has finished. Until then this keeps the task from dropping the
/// last reference to its own alarm.
struct Detach(Alarm);

impl Drop for Detach {
    fn drop(&mut self) {
        let task = self.0 .0.task.lock().take();
        drop(task);
    }
}

#[pinned_drop]
impl PinnedDrop for Inner {
    fn drop(self: Pin<&mut Self>) {
        // SAFETY: The work is initialised by the type invariant.
        unsafe { bindings::cancel_delayed_work_sync(self.work.get()) };
    }
}

/// # Safety
///
/// `work` must be the work of a live [`Inner`].
unsafe extern "C" fn ring(work: *mut bindings::work_struct) {
    // SAFETY: Guaranteed by the caller; dropping `Inner` waits for this function.
    let inner = unsafe {
        let delayed = container_of!(work, bindings::delayed_work, work);
        &*container_of!(Opaque::cast_from(delayed), Inner, work)
    };
    if let Some(task) = &*inner.task.lock() {
        task();
    }
}

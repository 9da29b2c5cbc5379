// SPDX-License-Identifier: GPL-2.0

//! A wait that an interrupt can end, with a deadline in nanoseconds.
//!
//! [`kernel::sync::CondVar`] counts in jiffies and needs a lock, and [`kernel::sync::Completion`]
//! has no timeout and cannot be used twice.
//!
//! C header: `include/linux/wait.h`
//!
//! # Examples
//!
//! ```
//! use abstractions::{doorbell::Doorbell, time::now};
//!
//! fn wait_for(doorbell: &Doorbell, ready: impl Fn() -> bool) {
//!     let deadline = now() + 250_000;
//!     while !ready() && now() < deadline {
//!         doorbell.wait(Some(deadline));
//!     }
//! }
//! ```

use crate::bindings;
use core::ptr;
use kernel::{
    prelude::*,
    sync::{
        atomic::{Acquire, Atomic, Release},
        Arc,
    },
    types::Opaque,
};

/// Wakes a waiting thread, from any context. A ring that comes before the wait is not lost.
#[pin_data]
pub struct Doorbell {
    rung: Atomic<i32>,
    #[pin]
    waiters: Opaque<bindings::wait_queue_head>,
}

// SAFETY: A wait queue has its own lock, and belongs to no task.
unsafe impl Send for Doorbell {}
// SAFETY: As above.
unsafe impl Sync for Doorbell {}

impl Doorbell {
    /// Makes a doorbell that has not been rung.
    pub fn new() -> Result<Arc<Self>> {
        let key = kernel::static_lock_class!();
        let doorbell = pin_init!(Self {
            rung: Atomic::new(0),
            // SAFETY: `slot` is valid and pinned; the name and the key are static.
            waiters <- Opaque::ffi_init(|slot| unsafe {
                bindings::__init_waitqueue_head(slot, c"doorbell".as_char_ptr(), key.as_ptr())
            }),
        });
        Arc::pin_init(doorbell, GFP_KERNEL)
    }

    /// Ends the current or the next wait. What was written before is visible after it.
    pub fn ring(&self) {
        self.rung.store(1, Release);
        // SAFETY: The wait queue is initialized.
        unsafe {
            bindings::__wake_up(
                self.waiters.get(),
                kernel::task::TASK_NORMAL,
                0,
                ptr::null_mut(),
            )
        };
    }

    /// Sleeps until a ring or until [`now`](crate::time::now) reaches `deadline`, or less.
    pub fn wait(&self, deadline: Option<u64>) {
        let mut expiry = deadline.map(|time| i64::try_from(time).unwrap_or(i64::MAX));
        let entry = Opaque::<bindings::wait_queue_entry>::uninit();
        // Neither a load on the system nor a hung task, however long it waits.
        let state = (bindings::TASK_UNINTERRUPTIBLE | bindings::TASK_NOLOAD) as c_int;
        // SAFETY: The wait queue is initialized, and `entry` stays in place until `finish_wait()`
        // has taken it off. A null expiry means no timeout.
        unsafe {
            bindings::init_wait(entry.get());
            bindings::prepare_to_wait(self.waiters.get(), entry.get(), state);
            if self.rung.load(Acquire) == 0 {
                bindings::schedule_hrtimeout(
                    expiry.as_mut().map_or(ptr::null_mut(), ptr::from_mut),
                    bindings::hrtimer_mode_HRTIMER_MODE_ABS,
                );
            }
            bindings::finish_wait(self.waiters.get(), entry.get());
        }
        self.rung.xchg(0, Acquire);
    }
}

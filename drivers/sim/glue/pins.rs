// SPDX-License-Identifier: GPL-2.0

//! A GPIO controller with interrupts, an alarm and a worker.

use super::{bindings, errno, raw_device, Provider};
use crate::chip::Nanos;
use kernel::{device::Device, prelude::*, sync::Arc};

/// What is behind the lines. Any context may call these, so they must not sleep.
pub(crate) trait PinOps: Send + Sync + 'static {
    /// A consumer asks for a line.
    fn request(&self) -> Result;
    fn get(&self, line: usize) -> bool;
    fn set(&self, line: usize, high: bool) -> Result;
    /// The alarm has rung.
    fn wake(&self);
    /// The worker has time for one chore. Returns whether there was one.
    fn do_chore(&self) -> bool;
    /// The line's interrupt has been requested or freed.
    fn listen(&self, line: usize, listening: bool);
}

/// A registered GPIO controller. Dropping it sleeps.
pub(crate) struct Pins<T>(Provider<T, bindings::sim_pins>);

impl<T: PinOps> Pins<T> {
    const OPS: &'static bindings::sim_pins_ops = &bindings::sim_pins_ops {
        request: Some(Self::request),
        get: Some(Self::get),
        set: Some(Self::set),
        wake: Some(Self::wake),
        do_chore: Some(Self::do_chore),
        listen: Some(Self::listen),
    };

    /// Registers `count` lines for the node of `dev`.
    pub(crate) fn register(dev: &Device, count: usize, ops: Arc<T>) -> Result<Self> {
        let count = count.try_into()?;
        // SAFETY: The device is valid, `OPS` expects a `T`, and the pair of functions keeps the
        // contract at the top of `glue.h`.
        let provider = unsafe {
            let add = |data| bindings::sim_pins_add(raw_device(dev), count, Self::OPS, data);
            Provider::new(ops, add, bindings::sim_pins_remove)
        };
        provider.map(Self)
    }

    /// Raises the interrupts that wait for these edges, or for the lines that are now `high`. The
    /// handlers run later.
    pub(crate) fn signal(&self, rising: u32, falling: u32, high: u32) {
        // SAFETY: The provider is live, and the borrow keeps it from being removed.
        unsafe { bindings::sim_pins_signal(self.0.as_raw(), rising, falling, high) };
    }

    /// Has [`PinOps::wake`] called at `time`, in place of any earlier request.
    pub(crate) fn set_alarm(&self, time: Nanos) {
        // SAFETY: The provider is live, and the borrow keeps it from being removed.
        unsafe { bindings::sim_pins_set_alarm(self.0.as_raw(), time) };
    }

    /// Has [`PinOps::do_chore`] called until there is none, by a task that a driver can preempt.
    pub(crate) fn queue_chores(&self) {
        // SAFETY: The provider is live, and the borrow keeps it from being removed.
        unsafe { bindings::sim_pins_queue_chores(self.0.as_raw()) };
    }

    /// # Safety
    ///
    /// `data` must point to a live `T`.
    unsafe extern "C" fn request(data: *const c_void) -> c_int {
        // SAFETY: By the caller's promise.
        errno(unsafe { &*data.cast::<T>() }.request())
    }

    /// # Safety
    ///
    /// `data` must point to a live `T`.
    unsafe extern "C" fn get(data: *const c_void, line: c_uint) -> bool {
        // SAFETY: By the caller's promise.
        unsafe { &*data.cast::<T>() }.get(line as usize)
    }

    /// # Safety
    ///
    /// `data` must point to a live `T`.
    unsafe extern "C" fn set(data: *const c_void, line: c_uint, high: bool) -> c_int {
        // SAFETY: By the caller's promise.
        errno(unsafe { &*data.cast::<T>() }.set(line as usize, high))
    }

    /// # Safety
    ///
    /// `data` must point to a live `T`.
    unsafe extern "C" fn wake(data: *const c_void) {
        // SAFETY: By the caller's promise.
        unsafe { &*data.cast::<T>() }.wake();
    }

    /// # Safety
    ///
    /// `data` must point to a live `T`.
    unsafe extern "C" fn do_chore(data: *const c_void) -> bool {
        // SAFETY: By the caller's promise.
        unsafe { &*data.cast::<T>() }.do_chore()
    }

    /// # Safety
    ///
    /// `data` must point to a live `T`.
    unsafe extern "C" fn listen(data: *const c_void, line: c_uint, listening: bool) {
        // SAFETY: By the caller's promise.
        unsafe { &*data.cast::<T>() }.listen(line as usize, listening);
    }
}

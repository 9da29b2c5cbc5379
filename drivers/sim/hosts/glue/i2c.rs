// SPDX-License-Identifier: GPL-2.0

//! An I2C adapter.

use crate::glue::{bindings, errno, raw_device, Provider};
use core::slice;
use kernel::{device::Device, prelude::*, sync::Arc};

/// What is on the bus.
pub(crate) trait AdapterOps: Send + Sync + 'static {
    /// Runs the messages, with repeated starts between them. May sleep.
    fn transfer(&self, messages: &mut Messages<'_>) -> Result;
}

pub(crate) enum Payload<'a> {
    Write(&'a [u8]),
    Read(&'a mut [u8]),
}

pub(crate) struct Message<'a> {
    pub(crate) address: u16,
    pub(crate) payload: Payload<'a>,
}

/// The messages of one transfer. They are lent one at a time, as they may share a buffer.
///
/// # Invariants
///
/// Each `buf` has `len` initialised bytes that nothing else touches, writable in a read.
pub(crate) struct Messages<'a>(slice::Iter<'a, bindings::i2c_msg>);

impl Messages<'_> {
    pub(crate) fn next_message(&mut self) -> Option<Message<'_>> {
        let raw = self.0.next()?;
        let read = u32::from(raw.flags) & bindings::I2C_M_RD != 0;
        let payload = match (read, usize::from(raw.len)) {
            // An empty message may have no buffer.
            (false, 0) => Payload::Write(&[]),
            (true, 0) => Payload::Read(&mut []),
            // SAFETY: By the invariant; the borrow of `self` keeps out any other message.
            (false, length) => Payload::Write(unsafe { slice::from_raw_parts(raw.buf, length) }),
            // SAFETY: As above.
            (true, length) => Payload::Read(unsafe { slice::from_raw_parts_mut(raw.buf, length) }),
        };
        Some(Message {
            address: raw.addr,
            payload,
        })
    }
}

/// A registered adapter.
pub(crate) struct Adapter<T> {
    _provider: Provider<T, bindings::sim_i2c>,
}

impl<T: AdapterOps> Adapter<T> {
    /// Registers the adapter, and a client for each child of the node of `dev`.
    pub(crate) fn register(dev: &Device, ops: T) -> Result<Self> {
        let ops = Arc::new(ops, GFP_KERNEL)?;
        // SAFETY: The device is valid, `transfer` expects a `T`, and the pair of functions keeps
        // the contract at the top of `glue/glue.h`.
        let provider = unsafe {
            let add = |data| bindings::sim_i2c_add(raw_device(dev), Some(Self::transfer), data);
            Provider::new(ops, add, bindings::sim_i2c_remove)?
        };
        Ok(Self {
            _provider: provider,
        })
    }

    /// # Safety
    ///
    /// `data` must point to a live `T`, and `messages` to `count` messages that keep the
    /// invariant of [`Messages`].
    unsafe extern "C" fn transfer(
        data: *const c_void,
        messages: *mut bindings::i2c_msg,
        count: usize,
    ) -> c_int {
        // SAFETY: By the caller's promise.
        let (ops, messages) =
            unsafe { (&*data.cast::<T>(), slice::from_raw_parts(messages, count)) };
        errno(ops.transfer(&mut Messages(messages.iter())))
    }
}

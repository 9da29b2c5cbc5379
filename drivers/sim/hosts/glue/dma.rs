// SPDX-License-Identifier: GPL-2.0

//! A dmaengine slave channel.

use crate::glue::{raw_device, Provider};
use kernel::{bindings, device::Device, prelude::*, sync::Arc};

/// What takes the channel's stream. Both methods may be called in any context.
pub(crate) trait ChannelOps: Send + Sync + 'static {
    /// A transfer is being prepared. Returns a tag that [`Channel::first`] gives back.
    fn prepare(&self) -> Result<u8>;

    /// Brings the stream up to the present, then calls `apply`, which may issue transfers or, if
    /// `terminates`, discards them all.
    fn change(&self, apply: &dyn Fn(), terminates: bool);
}

type RawChange = Option<unsafe extern "C" fn(*mut c_void)>;

/// `struct sim_dma_ops`.
#[repr(C)]
struct RawOps {
    prepare: unsafe extern "C" fn(*const c_void) -> c_int,
    change: unsafe extern "C" fn(*const c_void, RawChange, *mut c_void, bool),
}

#[allow(improper_ctypes)]
extern "C" {
    fn sim_dma_add(
        dev: *mut bindings::device,
        max_segment: u32,
        ops: &'static RawOps,
        data: *const c_void,
    ) -> *mut c_void;
    fn sim_dma_remove(dma: *mut c_void);
    fn sim_dma_first(dma: *mut c_void, length: &mut usize, tag: &mut c_int) -> bool;
    fn sim_dma_read(dma: *mut c_void, into: *mut u8, length: usize);
    fn sim_dma_finish(dma: *mut c_void, failed: bool);
}

/// A registered channel. Its methods may be called in any context, but dropping it sleeps.
pub(crate) struct Channel<T> {
    provider: Provider<T>,
}

impl<T: ChannelOps> Channel<T> {
    const OPS: &'static RawOps = &RawOps {
        prepare: Self::prepare,
        change: Self::change,
    };

    /// Registers the channel as number 0 of the node of `dev`.
    pub(crate) fn register(dev: &Device, max_segment: u32, ops: T) -> Result<Self> {
        let ops = Arc::new(ops, GFP_KERNEL)?;
        // SAFETY: The device is valid, `OPS` expects a `T`, and the pair of functions keeps the
        // contract at the top of `glue/glue.h`.
        let provider = unsafe {
            let add = |data| sim_dma_add(raw_device(dev), max_segment, Self::OPS, data);
            Provider::new(ops, add, sim_dma_remove)?
        };
        Ok(Self { provider })
    }

    /// The length and tag of the oldest issued transfer.
    pub(crate) fn first(&self) -> Option<(usize, u8)> {
        let (mut length, mut tag) = (0, 0);
        // SAFETY: The provider is live.
        let found = unsafe { sim_dma_first(self.provider.as_raw(), &mut length, &mut tag) };
        found.then_some((length, tag as u8))
    }

    /// Reads that transfer's next bytes from memory, as far as it has any.
    pub(crate) fn read(&self, into: &mut [u8]) {
        // SAFETY: The provider is live, and writes no more than `into.len()` bytes.
        unsafe { sim_dma_read(self.provider.as_raw(), into.as_mut_ptr(), into.len()) };
    }

    /// Completes that transfer. Its callback runs later.
    pub(crate) fn finish(&self, failed: bool) {
        // SAFETY: The provider is live.
        unsafe { sim_dma_finish(self.provider.as_raw(), failed) };
    }

    /// # Safety
    ///
    /// `data` must point to a live `T`.
    unsafe extern "C" fn prepare(data: *const c_void) -> c_int {
        // SAFETY: By the caller's promise.
        let ops = unsafe { &*data.cast::<T>() };
        ops.prepare().map_or_else(Error::to_errno, c_int::from)
    }

    /// # Safety
    ///
    /// `data` must point to a live `T`, and `apply(dma)` must be safe until this returns.
    unsafe extern "C" fn change(
        data: *const c_void,
        apply: RawChange,
        dma: *mut c_void,
        terminates: bool,
    ) {
        let apply = || {
            if let Some(apply) = apply {
                // SAFETY: By the caller's promise, as the closure is only borrowed below.
                unsafe { apply(dma) };
            }
        };
        // SAFETY: By the caller's promise.
        unsafe { &*data.cast::<T>() }.change(&apply, terminates);
    }
}

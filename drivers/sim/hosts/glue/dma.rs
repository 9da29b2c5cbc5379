// SPDX-License-Identifier: GPL-2.0

//! A dmaengine slave channel.

use crate::glue::{bindings, raw_device, Provider};
use kernel::{device::Device, prelude::*, sync::Arc};

/// What takes the channel's stream. Both methods may be called in any context.
pub(crate) trait ChannelOps: Send + Sync + 'static {
    /// A transfer is being prepared. Returns a tag that [`Channel::first`] gives back.
    fn prepare(&self) -> Result<u8>;

    /// Brings the stream up to the present, then calls `apply`, which may issue transfers or, if
    /// `terminates`, discards them all.
    fn change(&self, apply: &dyn Fn(), terminates: bool);
}

/// A registered channel. Its methods may be called in any context, but dropping it sleeps.
pub(crate) struct Channel<T> {
    provider: Provider<T, bindings::sim_dma>,
}

impl<T: ChannelOps> Channel<T> {
    const OPS: &'static bindings::sim_dma_ops = &bindings::sim_dma_ops {
        prepare: Some(Self::prepare),
        change: Some(Self::change),
    };

    /// Registers the channel as number 0 of the node of `dev`.
    pub(crate) fn register(dev: &Device, max_segment: u32, ops: T) -> Result<Self> {
        let ops = Arc::new(ops, GFP_KERNEL)?;
        // SAFETY: The device is valid, `OPS` expects a `T`, and the pair of functions keeps the
        // contract at the top of `glue/glue.h`.
        let provider = unsafe {
            let add = |data| bindings::sim_dma_add(raw_device(dev), max_segment, Self::OPS, data);
            Provider::new(ops, add, bindings::sim_dma_remove)?
        };
        Ok(Self { provider })
    }

    /// The length and tag of the oldest issued transfer.
    pub(crate) fn first(&self) -> Option<(usize, u8)> {
        let (mut length, mut tag) = (0, 0);
        // SAFETY: The provider is live.
        let found =
            unsafe { bindings::sim_dma_first(self.provider.as_raw(), &mut length, &mut tag) };
        found.then_some((length, tag as u8))
    }

    /// Reads that transfer's next bytes from memory, as far as it has any.
    pub(crate) fn read(&self, into: &mut [u8]) {
        // SAFETY: The provider is live, and writes no more than `into.len()` bytes.
        unsafe { bindings::sim_dma_read(self.provider.as_raw(), into.as_mut_ptr(), into.len()) };
    }

    /// Completes that transfer. Its callback runs later.
    pub(crate) fn finish(&self, failed: bool) {
        // SAFETY: The provider is live.
        unsafe { bindings::sim_dma_finish(self.provider.as_raw(), failed) };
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
    /// `data` must point to a live `T`, and `change` to a change of a live channel.
    unsafe extern "C" fn change(data: *const c_void, change: *const bindings::sim_dma_change) {
        // SAFETY: By the caller's promise.
        let (ops, change) = unsafe { (&*data.cast::<T>(), &*change) };
        // SAFETY: By the caller's promise, as the closure is only borrowed below.
        let apply = || unsafe { bindings::sim_dma_apply(change) };
        ops.change(&apply, change.terminates);
    }
}

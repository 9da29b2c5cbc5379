// SPDX-License-Identifier: GPL-2.0

//! Runs a mainline driver on a model of its hardware.

use crate::{
    chip::Nanos,
    glue::{bindings, Provider},
};
use core::marker::PhantomData;
use kernel::{device::Device, prelude::*, sync::Arc, types::ForeignOwnable};

/// The hardware behind a driver. All but `attach` run with interrupts off.
pub(crate) trait Peripheral: Send + Sync + Sized + 'static {
    /// The driver maps its registers. The result is dropped when it is unbound.
    fn attach(dev: &Device, port: Port) -> Result<Pin<KBox<Self>>>;
    fn read(&self, offset: u32) -> u32;
    fn write(&self, offset: u32, value: u32);
    /// The alarm has rung.
    fn wake(&self) {}
    /// The driver is given a transfer. Returns a tag for it, or an error if it is to be refused.
    fn prepare(&self) -> Result<u8>;
}

/// A peripheral's wires. Its methods may be called in any context, but dropping it sleeps.
///
/// # Invariants
///
/// It owns a reference to a `struct sim_port`.
pub(crate) struct Port(*mut bindings::sim_port);

// SAFETY: Any thread may use or put a port.
unsafe impl Send for Port {}

// SAFETY: The functions of a port synchronise themselves.
unsafe impl Sync for Port {}

impl Port {
    /// Sets the level of the interrupt. The handler runs later.
    pub(crate) fn set_interrupt(&self, high: bool) {
        // SAFETY: The port is live, by the invariant.
        unsafe { bindings::sim_port_set_interrupt(self.0, high) };
    }

    /// Has [`Peripheral::wake`] called at `time`, in place of any earlier request.
    pub(crate) fn set_alarm(&self, time: Nanos) {
        // SAFETY: The port is live, by the invariant.
        unsafe { bindings::sim_port_set_alarm(self.0, time) };
    }

    /// Reads from a bus address. Returns whether there is memory at it.
    pub(crate) fn read_memory(&self, address: u64, into: &mut [u8]) -> bool {
        // SAFETY: The port is live, checks the address, and writes no more than `into.len()` bytes.
        unsafe { bindings::sim_port_read_memory(self.0, address, into.as_mut_ptr(), into.len()) }
    }

    /// Reads from a bus address. Returns whether it is in the driver's ring of descriptors.
    pub(crate) fn read_ring(&self, address: u64, into: &mut [u8]) -> bool {
        // SAFETY: The port is live, checks the address, and writes no more than `into.len()` bytes.
        unsafe { bindings::sim_port_read_ring(self.0, address, into.as_mut_ptr(), into.len()) }
    }

    /// Writes the status of the AXI DMA descriptor at a bus address. Returns whether there is one.
    pub(crate) fn write_status(&self, descriptor: u64, status: u32) -> bool {
        if descriptor % 128 != 0 {
            return false;
        }
        // SAFETY: The port is live, and writes only inside the ring, which is aligned to a page.
        // Each 128 bytes of it start with a descriptor, whose word at 1Ch is the hardware's. The
        // driver's pointers are in the second half.
        unsafe { bindings::sim_port_write_ring(self.0, descriptor + 0x1c, status) }
    }
}

impl Drop for Port {
    fn drop(&mut self) {
        // SAFETY: The reference is ours, by the invariant.
        unsafe { bindings::sim_port_put(self.0) };
    }
}

/// A registered mainline driver, each of whose devices gets a `T`.
pub(crate) struct Driver<T> {
    _provider: Provider<(), bindings::platform_driver>,
    _peripheral: PhantomData<T>,
}

impl<T: Peripheral> Driver<T> {
    const OPS: &'static bindings::sim_port_ops = &bindings::sim_port_ops {
        attach: Some(Self::attach),
        detach: Some(Self::detach),
        read: Some(Self::read),
        write: Some(Self::write),
        wake: Some(Self::wake),
        prepare: Some(Self::prepare),
    };

    /// Registers `xilinx_dma`. Only the module's initialisation calls this.
    pub(in crate::hosts) fn axi_dma() -> Result<Self> {
        // SAFETY: `OPS` lives for good, and the function returns an error or a registered driver.
        unsafe { Self::register(|| bindings::sim_axi_dma_add(Self::OPS)) }
    }

    /// Registers `spi-cadence`. Only the module's initialisation calls this.
    pub(in crate::hosts) fn cadence_spi() -> Result<Self> {
        // SAFETY: `OPS` lives for good, and the function returns an error or a registered driver.
        unsafe { Self::register(|| bindings::sim_cadence_spi_add(Self::OPS)) }
    }

    /// # Safety
    ///
    /// `add` must return an error pointer, or a platform driver that it has registered.
    unsafe fn register(add: impl FnOnce() -> *mut bindings::platform_driver) -> Result<Self> {
        let no_data = Arc::new((), GFP_KERNEL)?;
        // SAFETY: By the caller's promise, and the data is never used.
        let provider =
            unsafe { Provider::new(no_data, |_| add(), bindings::sim_port_driver_remove) };
        Ok(Self {
            _provider: provider?,
            _peripheral: PhantomData,
        })
    }

    /// # Safety
    ///
    /// `dev` must be valid, and the caller must give up a reference to `port`.
    unsafe extern "C" fn attach(
        dev: *mut bindings::device,
        port: *mut bindings::sim_port,
    ) -> *mut c_void {
        // SAFETY: By the caller's promise.
        let dev = unsafe { Device::from_raw(dev) };
        // INVARIANT: By the caller's promise.
        T::attach(dev, Port(port)).map_or_else(Error::to_ptr, ForeignOwnable::into_foreign)
    }

    /// # Safety
    ///
    /// `data` must come from `attach`, and not be used again.
    unsafe extern "C" fn detach(data: *mut c_void) {
        // SAFETY: By the caller's promise.
        drop(unsafe { Pin::<KBox<T>>::from_foreign(data) });
    }

    /// # Safety
    ///
    /// `data` must come from `attach`, and not have been detached.
    unsafe extern "C" fn read(data: *const c_void, offset: u32) -> u32 {
        // SAFETY: By the caller's promise.
        unsafe { Pin::<KBox<T>>::borrow(data.cast_mut()) }.read(offset)
    }

    /// # Safety
    ///
    /// As for [`Self::read`].
    unsafe extern "C" fn write(data: *const c_void, offset: u32, value: u32) {
        // SAFETY: By the caller's promise.
        unsafe { Pin::<KBox<T>>::borrow(data.cast_mut()) }.write(offset, value);
    }

    /// # Safety
    ///
    /// As for [`Self::read`].
    unsafe extern "C" fn wake(data: *const c_void) {
        // SAFETY: By the caller's promise.
        unsafe { Pin::<KBox<T>>::borrow(data.cast_mut()) }.wake();
    }

    /// # Safety
    ///
    /// As for [`Self::read`].
    unsafe extern "C" fn prepare(data: *const c_void) -> c_int {
        // SAFETY: By the caller's promise.
        let tag = unsafe { Pin::<KBox<T>>::borrow(data.cast_mut()) }.prepare();
        tag.map_or_else(Error::to_errno, c_int::from)
    }
}

// SPDX-License-Identifier: GPL-2.0

//! SPI drivers and transfers. The `kernel` crate has no such bus.
//!
//! C header: `include/linux/spi/spi.h`
//!
//! # Examples
//!
//! ```
//! use abstractions::spi;
//! use kernel::{device::Core, device_id::IdTable, of};
//!
//! kernel::of_device_table!(OF_IDS, (), [(of::DeviceId::new(c"vendor,chip"), ())]);
//! abstractions::spi_device_table!(SPI_IDS, [spi::DeviceId::new(c"chip")]);
//!
//! /// The `type` for `module_spi_driver!`.
//! struct MyDriver;
//!
//! impl spi::Driver for MyDriver {
//!     type Data<'bound> = ();
//!     const OF_ID_TABLE: of::IdTable<()> = &OF_IDS;
//!     const SPI_ID_TABLE: &'static dyn IdTable<spi::DeviceId, ()> = &SPI_IDS;
//!
//!     fn probe<'bound>(dev: &'bound spi::Device<Core<'_>>) -> impl PinInit<(), Error> + 'bound {
//!         let settings = spi::Settings { max_speed_hz: 1_000_000, capacity: 2, real_time: false };
//!         dev.link(&settings)?.write(&[0x01, 0x80])
//!     }
//! }
//! ```

use crate::{
    bindings,
    device::{probe_error, Managed},
};
use core::{marker::PhantomData, mem::offset_of, ptr};
use kernel::{
    device::{self, Bound, Core, CoreInternal, DeviceContext},
    device_id::{IdTable, RawDeviceId},
    driver,
    error::{from_result, to_result},
    new_mutex, of,
    prelude::*,
    types::Opaque,
};

// Bindgen derives these only for structures whose field types it has generated too.
impl Copy for bindings::spi_device_id {}

impl Clone for bindings::spi_device_id {
    fn clone(&self) -> Self {
        *self
    }
}

/// An entry of a driver's SPI ID table: a compatible string without its vendor.
///
/// The bus announces devicetree devices by this name, so it is what loads the module.
#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct DeviceId(bindings::spi_device_id);

impl DeviceId {
    /// Makes an ID, in a constant context. `name` has at most 31 characters.
    pub const fn new(name: &'static CStr) -> Self {
        let mut id = bindings::spi_device_id {
            name: [0; bindings::SPI_NAME_SIZE as usize],
            driver_data: 0,
        };
        let name = name.to_bytes_with_nul();
        let mut index = 0;
        while index < name.len() {
            id.name[index] = name[index];
            index += 1;
        }
        Self(id)
    }
}

// SAFETY: `DeviceId` is a transparent wrapper of `spi_device_id` with no invariants of its own.
unsafe impl RawDeviceId for DeviceId {
    type RawType = bindings::spi_device_id;
}

/// Declares an SPI ID table and its module aliases: `spi_device_table!(NAME, [DeviceId, ...])`.
#[macro_export]
macro_rules! spi_device_table {
    ($name:ident, [$($id:expr),* $(,)?]) => {
        ::kernel::module_device_table!("spi", $crate::spi::DeviceId, $name, @none, [$($id),*]);
    };
}

/// Declares a module that holds one SPI driver. Takes the arguments of `module!`.
#[macro_export]
macro_rules! module_spi_driver {
    ($($field:tt)*) => {
        ::kernel::module_driver!(<T>, $crate::spi::Adapter<T>, { $($field)* });
    };
}

/// A driver for SPI devices.
///
/// On unbind, [`Driver::unbind`] runs first, then the data is dropped, then devres releases its
/// resources. A [`Link`] works until that last step.
pub trait Driver {
    /// What the driver keeps for a bound device.
    type Data<'bound>: Send + Sync + 'bound;

    /// The compatible strings.
    const OF_ID_TABLE: of::IdTable<()>;

    /// The same without their vendors.
    const SPI_ID_TABLE: &'static dyn IdTable<DeviceId, ()>;

    /// Binds a device.
    fn probe<'bound>(
        dev: &'bound Device<Core<'_>>,
    ) -> impl PinInit<Self::Data<'bound>, Error> + 'bound;

    /// Called before the data is dropped.
    fn unbind(_this: Pin<&Self::Data<'_>>) {}

    /// Called at reboot and power-off.
    fn shutdown(_this: Pin<&Self::Data<'_>>) {}

    /// Called before the system sleeps or hibernates.
    fn suspend(_this: Pin<&Self::Data<'_>>) -> Result {
        Ok(())
    }

    /// Undoes [`Driver::suspend`].
    fn resume(_this: Pin<&Self::Data<'_>>) -> Result {
        Ok(())
    }
}

/// Registers a [`Driver`] through [`driver::Registration`].
pub struct Adapter<T: Driver>(T);

// SAFETY: `spi_driver` is a C structure that embeds its `device_driver` at the given offset, and
// `probe_callback()` stores a `T::Data` as the driver data.
unsafe impl<T: Driver> driver::DriverLayout for Adapter<T> {
    type DriverType = bindings::spi_driver;
    type DriverData<'bound> = T::Data<'bound>;
    const DEVICE_DRIVER_OFFSET: usize = offset_of!(bindings::spi_driver, driver);
}

// SAFETY: `unregister()` undoes exactly what a successful `register()` did.
unsafe impl<T: Driver> driver::RegistrationOps for Adapter<T> {
    unsafe fn register(
        driver: &Opaque<Self::DriverType>,
        name: &'static CStr,
        module: &'static ThisModule,
    ) -> Result {
        let raw = driver.get();
        // SAFETY: Nobody else knows the structure yet, and the caller keeps it pinned until
        // `unregister()`. All that it points to is static.
        to_result(unsafe {
            (*raw).driver.name = name.as_char_ptr();
            (*raw).driver.of_match_table = T::OF_ID_TABLE.as_ptr();
            (*raw).driver.pm = Self::PM_OPS;
            (*raw).id_table = T::SPI_ID_TABLE.as_ptr();
            (*raw).probe = Some(Self::probe_callback);
            (*raw).remove = Some(Self::remove_callback);
            (*raw).shutdown = Some(Self::shutdown_callback);
            bindings::__spi_register_driver(module.as_ptr(), raw)
        })
    }

    unsafe fn unregister(driver: &Opaque<Self::DriverType>) {
        // SAFETY: The caller guarantees that the driver is registered.
        unsafe { bindings::driver_unregister(&raw mut (*driver.get()).driver) };
    }
}

impl<T: Driver> Adapter<T> {
    const PM_OPS: &'static bindings::dev_pm_ops = &bindings::dev_pm_ops {
        suspend: Some(Self::suspend_callback),
        freeze: Some(Self::suspend_callback),
        poweroff: Some(Self::suspend_callback),
        resume: Some(Self::resume_callback),
        thaw: Some(Self::resume_callback),
        restore: Some(Self::resume_callback),
        ..pin_init::zeroed()
    };

    /// # Safety
    ///
    /// `dev` must be bound to this driver, and its device lock held, for all of `'a`.
    unsafe fn data<'a>(dev: *mut bindings::device) -> Pin<&'a T::Data<'a>> {
        // SAFETY: `Device` is a transparent wrapper, and the device lock gives it this context.
        // The device is bound, so `probe_callback()` has stored a `T::Data`, which only unbind
        // takes away.
        unsafe { (*dev.cast::<device::Device<CoreInternal<'a>>>()).drvdata_borrow() }
    }

    /// # Safety
    ///
    /// `spi` must be valid and being probed by this driver, with its device lock held.
    unsafe extern "C" fn probe_callback(spi: *mut bindings::spi_device) -> c_int {
        // SAFETY: The bus passes a valid device and holds its lock; `Device` is transparent.
        let spi = unsafe { &*spi.cast::<Device<CoreInternal<'_>>>() };
        from_result(|| {
            spi.as_ref().set_drvdata(T::probe(spi))?;
            Ok(0)
        })
    }

    /// # Safety
    ///
    /// `spi` must be bound to this driver, with its device lock held.
    unsafe extern "C" fn remove_callback(spi: *mut bindings::spi_device) {
        // SAFETY: The bus calls this for a bound device, with its lock held.
        T::unbind(unsafe { Self::data(&raw mut (*spi).dev) });
    }

    /// # Safety
    ///
    /// `spi` must be bound to this driver, with its device lock held.
    unsafe extern "C" fn shutdown_callback(spi: *mut bindings::spi_device) {
        // SAFETY: The bus calls this for a bound device, with its lock held.
        T::shutdown(unsafe { Self::data(&raw mut (*spi).dev) });
    }

    /// # Safety
    ///
    /// `dev` must be bound to this driver, with its device lock held.
    unsafe extern "C" fn suspend_callback(dev: *mut bindings::device) -> c_int {
        // SAFETY: The PM core calls this for a bound device, with its lock held.
        from_result(|| T::suspend(unsafe { Self::data(dev) }).map(|()| 0))
    }

    /// # Safety
    ///
    /// `dev` must be bound to this driver, with its device lock held.
    unsafe extern "C" fn resume_callback(dev: *mut bindings::device) -> c_int {
        // SAFETY: The PM core calls this for a bound device, with its lock held.
        from_result(|| T::resume(unsafe { Self::data(dev) }).map(|()| 0))
    }
}

/// A device on an SPI bus.
///
/// # Invariants
///
/// It wraps a valid `struct spi_device`.
#[repr(transparent)]
pub struct Device<Ctx: DeviceContext = device::Normal>(
    Opaque<bindings::spi_device>,
    PhantomData<Ctx>,
);

// SAFETY: `Device` is a transparent wrapper of a type that does not depend on `Ctx`.
kernel::impl_device_context_deref!(unsafe { Device });

impl<Ctx: DeviceContext> AsRef<device::Device<Ctx>> for Device<Ctx> {
    fn as_ref(&self) -> &device::Device<Ctx> {
        // SAFETY: By the type invariant the embedded device is valid, and in the same context.
        // `device::Device` is a transparent wrapper of it.
        unsafe { &*(&raw const (*self.0.get()).dev).cast() }
    }
}

/// What a chip asks of its bus. Words are always 8 bits, the top one first.
pub struct Settings {
    /// The chip's limit. The devicetree's `spi-max-frequency` may lower it.
    pub max_speed_hz: u32,
    /// The most bytes that one call writes, and the most that it reads.
    pub capacity: usize,
    /// Whether the controller's queue should run at real-time priority.
    pub real_time: bool,
}

impl Device<Core<'_>> {
    /// Tells whether the devicetree leaves the bus in mode 0, the top bit first.
    pub fn is_mode_0(&self) -> bool {
        // SAFETY: The device is valid, and only its driver changes the mode.
        let mode = unsafe { (*self.0.get()).mode };
        mode & (bindings::SPI_MODE_X_MASK | bindings::SPI_LSB_FIRST) == 0
    }

    /// Sets the bus up, and returns a handle for transfers. Logs why it fails.
    pub fn link(&self, settings: &Settings) -> Result<Link> {
        let dev: &device::Device<Bound> = self.as_ref();
        let spi = self.0.get();
        // SAFETY: The device is valid. Its driver may set these fields, and the device lock of
        // this context keeps a second call out.
        to_result(unsafe {
            (*spi).max_speed_hz = match (*spi).max_speed_hz {
                0 => settings.max_speed_hz,
                board => board.min(settings.max_speed_hz),
            };
            (*spi).bits_per_word = 8;
            (*spi).rt = settings.real_time;
            bindings::spi_setup(spi)
        })
        .map_err(|error| probe_error(dev, error, fmt!("cannot set up the SPI bus")))?;

        let port = Port {
            spi,
            outgoing: KVec::from_elem(0, settings.capacity, GFP_KERNEL)?,
            incoming: KVec::from_elem(0, settings.capacity, GFP_KERNEL)?,
        };
        Ok(Link {
            // INVARIANT: `Managed` drops the port at unbind.
            port: Managed::new(dev, new_mutex!(Some(port)))?,
            // SAFETY: The device is valid and bound, so it has a controller.
            max_transfer_size: unsafe { bindings::spi_max_transfer_size(spi) },
            // SAFETY: As for the writes above.
            speed_hz: unsafe { (*spi).max_speed_hz },
        })
    }
}

/// # Invariants
///
/// `spi` is a valid device that is bound, or still releasing its devres resources.
struct Port {
    spi: *mut bindings::spi_device,
    /// Bounce buffers: a controller may use DMA, which cannot reach a stack or module data.
    outgoing: KVec<u8>,
    incoming: KVec<u8>,
}

// SAFETY: Any task may transfer to an SPI device.
unsafe impl Send for Port {}

/// Transfers to a device. They sleep, never allocate, and fail with [`ENODEV`] after unbind.
pub struct Link {
    port: Managed<Port>,
    max_transfer_size: usize,
    speed_hz: u32,
}

impl Link {
    /// Returns the most bytes that the controller moves in one transfer.
    pub fn max_transfer_size(&self) -> usize {
        self.max_transfer_size
    }

    /// Returns the highest clock rate that transfers use.
    pub fn speed_hz(&self) -> u32 {
        self.speed_hz
    }

    /// Sends `bytes` under one chip select.
    pub fn write(&self, bytes: &[u8]) -> Result {
        self.write_then_read(bytes, &mut [])
    }

    /// Sends `request` and then fills `reply`, under one chip select. Either may be empty.
    ///
    /// Fails with [`EMSGSIZE`] beyond the controller's limit or [`Settings::capacity`].
    pub fn write_then_read(&self, request: &[u8], reply: &mut [u8]) -> Result {
        self.write_then_read_at(self.speed_hz, request, reply)
    }

    /// Like [`Link::write_then_read`], with a clock of at most `max_hz`, which must not be zero.
    pub fn write_then_read_at(&self, max_hz: u32, request: &[u8], reply: &mut [u8]) -> Result {
        // The core would take zero for the highest clock.
        if max_hz == 0 {
            return Err(EINVAL);
        }
        let speed_hz = max_hz.min(self.speed_hz);
        if request.len().max(reply.len()) > self.max_transfer_size {
            return Err(EMSGSIZE);
        }
        self.port.with(|port| {
            let outgoing = port.outgoing.get_mut(..request.len()).ok_or(EMSGSIZE)?;
            let incoming = port.incoming.get_mut(..reply.len()).ok_or(EMSGSIZE)?;
            outgoing.copy_from_slice(request);
            let mut both = [
                transfer(outgoing.as_ptr(), ptr::null_mut(), outgoing.len(), speed_hz)?,
                transfer(ptr::null(), incoming.as_mut_ptr(), incoming.len(), speed_hz)?,
            ];
            let transfers = match (request.is_empty(), reply.is_empty()) {
                (false, false) => &mut both[..],
                (false, true) => &mut both[..1],
                (true, false) => &mut both[1..],
                (true, true) => return Ok(()),
            };
            // SAFETY: By the type invariant the device takes transfers. Each one's buffer is from
            // `kmalloc()`, as long as it says, and ours alone until this synchronous call returns.
            to_result(unsafe {
                bindings::spi_sync_transfer(
                    port.spi,
                    transfers.as_mut_ptr(),
                    transfers.len() as c_uint,
                )
            })?;
            reply.copy_from_slice(incoming);
            Ok(())
        })
    }
}

fn transfer(
    from: *const u8,
    to: *mut u8,
    length: usize,
    speed_hz: u32,
) -> Result<bindings::spi_transfer> {
    Ok(bindings::spi_transfer {
        tx_buf: from.cast(),
        rx_buf: to.cast(),
        len: length.try_into()?,
        speed_hz,
        ..Default::default()
    })
}

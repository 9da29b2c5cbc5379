// SPDX-License-Identifier: GPL-2.0

//! Sleep and shutdown, which `platform::Driver` lacks, for the driver of a display controller.

use core::marker::PhantomData;
use kernel::{
    bindings,
    device::{CoreInternal, Device},
    driver::{DriverLayout, RegistrationOps},
    error::from_result,
    platform,
    prelude::*,
    types::Opaque,
};
use microdisplay::drm::kms::Card;

/// A platform driver that is its own data, and may have a card.
pub(crate) trait CardOwner:
    for<'bound> platform::Driver<Data<'bound> = Self> + 'static
{
    fn with_card(&self, action: impl FnOnce(&Card) -> Result) -> Result;
}

/// Registers a [`CardOwner`].
pub(crate) struct Adapter<T>(PhantomData<T>);

// SAFETY: The layout is that of the platform adapter, which does the probing.
unsafe impl<T: CardOwner> DriverLayout for Adapter<T> {
    type DriverType = bindings::platform_driver;
    type DriverData<'bound> = T;
    const DEVICE_DRIVER_OFFSET: usize = platform::Adapter::<T>::DEVICE_DRIVER_OFFSET;
}

// SAFETY: Both methods pass on to the platform adapter's.
unsafe impl<T: CardOwner> RegistrationOps for Adapter<T> {
    unsafe fn register(
        driver: &Opaque<bindings::platform_driver>,
        name: &'static CStr,
        module: &'static ThisModule,
    ) -> Result {
        // SAFETY: The driver is ours to fill in until it is registered, and the caller makes the
        // promises that the platform adapter needs.
        unsafe {
            (*driver.get()).driver.pm = Self::SLEEP;
            (*driver.get()).shutdown = Some(Self::shutdown);
            platform::Adapter::<T>::register(driver, name, module)
        }
    }

    unsafe fn unregister(driver: &Opaque<bindings::platform_driver>) {
        // SAFETY: By the caller's promise `register` has succeeded.
        unsafe { platform::Adapter::<T>::unregister(driver) }
    }
}

impl<T: CardOwner> Adapter<T> {
    const SLEEP: &'static bindings::dev_pm_ops = &bindings::dev_pm_ops {
        suspend: Some(Self::suspend),
        resume: Some(Self::resume),
        ..pin_init::zeroed()
    };

    /// # Safety
    ///
    /// `dev` must be bound to this driver, and locked.
    unsafe fn with_card(dev: *mut bindings::device, action: impl FnOnce(&Card) -> Result) -> c_int {
        // SAFETY: The lock keeps the device bound, so its data is a `T`.
        let owner = unsafe { Device::<CoreInternal<'_>>::from_raw(dev).drvdata_borrow::<T>() };
        from_result(|| owner.with_card(action).map(|()| 0))
    }

    /// # Safety
    ///
    /// For the PM core to call through [`Self::SLEEP`].
    unsafe extern "C" fn suspend(dev: *mut bindings::device) -> c_int {
        // SAFETY: The PM core locks the device, and calls the driver that is bound to it.
        unsafe { Self::with_card(dev, Card::suspend) }
    }

    /// # Safety
    ///
    /// For the PM core to call through [`Self::SLEEP`].
    unsafe extern "C" fn resume(dev: *mut bindings::device) -> c_int {
        // SAFETY: The PM core locks the device, and calls the driver that is bound to it.
        unsafe { Self::with_card(dev, Card::resume) }
    }

    /// # Safety
    ///
    /// For the platform bus to call as the driver's `shutdown`.
    unsafe extern "C" fn shutdown(dev: *mut bindings::platform_device) {
        let shut_down = |card: &Card| {
            card.shutdown();
            Ok(())
        };
        // SAFETY: The driver core locks the device, and calls the driver that is bound to it.
        unsafe { Self::with_card(&raw mut (*dev).dev, shut_down) };
    }
}

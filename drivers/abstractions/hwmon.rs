// SPDX-License-Identifier: GPL-2.0

//! A hwmon device with one temperature. The `kernel` crate has no hwmon.
//!
//! C header: `include/linux/hwmon.h`
//!
//! # Examples
//!
//! ```
//! use abstractions::hwmon::{self, Thermometer};
//! use kernel::{device::{Bound, Device}, sync::Arc};
//!
//! struct Room;
//!
//! impl Thermometer for Room {
//!     fn millidegrees(&self) -> Result<i32> {
//!         Ok(25_000)
//!     }
//! }
//!
//! fn probe(dev: &Device<Bound>) -> Result {
//!     hwmon::register(dev, c"room", Arc::new(Room, GFP_KERNEL)?)
//! }
//! ```

use crate::{
    bindings,
    device::{self, probe_error},
};
use core::{marker::PhantomData, ptr};
use kernel::{
    device::{Bound, Device},
    devres,
    error::{from_err_ptr, from_result},
    prelude::*,
    sync::Arc,
};

/// A chip that measures its own temperature.
pub trait Thermometer: Send + Sync + 'static {
    /// Returns the temperature in millidegrees Celsius, or [`ENODATA`] while there is none.
    fn millidegrees(&self) -> Result<i32>;
}

/// Offers `sensor` as `temp1_input` of a hwmon device until `dev` is unbound.
///
/// hwmon allows no `-`, `*` or white space in `name`.
pub fn register<T: Thermometer>(
    dev: &Device<Bound>,
    name: &'static CStr,
    sensor: Arc<T>,
) -> Result {
    let data = Arc::as_ptr(&sensor).cast_mut().cast();
    devres::register(dev, sensor, GFP_KERNEL)?;
    // SAFETY: `dev` is bound; `name` and the chip description are static. `data` points to a `T`,
    // as `Chip::<T>::read` requires. Devres works backwards, so it removes the hwmon device, which
    // waits for readers, before it drops `sensor`.
    from_err_ptr(unsafe {
        bindings::devm_hwmon_device_register_with_info(
            device::as_raw(dev),
            name.as_char_ptr(),
            data,
            Chip::<T>::INFO,
            ptr::null_mut(),
        )
    })
    .map_err(|error| probe_error(dev, error, fmt!("cannot register with hwmon")))?;
    Ok(())
}

struct Chip<T>(PhantomData<T>);

impl<T: Thermometer> Chip<T> {
    const CONFIG: &'static [u32] = &[1 << bindings::hwmon_temp_attributes_hwmon_temp_input, 0];

    const CHANNELS: &'static [*const bindings::hwmon_channel_info] = &[
        &bindings::hwmon_channel_info {
            type_: bindings::hwmon_sensor_types_hwmon_temp,
            config: Self::CONFIG.as_ptr(),
        },
        ptr::null(),
    ];

    const INFO: &'static bindings::hwmon_chip_info = &bindings::hwmon_chip_info {
        ops: &bindings::hwmon_ops {
            visible: 0o444,
            is_visible: None,
            read: Some(Self::read),
            read_string: None,
            write: None,
        },
        info: Self::CHANNELS.as_ptr(),
    };

    /// # Safety
    ///
    /// `hwmon` must be a device whose driver data is a live `T`, and `value` must be writable.
    unsafe extern "C" fn read(
        hwmon: *mut bindings::device,
        _kind: bindings::hwmon_sensor_types,
        _attribute: u32,
        _channel: c_int,
        value: *mut c_long,
    ) -> c_int {
        // SAFETY: Guaranteed by the caller, and `T` is `Sync`.
        let sensor = unsafe { &*bindings::dev_get_drvdata(hwmon).cast::<T>() };
        from_result(|| {
            let millidegrees = sensor.millidegrees()?;
            // SAFETY: Guaranteed by the caller.
            unsafe { value.write(millidegrees as c_long) };
            Ok(0)
        })
    }
}

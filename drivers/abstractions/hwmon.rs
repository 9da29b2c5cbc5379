// SPDX-License-Identifier: GPL-2.0

//! A hwmon device with one temperature and its limits. The `kernel` crate has no hwmon.
//!
//! C header: `include/linux/hwmon.h`
//!
//! # Examples
//!
//! ```
//! use abstractions::hwmon::{self, Thermometer};
//! use core::ops::RangeInclusive;
//! use kernel::{device::{Bound, Device}, sync::Arc};
//!
//! struct Room;
//!
//! impl Thermometer for Room {
//!     const OPERATING: RangeInclusive<i32> = 0..=40_000;
//!     const STORAGE: RangeInclusive<i32> = -20_000..=60_000;
//!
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
use core::{ops::RangeInclusive, ptr};
use kernel::{
    device::{Bound, Device},
    devres,
    error::{from_err_ptr, from_result},
    prelude::*,
    sync::Arc,
};

/// A chip that measures its own temperature.
pub trait Thermometer: Send + Sync + 'static {
    /// Where the chip is rated to work, in millidegrees Celsius: `temp1_min` and `temp1_max`, and
    /// also `temp1_rated_min` and `temp1_rated_max`.
    const OPERATING: RangeInclusive<i32>;
    /// What it survives without power: `temp1_lcrit` and `temp1_crit`.
    const STORAGE: RangeInclusive<i32>;

    /// Returns the temperature in millidegrees Celsius, or [`ENODATA`] while there is none.
    fn millidegrees(&self) -> Result<i32>;
}

/// Offers `sensor` as `temp1` of a hwmon device until `dev` is unbound.
///
/// hwmon allows no `-`, `*` or white space in `name`.
pub fn register<T: Thermometer>(
    dev: &Device<Bound>,
    name: &'static CStr,
    sensor: Arc<T>,
) -> Result {
    let sensor = Arc::new(Sensor(sensor), GFP_KERNEL)?;
    let data = Arc::as_ptr(&sensor).cast_mut().cast();
    devres::register(dev, sensor, GFP_KERNEL)?;
    // SAFETY: `dev` is bound; `name` and the chip description are static. `data` points to a
    // `Sensor`, as `microdisplay_hwmon_read` requires. Devres works backwards, so it removes the
    // hwmon device, which waits for readers, before it drops `sensor`.
    from_err_ptr(unsafe {
        bindings::devm_hwmon_device_register_with_info(
            device::as_raw(dev),
            name.as_char_ptr(),
            data,
            CHIP,
            ptr::null_mut(),
        )
    })
    .map_err(|error| probe_error(dev, error, fmt!("cannot register with hwmon")))?;
    Ok(())
}

const INPUT: u32 = bindings::hwmon_temp_attributes_hwmon_temp_input;
const MIN: u32 = bindings::hwmon_temp_attributes_hwmon_temp_min;
const MAX: u32 = bindings::hwmon_temp_attributes_hwmon_temp_max;
const RATED_MIN: u32 = bindings::hwmon_temp_attributes_hwmon_temp_rated_min;
const RATED_MAX: u32 = bindings::hwmon_temp_attributes_hwmon_temp_rated_max;
const LCRIT: u32 = bindings::hwmon_temp_attributes_hwmon_temp_lcrit;
const CRIT: u32 = bindings::hwmon_temp_attributes_hwmon_temp_crit;

const CONFIG: &[u32] = &[
    1 << INPUT | 1 << MIN | 1 << MAX | 1 << RATED_MIN | 1 << RATED_MAX | 1 << LCRIT | 1 << CRIT,
    0,
];

const CHANNELS: &[*const bindings::hwmon_channel_info] = &[
    &bindings::hwmon_channel_info {
        type_: bindings::hwmon_sensor_types_hwmon_temp,
        config: CONFIG.as_ptr(),
    },
    ptr::null(),
];

const CHIP: &bindings::hwmon_chip_info = &bindings::hwmon_chip_info {
    ops: &bindings::hwmon_ops {
        visible: 0o444,
        is_visible: None,
        read: Some(bindings::hwmon_read_trampoline),
        read_string: None,
        write: None,
    },
    info: CHANNELS.as_ptr(),
};

/// A [`Thermometer`] of any type, as one trampoline serves them all.
struct Sensor(Arc<dyn Attributes>);

trait Attributes: Send + Sync {
    fn read(&self, attribute: u32) -> Result<i32>;
}

impl<T: Thermometer> Attributes for T {
    fn read(&self, attribute: u32) -> Result<i32> {
        match attribute {
            INPUT => self.millidegrees(),
            MIN | RATED_MIN => Ok(*T::OPERATING.start()),
            MAX | RATED_MAX => Ok(*T::OPERATING.end()),
            LCRIT => Ok(*T::STORAGE.start()),
            CRIT => Ok(*T::STORAGE.end()),
            _ => Err(EINVAL),
        }
    }
}

/// # Safety
///
/// `hwmon` must be a device whose driver data is a live [`Sensor`], and `value` must be writable.
#[no_mangle]
unsafe extern "C" fn microdisplay_hwmon_read(
    hwmon: *mut bindings::device,
    attribute: u32,
    value: *mut c_long,
) -> c_int {
    // SAFETY: Guaranteed by the caller, and a `Sensor` is `Sync`.
    let sensor = unsafe { &*bindings::dev_get_drvdata(hwmon).cast::<Sensor>() };
    from_result(|| {
        let millidegrees = sensor.0.read(attribute)?;
        // SAFETY: Guaranteed by the caller.
        unsafe { value.write(millidegrees as c_long) };
        Ok(0)
    })
}
called_from_c!(microdisplay_hwmon_read);

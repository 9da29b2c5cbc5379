// SPDX-License-Identifier: GPL-2.0

//! Misc devices that are numbered from 0.
//!
//! [`kernel::id_pool`] would need a lock, and safe code cannot have a static one.

use abstractions::{device::probe_error, misc};
use kernel::{
    device::{Bound, Device},
    devres,
    prelude::*,
    str::CString,
    sync::{
        atomic::{Acquire, Atomic, Relaxed, Release},
        Arc,
    },
};

pub use misc::{has_raw_io_capability, Mode, OpenFile, Readiness};

/// A family of device nodes: a prefix and a number from 0 to 31.
pub struct Names {
    prefix: &'static CStr,
    taken: Atomic<u32>,
}

impl Names {
    /// Makes a family with every number free.
    pub const fn new(prefix: &'static CStr) -> Self {
        Self {
            prefix,
            taken: Atomic::new(0),
        }
    }

    fn take(&'static self) -> Result<Number> {
        let mut taken = self.taken.load(Relaxed);
        loop {
            let value = taken.trailing_ones();
            let bit = 1_u32.checked_shl(value).ok_or(ENOSPC)?;
            match self.taken.cmpxchg(taken, taken | bit, Acquire) {
                Ok(_) => return Ok(Number { names: self, value }),
                Err(current) => taken = current,
            }
        }
    }
}

struct Number {
    names: &'static Names,
    value: u32,
}

impl Drop for Number {
    fn drop(&mut self) {
        self.names.taken.fetch_sub(1 << self.value, Release);
    }
}

/// Offers `device` under the lowest free name of `names` until `parent` is unbound. Logs why it
/// fails.
pub fn register<T: OpenFile>(
    parent: &Device<Bound>,
    names: &'static Names,
    device: Arc<T::Device>,
) -> Result {
    let failed = |error| probe_error(parent, error, fmt!("cannot register a misc device"));
    let number = names.take().map_err(failed)?;
    let name = CString::try_from_fmt(fmt!("{}{}", names.prefix, number.value))?;
    // Devres works backwards, so the number is free only once its node has gone.
    devres::register(parent, number, GFP_KERNEL)?;
    misc::register::<T>(parent, name, device).map_err(failed)
}

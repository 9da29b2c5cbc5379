// SPDX-License-Identifier: GPL-2.0

//! A call at reboot and power-off, after every driver has shut its device down.

use super::{bindings, Provider};
use kernel::{prelude::*, sync::Arc};

pub(crate) struct ShutdownHook {
    _provider: Provider<fn(), bindings::sim_shutdown>,
}

impl ShutdownHook {
    /// `hook` may sleep.
    pub(crate) fn register(hook: fn()) -> Result<Self> {
        let hook = Arc::new(hook, GFP_KERNEL)?;
        // SAFETY: `call` expects a `fn()`, and the pair of functions keeps the contract at the
        // top of `glue.h`.
        let provider = unsafe {
            let add = |data| bindings::sim_shutdown_add(Some(Self::call), data);
            Provider::new(hook, add, bindings::sim_shutdown_remove)?
        };
        Ok(Self {
            _provider: provider,
        })
    }

    /// # Safety
    ///
    /// `data` must point to a live `fn()`.
    unsafe extern "C" fn call(data: *const c_void) {
        // SAFETY: By the caller's promise.
        let hook = unsafe { *data.cast::<fn()>() };
        hook();
    }
}

// SPDX-License-Identifier: GPL-2.0

//! The part of a panel that outlasts its driver.
//!
//! A display controller takes a panel once, and cannot be told that it has gone. So a panel that is
//! in use at unbind stays as an orphan, until its users let go or its driver comes back.
//!
//! For the same reason the panel's device is a [`StandIn`]. The controller's panel bridge is a
//! resource of that device, and `drm_panel_bridge_remove()` warns if an unbind has released it.

use super::{Container, Description, CALLBACKS};
use crate::{bindings, drm::stand_in::StandIn};
use core::mem::{self, offset_of};
use kernel::{
    device::{Bound, Device},
    error::from_err_ptr,
    module::this_module,
    new_mutex,
    prelude::*,
};

/// The module that the callbacks are in.
const MODULE: &ThisModule = this_module::<crate::LocalModule>();

/// How often to look whether the last user of an orphan has let go.
const ORPHAN_POLL_MS: u32 = 100;

pub(crate) struct Orphans {
    shells: KVec<Shell>,
    /// Whether a thread that runs [`reap`] will look at `shells` again.
    reaping: bool,
}

kernel::sync::global_lock! {
    // SAFETY: The module initialises it, before any driver that uses the module can start.
    pub(crate) unsafe(uninit) static ORPHANS: Mutex<Orphans> = Orphans {
        shells: KVec::new(),
        reaping: false,
    };
}

/// A `drm_panel` and the device that it belongs to.
///
/// # Invariants
///
/// The container is initialised, and `device` holds a reference to its panel.
pub(super) struct Shell {
    container: *const Container,
    device: StandIn,
}

// SAFETY: Any task may use a panel and put it, and `Operations` is `Send`.
unsafe impl Send for Shell {}

impl Shell {
    /// Takes the orphan that `dev` left, if it still fits, or else makes a panel. Either has no
    /// control, and is not added.
    pub(super) fn new(dev: &Device<Bound>, description: Description) -> Result<Self> {
        let fits = |shell: &Self| {
            shell.device.stands_for(dev)
                && shell.container().description == description
                && shell.has_users()
        };
        let shells = &mut ORPHANS.lock().shells;
        match shells.iter().position(fits) {
            Some(index) => Ok(shells.remove(index)?),
            None => Self::allocate(dev, description),
        }
    }

    fn allocate(dev: &Device<Bound>, description: Description) -> Result<Self> {
        let device = StandIn::for_device(dev)?;
        // SAFETY: The device is valid, the size and offset are those of `Container`, and the
        // callbacks stay loaded for as long as the panel has users: see `Shell::abandon`.
        let container = from_err_ptr(unsafe {
            bindings::__devm_drm_panel_alloc(
                device.as_raw(),
                size_of::<Container>(),
                offset_of!(Container, panel),
                &CALLBACKS,
                description.interface.connector_type(),
            )
        })?
        .cast::<Container>();

        // SAFETY: Nobody else knows of the allocation yet. It is aligned by `kmalloc()`, never
        // moves, and has its `panel` initialised; the other fields are initialised here.
        unsafe {
            (&raw mut (*container).description).write(description);
            pin_init::raw_init(&raw mut (*container).control, new_mutex!(None));
        }
        // INVARIANT: The allocation is a managed resource of `device`.
        Ok(Self { container, device })
    }

    pub(super) fn container(&self) -> &Container {
        // SAFETY: By the type invariant.
        unsafe { &*self.container }
    }

    /// For a panel that is not added, and so cannot be found, a `false` is final.
    fn has_users(&self) -> bool {
        // SAFETY: By the type invariant the panel is valid.
        unsafe { bindings::kref_read(&raw const (*self.container().panel.get()).refcount) > 1 }
    }

    /// Frees a panel that has been removed and has no control, once it has no users either.
    pub(super) fn abandon(self) {
        if !self.has_users() {
            return;
        }
        let orphans = &mut *ORPHANS.lock();
        if !orphans.reaping {
            // SAFETY: This code is running, so its module is loaded. The thread is given the
            // reference. If it cannot start, the module stays loaded, which is safe.
            orphans.reaping = unsafe {
                bindings::__module_get(MODULE.as_ptr());
                bindings::kthread_run(Some(reap), c"panel-orphans".as_char_ptr())
            };
        }
        // Not `push`, which would drop the shell if there is no memory.
        let _ = orphans.shells.reserve(1, GFP_KERNEL);
        if let Err(homeless) = orphans.shells.push_within_capacity(self) {
            mem::forget(homeless);
            // SAFETY: As above. The panel stays for good, and so must its callbacks.
            unsafe { bindings::__module_get(MODULE.as_ptr()) };
        }
    }
}

/// Waits for the users of the orphans to let go, which the DRM core does not announce.
///
/// # Safety
///
/// Must be the function of a kernel thread that is given a reference to this module.
unsafe extern "C" fn reap(_data: *mut c_void) -> c_int {
    let any_left = || {
        let orphans = &mut *ORPHANS.lock();
        orphans.shells.retain(|shell| shell.has_users());
        orphans.reaping = !orphans.shells.is_empty();
        if !orphans.reaping {
            // A static is never dropped.
            orphans.shells = KVec::new();
        }
        orphans.reaping
    };
    // SAFETY: Guaranteed by the caller. The last call ends the thread outside this module's code,
    // and nothing here needs dropping.
    unsafe {
        while any_left() {
            bindings::msleep_interruptible(ORPHAN_POLL_MS);
        }
        bindings::module_put_and_kthread_exit(MODULE.as_ptr());
    }
    0
}

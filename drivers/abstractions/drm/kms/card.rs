// SPDX-License-Identifier: GPL-2.0

//! The DRM device, its registration and its power management.
//!
//! C header: [`include/drm/drm_drv.h`](srctree/include/drm/drm_drv.h)

use super::{device::DrmDevice, output::Output, pipe};
use crate::{bindings, device, drm::stand_in::StandIn};
use core::{
    marker::PhantomData,
    mem,
    ptr::{self, NonNull},
};
use kernel::{
    device::Device,
    error::{from_err_ptr, to_result},
    module::{this_module, ModuleMetadata},
    new_mutex,
    prelude::*,
    str::as_char_ptr_in_const_context,
    sync::{aref::ARef, Arc, Mutex},
};

/// What is fixed about a KMS driver.
pub trait Driver {
    /// The module that an open card keeps loaded.
    type Module: ModuleMetadata;

    /// The name that user space knows the driver by, as in `modetest -M`.
    const NAME: &'static CStr;

    /// A one-line description.
    const DESCRIPTION: &'static CStr;

    /// Whether a timer makes vertical blanks at the mode's rate. Without them a flip completes
    /// when [`super::Bridge::update`] returns.
    const VBLANK: bool;
}

struct Tables<T>(PhantomData<T>);

impl<T: Driver> Tables<T> {
    const FILE_OPERATIONS: bindings::file_operations = bindings::file_operations {
        owner: this_module::<T::Module>().as_ptr(),
        open: Some(bindings::drm_open),
        release: Some(bindings::drm_release),
        unlocked_ioctl: Some(bindings::drm_ioctl),
        #[cfg(CONFIG_COMPAT)]
        compat_ioctl: Some(bindings::drm_compat_ioctl),
        poll: Some(bindings::drm_poll),
        read: Some(bindings::drm_read),
        llseek: Some(bindings::noop_llseek),
        mmap: Some(bindings::drm_gem_mmap),
        fop_flags: bindings::FOP_UNSIGNED_OFFSET,
        ..pin_init::zeroed()
    };

    const DRIVER: bindings::drm_driver = bindings::drm_driver {
        driver_features: bindings::drm_driver_feature_DRIVER_GEM
            | bindings::drm_driver_feature_DRIVER_MODESET
            | bindings::drm_driver_feature_DRIVER_ATOMIC,
        name: as_char_ptr_in_const_context(T::NAME).cast_mut(),
        desc: as_char_ptr_in_const_context(T::DESCRIPTION).cast_mut(),
        major: 1,
        fops: &Self::FILE_OPERATIONS,
        release: Some(release),
        dumb_create: Some(bindings::drm_gem_shmem_dumb_create),
        gem_prime_import: Some(bindings::drm_gem_shmem_prime_import_no_map),
        #[cfg(CONFIG_DRM_FBDEV_EMULATION)]
        fbdev_probe: Some(probe_console),
        ..pin_init::zeroed()
    };
}

/// A late failure of `drm_dev_register()` leaves `registered` set, and the clean-up of each object
/// would then warn.
///
/// # Safety
///
/// For the DRM core to call, when the last reference to `drm` has gone.
unsafe extern "C" fn release(drm: *mut bindings::drm_device) {
    // SAFETY: The device is still valid, and nobody else can reach it.
    unsafe { (*drm).registered = false };
}

/// # Safety
///
/// For the fbdev helper to call.
#[cfg(CONFIG_DRM_FBDEV_EMULATION)]
unsafe extern "C" fn probe_console(
    helper: *mut kernel::bindings::drm_fb_helper,
    sizes: *mut kernel::bindings::drm_fb_helper_surface_size,
) -> c_int {
    // SAFETY: The arguments are passed on. The two sets of bindings name the same C types.
    unsafe { bindings::drm_fbdev_shmem_driver_fbdev_probe(helper.cast(), sizes.cast()) }
}

const CONFIG_FUNCS: &bindings::drm_mode_config_funcs = &bindings::drm_mode_config_funcs {
    fb_create: Some(bindings::drm_gem_fb_create_with_dirty),
    atomic_check: Some(bindings::drm_atomic_helper_check),
    atomic_commit: Some(bindings::drm_atomic_helper_commit),
    // SAFETY: The other callbacks are optional, and zero is `None`.
    ..unsafe { mem::zeroed() }
};

const CONFIG_HELPERS: &bindings::drm_mode_config_helper_funcs =
    &bindings::drm_mode_config_helper_funcs {
        atomic_commit_tail: Some(commit_tail),
        atomic_commit_setup: None,
    };

/// Commits planes last, so that the event of a mode set comes once the panel is lit.
///
/// # Safety
///
/// For the atomic helpers to call, with a commit that has been swapped in.
unsafe extern "C" fn commit_tail(commit: *mut bindings::drm_atomic_commit) {
    // SAFETY: `commit` is valid, and these are the steps that the helpers ask of a commit tail.
    unsafe {
        let drm = (*commit).dev;
        bindings::drm_atomic_helper_commit_modeset_disables(drm, commit);
        bindings::drm_atomic_helper_commit_modeset_enables(drm, commit);
        bindings::drm_atomic_helper_commit_planes(drm, commit, 0);
        bindings::drm_atomic_helper_fake_vblank(commit);
        bindings::drm_atomic_helper_commit_hw_done(commit);
        bindings::drm_atomic_helper_wait_for_flip_done(drm, commit);
        bindings::drm_atomic_helper_cleanup_planes(drm, commit);
    }
}

/// A registered DRM device with a pipe for each of its outputs.
///
/// Dropping it turns every output off and lets go of the driver's bridges. Files that are still
/// open then get `ENODEV`.
///
/// # Invariants
///
/// `drm` is registered, and `suspended` tells whether it holds a saved atomic state.
pub struct Card {
    drm: ARef<DrmDevice>,
    outputs: KVec<Arc<Output>>,
    suspended: Pin<KBox<Mutex<bool>>>,
    /// Not the parent, which may make many cards while it is bound.
    _bridge_owner: StandIn,
}

impl Card {
    /// The largest framebuffer, each way.
    const MAX_SIZE: c_uint = 4096;

    /// Not generic, or each driver would give the one lock class a name of its own.
    fn not_suspended() -> Result<Pin<KBox<Mutex<bool>>>> {
        KBox::pin_init(new_mutex!(false), GFP_KERNEL)
    }

    /// Registers a card for `parent`, with the kernel's console on it if that is enabled.
    pub fn new<T: Driver>(parent: &Device, outputs: KVec<Arc<Output>>) -> Result<Self> {
        if !(1..=u32::BITS as usize).contains(&outputs.len()) {
            return Err(EINVAL);
        }
        let suspended = Self::not_suspended()?;
        let bridge_owner = StandIn::new(T::NAME)?;
        let drm = Self::allocate::<T>(parent)?;
        Self::add_pipes(&drm, &bridge_owner, &outputs, T::VBLANK)?;

        // SAFETY: The device is complete, and has not been registered.
        to_result(unsafe { bindings::drm_dev_register(drm.as_raw(), 0) })
            // A client can open the card, and light it, before the registration fails.
            .inspect_err(|_| Self::turn_off(&drm, &outputs))?;
        for output in &outputs {
            output.set_card(drm.clone());
        }
        // SAFETY: The device is registered, and has no client yet.
        #[cfg(CONFIG_DRM_CLIENT_SETUP)]
        unsafe {
            bindings::drm_client_setup(drm.as_raw(), ptr::null())
        };

        // INVARIANT: Registered above, and never suspended so far.
        Ok(Self {
            drm,
            outputs,
            suspended,
            _bridge_owner: bridge_owner,
        })
    }

    fn allocate<T: Driver>(parent: &Device) -> Result<ARef<DrmDevice>> {
        let parent = device::as_raw(parent);
        // SAFETY: The parent is valid. The driver table is a constant of the
        // module that every user of the card pins through `FILE_OPERATIONS`.
        let raw = from_err_ptr(unsafe {
            bindings::drm_dev_alloc(const { &Tables::<T>::DRIVER }, parent)
        })?;
        // SAFETY: `drm_dev_alloc()` handed over its one reference.
        let drm: ARef<DrmDevice> =
            unsafe { ARef::from_raw(NonNull::new(raw).ok_or(ENOMEM)?.cast()) };

        // SAFETY: Nothing else knows of the device yet, and the tables are constants.
        unsafe {
            to_result(bindings::drmm_mode_config_init(raw))?;
            let config = &raw mut (*raw).mode_config;
            (*config).min_width = 1;
            (*config).min_height = 1;
            (*config).max_width = Self::MAX_SIZE;
            (*config).max_height = Self::MAX_SIZE;
            (*config).preferred_depth = 24;
            (*config).funcs = ptr::from_ref(CONFIG_FUNCS).cast();
            (*config).helper_private = ptr::from_ref(CONFIG_HELPERS).cast_mut().cast();
        }
        Ok(drm)
    }

    fn add_pipes(
        drm: &DrmDevice,
        bridge_owner: &StandIn,
        outputs: &[Arc<Output>],
        vblank: bool,
    ) -> Result {
        let mut pipes = KVec::with_capacity(outputs.len(), GFP_KERNEL)?;
        for (index, output) in (0..).zip(outputs) {
            // SAFETY: The device is not registered, and has `index` pipes, fewer than 32.
            let pipe = unsafe { pipe::add(drm, bridge_owner, index, output.clone(), vblank) }?;
            pipes.push(pipe, GFP_KERNEL)?;
        }
        if vblank {
            // After the pipes, so that the timers are released before the CRTCs they point to.
            // SAFETY: The device is not registered, and has this many CRTCs.
            to_result(unsafe { bindings::drm_vblank_init(drm.as_raw(), pipes.len() as c_uint) })?;
        }
        // SAFETY: Nothing else knows of the device yet.
        unsafe { bindings::drm_mode_config_reset(drm.as_raw()) };

        // Resetting does not report a failed allocation.
        // SAFETY: The pipes belong to `drm`, which nothing else knows of yet.
        if pipes.iter().all(|pipe| unsafe { pipe.has_states() }) {
            Ok(())
        } else {
            Err(ENOMEM)
        }
    }

    /// Turns every output off, and remembers what was shown.
    pub fn suspend(&self) -> Result {
        let mut suspended = self.suspended.lock();
        if !*suspended {
            // SAFETY: The device is registered and has no saved state, which the lock protects.
            to_result(unsafe { bindings::drm_mode_config_helper_suspend(self.drm.as_raw()) })?;
            *suspended = true;
        }
        Ok(())
    }

    /// Restores what [`Card::suspend`] turned off.
    pub fn resume(&self) -> Result {
        let mut suspended = self.suspended.lock();
        if !mem::take(&mut *suspended) {
            return Ok(());
        }
        // SAFETY: The device is registered and has a saved state, which this consumes.
        to_result(unsafe { bindings::drm_mode_config_helper_resume(self.drm.as_raw()) })
    }

    /// Turns every output off for good, before a reboot or power-off.
    pub fn shutdown(&self) {
        Self::turn_off(&self.drm, &self.outputs);
    }

    fn turn_off(drm: &DrmDevice, outputs: &[Arc<Output>]) {
        outputs.iter().for_each(|output| output.begin_closing());
        // SAFETY: The device is valid, and both callers have completed its mode configuration.
        unsafe { bindings::drm_atomic_helper_shutdown(drm.as_raw()) };
        // That commit can fail for lack of memory.
        for output in outputs {
            output.close();
        }
    }
}

impl Drop for Card {
    fn drop(&mut self) {
        // A saved state holds the device, and only resuming frees it. Closing outputs stay dark.
        if *self.suspended.lock() {
            self.outputs
                .iter()
                .for_each(|output| output.begin_closing());
            let _ = self.resume();
        }
        // SAFETY: The device is registered, by the invariant, and this happens once.
        unsafe { bindings::drm_dev_unplug(self.drm.as_raw()) };
        self.shutdown();
    }
}

// SPDX-License-Identifier: GPL-2.0

//! The plane, CRTC and encoder in front of an output.
//!
//! C header: [`include/drm/drm_modeset_helper_vtables.h`](srctree/include/drm/drm_modeset_helper_vtables.h)

use super::{
    bridge,
    device::DrmDevice,
    frame::{self, Damage, Plane},
    objects::Pipe,
    output::Output,
};
use crate::{
    bindings,
    drm::{panel::Interface, stand_in::StandIn},
};
use core::{
    mem::{self, offset_of},
    ptr,
};
use kernel::{
    container_of,
    error::{from_err_ptr, from_result, to_result},
    prelude::*,
    sync::Arc,
    types::{ForeignOwnable, Opaque},
};

/// Adds a pipe for `output` to `drm`.
///
/// # Safety
///
/// `drm` must not be registered, and must have `index` pipes so far, fewer than 32.
pub(super) unsafe fn add<'a>(
    drm: &'a DrmDevice,
    bridge_owner: &StandIn,
    index: u32,
    output: Arc<Output>,
    vblank: bool,
) -> Result<&'a Pipe> {
    let crtc_mask = 1 << index;
    // SAFETY: The caller's promises are passed on.
    let pipe = unsafe { with_plane(drm, crtc_mask, output) }?;
    let (crtc, encoder) = (pipe.crtc.get(), pipe.encoder.get());
    let encoder_type = match pipe.output().interface() {
        Interface::Dpi => bindings::DRM_MODE_ENCODER_DPI,
        Interface::Dsi => bindings::DRM_MODE_ENCODER_DSI,
    } as c_int;

    // SAFETY: The objects are zeroed and live as long as the device, which nothing else knows
    // of yet. The tables are constants.
    unsafe {
        let status = bindings::drmm_crtc_init_with_planes(
            drm.as_raw(),
            crtc,
            pipe.plane.get(),
            ptr::null_mut(),
            CRTC_FUNCS,
            ptr::null(),
        );
        // If its last allocation fails, the core leaves the CRTC listed, and would use it after
        // our memory has gone. Any other failure leaves the link zero.
        if status < 0 && !(*crtc).head.next.is_null() {
            bindings::drm_crtc_cleanup(crtc);
        }
        to_result(status)?;
        (*crtc).helper_private = if vblank {
            VBLANK_CRTC_HELPERS
        } else {
            CRTC_HELPERS
        };

        to_result(bindings::drmm_encoder_init(
            drm.as_raw(),
            encoder,
            ptr::null(),
            encoder_type,
            ptr::null(),
        ))?;
        (*encoder).possible_crtcs = crtc_mask;

        *pipe.bridges.get() = bridge::attach(bridge_owner, pipe)?;
        let connector = from_err_ptr(bindings::drm_bridge_connector_init(drm.as_raw(), encoder))?;
        *pipe.connector.get() = connector;
        // The panel bridge does not pass this on, so it is up to a controller that can do it.
        (*connector).interlace_allowed = true;

        // The property cannot be added later, when the panel is known.
        if pipe.output().chained_panel().is_none() {
            to_result(bindings::drm_connector_set_panel_orientation(
                connector,
                bindings::drm_panel_orientation_DRM_MODE_PANEL_ORIENTATION_NORMAL,
            ))?;
        }
    }
    Ok(pipe)
}

/// Allocates a pipe and sets up its plane.
///
/// # Safety
///
/// `drm` must not be registered.
unsafe fn with_plane(drm: &DrmDevice, crtc_mask: u32, output: Arc<Output>) -> Result<&Pipe> {
    const LINEAR_ONLY: [u64; 2] = [0, (1 << 56) - 1]; // `DRM_FORMAT_MOD_{LINEAR,INVALID}`
    let output_ptr = Arc::as_ptr(&output);

    // SAFETY: The action owns the reference, and runs after those of the objects added later.
    // The allocation is zeroed, which is a valid `Pipe`, and lives as long as the device. The
    // format lists are copied, and the tables are constants.
    unsafe {
        to_result(bindings::__drmm_add_action_or_reset(
            drm.as_raw(),
            Some(release_output),
            output.into_foreign(),
            c"output".as_char_ptr(),
        ))?;
        let pipe = from_err_ptr(bindings::__drmm_universal_plane_alloc(
            drm.as_raw(),
            size_of::<Pipe>(),
            offset_of!(Pipe, plane),
            crtc_mask,
            PLANE_FUNCS,
            frame::FORMATS.as_ptr(),
            frame::FORMATS.len() as c_uint,
            LINEAR_ONLY.as_ptr(),
            bindings::drm_plane_type_DRM_PLANE_TYPE_PRIMARY,
            ptr::null(),
        ))?
        .cast::<Pipe>();
        (*pipe).output = output_ptr;

        let plane = (*pipe).plane.get();
        (*plane).helper_private = PLANE_HELPERS;
        bindings::drm_plane_enable_fb_damage_clips(plane);
        to_result(bindings::drm_plane_create_blend_mode_property(
            plane,
            1 << bindings::DRM_MODE_BLEND_PREMULTI,
        ))?;
        Ok(&*pipe)
    }
}

/// # Safety
///
/// `output` must come from `Arc::<Output>::into_foreign`, and not be used again.
unsafe extern "C" fn release_output(_drm: *mut bindings::drm_device, output: *mut c_void) {
    // SAFETY: By the caller's promise.
    drop(unsafe { Arc::<Output>::from_foreign(output) });
}

const PLANE_FUNCS: &bindings::drm_plane_funcs = &bindings::drm_plane_funcs {
    update_plane: Some(bindings::drm_atomic_helper_update_plane),
    disable_plane: Some(bindings::drm_atomic_helper_disable_plane),
    reset: Some(bindings::drm_gem_reset_shadow_plane),
    atomic_duplicate_state: Some(bindings::drm_gem_duplicate_shadow_plane_state),
    atomic_destroy_state: Some(bindings::drm_gem_destroy_shadow_plane_state),
    // SAFETY: The other callbacks are optional, and zero is `None`.
    ..unsafe { mem::zeroed() }
};

const PLANE_HELPERS: &bindings::drm_plane_helper_funcs = &bindings::drm_plane_helper_funcs {
    begin_fb_access: Some(bindings::drm_gem_begin_shadow_fb_access),
    end_fb_access: Some(bindings::drm_gem_end_shadow_fb_access),
    atomic_check: Some(check_plane),
    atomic_update: Some(update_plane),
    // SAFETY: The other callbacks are optional, and zero is `None`.
    ..unsafe { mem::zeroed() }
};

const CRTC_FUNCS: &bindings::drm_crtc_funcs = &bindings::drm_crtc_funcs {
    reset: Some(bindings::drm_atomic_helper_crtc_reset),
    set_config: Some(bindings::drm_atomic_helper_set_config),
    page_flip: Some(bindings::drm_atomic_helper_page_flip),
    atomic_duplicate_state: Some(bindings::drm_atomic_helper_crtc_duplicate_state),
    atomic_destroy_state: Some(bindings::drm_atomic_helper_crtc_destroy_state),
    enable_vblank: Some(bindings::drm_crtc_vblank_helper_enable_vblank_timer),
    disable_vblank: Some(bindings::drm_crtc_vblank_helper_disable_vblank_timer),
    get_vblank_timestamp: Some(bindings::drm_crtc_vblank_helper_get_vblank_timestamp_from_timer),
    // SAFETY: The other callbacks are optional, and zero is `None`.
    ..unsafe { mem::zeroed() }
};

const CRTC_HELPERS: &bindings::drm_crtc_helper_funcs = &bindings::drm_crtc_helper_funcs {
    atomic_check: Some(check_crtc),
    // SAFETY: The other callbacks are optional, and zero is `None`.
    ..unsafe { mem::zeroed() }
};

const VBLANK_CRTC_HELPERS: &bindings::drm_crtc_helper_funcs = &bindings::drm_crtc_helper_funcs {
    atomic_flush: Some(bindings::drm_crtc_vblank_atomic_flush),
    atomic_enable: Some(bindings::drm_crtc_vblank_atomic_enable),
    atomic_disable: Some(bindings::drm_crtc_vblank_atomic_disable),
    ..*CRTC_HELPERS
};

/// Requires a framebuffer on an enabled CRTC. The core therefore turns the CRTC off when a client
/// exits and its framebuffer goes. A card that is shutting down cannot be turned on again.
///
/// # Safety
///
/// For the atomic helpers to call, with a CRTC that is part of `commit`.
unsafe extern "C" fn check_crtc(
    crtc: *mut bindings::drm_crtc,
    commit: *mut bindings::drm_atomic_commit,
) -> c_int {
    // SAFETY: The CRTC is a field of a pipe, and is part of the commit, so it has a new state.
    unsafe {
        let state = bindings::drm_atomic_get_new_crtc_state(commit, crtc);
        if !(*state).enable {
            return 0;
        }
        let pipe = &*container_of!(Opaque::cast_from(crtc), Pipe, crtc);
        let turns_on = (*state).active && bindings::drm_atomic_crtc_needs_modeset(state);
        if turns_on && pipe.output().is_closing() {
            return ENODEV.to_errno();
        }
        bindings::drm_atomic_helper_check_crtc_primary_plane(state)
    }
}

/// Requires the plane to cover the CRTC, unscaled. It may stay on a CRTC that is disabled: the mode
/// set that enables that checks it again.
///
/// # Safety
///
/// For the atomic helpers to call, with a plane that is part of `commit`.
unsafe extern "C" fn check_plane(
    plane: *mut bindings::drm_plane,
    commit: *mut bindings::drm_atomic_commit,
) -> c_int {
    const NO_SCALING: c_int = 1 << 16;

    // SAFETY: The plane is part of the commit, and so is its CRTC if it has one. Without a CRTC it
    // has no framebuffer, and then the helper does not look at the CRTC's state.
    from_result(|| unsafe {
        let state = bindings::drm_atomic_get_new_plane_state(commit, plane);
        let crtc = (*state).crtc;
        let crtc_state = if crtc.is_null() {
            ptr::null_mut()
        } else {
            bindings::drm_atomic_get_new_crtc_state(commit, crtc)
        };
        to_result(bindings::drm_atomic_helper_check_plane_state(
            state, crtc_state, NO_SCALING, NO_SCALING, false, true,
        ))?;
        if crtc.is_null() || !(*crtc_state).enable || (*state).visible {
            Ok(0)
        } else {
            Err(EINVAL)
        }
    })
}

/// # Safety
///
/// For the atomic helpers to call, with the plane of a [`Pipe`] that is part of `commit`.
unsafe extern "C" fn update_plane(
    plane: *mut bindings::drm_plane,
    commit: *mut bindings::drm_atomic_commit,
) {
    // SAFETY: The plane is the first field of a pipe. The old and new states are valid until
    // `hw_done`, which comes after this call, and the new ones have been checked.
    unsafe {
        let pipe = &*plane.cast::<Pipe>();
        let Some((crtc_state, new)) = pipe.new_states(commit) else {
            return;
        };
        // In a mode set the helpers have dropped the clips, so the whole plane is damaged.
        if (*crtc_state).active {
            let old = bindings::drm_atomic_get_old_plane_state(commit, plane);
            pipe.output()
                .update(Plane::new(new), &mut Damage::new(old, new));
        }
    }
}

// SPDX-License-Identifier: GPL-2.0

//! The `drm_bridge` that stands for an output and its panel.
//!
//! The kernel's panel bridge is tied to one binding of the panel's driver, and a registered card
//! cannot exchange it. This bridge calls the panel itself, so the card outlasts a rebind.
//!
//! C header: [`include/drm/drm_bridge.h`](srctree/include/drm/drm_bridge.h)

use super::{frame::Plane, objects::Pipe, video};
use crate::{bindings, device};
use core::{mem, ptr};
use kernel::{
    device::{Bound, Device},
    error::{from_err_ptr, to_result},
    prelude::*,
};

const FUNCS: &bindings::drm_bridge_funcs = &bindings::drm_bridge_funcs {
    detect: Some(detect),
    get_modes: Some(get_modes),
    mode_valid: Some(mode_valid),
    atomic_enable: Some(enable),
    atomic_disable: Some(disable),
    atomic_post_disable: Some(post_disable),
    atomic_create_state: Some(bindings::drm_atomic_helper_bridge_create_state),
    atomic_duplicate_state: Some(bindings::drm_atomic_helper_bridge_duplicate_state),
    atomic_destroy_state: Some(bindings::drm_atomic_helper_bridge_destroy_state),
    // SAFETY: The other callbacks are optional, and zero is `None`.
    ..unsafe { mem::zeroed() }
};

/// Makes the bridge of `pipe`, which lives at least as long as `encoder`.
///
/// # Safety
///
/// `encoder` must be the initialised encoder of `pipe`, on a device that is not registered.
pub(super) unsafe fn attach(
    parent: &Device<Bound>,
    pipe: &Pipe,
    encoder: *mut bindings::drm_encoder,
) -> Result<*mut bindings::drm_bridge> {
    let parent = device::as_raw(parent);
    // SAFETY: The parent is bound, so its device resources keep
    // the bridge alive until the encoder has a reference. The bridge has no devicetree node, so no
    // other encoder can find it.
    unsafe {
        let size = size_of::<bindings::drm_bridge>();
        let bridge = from_err_ptr(bindings::__devm_drm_bridge_alloc(parent, size, 0, FUNCS))?
            .cast::<bindings::drm_bridge>();
        (*bridge).driver_private = ptr::from_ref(pipe).cast_mut().cast();
        (*bridge).type_ = pipe.output().interface().connector_type();
        (*bridge).ops = bindings::drm_bridge_ops_DRM_BRIDGE_OP_DETECT
            | bindings::drm_bridge_ops_DRM_BRIDGE_OP_MODES;
        (*bridge).interlace_allowed = true;

        to_result(bindings::devm_drm_bridge_add(parent, bridge))?;
        to_result(bindings::drm_bridge_attach(
            encoder,
            bridge,
            ptr::null_mut(),
            bindings::drm_bridge_attach_flags_DRM_BRIDGE_ATTACH_NO_CONNECTOR,
        ))?;
        Ok(bridge)
    }
}

/// # Safety
///
/// `bridge` must come from [`attach`], and stay attached for `'a`, as it does in a callback.
unsafe fn pipe_of<'a>(bridge: *mut bindings::drm_bridge) -> &'a Pipe {
    // SAFETY: `attach` stored the pipe, which contains the encoder that the bridge is attached to.
    unsafe { &*(*bridge).driver_private.cast() }
}

/// # Safety
///
/// For the DRM core to call through [`FUNCS`].
unsafe extern "C" fn detect(
    bridge: *mut bindings::drm_bridge,
    _connector: *mut bindings::drm_connector,
) -> bindings::drm_connector_status {
    // SAFETY: This is a callback of the bridge.
    if unsafe { pipe_of(bridge) }.output().has_panel() {
        bindings::drm_connector_status_connector_status_connected
    } else {
        bindings::drm_connector_status_connector_status_disconnected
    }
}

/// # Safety
///
/// For the DRM core to call through [`FUNCS`].
unsafe extern "C" fn get_modes(
    bridge: *mut bindings::drm_bridge,
    connector: *mut bindings::drm_connector,
) -> c_int {
    // SAFETY: This is a callback of the bridge, made while the core probes the connector.
    unsafe {
        pipe_of(bridge)
            .output()
            .describe(|panel| panel.fill(connector))
    }
}

/// # Safety
///
/// For the DRM core to call through [`FUNCS`].
unsafe extern "C" fn mode_valid(
    bridge: *mut bindings::drm_bridge,
    _info: *const bindings::drm_display_info,
    mode: *const bindings::drm_display_mode,
) -> bindings::drm_mode_status {
    // SAFETY: This is a callback of the bridge, during which the mode is valid and unchanged.
    let (pipe, mode) = unsafe { (pipe_of(bridge), &*mode) };
    if !video::is_plain(mode) {
        bindings::drm_mode_status_MODE_BAD
    } else if pipe.output().panel_size() != Some((mode.hdisplay, mode.vdisplay)) {
        bindings::drm_mode_status_MODE_PANEL
    } else {
        bindings::drm_mode_status_MODE_OK
    }
}

/// # Safety
///
/// For the DRM core to call through [`FUNCS`].
unsafe extern "C" fn enable(
    bridge: *mut bindings::drm_bridge,
    commit: *mut bindings::drm_atomic_commit,
) {
    // SAFETY: This is a callback of the bridge. The new states have been checked, and are valid
    // until `hw_done`, which comes after it.
    unsafe {
        let pipe = pipe_of(bridge);
        if let Some((crtc, plane)) = pipe.new_states(commit) {
            pipe.output()
                .enable(&(*crtc).adjusted_mode, Plane::new(plane));
        }
    }
}

/// # Safety
///
/// For the DRM core to call through [`FUNCS`].
unsafe extern "C" fn disable(
    bridge: *mut bindings::drm_bridge,
    _commit: *mut bindings::drm_atomic_commit,
) {
    // SAFETY: This is a callback of the bridge.
    unsafe { pipe_of(bridge) }.output().disable();
}

/// # Safety
///
/// For the DRM core to call through [`FUNCS`].
unsafe extern "C" fn post_disable(
    bridge: *mut bindings::drm_bridge,
    _commit: *mut bindings::drm_atomic_commit,
) {
    // SAFETY: This is a callback of the bridge.
    unsafe { pipe_of(bridge) }.output().power_down();
}

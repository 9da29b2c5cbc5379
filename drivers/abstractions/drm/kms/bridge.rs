// SPDX-License-Identifier: GPL-2.0

//! The `drm_bridge` of an output, and the chain that it starts.
//!
//! C header: [`include/drm/drm_bridge.h`](srctree/include/drm/drm_bridge.h)

use super::{
    frame::Plane,
    objects::Pipe,
    video::{self, Video},
};
use crate::{bindings, drm::stand_in::StandIn};
use core::{mem, ptr};
use kernel::{
    error::{from_err_ptr, to_result},
    prelude::*,
};

const FUNCS: &bindings::drm_bridge_funcs = &bindings::drm_bridge_funcs {
    detect: Some(bindings::bridge_detect_trampoline),
    get_modes: Some(get_modes),
    mode_valid: Some(bindings::bridge_mode_valid_trampoline),
    atomic_pre_enable: Some(pre_enable),
    atomic_enable: Some(enable),
    atomic_disable: Some(disable),
    atomic_post_disable: Some(post_disable),
    atomic_create_state: Some(bindings::drm_atomic_helper_bridge_create_state),
    atomic_duplicate_state: Some(bindings::drm_atomic_helper_bridge_duplicate_state),
    atomic_destroy_state: Some(bindings::drm_atomic_helper_bridge_destroy_state),
    // SAFETY: The other callbacks are optional, and zero is `None`.
    ..unsafe { mem::zeroed() }
};

/// Makes the bridges of `pipe`, and returns the first and the last. They live at least as long as
/// its encoder.
///
/// # Safety
///
/// The encoder of `pipe` must be initialised, on a device that is not registered.
pub(super) unsafe fn attach(
    owner: &StandIn,
    pipe: &Pipe,
) -> Result<[*mut bindings::drm_bridge; 2]> {
    const FLAGS: c_uint = bindings::drm_bridge_attach_flags_DRM_BRIDGE_ATTACH_NO_CONNECTOR;
    let (owner, encoder) = (owner.as_raw(), pipe.encoder.get());
    // SAFETY: The resources of `owner` keep our bridge alive until the encoder has a reference.
    // It has no devicetree node, so no other encoder can find it. The panel bridge holds its panel
    // until the DRM device is released, and a chained panel may be called for as long.
    unsafe {
        let size = size_of::<bindings::drm_bridge>();
        let ours = from_err_ptr(bindings::__devm_drm_bridge_alloc(owner, size, 0, FUNCS))?
            .cast::<bindings::drm_bridge>();
        (*ours).driver_private = ptr::from_ref(pipe).cast_mut().cast();
        (*ours).type_ = pipe.output().interface().connector_type();
        let panel = pipe.output().chained_panel();
        if panel.is_none() {
            (*ours).ops = bindings::drm_bridge_ops_DRM_BRIDGE_OP_DETECT
                | bindings::drm_bridge_ops_DRM_BRIDGE_OP_MODES;
        }
        to_result(bindings::devm_drm_bridge_add(owner, ours))?;
        to_result(bindings::drm_bridge_attach(
            encoder,
            ours,
            ptr::null_mut(),
            FLAGS,
        ))?;

        let Some(panel) = panel else {
            return Ok([ours, ours]);
        };
        let last = from_err_ptr(bindings::drmm_panel_bridge_add(
            (*encoder).dev,
            panel.as_raw(),
        ))?;
        to_result(bindings::drm_bridge_attach(encoder, last, ours, FLAGS))?;
        Ok([ours, last])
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
/// For the DRM core to call through the trampoline in [`FUNCS`].
#[no_mangle]
unsafe extern "C" fn microdisplay_bridge_detect(
    bridge: *mut bindings::drm_bridge,
) -> bindings::drm_connector_status {
    // SAFETY: This is a callback of the bridge.
    if unsafe { pipe_of(bridge) }.output().has_panel() {
        bindings::drm_connector_status_connector_status_connected
    } else {
        bindings::drm_connector_status_connector_status_disconnected
    }
}
called_from_c!(microdisplay_bridge_detect);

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
/// For the DRM core to call through the trampoline in [`FUNCS`].
#[no_mangle]
unsafe extern "C" fn microdisplay_bridge_mode_valid(
    bridge: *mut bindings::drm_bridge,
    mode: *const bindings::drm_display_mode,
) -> bindings::drm_mode_status {
    // SAFETY: This is a callback of the bridge, during which the mode is valid and unchanged.
    let (pipe, mode) = unsafe { (pipe_of(bridge), &*mode) };
    if !video::is_plain(mode) {
        bindings::drm_mode_status_MODE_BAD
    } else if !pipe.output().takes_size((mode.hdisplay, mode.vdisplay)) {
        bindings::drm_mode_status_MODE_PANEL
    } else {
        bindings::drm_mode_status_MODE_OK
    }
}
called_from_c!(microdisplay_bridge_mode_valid);

/// Calls `step` with what `commit` asks of the output of `bridge`.
///
/// # Safety
///
/// For a callback of `bridge` that enables it, with the callback's arguments.
unsafe fn with_video(
    bridge: *mut bindings::drm_bridge,
    commit: *mut bindings::drm_atomic_commit,
    step: impl FnOnce(&Pipe, &Video, Plane<'_>),
) {
    // SAFETY: The new states have been checked, and are valid until `hw_done`, which comes after
    // the callback.
    unsafe {
        let pipe = pipe_of(bridge);
        let state = bindings::drm_atomic_get_new_bridge_state(commit, bridge);
        if let (Some((crtc, plane)), false) = (pipe.new_states(commit), state.is_null()) {
            let video = Video::new(&(*crtc).adjusted_mode, &(*state).output_bus_cfg);
            step(pipe, &video, Plane::new(plane));
        }
    }
}

/// # Safety
///
/// For the DRM core to call through [`FUNCS`].
unsafe extern "C" fn pre_enable(
    bridge: *mut bindings::drm_bridge,
    commit: *mut bindings::drm_atomic_commit,
) {
    // SAFETY: This is such a callback.
    unsafe {
        with_video(bridge, commit, |pipe, video, _| {
            pipe.output().pre_enable(video)
        })
    }
}

/// # Safety
///
/// For the DRM core to call through [`FUNCS`].
unsafe extern "C" fn enable(
    bridge: *mut bindings::drm_bridge,
    commit: *mut bindings::drm_atomic_commit,
) {
    // SAFETY: This is such a callback.
    unsafe {
        with_video(bridge, commit, |pipe, video, plane| {
            pipe.output().enable(video, plane)
        })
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
    unsafe { pipe_of(bridge) }.output().post_disable();
}

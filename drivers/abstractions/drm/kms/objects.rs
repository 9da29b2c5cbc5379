// SPDX-License-Identifier: GPL-2.0

//! What the callbacks of a pipe and of its bridge find their way by.

use super::output::Output;
use crate::bindings;
use kernel::types::Opaque;

/// The mode objects of one output, in memory that the DRM device manages.
///
/// # Invariants
///
/// Once `pipe::add` has succeeded, all objects are initialised and belong to one device, which
/// holds a reference to `output` until after it has cleaned them up.
#[repr(C)]
pub(super) struct Pipe {
    pub(super) plane: Opaque<bindings::drm_plane>,
    pub(super) crtc: Opaque<bindings::drm_crtc>,
    pub(super) encoder: Opaque<bindings::drm_encoder>,
    /// Ours, and the last of the chain, which may be the same.
    pub(super) bridges: Opaque<[*mut bindings::drm_bridge; 2]>,
    pub(super) connector: Opaque<*mut bindings::drm_connector>,
    pub(super) output: *const Output,
}

impl Pipe {
    pub(super) fn output(&self) -> &Output {
        // SAFETY: By the invariant the output outlives the pipe.
        unsafe { &*self.output }
    }

    /// Whether every object has its first atomic state.
    ///
    /// # Safety
    ///
    /// The pipe must be complete, and its device not registered.
    pub(super) unsafe fn has_states(&self) -> bool {
        // SAFETY: The objects are valid, and no commit can be swapping their states.
        unsafe {
            !((*self.plane.get()).state.is_null()
                || (*self.crtc.get()).state.is_null()
                || (*self.bridges.get())
                    .iter()
                    .any(|&it| (*it).base.state.is_null())
                || (**self.connector.get()).state.is_null())
        }
    }

    /// The states that `commit` gives to the CRTC and the plane, if it has both.
    ///
    /// # Safety
    ///
    /// `commit` must belong to this pipe's device.
    pub(super) unsafe fn new_states(
        &self,
        commit: *mut bindings::drm_atomic_commit,
    ) -> Option<(
        *const bindings::drm_crtc_state,
        *const bindings::drm_plane_state,
    )> {
        // SAFETY: The commit and the objects are valid, and of one device.
        let (crtc, plane) = unsafe {
            (
                bindings::drm_atomic_get_new_crtc_state(commit, self.crtc.get()),
                bindings::drm_atomic_get_new_plane_state(commit, self.plane.get()),
            )
        };
        (!crtc.is_null() && !plane.is_null()).then_some((crtc, plane))
    }
}

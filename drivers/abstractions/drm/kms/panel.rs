// SPDX-License-Identifier: GPL-2.0

//! A panel as its host sees it.
//!
//! C header: [`include/drm/drm_panel.h`](srctree/include/drm/drm_panel.h)

use crate::{
    bindings,
    drm::panel::{Interface, CALLBACKS},
    of,
};
use core::ptr::{self, NonNull};
use kernel::{
    container_of, device::property::FwNode, error::from_err_ptr, prelude::*, sync::aref::ARef,
};

/// The node that a panel's driver binds to.
pub(super) struct Node(pub(super) ARef<FwNode>);

// SAFETY: Any thread may use a firmware node and put a reference to it.
unsafe impl Send for Node {}

/// What a panel says about itself along with its modes.
#[derive(Clone, Copy)]
pub(super) struct Description {
    pub(super) modes: c_int,
    pub(super) size: (u16, u16),
}

/// A counted reference to a `struct drm_panel`.
///
/// # Invariants
///
/// The pointer owns one reference.
pub(super) struct Panel(NonNull<bindings::drm_panel>);

// SAFETY: Any thread may call a panel and drop the last reference to it.
unsafe impl Send for Panel {}

impl Panel {
    /// Finds the panel of `node`, or fails with `EPROBE_DEFER` while no driver provides it.
    pub(super) fn find(node: &FwNode) -> Result<Self> {
        let node = of::as_raw(node)?;
        // SAFETY: The node is valid.
        let panel = from_err_ptr(unsafe { bindings::of_drm_find_panel(node) })?;
        // INVARIANT: `of_drm_find_panel()` took a reference for us.
        NonNull::new(panel).map(Self).ok_or(ENODEV)
    }

    /// Whether it may still be called once its driver is unbound. Only this crate's panels may.
    pub(super) fn survives_unbind(&self) -> bool {
        // SAFETY: The panel is valid, and the field is fixed before the panel is added.
        ptr::eq(unsafe { (*self.0.as_ptr()).funcs }, &CALLBACKS)
    }

    pub(super) fn as_raw(&self) -> *mut bindings::drm_panel {
        self.0.as_ptr()
    }

    pub(super) fn interface(&self) -> Interface {
        // SAFETY: The panel is valid, and the field is fixed before the panel is added.
        if unsafe { (*self.0.as_ptr()).connector_type } == Interface::Dsi.connector_type() {
            Interface::Dsi
        } else {
            Interface::Dpi
        }
    }

    /// Whether the host must be up before the panel is prepared.
    pub(super) fn needs_host_first(&self) -> bool {
        // SAFETY: The panel is valid, and the field is fixed before the panel is added.
        unsafe { (*self.0.as_ptr()).prepare_prev_first }
    }

    /// Returns whether the panel has power afterwards. Its driver reports a failure.
    pub(super) fn prepare(&mut self) -> bool {
        let panel = self.0.as_ptr();
        // SAFETY: The panel is valid, and only its host changes `prepared`.
        unsafe {
            bindings::drm_panel_prepare(panel);
            (*panel).prepared
        }
    }

    pub(super) fn enable(&mut self) {
        // SAFETY: The panel is valid.
        unsafe { bindings::drm_panel_enable(self.0.as_ptr()) }
    }

    pub(super) fn disable(&mut self) {
        let panel = self.0.as_ptr();
        // SAFETY: The panel is valid, and only its host changes `enabled`.
        unsafe {
            if (*panel).enabled {
                bindings::drm_panel_disable(panel);
            }
        }
    }

    pub(super) fn unprepare(&mut self) {
        let panel = self.0.as_ptr();
        // SAFETY: The panel is valid, and only its host changes `prepared`.
        unsafe {
            if (*panel).prepared {
                bindings::drm_panel_unprepare(panel);
            }
        }
    }

    /// Gives `connector` the panel's modes and orientation. Returns `None` if there is no mode.
    ///
    /// # Safety
    ///
    /// The DRM core must be probing `connector`, which must have the orientation property.
    pub(super) unsafe fn fill(
        &self,
        connector: *mut bindings::drm_connector,
    ) -> Option<Description> {
        // SAFETY: The panel is valid. Probing holds the lock of the list of modes, whose entries
        // are modes.
        unsafe {
            let modes = bindings::drm_panel_get_modes(self.0.as_ptr(), connector);
            let list = &raw mut (*connector).probed_modes;
            if modes == 0 || (*list).next == list {
                return None;
            }
            self.copy_orientation(connector);

            let first = container_of!((*list).next, bindings::drm_display_mode, head);
            Some(Description {
                modes,
                size: ((*first).hdisplay, (*first).vdisplay),
            })
        }
    }

    /// # Safety
    ///
    /// As for [`Panel::fill`].
    unsafe fn copy_orientation(&self, connector: *mut bindings::drm_connector) {
        let panel = self.0.as_ptr();
        // SAFETY: A panel always has functions. The property is immutable to user space, so its
        // value is ours to set, under the locks that probing holds.
        unsafe {
            let orientation = bindings::orientation_of_panel(panel);
            // An unknown orientation is negative.
            if let Ok(value) = u64::try_from(orientation) {
                (*connector).display_info.panel_orientation = orientation;
                let property = (*(*connector).dev).mode_config.panel_orientation_property;
                let object = &raw mut (*connector).base;
                bindings::drm_object_property_set_value(object, property.cast(), value);
            }
        }
    }
}

impl Clone for Panel {
    fn clone(&self) -> Self {
        // SAFETY: The panel is valid.
        unsafe { bindings::drm_panel_get(self.0.as_ptr()) };
        // INVARIANT: The reference was just taken.
        Self(self.0)
    }
}

impl Drop for Panel {
    fn drop(&mut self) {
        // SAFETY: By the invariant this reference is ours to put.
        unsafe { bindings::drm_panel_put(self.0.as_ptr()) }
    }
}

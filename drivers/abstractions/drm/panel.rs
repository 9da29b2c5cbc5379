// SPDX-License-Identifier: GPL-2.0

//! DRM panels, from the side of their drivers. [`kernel::drm`] has none.
//!
//! A display controller may hold a `drm_panel`, and call it, long after its driver is unbound and
//! unloaded. So the callbacks are not generic: they live in this module, and reach the driver
//! through a slot that unbind empties, and that the next bind fills again.
//!
//! C header: `include/drm/drm_panel.h`
//!
//! # Examples
//!
//! ```
//! use abstractions::{drm::panel::{self, Description, Operations}, gpio::Line};
//! use kernel::{device::{Bound, Device}, sync::Arc};
//!
//! struct Switched(Line);
//!
//! impl Operations for Switched {
//!     fn prepare(&self) -> Result {
//!         self.0.set(true)
//!     }
//!
//!     fn enable(&self) {}
//!
//!     fn disable(&self) {}
//!
//!     fn unprepare(&self) {
//!         let _ = self.0.set(false);
//!     }
//! }
//!
//! fn probe(dev: &Device<Bound>, description: Description, power: Line) -> Result {
//!     panel::register(dev, description, Arc::new(Switched(power), GFP_KERNEL)?)
//! }
//! ```

mod shell;

use super::mode::{BusFormat, Timing};
use crate::bindings;
use core::mem::ManuallyDrop;
use kernel::{
    container_of,
    device::{Bound, Device},
    devres,
    error::from_result,
    prelude::*,
    sync::{Arc, Mutex},
    types::Opaque,
};
use shell::Shell;

pub(crate) use shell::ORPHANS;

/// How video reaches a panel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interface {
    /// A parallel bus.
    Dpi,
    /// MIPI DSI.
    Dsi,
}

impl Interface {
    pub(super) fn connector_type(self) -> c_int {
        (match self {
            Self::Dpi => bindings::DRM_MODE_CONNECTOR_DPI,
            Self::Dsi => bindings::DRM_MODE_CONNECTOR_DSI,
        }) as c_int
    }
}

/// How a panel is mounted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Orientation(bindings::drm_panel_orientation);

impl Orientation {
    /// Nothing says how.
    pub const UNKNOWN: Self =
        Self(bindings::drm_panel_orientation_DRM_MODE_PANEL_ORIENTATION_UNKNOWN);

    /// Makes one from a `rotation` property, which must be 0, 90, 180 or 270.
    ///
    /// `drm_of_get_panel_orientation()` does the same, but for no other firmware than a devicetree.
    pub fn from_degrees(degrees: u32) -> Option<Self> {
        Some(Self(match degrees {
            0 => bindings::drm_panel_orientation_DRM_MODE_PANEL_ORIENTATION_NORMAL,
            90 => bindings::drm_panel_orientation_DRM_MODE_PANEL_ORIENTATION_RIGHT_UP,
            180 => bindings::drm_panel_orientation_DRM_MODE_PANEL_ORIENTATION_BOTTOM_UP,
            270 => bindings::drm_panel_orientation_DRM_MODE_PANEL_ORIENTATION_LEFT_UP,
            _ => return None,
        }))
    }
}

/// What a display controller needs to know of a panel.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Description {
    /// The kind of connector.
    pub interface: Interface,
    /// The preferred timing.
    pub timing: Timing,
    /// Another timing. A panel is never told which is in use, so both must suit the same registers.
    pub alternative: Option<Timing>,
    /// The format of the pixels.
    pub bus_format: BusFormat,
    /// Bits in each colour that the glass can show.
    pub bits_per_color: u8,
    /// Width and height of the picture, in millimetres.
    pub size_mm: (u16, u16),
    /// How the panel is mounted.
    pub orientation: Orientation,
}

/// What a display controller asks of a panel. The calls never overlap, may sleep, and may come in
/// any order. A DSI host is powered after `prepare`, and is off again by `unprepare`.
///
/// Only `prepare` can fail. The DRM core passes no error on to the controller: it only skips the
/// matching call later, and after a failed `unprepare` the panel would never be prepared again.
pub trait Operations: Send + Sync {
    /// Powers the panel. After an error it is off, and the controller need not unprepare it.
    fn prepare(&self) -> Result;

    /// Starts the picture.
    fn enable(&self);

    /// Stops the picture.
    fn disable(&self);

    /// Takes the power away. This is also the last call at unbind, whatever came before.
    fn unprepare(&self);
}

/// The DRM core allocates this and frees it without dropping it; by then `control` is empty.
struct Container {
    panel: Opaque<bindings::drm_panel>,
    description: Description,
    control: Mutex<Option<Arc<dyn Operations>>>,
}

/// Offers a panel to display controllers until `dev` is unbound.
pub fn register(
    dev: &Device<Bound>,
    description: Description,
    control: Arc<dyn Operations>,
) -> Result {
    let shell = Shell::new(dev, description)?;
    let container = shell.container();
    *container.control.lock() = Some(control);
    // SAFETY: The panel is complete, and is not added.
    unsafe { bindings::drm_panel_add(container.panel.get()) };
    // INVARIANT: The panel has just been added.
    devres::register(dev, Registration(ManuallyDrop::new(shell)), GFP_KERNEL)
}

/// # Invariants
///
/// The panel is added.
struct Registration(ManuallyDrop<Shell>);

impl Drop for Registration {
    fn drop(&mut self) {
        // SAFETY: The field is not used again.
        let shell = unsafe { ManuallyDrop::take(&mut self.0) };
        let container = shell.container();
        // SAFETY: By the type invariant.
        unsafe { bindings::drm_panel_remove(container.panel.get()) };

        // Under the lock, so that a controller that is disabling the panel keeps its clock running.
        let mut slot = container.control.lock();
        if let Some(control) = slot.take() {
            control.unprepare();
        }
        drop(slot);
        shell.abandon();
    }
}

pub(super) static CALLBACKS: bindings::drm_panel_funcs = bindings::drm_panel_funcs {
    prepare: Some(prepare),
    enable: Some(enable),
    disable: Some(disable),
    unprepare: Some(unprepare),
    get_modes: Some(get_modes),
    get_orientation: Some(bindings::panel_orientation_trampoline),
    get_timings: None,
    debugfs_init: None,
};

/// # Safety
///
/// `panel` must have been made by [`register`], and the caller must hold a reference to it for `'a`.
unsafe fn container<'a>(panel: *mut bindings::drm_panel) -> &'a Container {
    // SAFETY: Guaranteed by the caller.
    unsafe { &*container_of!(Opaque::cast_from(panel), Container, panel) }
}

/// Defines a power callback, which does nothing once the driver is unbound.
macro_rules! power_callback {
    ($name:ident, |$control:ident| $step:expr) => {
        /// # Safety
        ///
        /// As for [`container`].
        unsafe extern "C" fn $name(panel: *mut bindings::drm_panel) -> c_int {
            // SAFETY: Guaranteed by the caller.
            let slot = unsafe { container(panel) }.control.lock();
            (*slot).as_ref().map_or(0, |$control| $step)
        }
    };
}

power_callback!(prepare, |control| from_result(|| control
    .prepare()
    .map(|()| 0)));

power_callback!(enable, |control| {
    control.enable();
    0
});
power_callback!(disable, |control| {
    control.disable();
    0
});
power_callback!(unprepare, |control| {
    control.unprepare();
    0
});

/// # Safety
///
/// As for [`container`].
#[no_mangle]
unsafe extern "C" fn microdisplay_panel_orientation(
    panel: *mut bindings::drm_panel,
) -> bindings::drm_panel_orientation {
    // SAFETY: Guaranteed by the caller.
    unsafe { container(panel) }.description.orientation.0
}
called_from_c!(microdisplay_panel_orientation);

/// # Safety
///
/// As for [`container`], and the caller must be probing `connector`, with `mode_config.mutex` held.
unsafe extern "C" fn get_modes(
    panel: *mut bindings::drm_panel,
    connector: *mut bindings::drm_connector,
) -> c_int {
    // SAFETY: Guaranteed by the caller.
    let description = &unsafe { container(panel) }.description;
    let format = description.bus_format as u32;
    // SAFETY: Probing a connector owns its display information. The format is copied.
    let status = unsafe {
        let info = &raw mut (*connector).display_info;
        (*info).width_mm = description.size_mm.0.into();
        (*info).height_mm = description.size_mm.1.into();
        (*info).bpc = description.bits_per_color.into();
        (*info).bus_flags = description.timing.polarity.bus_flags();
        bindings::drm_display_info_set_bus_formats(info, &format, 1)
    };
    if status < 0 {
        return status;
    }

    let add_mode = |timing: Timing, kind: u32| {
        // SAFETY: A connector's device is valid. A new mode is ours alone until it is added.
        let Some(mode) = (unsafe { bindings::drm_mode_create((*connector).dev).as_mut() }) else {
            return 0;
        };
        timing.fill(mode);
        mode.type_ = (bindings::DRM_MODE_TYPE_DRIVER | kind) as u8;
        (mode.width_mm, mode.height_mm) = description.size_mm;
        // SAFETY: The caller holds the lock on the connector's list, which takes the mode over.
        unsafe {
            bindings::drm_mode_set_name(mode);
            bindings::drm_mode_probed_add(connector, mode);
        }
        1
    };
    add_mode(description.timing, bindings::DRM_MODE_TYPE_PREFERRED)
        + description.alternative.map_or(0, |mode| add_mode(mode, 0))
}

// SPDX-License-Identifier: GPL-2.0

//! The life cycle of a DRM panel.
//!
//! A driver implements [`Panel`]: its power sequences and its settings. [`Lifecycle`] decides when
//! each runs, and [`register`] offers the result to display controllers.
//!
//! # Examples
//!
//! ```
//! use kernel::{device::{Bound, Device}, static_lock_class};
//! use microdisplay::{
//!     debugfs,
//!     drm::panel::{self, controls, Description, Lifecycle, Panel},
//!     supply::Supply,
//!     sysfs::Attribute,
//! };
//!
//! struct OneRail(Supply);
//!
//! impl Panel for OneRail {
//!     type Settings = ();
//!     type Prepared = ();
//!     type Enabled = ();
//!
//!     fn prepare(&mut self, (): &()) -> Result {
//!         self.0.enable()
//!     }
//!
//!     fn enable(&mut self, (): &mut (), (): &()) -> Result {
//!         Ok(())
//!     }
//!
//!     fn apply(&mut self, (): &mut (), (): &mut (), _old: &(), _new: &()) -> Result {
//!         Ok(())
//!     }
//!
//!     fn disable(&mut self, (): &mut (), (): ()) {}
//!
//!     fn unprepare(&mut self, (): ()) {
//!         let _ = self.0.disable();
//!     }
//! }
//!
//! static DIAGNOSTICS: [Attribute<Lifecycle<OneRail>>; 1] = [controls::state()];
//!
//! fn probe(dev: &Device<Bound>, description: Description) -> Result {
//!     let panel = OneRail(Supply::get(dev, c"vdd")?);
//!     let panel = Lifecycle::new(panel, (), description, static_lock_class!())?;
//!     debugfs::register(dev, "panel", &DIAGNOSTICS, panel.clone())?;
//!     panel::register(dev, panel)
//! }
//! ```

pub mod controls;
mod lifecycle;
mod sequences;

use crate::property::Properties;
use abstractions::{drm::panel, system};
use kernel::{
    device::{Bound, Device},
    prelude::*,
    sync::Arc,
};

pub use lifecycle::Lifecycle;
pub use panel::{Description, Interface, Orientation};
pub use sequences::Panel;

/// Offers `panel` to display controllers until `dev` is unbound.
///
/// The panel is powered down in order at unbind, and before the system sleeps, reboots or powers
/// off. Call this once everything that the panel uses is set up, so that devres releases that later.
pub fn register<P: Panel>(dev: &Device<Bound>, panel: Arc<Lifecycle<P>>) -> Result {
    system::observe(dev, panel.clone())?;
    panel::register(dev, panel.description, panel)
}

/// Attaches a registered DSI panel to its host. Call this last.
///
/// At unbind the panel is then disabled, detached and unprepared, in that order: some hosts switch
/// their link off when it detaches, and call it no more.
#[cfg(CONFIG_DRM_MIPI_DSI)]
pub fn attach<P: Panel>(
    peripheral: super::dsi::Peripheral<'_>,
    mode: &super::dsi::CommandMode,
    panel: Arc<Lifecycle<P>>,
) -> Result {
    let dev = peripheral.device();
    peripheral.attach(mode)?;
    let disable = kernel::types::ScopeGuard::new(move || panel::Operations::disable(&*panel));
    kernel::devres::register(dev, disable, GFP_KERNEL)
}

/// Reads the `rotation` property.
pub fn orientation(panel: &Properties<'_>) -> Result<Orientation> {
    let Some([degrees]) = panel.cells(c"rotation")? else {
        return Ok(Orientation::UNKNOWN);
    };
    Orientation::from_degrees(degrees)
        .ok_or_else(|| panel.invalid(c"rotation", fmt!("is {degrees}, not 0, 90, 180 or 270")))
}

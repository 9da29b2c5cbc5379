// SPDX-License-Identifier: GPL-2.0

//! The order in which a driver's bridge and its panel are turned on and off.
//!
//! This is also what keeps every call away from another driver's panel once that driver has gone.

use super::{
    device::DrmDevice,
    frame::{Plane, Rect},
    panel::{self, Description, Panel},
    video::Video,
};
use crate::{bindings, drm::panel::Interface, of};
use core::mem;
use kernel::{
    device::property::FwNode,
    new_mutex,
    prelude::*,
    sync::{aref::ARef, Arc, Mutex},
};

/// The hardware between a CRTC and a panel.
///
/// The calls never overlap, may sleep, and come in this order, the panel's in brackets:
/// `pre_enable`, (prepare), `enable`, (enable), any number of `update`, (disable), `disable`,
/// (unprepare), `post_disable`. A panel without `prepare_prev_first` is prepared before
/// `pre_enable` and unprepared after `post_disable`.
pub trait Bridge: Send + Sync {
    /// Powers up. On failure it must say why and leave everything off; the panel then stays dark.
    fn pre_enable(&self) -> Result {
        Ok(())
    }

    /// Starts the video with its first frame. A failure is logged, and the panel still enabled.
    fn enable(&self, video: &Video, plane: Plane<'_>) -> Result;

    /// Shows the frame of `plane`, which differs from the last in `damage`. A failure is logged.
    fn update(&self, plane: Plane<'_>, damage: &mut dyn Iterator<Item = Rect>) -> Result;

    /// Stops the video.
    fn disable(&self);

    /// Powers down.
    fn post_disable(&self) {}

    /// Whether to go on calling a panel whose driver has gone, until another takes its place.
    /// That is done only for the panels of [`crate::drm::panel`], for which it is safe.
    fn keeps_unbound_panel(&self) -> bool {
        false
    }
}

/// Nothing tells a parallel panel's host of an unbind, so that panel must survive one.
fn admits(interface: Interface, panel: &Panel) -> bool {
    interface == Interface::Dsi || panel.survives_unbind()
}

/// A bridge and a panel that both have power. Dropping it turns them off in order.
struct Powered {
    bridge: Arc<dyn Bridge>,
    panel: Panel,
    enabled: bool,
}

impl Powered {
    fn new(bridge: Arc<dyn Bridge>, mut panel: Panel) -> Option<Self> {
        if panel.needs_host_first() {
            bridge.pre_enable().ok()?;
            if !panel.prepare() {
                bridge.post_disable();
                return None;
            }
        } else {
            panel.prepare().then_some(())?;
            if bridge.pre_enable().is_err() {
                panel.unprepare();
                return None;
            }
        }
        Some(Self {
            bridge,
            panel,
            enabled: false,
        })
    }

    fn disable(&mut self) {
        if mem::take(&mut self.enabled) {
            self.panel.disable();
            self.bridge.disable();
        }
    }
}

impl Drop for Powered {
    fn drop(&mut self) {
        self.disable();
        if self.panel.needs_host_first() {
            self.panel.unprepare();
            self.bridge.post_disable();
        } else {
            self.bridge.post_disable();
            self.panel.unprepare();
        }
    }
}

struct State {
    powered: Option<Powered>,
    /// `None` once the card has shut down, so that no code of the driver is reachable.
    bridge: Option<Arc<dyn Bridge>>,
    card: Option<ARef<DrmDevice>>,
    panel_node: Option<panel::Node>,
    panel: Option<Panel>,
    description: Option<Description>,
}

impl State {
    /// Looks the panel up afresh, since its driver may have been rebound.
    fn find_panel(&mut self, interface: Interface) -> Option<&Panel> {
        let keep = self.bridge.as_ref()?.keeps_unbound_panel()
            && self.panel.as_ref().is_some_and(Panel::survives_unbind);
        let found = self
            .panel_node
            .as_ref()
            .and_then(|node| Panel::find(&node.0).ok())
            .filter(|panel| admits(interface, panel));
        if found.is_some() || !keep {
            self.panel = found;
        }
        self.panel.as_ref()
    }
}

/// A [`Bridge`] and the panel behind it: one connector of a [`super::Card`].
#[pin_data]
pub struct Output {
    interface: Interface,
    #[pin]
    state: Mutex<State>,
}

impl Output {
    /// An output to the parallel panel that the port of `node` leads to.
    ///
    /// Fails with `EPROBE_DEFER` until the panel's driver is bound, and with `ENODEV` if the port
    /// leads nowhere or to a disabled node. A panel that is not one of [`crate::drm::panel`] gives
    /// `EINVAL`.
    pub fn dpi(node: &FwNode, bridge: Arc<dyn Bridge>) -> Result<Arc<Self>> {
        let panel_node = of::remote_node(node).ok_or(ENODEV)?;
        let panel = Panel::find(&panel_node)?;
        if !admits(Interface::Dpi, &panel) {
            return Err(EINVAL);
        }
        Self::new(Interface::Dpi, bridge, Some(panel_node), Some(panel))
    }

    /// An output that is disconnected until a panel attaches to its
    /// [`super::dsi_host::Registration`].
    pub fn dsi(bridge: Arc<dyn Bridge>) -> Result<Arc<Self>> {
        Self::new(Interface::Dsi, bridge, None, None)
    }

    fn new(
        interface: Interface,
        bridge: Arc<dyn Bridge>,
        panel_node: Option<ARef<FwNode>>,
        panel: Option<Panel>,
    ) -> Result<Arc<Self>> {
        let state = State {
            powered: None,
            bridge: Some(bridge),
            card: None,
            panel_node: panel_node.map(panel::Node),
            panel,
            description: None,
        };
        let output = pin_init!(Self {
            interface,
            state <- new_mutex!(state),
        });
        Arc::pin_init(output, GFP_KERNEL)
    }

    pub(super) fn interface(&self) -> Interface {
        self.interface
    }

    /// Names the registered card that hears of panels coming and going.
    pub(super) fn set_card(&self, card: ARef<DrmDevice>) {
        self.state.lock().card = Some(card);
    }

    /// Turns the present panel off, and looks for the panel at `node` from now on.
    pub(super) fn set_panel_node(&self, node: Option<ARef<FwNode>>) {
        let card = {
            let mut state = self.state.lock();
            state.powered = None;
            state.panel_node = node.map(panel::Node);
            state.find_panel(self.interface);
            state.card.clone()
        };
        // Unlocked, because the console answers with a mode set.
        if let Some(card) = card {
            card.notify_hotplug();
        }
    }

    /// Turns everything off for good.
    pub(super) fn close(&self) {
        let mut state = self.state.lock();
        state.powered = None;
        state.bridge = None;
        state.panel = None;
        state.card = None;
    }

    pub(super) fn has_panel(&self) -> bool {
        self.state.lock().find_panel(self.interface).is_some()
    }

    /// Keeps what `ask` learns from the panel, and returns the number of its modes.
    pub(super) fn describe(&self, ask: impl FnOnce(&Panel) -> Option<Description>) -> c_int {
        let mut state = self.state.lock();
        let description = state.find_panel(self.interface).and_then(ask);
        state.description = description.or(state.description);
        description.map_or(0, |description| description.modes)
    }

    pub(super) fn panel_size(&self) -> Option<(u16, u16)> {
        Some(self.state.lock().description?.size)
    }

    /// Powers up and enables in one step: a panel that detached between the two would miss its
    /// `disable`, and lose its rails with the link still running.
    pub(super) fn enable(&self, mode: &bindings::drm_display_mode, plane: Plane<'_>) {
        let state = &mut *self.state.lock();
        let panel = state.find_panel(self.interface).cloned();
        let (Some(panel), Some(bridge), Some(description)) =
            (panel, &state.bridge, &state.description)
        else {
            return;
        };
        state.powered = Powered::new(bridge.clone(), panel);
        let Some(powered) = &mut state.powered else {
            return;
        };
        let video = Video::new(mode, description);
        report(powered.bridge.enable(&video, plane), state.card.as_deref());
        // Even without a frame: only a panel that was enabled gets its orderly disable.
        powered.panel.enable();
        powered.enabled = true;
    }

    pub(super) fn update(&self, plane: Plane<'_>, damage: &mut dyn Iterator<Item = Rect>) {
        let state = &*self.state.lock();
        if let Some(powered) = state.powered.as_ref().filter(|powered| powered.enabled) {
            report(powered.bridge.update(plane, damage), state.card.as_deref());
        }
    }

    pub(super) fn disable(&self) {
        if let Some(powered) = &mut self.state.lock().powered {
            powered.disable();
        }
    }

    pub(super) fn power_down(&self) {
        self.state.lock().powered = None;
    }
}

/// A commit cannot fail by now, so the log is the only place for an error.
fn report(sent: Result, card: Option<&DrmDevice>) {
    if let (Err(error), Some(card)) = (sent, card) {
        dev_err!(card.parent(), "failed to send a frame: {error:?}\n");
    }
}

// SPDX-License-Identifier: GPL-2.0

//! A driver's bridge and the way to its panel, under one lock.

use super::{
    device::DrmDevice,
    frame::{Plane, Rect},
    panel::{Description, Node, Panel},
    pluggable::Pluggable,
    stages::{Bridge, Stages},
    video::Video,
};
use crate::drm::panel::Interface;
use kernel::{
    device::property::FwNode,
    new_mutex,
    prelude::*,
    sync::{
        aref::ARef,
        atomic::{Atomic, Relaxed},
        Arc, Mutex,
    },
};

enum Route {
    /// The bridge chain calls the panel, which survives its driver's unbind.
    Chained(Panel),
    Pluggable(Pluggable),
    /// The card has shut down.
    Closed,
}

struct State {
    bridge: Stages,
    route: Route,
    card: Option<ARef<DrmDevice>>,
}

impl State {
    /// A commit cannot fail by now, so the log is the only place for an error.
    fn report(&self, sent: Result) {
        if let (Err(error), Some(card)) = (sent, &self.card) {
            dev_err!(card.parent(), "failed to send a frame: {error:?}\n");
        }
    }

    fn post_disable(&mut self) {
        match &mut self.route {
            Route::Pluggable(panel) => panel.post_disable(&mut self.bridge),
            _ => self.bridge.post_disable(),
        }
    }
}

/// A [`Bridge`] and the panel behind it: one connector of one [`super::Card`].
#[pin_data]
pub struct Output {
    interface: Interface,
    /// Not under the lock, which is held while a frame is sent.
    closing: Atomic<i32>,
    #[pin]
    state: Mutex<State>,
}

impl Output {
    /// An output that reaches the panel of `node` through the kernel's panel bridge.
    ///
    /// Fails with `EPROBE_DEFER` until the panel's driver is bound, and with `ENODEV` if the node
    /// is disabled. Nothing tells the card of an unbind, so a panel that is not one of
    /// [`crate::drm::panel`] gives `EINVAL`.
    pub fn chained(node: &FwNode, bridge: Arc<dyn Bridge>) -> Result<Arc<Self>> {
        let panel = Panel::find(node)?;
        if !panel.survives_unbind() {
            return Err(EINVAL);
        }
        Self::new(panel.interface(), bridge, Route::Chained(panel))
    }

    /// An output that is disconnected until a panel attaches to its
    /// [`super::dsi_host::Registration`].
    pub fn pluggable(bridge: Arc<dyn Bridge>) -> Result<Arc<Self>> {
        Self::new(
            Interface::Dsi,
            bridge,
            Route::Pluggable(Pluggable::default()),
        )
    }

    fn new(interface: Interface, bridge: Arc<dyn Bridge>, route: Route) -> Result<Arc<Self>> {
        let state = State {
            bridge: Stages::new(bridge),
            route,
            card: None,
        };
        let output = pin_init!(Self {
            interface,
            closing: Atomic::new(0),
            state <- new_mutex!(state),
        });
        Arc::pin_init(output, GFP_KERNEL)
    }

    pub(super) fn interface(&self) -> Interface {
        self.interface
    }

    pub(super) fn chained_panel(&self) -> Option<Panel> {
        match &self.state.lock().route {
            Route::Chained(panel) => Some(panel.clone()),
            _ => None,
        }
    }

    /// Names the registered card that hears of panels coming and going.
    pub(super) fn set_card(&self, card: ARef<DrmDevice>) {
        self.state.lock().card = Some(card);
    }

    fn with_pluggable<R>(&self, f: impl FnOnce(&mut Pluggable, &mut Stages) -> R) -> Option<R> {
        let state = &mut *self.state.lock();
        match &mut state.route {
            Route::Pluggable(panel) => Some(f(panel, &mut state.bridge)),
            _ => None,
        }
    }

    /// Turns the present panel off, and looks for the panel at `node` from now on.
    pub(super) fn plug(&self, node: Option<ARef<FwNode>>) {
        self.with_pluggable(|panel, bridge| panel.plug(bridge, node.map(Node)));
        let card = self.state.lock().card.clone();
        // Unlocked, because the console answers with a mode set.
        if let Some(card) = card {
            card.notify_hotplug();
        }
    }

    /// Has every later commit that would turn the output on refused. The CRTC's lock orders this
    /// against them: the caller's own commit takes it next.
    pub(super) fn begin_closing(&self) {
        self.closing.store(1, Relaxed);
    }

    pub(super) fn is_closing(&self) -> bool {
        self.closing.load(Relaxed) != 0
    }

    /// Turns everything off for good, if the card's last commit has not.
    pub(super) fn close(&self) {
        let state = &mut *self.state.lock();
        if let Route::Chained(panel) = &mut state.route {
            panel.disable();
            state.bridge.post_disable();
            panel.unprepare();
        }
        state.post_disable();
        state.bridge.close();
        state.route = Route::Closed;
        state.card = None;
    }

    pub(super) fn has_panel(&self) -> bool {
        self.with_pluggable(|panel, _| panel.find().is_some()) == Some(true)
    }

    /// Keeps what `ask` learns from a pluggable panel, and returns the number of its modes.
    pub(super) fn describe(&self, ask: impl FnOnce(&Panel) -> Option<Description>) -> c_int {
        let modes = self.with_pluggable(|panel, _| {
            let description = ask(&panel.find()?)?;
            panel.size = Some(description.size);
            Some(description.modes)
        });
        modes.flatten().unwrap_or(0)
    }

    /// The panel bridge holds no mode to its panel's size.
    pub(super) fn takes_size(&self, size: (u16, u16)) -> bool {
        self.with_pluggable(|panel, _| panel.size == Some(size)) != Some(false)
    }

    pub(super) fn pre_enable(&self, video: &Video) {
        let state = &mut *self.state.lock();
        if let Route::Chained(_) = state.route {
            state.bridge.pre_enable(video);
        }
    }

    pub(super) fn enable(&self, video: &Video, plane: Plane<'_>) {
        let state = &mut *self.state.lock();
        let started = match &mut state.route {
            Route::Pluggable(panel) => panel.enable(&mut state.bridge, video, plane),
            _ => state.bridge.enable(video, plane),
        };
        state.report(started);
    }

    pub(super) fn update(&self, plane: Plane<'_>, damage: &mut dyn Iterator<Item = Rect>) {
        let state = self.state.lock();
        state.report(state.bridge.update(plane, damage));
    }

    pub(super) fn disable(&self) {
        let state = &mut *self.state.lock();
        match &mut state.route {
            Route::Pluggable(panel) => panel.disable(&mut state.bridge),
            _ => state.bridge.disable(),
        }
    }

    pub(super) fn post_disable(&self) {
        self.state.lock().post_disable();
    }
}

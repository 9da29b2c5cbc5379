// SPDX-License-Identifier: GPL-2.0

//! A DSI panel that may come and go while its card stays.
//!
//! A registered card cannot exchange the kernel's panel bridge, so this calls the panel itself, in
//! the order of a bridge chain. It keeps every call away from a panel whose driver has gone.

use super::{
    frame::Plane,
    panel::{Node, Panel},
    stages::Stages,
    video::Video,
};
use kernel::prelude::*;

#[derive(Default)]
pub(super) struct Pluggable {
    /// That of the panel that is attached to the DSI host.
    node: Option<Node>,
    /// The panel, while it has power.
    powered: Option<Panel>,
    /// Of the last panel that gave its modes.
    pub(super) size: Option<(u16, u16)>,
}

impl Pluggable {
    /// Turns the present panel off, and looks for the panel at `node` from now on.
    pub(super) fn plug(&mut self, bridge: &mut Stages, node: Option<Node>) {
        self.post_disable(bridge);
        self.node = node;
    }

    /// Looks the panel up afresh, since a driver may add it after it has attached.
    pub(super) fn find(&self) -> Option<Panel> {
        Panel::find(&self.node.as_ref()?.0).ok()
    }

    /// Powers up and enables in one step: a panel that detached between the two would miss its
    /// `disable`, and lose its rails with the link still running.
    pub(super) fn enable(
        &mut self,
        bridge: &mut Stages,
        video: &Video,
        plane: Plane<'_>,
    ) -> Result {
        self.post_disable(bridge);
        let Some(mut panel) = self.find() else {
            return Ok(());
        };
        if !power_up(bridge, &mut panel, video) {
            return Ok(());
        }
        let started = bridge.enable(video, plane);
        self.powered.insert(panel).enable();
        started
    }

    pub(super) fn disable(&mut self, bridge: &mut Stages) {
        if let Some(panel) = &mut self.powered {
            panel.disable();
        }
        bridge.disable();
    }

    pub(super) fn post_disable(&mut self, bridge: &mut Stages) {
        self.disable(bridge);
        let Some(mut panel) = self.powered.take() else {
            return;
        };
        if !panel.needs_host_first() {
            bridge.post_disable();
        }
        panel.unprepare();
        bridge.post_disable();
    }
}

/// Returns whether both have power. Otherwise neither has.
fn power_up(bridge: &mut Stages, panel: &mut Panel, video: &Video) -> bool {
    if panel.needs_host_first() {
        if bridge.pre_enable(video) && panel.prepare() {
            return true;
        }
        bridge.post_disable();
    } else if panel.prepare() {
        if bridge.pre_enable(video) {
            return true;
        }
        panel.unprepare();
    }
    false
}

// SPDX-License-Identifier: GPL-2.0

//! What the driver of a card implements, and the order in which it is called.

use super::{
    frame::{Plane, Rect},
    video::Video,
};
use kernel::{prelude::*, sync::Arc};

/// The hardware between a CRTC and a panel.
///
/// The calls never overlap, may sleep, and come in this order, the panel's in brackets: (prepare),
/// `pre_enable`, `enable`, (enable), `update` with the whole frame, any number of `update`,
/// (disable), `disable`, `post_disable`, (unprepare). A panel with `prepare_prev_first` is prepared
/// after `pre_enable` and unprepared before `post_disable`.
pub trait Bridge: Send + Sync {
    /// Powers up. On failure it must say why and leave everything off. A chained panel is enabled
    /// all the same.
    fn pre_enable(&self, _video: &Video) -> Result {
        Ok(())
    }

    /// Starts the video, if there is any. A failure is logged, and the panel still enabled.
    fn enable(&self, _video: &Video, _plane: Plane<'_>) -> Result {
        Ok(())
    }

    /// Shows the frame of `plane`, which differs from the last in `damage`. A failure is logged.
    fn update(&self, plane: Plane<'_>, damage: &mut dyn Iterator<Item = Rect>) -> Result;

    /// Stops the video.
    fn disable(&self);

    /// Powers down.
    fn post_disable(&self) {}
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Off,
    Powered,
    Enabled,
}

/// A [`Bridge`] and how far up it is. A step that does not follow from there is left out.
pub(super) struct Stages {
    /// `None` once the card has shut down, so that no code of the driver is reachable.
    bridge: Option<Arc<dyn Bridge>>,
    stage: Stage,
}

impl Stages {
    pub(super) fn new(bridge: Arc<dyn Bridge>) -> Self {
        Self {
            bridge: Some(bridge),
            stage: Stage::Off,
        }
    }

    fn at(&self, stage: Stage) -> Option<&dyn Bridge> {
        self.bridge.as_deref().filter(|_| self.stage == stage)
    }

    /// Returns whether this gave the bridge power.
    pub(super) fn pre_enable(&mut self, video: &Video) -> bool {
        let powered = self
            .at(Stage::Off)
            .is_some_and(|it| it.pre_enable(video).is_ok());
        if powered {
            self.stage = Stage::Powered;
        }
        powered
    }

    pub(super) fn enable(&mut self, video: &Video, plane: Plane<'_>) -> Result {
        let Some(bridge) = self.at(Stage::Powered) else {
            return Ok(());
        };
        let started = bridge.enable(video, plane);
        self.stage = Stage::Enabled;
        started
    }

    pub(super) fn update(
        &self,
        plane: Plane<'_>,
        damage: &mut dyn Iterator<Item = Rect>,
    ) -> Result {
        self.at(Stage::Enabled)
            .map_or(Ok(()), |bridge| bridge.update(plane, damage))
    }

    pub(super) fn disable(&mut self) {
        if let Some(bridge) = self.at(Stage::Enabled) {
            bridge.disable();
            self.stage = Stage::Powered;
        }
    }

    pub(super) fn post_disable(&mut self) {
        self.disable();
        if let Some(bridge) = self.at(Stage::Powered) {
            bridge.post_disable();
            self.stage = Stage::Off;
        }
    }

    /// Turns the bridge off, and lets go of it.
    pub(super) fn close(&mut self) {
        self.post_disable();
        self.bridge = None;
    }
}

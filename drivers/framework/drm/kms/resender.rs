// SPDX-License-Identifier: GPL-2.0

//! Making up for frames that did not reach the panel.

use abstractions::{
    drm::kms::{Bridge, Plane, Rect, Video},
    system::{self, Stop},
};
use core::iter;
use kernel::{
    device::{Bound, Device},
    new_mutex,
    prelude::*,
    sync::{Arc, Mutex},
};

#[derive(Default)]
struct State {
    /// The last frame did not arrive whole.
    behind: bool,
    /// The system is halting, so the panel's driver is putting it to sleep by itself.
    halted: bool,
}

/// Stands in front of a [`Bridge`]. After a failure it sends whole frames until one arrives, and
/// reports only the first failure.
#[pin_data]
pub struct Resender {
    bridge: Arc<dyn Bridge>,
    /// Held while a frame is sent, so that a halt waits for it.
    #[pin]
    state: Mutex<State>,
}

impl Resender {
    /// Wraps `bridge`, which belongs to `dev`.
    pub fn new(dev: &Device<Bound>, bridge: Arc<dyn Bridge>) -> Result<Arc<Self>> {
        let this = pin_init!(Self {
            bridge,
            state <- new_mutex!(State::default()),
        });
        let this = Arc::pin_init(this, GFP_KERNEL)?;
        system::observe(dev, this.clone())?;
        Ok(this)
    }

    fn resend(&self, state: &mut State, plane: Plane<'_>) {
        let sent = self.bridge.update(plane, &mut iter::once(plane.bounds()));
        state.behind = sent.is_err();
    }
}

/// A frame that fails is tried once more at once, as the client may never send another.
impl Bridge for Resender {
    fn pre_enable(&self, video: &Video) -> Result {
        self.state.lock().behind = false;
        self.bridge.pre_enable(video)
    }

    fn enable(&self, video: &Video, plane: Plane<'_>) -> Result {
        self.bridge.enable(video, plane)
    }

    fn update(&self, plane: Plane<'_>, damage: &mut dyn Iterator<Item = Rect>) -> Result {
        let mut state = self.state.lock();
        if state.halted {
            return Ok(());
        }
        if state.behind {
            self.resend(&mut state, plane);
            return Ok(());
        }
        let sent = self.bridge.update(plane, damage);
        sent.inspect_err(|_| self.resend(&mut state, plane))
    }

    fn disable(&self) {
        self.bridge.disable();
    }

    fn post_disable(&self) {
        self.bridge.post_disable();
    }
}

/// Clients run on for a while after this notice, and their frames must not come between the
/// commands of the panel's power-down. A DSI panel binds after its card, so it hears later.
impl system::Observer for Resender {
    fn stopping(&self, stop: Stop) {
        self.state.lock().halted |= stop == Stop::Halt;
    }

    fn resumed(&self) {}
}

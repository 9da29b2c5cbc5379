// SPDX-License-Identifier: GPL-2.0

//! The power state of a panel, and the one lock around it.

use super::sequences::Panel;
use crate::drm::mode::Summary;
use abstractions::{
    drm::panel::{Description, Interface, Operations},
    system::{self, Stop},
};
use core::{fmt::Write, mem};
use kernel::{
    prelude::*,
    sync::{Arc, LockClassKey, Mutex},
};

/// How far up a panel is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Stage {
    Off,
    Prepared,
    Enabled,
}

enum Power<P: Panel> {
    Off,
    Prepared(P::Prepared),
    Enabled(P::Prepared, P::Enabled),
}

struct State<P: Panel> {
    panel: P,
    settings: P::Settings,
    power: Power<P>,
    /// What the display controller last asked for.
    requested: Stage,
    /// The most that the system allows: less than `Enabled` around sleep and shutdown.
    allowed: Stage,
    /// Why the way up ended early. The panel stays down until the controller starts over.
    failure: Option<Error>,
}

impl<P: Panel> State<P> {
    fn stage(&self) -> Stage {
        match self.power {
            Power::Off => Stage::Off,
            Power::Prepared(..) => Stage::Prepared,
            Power::Enabled(..) => Stage::Enabled,
        }
    }

    fn request(&mut self, stage: Stage) -> Result {
        self.requested = stage;
        self.failure = None;
        self.settle();
        self.failure.map_or(Ok(()), Err)
    }

    /// Walks, a stage at a time, to where the panel should be.
    fn settle(&mut self) {
        let target = self.requested.min(self.allowed);
        while self.stage() > target {
            self.step_down();
        }
        while self.stage() < target && self.failure.is_none() {
            self.failure = self.step_up().err();
        }
    }

    fn step_up(&mut self) -> Result {
        self.power = match mem::replace(&mut self.power, Power::Off) {
            Power::Off => Power::Prepared(self.panel.prepare(&self.settings)?),
            Power::Prepared(mut prepared) => {
                match self.panel.enable(&mut prepared, &self.settings) {
                    Ok(enabled) => Power::Enabled(prepared, enabled),
                    Err(error) => {
                        self.power = Power::Prepared(prepared);
                        return Err(error);
                    }
                }
            }
            enabled => enabled,
        };
        Ok(())
    }

    fn step_down(&mut self) {
        match mem::replace(&mut self.power, Power::Off) {
            Power::Enabled(mut prepared, enabled) => {
                self.panel.disable(&mut prepared, enabled);
                self.power = Power::Prepared(prepared);
            }
            Power::Prepared(prepared) => self.panel.unprepare(prepared),
            Power::Off => {}
        }
    }
}

/// A [`Panel`] with its settings and power state, shared by DRM, sysfs and whoever else needs it.
///
/// Whatever the order of the calls that it gets, the panel sees its four steps in their order.
#[pin_data]
pub struct Lifecycle<P: Panel> {
    pub(super) description: Description,
    #[pin]
    state: Mutex<State<P>>,
}

impl<P: Panel> Lifecycle<P> {
    /// Wraps a panel that is off.
    ///
    /// Pass `static_lock_class!()`. Drivers cannot share a class: one calls the backlight core
    /// under this lock, and another is called by it.
    pub fn new(
        panel: P,
        settings: P::Settings,
        description: Description,
        class: Pin<&'static LockClassKey>,
    ) -> Result<Arc<Self>> {
        let state = State {
            panel,
            settings,
            power: Power::Off,
            requested: Stage::Off,
            allowed: Stage::Enabled,
            failure: None,
        };
        let this = pin_init!(Self {
            description,
            state <- Mutex::new(state, c"panel::Lifecycle", class),
        });
        Arc::pin_init(this, GFP_KERNEL)
    }

    /// Returns the settings in force.
    pub fn settings(&self) -> P::Settings {
        self.state.lock().settings
    }

    /// Changes the settings, and the picture if there is one. After an error nothing has changed.
    pub fn change(&self, edit: impl FnOnce(&mut P::Settings) -> Result) -> Result {
        let state = &mut *self.state.lock();
        let old = state.settings;
        let mut new = old;
        edit(&mut new)?;
        if let Power::Enabled(prepared, enabled) = &mut state.power {
            if let Err(error) = state.panel.apply(prepared, enabled, &old, &new) {
                // Part of it may have arrived. If this fails too, the next enable mends it.
                let _ = state.panel.apply(prepared, enabled, &new, &old);
                return Err(error);
            }
        }
        state.settings = new;
        Ok(())
    }

    /// Runs `f` on the panel, whatever its state.
    pub fn inspect<R>(&self, f: impl FnOnce(&P) -> R) -> R {
        f(&self.state.lock().panel)
    }

    /// Runs `f` on a panel that shows a picture. Fails with [`ENODATA`] on one that does not.
    pub fn while_enabled<R>(
        &self,
        f: impl FnOnce(&mut P::Prepared, &mut P::Enabled) -> Result<R>,
    ) -> Result<R> {
        match &mut self.state.lock().power {
            Power::Enabled(prepared, enabled) => f(prepared, enabled),
            _ => Err(ENODATA),
        }
    }

    /// Prints what someone with a dark panel needs to know first.
    pub fn show_state(&self, out: &mut dyn Write) -> Result {
        let state = self.state.lock();
        writeln!(out, "requested: {:?}", state.requested)?;
        writeln!(out, "power: {:?}", state.stage())?;
        match state.failure {
            Some(error) => writeln!(out, "failure: {error:?}")?,
            None => writeln!(out, "failure: none")?,
        }
        let description = &self.description;
        for timing in [Some(description.timing), description.alternative]
            .iter()
            .flatten()
        {
            out.write_fmt(fmt!("mode: {}\n", Summary(timing)))?;
        }
        let format = description.bus_format;
        Ok(write!(
            out,
            "bus format: {format:?} ({:#06x})",
            format as u32
        )?)
    }

    /// Takes the panel down to `stage`, if it is higher.
    fn lower(&self, stage: Stage) {
        let mut state = self.state.lock();
        state.requested = state.requested.min(stage);
        state.settle();
    }
}

impl<P: Panel> Operations for Lifecycle<P> {
    fn prepare(&self) -> Result {
        let mut state = self.state.lock();
        if state.requested != Stage::Off {
            return Ok(());
        }
        state
            .request(Stage::Prepared)
            .inspect_err(|_| state.requested = Stage::Off)
    }

    fn enable(&self) {
        let mut state = self.state.lock();
        if state.requested == Stage::Prepared {
            // The driver has logged why, and `show_state` tells.
            let _ = state.request(Stage::Enabled);
        }
    }

    fn disable(&self) {
        self.lower(Stage::Prepared);
    }

    fn unprepare(&self) {
        self.lower(Stage::Off);
    }
}

impl<P: Panel> system::Observer for Lifecycle<P> {
    fn stopping(&self, stop: Stop) {
        let mut state = self.state.lock();
        state.allowed = match (self.description.interface, stop) {
            (Interface::Dpi, _) => Stage::Off,
            // The rails may go only once the host has stopped the link, and it will say when.
            (Interface::Dsi, Stop::Halt) => Stage::Prepared,
            // The host sends one frame as it resumes, and the panel must be awake for it.
            (Interface::Dsi, Stop::Sleep) => return,
        };
        state.settle();
    }

    fn resumed(&self) {
        let mut state = self.state.lock();
        state.allowed = Stage::Enabled;
        state.settle();
    }
}

#[cfg(CONFIG_MICRODISPLAY_KUNIT_TEST)]
mod tests;

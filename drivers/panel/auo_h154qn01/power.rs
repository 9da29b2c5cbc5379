// SPDX-License-Identifier: GPL-2.0

//! The power sequences of sections 5.3 and 5.4.
//!
//! The host takes its own steps between ours. It sends the first frame between `prepare` and
//! `enable`, and stops its high-speed clock between `disable` and `unprepare`.

use crate::commands;
use kernel::{prelude::*, time::Delta};
use microdisplay::{
    backlight::Backlight,
    delay::sleep,
    drm::{
        dsi::{Dcs, Link, Peripheral},
        panel::{controls::Flips, Panel},
    },
    gpio,
    retry::persist,
    supply::Supply,
};

const VDD3_TO_RESET_HIGH: Delta = Delta::from_micros(10);
const RESET_HIGH_TO_VCI: Delta = Delta::from_millis(1);
const VCI_TO_COMMANDS: Delta = Delta::from_millis(5);
/// 120 ms, then two frames.
const SLEEP_OUT_TIME: Delta = Delta::from_millis(120 + 40);

const BACKLIGHT_TO_DISPLAY_OFF: Delta = Delta::from_millis(1);
const DISPLAY_OFF_TIME: Delta = Delta::from_millis(5);
const SLEEP_IN_TIME: Delta = Delta::from_millis(120);
const CLOCK_OFF_TO_VCI_OFF: Delta = Delta::from_micros(10);
const VCI_OFF_TO_RESET_LOW: Delta = Delta::from_millis(5);
const RESET_LOW_TO_VDD3_OFF: Delta = Delta::from_millis(5);

#[derive(Clone, Copy)]
pub(crate) struct Settings(pub(crate) Flips);

impl AsMut<Flips> for Settings {
    fn as_mut(&mut self) -> &mut Flips {
        &mut self.0
    }
}

pub(crate) struct Auo {
    vdd3: Supply,
    vci: Supply,
    backlight: Option<Backlight>,
    reset: gpio::Output,
    link: Link,
}

/// The controller has power, and is out of reset.
pub(crate) struct Powered {
    dcs: Dcs,
    controller: Controller,
}

enum Controller {
    Asleep,
    /// Awake, with these flips in its address mode.
    Awake(Flips),
    /// Asleep, because waking it failed.
    Unreachable(Error),
}

/// The display and the backlight are on.
pub(crate) struct Lit;

impl Auo {
    pub(crate) fn new(peripheral: &Peripheral<'_>) -> Result<Self> {
        let dev = peripheral.device();
        let vdd3 = Supply::get(dev, c"vdd3")?;
        let vci = Supply::get(dev, c"vci")?;
        let backlight = Backlight::get_optional(dev)?;
        // A boot loader may have left the panel lit, and in reset the glass turns white.
        backlight
            .as_ref()
            .map_or(Ok(()), |light| light.set(false))?;
        let auo = Self {
            vdd3,
            vci,
            backlight,
            reset: gpio::Output::get(dev, c"reset", true)?,
            link: Link::new(peripheral)?,
        };
        Supply::adopt(&[&auo.vdd3, &auo.vci])?;
        Ok(auo)
    }

    fn set_backlight(&self, on: bool) -> Result {
        self.backlight
            .as_ref()
            .map_or(Ok(()), |light| light.set(on))
    }

    fn power_on(&self) -> Result {
        self.vdd3.enable()?;
        sleep(VDD3_TO_RESET_HIGH);
        self.reset.set(false)?;
        sleep(RESET_HIGH_TO_VCI);
        self.vci.enable()?;
        sleep(VCI_TO_COMMANDS);
        Ok(())
    }

    fn power_off(&self) {
        sleep(CLOCK_OFF_TO_VCI_OFF);
        // VCI must not outlast the logic: if it is stuck on, the controller stays asleep instead.
        if self.vci.disable().is_ok() {
            sleep(VCI_OFF_TO_RESET_LOW);
            let _ = self.reset.set(true);
            sleep(RESET_LOW_TO_VDD3_OFF);
            let _ = self.vdd3.disable();
        }
    }
}

impl Drop for Auo {
    /// The rails of a warm start are still on if the panel was never used.
    fn drop(&mut self) {
        if self.vdd3.is_live() && self.vci.is_live() {
            // Section 5.4 starts with reset high.
            let _ = self.reset.set(false);
            sleep(VCI_TO_COMMANDS);
            self.power_off();
        }
    }
}

impl Powered {
    /// Reads a one-byte answer from the controller.
    pub(crate) fn ask(&mut self, command: u8) -> Result<u8> {
        self.dcs.read(command)
    }

    /// Brings the controller to where it is awake, with `flips` in force.
    fn wake(&mut self, flips: Flips) -> Result {
        match self.controller {
            Controller::Unreachable(error) => return Err(error),
            Controller::Awake(current) if current == flips => return Ok(()),
            Controller::Awake(_) => {}
            Controller::Asleep => {
                let sent = self.dcs.write(commands::SLEEP_OUT);
                // A command whose transfer failed may have arrived all the same.
                self.controller = Controller::Awake(Flips::default());
                sleep(SLEEP_OUT_TIME);
                sent?;
            }
        }
        self.set_flips(flips)
    }

    fn set_flips(&mut self, flips: Flips) -> Result {
        self.dcs.write(&commands::set_address_mode(flips))?;
        self.controller = Controller::Awake(flips);
        Ok(())
    }

    /// Sends every command even if the others fail: each that arrives makes power loss gentler.
    fn fall_asleep(&mut self) {
        if !matches!(self.controller, Controller::Awake(_)) {
            return;
        }
        let mut send = |command| {
            let _ = persist(|| self.dcs.write(command));
        };
        send(commands::DISPLAY_OFF);
        sleep(DISPLAY_OFF_TIME);
        send(commands::UNLOCK);
        send(commands::POWER_CONTROL_FOR_SLEEP);
        send(commands::LOCK);
        send(commands::SLEEP_IN);
        sleep(SLEEP_IN_TIME);
        self.controller = Controller::Asleep;
    }
}

impl Panel for Auo {
    type Settings = Settings;
    type Prepared = Powered;
    type Enabled = Lit;

    fn prepare(&mut self, settings: &Settings) -> Result<Powered> {
        self.power_on().inspect_err(|_| self.power_off())?;
        let mut powered = Powered {
            dcs: self.link.open(),
            controller: Controller::Asleep,
        };
        // The first transfer starts the host's clock, so from here on only `unprepare` may cut
        // the rails. The error waits for `enable`.
        if let Err(error) = powered.wake(settings.0) {
            powered.fall_asleep();
            powered.controller = Controller::Unreachable(error);
        }
        Ok(powered)
    }

    fn enable(&mut self, powered: &mut Powered, settings: &Settings) -> Result<Lit> {
        powered
            .wake(settings.0)
            .and_then(|()| powered.dcs.write(commands::DISPLAY_ON))
            .and_then(|()| self.set_backlight(true))
            .inspect_err(|_| self.disable(powered, Lit))?;
        Ok(Lit)
    }

    fn apply(
        &mut self,
        powered: &mut Powered,
        _: &mut Lit,
        _: &Settings,
        new: &Settings,
    ) -> Result {
        powered.set_flips(new.0)
    }

    fn disable(&mut self, powered: &mut Powered, _: Lit) {
        let _ = self.set_backlight(false);
        sleep(BACKLIGHT_TO_DISPLAY_OFF);
        // Here and not in `unprepare`, where some hosts can no longer send.
        powered.fall_asleep();
    }

    fn unprepare(&mut self, mut powered: Powered) {
        // Awake only if the host never enabled the panel.
        powered.fall_asleep();
        self.power_off();
    }
}

// SPDX-License-Identifier: GPL-2.0

//! The power sequences of Figure 12 and Table 9.

use crate::{input::Input, picture::Settings, registers};
use kernel::{device::Bound, i2c::I2cClient, prelude::*, time::Delta};
use microdisplay::{
    delay::sleep,
    drm::panel::Panel,
    i2c::{Chip, Registers},
    retry::persist,
    supply::Supply,
};

const T_AVCCUPDLY: Delta = Delta::from_micros(400);
/// This also covers the 1 ms of tAVCCUP.
const T_CONFIG: Delta = Delta::from_millis(23);
const T_PWRDN: Delta = Delta::from_micros(1500);
const T_AVCCDNDLY: Delta = Delta::from_micros(200);

pub(crate) struct Flcos {
    vdd: Supply,
    vcc: Supply,
    vio: Supply,
    avcc: Supply,
    chip: Chip,
    input: Input,
    /// What the chip said when it was last on.
    pub(crate) serial_number: Option<u32>,
}

/// All four rails are on. The chip answers only once its clock runs.
pub(crate) struct Powered;

/// The chip shows video, and must be put to sleep before its clock or rails go.
pub(crate) struct Awake {
    pub(crate) bus: Registers,
}

impl Flcos {
    pub(crate) fn new(client: &I2cClient<Bound>, input: Input) -> Result<Self> {
        let dev = client.as_ref();
        let flcos = Self {
            vdd: Supply::get(dev, c"vdd")?,
            vcc: Supply::get(dev, c"vcc")?,
            vio: Supply::get(dev, c"vio")?,
            avcc: Supply::get(dev, c"avcc")?,
            chip: Chip::new(client)?,
            input,
            serial_number: None,
        };
        Supply::adopt(&[&flcos.vdd, &flcos.vcc, &flcos.vio, &flcos.avcc])?;
        Ok(flcos)
    }

    fn power_on(&self) -> Result {
        self.vdd.enable()?;
        self.vcc.enable()?;
        self.vio.enable()?;
        sleep(T_AVCCUPDLY);
        self.avcc.enable()
    }

    fn power_off(&self) {
        // AVCC must not outlast the others: if it is stuck on, the chip stays asleep instead.
        if self.avcc.disable().is_ok() {
            sleep(T_AVCCDNDLY);
            let _ = self.vio.disable();
            let _ = self.vcc.disable();
            let _ = self.vdd.disable();
        }
    }

    fn wake(&mut self, bus: &mut Registers, settings: &Settings) -> Result {
        // After a warm start it may be awake already.
        bus.write(registers::SLEEP, registers::ASLEEP)?;
        let [low, middle, high] = bus.read_block(registers::SERIAL_NUMBER)?;
        self.serial_number = Some(u32::from_le_bytes([low, middle, high, 0]));

        self.input.program(bus)?;
        settings.program(bus)?;
        settings.color_ratios.program(bus)?;
        bus.write(registers::SLEEP, registers::AWAKE)
    }
}

impl Drop for Flcos {
    /// The rails of a warm start are still on if the panel was never used.
    fn drop(&mut self) {
        self.power_off();
    }
}

fn fall_asleep(bus: &mut Registers) {
    // If the bus is dead nothing can stop the liquid crystal's drive but the rails.
    let _ = persist(|| bus.write(registers::SLEEP, registers::ASLEEP));
    sleep(T_PWRDN);
}

impl Panel for Flcos {
    type Settings = Settings;
    type Prepared = Powered;
    type Enabled = Awake;

    fn prepare(&mut self, _: &Settings) -> Result<Powered> {
        self.power_on().inspect_err(|_| self.power_off())?;
        Ok(Powered)
    }

    fn enable(&mut self, _: &mut Powered, settings: &Settings) -> Result<Awake> {
        // Counted from here, since only now is the clock certain to run.
        sleep(T_CONFIG);
        let mut bus = self.chip.open();
        // A write that failed may have woken the chip all the same.
        self.wake(&mut bus, settings)
            .inspect_err(|_| fall_asleep(&mut bus))?;
        Ok(Awake { bus })
    }

    fn apply(
        &mut self,
        _: &mut Powered,
        awake: &mut Awake,
        old: &Settings,
        new: &Settings,
    ) -> Result {
        if new.color_ratios != old.color_ratios {
            new.color_ratios.program(&mut awake.bus)?;
        }
        new.program(&mut awake.bus)
    }

    fn disable(&mut self, _: &mut Powered, mut awake: Awake) {
        fall_asleep(&mut awake.bus);
    }

    fn unprepare(&mut self, _: Powered) {
        self.power_off();
    }
}

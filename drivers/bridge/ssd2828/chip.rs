// SPDX-License-Identifier: GPL-2.0

//! The chip's power and its SPI interface.

use crate::{
    pll::MIN_REFERENCE_HZ,
    registers::{self, Register},
};
use kernel::{
    device::{Bound, Core, Device},
    prelude::*,
    sync::{aref::ARef, Arc},
    time::Delta,
};
use microdisplay::{
    clock::Clock, delay, gpio, math::div_u64, property::Properties, spi, supply::Supply,
};

/// A DCS command and 240 pixels: the longest payload that is known to work.
pub(crate) const MAX_PACKET: usize = 721;

/// From the core rail to the I/O rail.
const RAIL_GAP: Delta = Delta::from_millis(1);

/// How long reset lasts with rails and clock on, and the wait after it, as for the SSD2825.
const RESET_TIME: Delta = Delta::from_millis(6);
const RESET_RECOVERY: Delta = Delta::from_millis(5);

/// Everything that the board connects to the chip.
pub(crate) struct Wiring {
    pub(crate) dev: ARef<Device>,
    pub(crate) reference_hz: u32,
    pub(crate) spi: spi::Link,
    data_select: gpio::Output,
    reset: gpio::Output,
    /// Held released: reset and the rails turn the chip off, and a high pin would then feed it.
    _shutdown: Option<gpio::Output>,
    dvdd: Supply,
    vddio: Supply,
    clock: Clock,
}

impl Wiring {
    pub(crate) fn new(spi: &spi::Device<Core<'_>>, properties: &Properties<'_>) -> Result<Self> {
        let dev: &Device<Bound> = spi.as_ref();
        let max_speed_hz = properties
            .number(c"spi-max-frequency", 1..=u32::MAX)?
            .ok_or_else(|| properties.missing(c"spi-max-frequency"))?;
        if !spi.is_mode_0() {
            let names = c"spi-cpol, spi-cpha or spi-lsb-first";
            return Err(properties.invalid(names, fmt!("is set, but the chip uses SPI mode 0")));
        }

        let clock = Clock::get(dev)?;
        let rate = clock.rate().as_hz();
        let reference_hz = u32::try_from(rate)
            .ok()
            .filter(|&rate| rate >= MIN_REFERENCE_HZ)
            .ok_or_else(|| {
                properties.invalid(
                    c"clocks",
                    fmt!("runs at {rate} Hz; the PLL needs {MIN_REFERENCE_HZ} or more"),
                )
            })?;

        Ok(Self {
            dev: dev.into(),
            reference_hz,
            clock,
            dvdd: Supply::get(dev, c"dvdd")?,
            vddio: Supply::get(dev, c"vddio")?,
            reset: gpio::Output::get(dev, c"reset", true)?,
            _shutdown: gpio::Output::get_optional(dev, c"shutdown", false)?,
            data_select: gpio::Output::get(dev, c"dc", false)?,
            spi: spi.link(&spi::Settings {
                max_speed_hz,
                capacity: MAX_PACKET,
                real_time: false,
            })?,
        })
    }
}

/// A chip that has power and has answered with its ID. Dropping it takes the power away.
pub(crate) struct Chip {
    wiring: Arc<Wiring>,
    spi_hz: u32,
}

/// Table 14-1: until the PLL locks, read data comes six periods of the reference and 4.4 ns after
/// an edge, and is sampled at the next. That is slow enough for writes too.
fn spi_hz_before_lock(reference_hz: u32) -> u32 {
    let period_ps = div_u64(1_000_000_000_000, reference_hz.into()) + 1;
    div_u64(1_000_000_000_000, 2 * (6 * period_ps + 4_400)) as u32
}

impl Chip {
    /// Logs why it fails, and then leaves everything off.
    pub(crate) fn power_up(wiring: Arc<Wiring>) -> Result<Self> {
        let spi_hz = spi_hz_before_lock(wiring.reference_hz);
        let chip = Self { wiring, spi_hz };
        let wiring = &*chip.wiring;
        // In case the last power-down could not.
        wiring.reset.set(true)?;
        wiring.dvdd.enable()?;
        delay::sleep(RAIL_GAP);
        wiring.vddio.enable()?;
        wiring.clock.enable()?;
        delay::sleep(RESET_TIME);
        wiring.reset.set(false)?;
        delay::sleep(RESET_RECOVERY);

        match chip.read(Register::DeviceId) {
            Ok(registers::DEVICE_ID) => Ok(chip),
            Ok(id) => {
                dev_err!(
                    wiring.dev,
                    "no SSD2828 answers: the ID is {id:04x}, not 2828\n"
                );
                Err(ENODEV)
            }
            Err(error) => {
                dev_err!(wiring.dev, "cannot read the ID: {error:?}\n");
                Err(error)
            }
        }
    }

    pub(crate) fn wiring(&self) -> &Wiring {
        &self.wiring
    }

    /// Uses `spi-max-frequency` from now on. The PLL must be locked, and nothing may be read.
    pub(crate) fn speed_up(&mut self) {
        self.spi_hz = self.wiring.spi.speed_hz();
    }

    pub(crate) fn read(&self, register: Register) -> Result<u16> {
        self.send(false, &[register as u8, registers::READ])?;
        self.wiring.data_select.set(true)?;
        let mut value = [0; 2];
        for part in value.chunks_mut(self.transfer_size()) {
            self.wiring.spi.write_then_read_at(self.spi_hz, &[], part)?;
        }
        Ok(u16::from_le_bytes(value))
    }

    pub(crate) fn write(&self, register: Register, value: u16) -> Result {
        self.write_bytes(register, &value.to_le_bytes())
    }

    pub(crate) fn write_bytes(&self, register: Register, bytes: &[u8]) -> Result {
        self.send(false, &[register as u8])?;
        self.send(true, bytes)
    }

    /// The chip select may drop between any two bytes.
    fn send(&self, is_data: bool, bytes: &[u8]) -> Result {
        self.wiring.data_select.set(is_data)?;
        bytes.chunks(self.transfer_size()).try_for_each(|part| {
            self.wiring
                .spi
                .write_then_read_at(self.spi_hz, part, &mut [])
        })
    }

    fn transfer_size(&self) -> usize {
        self.wiring.spi.max_transfer_size().max(1)
    }
}

impl Drop for Chip {
    fn drop(&mut self) {
        // Each step logs its own failure, and none is a reason to leave a rail on.
        let wiring = &*self.wiring;
        let _ = wiring.reset.set(true);
        let _ = wiring.data_select.set(false);
        wiring.clock.disable();
        let _ = wiring.vddio.disable();
        let _ = wiring.dvdd.disable();
    }
}

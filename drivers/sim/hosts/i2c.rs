// SPDX-License-Identifier: GPL-2.0

//! An I2C bus on which every bit takes its time.

#![forbid(unsafe_code)]

use super::glue::i2c::{Adapter, AdapterOps, Messages, Payload};
use crate::{
    board::{find_on_i2c, Fault, Socket},
    chip::{I2cTiming, Nanos, SECOND},
    glue::{
        node::NodeId,
        time::{now, sleep_until},
    },
};
use kernel::{device::Core, of, platform, prelude::*};
use microdisplay::math::div_u64;

const STANDARD_MODE_HZ: u32 = 100_000;

kernel::of_device_table!(
    I2C_TABLE,
    (),
    [(of::DeviceId::new(c"microdisplay,sim-i2c"), ())]
);

pub(super) struct I2cDriver;

impl platform::Driver for I2cDriver {
    type IdInfo = ();
    type Data<'bound> = Adapter<Bus>;
    const OF_ID_TABLE: Option<of::IdTable<()>> = Some(&I2C_TABLE);

    fn probe<'bound>(
        pdev: &'bound platform::Device<Core<'_>>,
        _info: Option<&'bound ()>,
    ) -> impl PinInit<Adapter<Bus>, Error> + 'bound {
        let dev = pdev.as_ref();
        let node = dev.fwnode().ok_or(ENODEV)?;
        let speed_hz = node.property_read(c"clock-frequency").or(STANDARD_MODE_HZ);
        if speed_hz == 0 {
            dev_err!(dev, "clock-frequency must not be 0\n");
            return Err(EINVAL);
        }
        let node = NodeId::new(node);
        Adapter::register(dev, Bus { node, speed_hz })
    }
}

pub(super) struct Bus {
    node: NodeId,
    speed_hz: u32,
}

/// The time for a start condition, the address and `length` bytes, with their acknowledges.
fn message_time(length: usize, speed_hz: u32) -> Nanos {
    let clocks = (length as u64).saturating_add(1).saturating_mul(9);
    div_u64(
        clocks.saturating_add(1).saturating_mul(SECOND),
        speed_hz.into(),
    )
}

impl Bus {
    fn exchange(&self, socket: &Socket, payload: Payload<'_>) -> Result {
        let timing = I2cTiming {
            started: now(),
            speed_hz: self.speed_hz,
        };
        match payload {
            Payload::Write(data) => {
                self.occupy(data.len());
                socket.call(|chip, cx| chip.i2c_write(cx, timing, data))
            }
            Payload::Read(data) => {
                self.occupy(data.len());
                socket.call(|chip, cx| chip.i2c_read(cx, timing, data))
            }
        }
    }

    fn occupy(&self, length: usize) {
        sleep_until(now().saturating_add(message_time(length, self.speed_hz)));
    }
}

impl AdapterOps for Bus {
    fn transfer(&self, messages: &mut Messages<'_>) -> Result {
        let mut outcome = None;
        while let Some(message) = messages.next_message() {
            let Some(socket) = find_on_i2c(&self.node, message.address) else {
                self.occupy(0);
                return Err(ENXIO);
            };
            // Faults count whole transfers, at the chip that the first message addresses.
            if outcome.is_none() {
                socket.fault(Fault::I2c).inspect_err(|_| self.occupy(0))?;
                outcome = Some(socket.fault(Fault::I2cLate));
            }
            self.exchange(&socket, message.payload)?;
        }
        outcome.unwrap_or(Ok(()))
    }
}

#[cfg(CONFIG_MICRODISPLAY_KUNIT_TEST)]
#[kunit_tests(microdisplay_sim_i2c)]
mod tests {
    use super::*;

    #[test]
    fn every_bit_takes_its_time() {
        assert_eq!(message_time(2, 400_000), 70_000);
    }
}

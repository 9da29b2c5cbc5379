// SPDX-License-Identifier: GPL-2.0

//! An I2C chip with 8-bit registers at 8-bit addresses.
//!
//! Registers with fields are declared by [`kernel::register!`]. Its [`kernel::io::Io`] is of no use
//! on a bus, since an access there cannot fail.

use crate::retry::BusLog;
use abstractions::i2c::Smbus;
use core::{fmt::Write, ops::RangeInclusive};
use kernel::{
    device::{Bound, Device},
    i2c::I2cClient,
    io::register::FixedRegister,
    prelude::*,
    sync::aref::ARef,
};

/// A chip on an I2C bus, which may be unpowered.
pub struct Chip {
    dev: ARef<Device>,
    bus: Smbus,
}

impl Chip {
    /// Takes hold of `client` until it is unbound. Nothing is sent.
    pub fn new(client: &I2cClient<Bound>) -> Result<Self> {
        let dev: &Device<Bound> = client.as_ref();
        Ok(Self {
            dev: dev.into(),
            bus: Smbus::new(client)?,
        })
    }

    /// Returns the chip's registers, for a driver that has just made the chip ready to answer.
    pub fn open(&self) -> Registers {
        Registers {
            bus: self.bus.clone(),
            log: BusLog::new(&self.dev),
        }
    }
}

/// The registers of a powered [`Chip`]. The first of a run of failures is logged here.
pub struct Registers {
    bus: Smbus,
    log: BusLog,
}

impl Registers {
    /// Reads one register.
    pub fn read(&mut self, register: u8) -> Result<u8> {
        let result = self.bus.read_byte_data(register);
        self.log.note(result, fmt!("read register {register:02X}h"))
    }

    /// Writes one register.
    pub fn write(&mut self, register: u8, value: u8) -> Result {
        let result = self.bus.write_byte_data(register, value);
        self.log
            .note(result, fmt!("write register {register:02X}h"))
    }

    /// Writes a register that knows its own address.
    pub fn write_reg<R: FixedRegister<Storage = u8>>(&mut self, value: R) -> Result
    where
        u8: From<R>,
    {
        const_assert!(R::OFFSET <= u8::MAX as usize);
        self.write(R::OFFSET as u8, value.into())
    }

    /// Reads up to 32 registers in one transfer, from a chip that counts the address up.
    pub fn read_block<const N: usize>(&mut self, first: u8) -> Result<[u8; N]> {
        let mut values = [0; N];
        let result = self.bus.read_i2c_block_data(first, &mut values);
        self.log.note(result, fmt!("read register {first:02X}h"))?;
        Ok(values)
    }

    /// Writes up to 32 registers in one transfer, to a chip that counts the address up.
    pub fn write_block(&mut self, first: u8, values: &[u8]) -> Result {
        let result = self.bus.write_i2c_block_data(first, values);
        self.log.note(result, fmt!("write register {first:02X}h"))
    }

    /// Reads each of `ranges`, and prints a line for each register: its address and its value.
    pub fn dump(&mut self, out: &mut dyn Write, ranges: &[RangeInclusive<u8>]) -> Result {
        let mut separator = "";
        for register in ranges.iter().cloned().flatten() {
            write!(
                out,
                "{separator}{register:02x}: {:02x}",
                self.read(register)?
            )?;
            separator = "\n";
        }
        Ok(())
    }
}

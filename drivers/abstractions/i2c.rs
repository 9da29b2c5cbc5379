// SPDX-License-Identifier: GPL-2.0

//! SMBus transfers. [`kernel::i2c`] registers drivers, but cannot send a byte.
//!
//! C header: `include/linux/i2c.h`
//!
//! # Examples
//!
//! ```
//! use abstractions::i2c::Smbus;
//! use kernel::{device::Bound, i2c::I2cClient};
//!
//! fn set_bit_0(client: &I2cClient<Bound>) -> Result {
//!     let bus = Smbus::new(client)?;
//!     bus.write_byte_data(0x10, bus.read_byte_data(0x10)? | 1)
//! }
//! ```

use crate::{bindings, device::Managed};
use core::ptr;
use kernel::{
    device::Bound, error::to_result, i2c::I2cClient, new_mutex, prelude::*, sync::aref::ARef,
};

/// Transfers to a client. They sleep, and fail with [`ENODEV`] after unbind.
#[derive(Clone)]
pub struct Smbus(Managed<ARef<I2cClient>>);

impl Smbus {
    /// Takes hold of `client` until it is unbound. Nothing is sent.
    pub fn new(client: &I2cClient<Bound>) -> Result<Self> {
        Managed::new(client.as_ref(), new_mutex!(Some(ARef::from(client)))).map(Self)
    }

    /// Sends `command`, and reads a byte.
    pub fn read_byte_data(&self, command: u8) -> Result<u8> {
        // SAFETY: `transfer` passes a bound client.
        self.transfer(|client| unsafe { bindings::i2c_smbus_read_byte_data(client, command) })
    }

    /// Sends `command` and `value`.
    pub fn write_byte_data(&self, command: u8, value: u8) -> Result {
        // SAFETY: `transfer` passes a bound client.
        self.transfer(|client| unsafe {
            bindings::i2c_smbus_write_byte_data(client, command, value)
        })
        .map(drop)
    }

    /// Sends `command`, and fills `values`, which has at most 32 bytes.
    pub fn read_i2c_block_data(&self, command: u8, values: &mut [u8]) -> Result {
        let length = block_length(values.len())?;
        // SAFETY: `transfer` passes a bound client, and `values` has room for `length` bytes.
        let count = self.transfer(|client| unsafe {
            bindings::i2c_smbus_read_i2c_block_data(client, command, length, values.as_mut_ptr())
        })?;
        (count == length).then_some(()).ok_or(EIO)
    }

    /// Sends `command` and `values`, which has at most 32 bytes.
    pub fn write_i2c_block_data(&self, command: u8, values: &[u8]) -> Result {
        let length = block_length(values.len())?;
        // SAFETY: `transfer` passes a bound client, and `values` holds `length` bytes.
        self.transfer(|client| unsafe {
            bindings::i2c_smbus_write_i2c_block_data(client, command, length, values.as_ptr())
        })
        .map(drop)
    }

    /// Runs an SMBus call, which returns a byte, a count or an error, while the client is bound.
    fn transfer(&self, call: impl FnOnce(*const bindings::i2c_client) -> c_int) -> Result<u8> {
        self.0.with(|client| {
            // CAST: `I2cClient` is a transparent wrapper of an `Opaque<bindings::i2c_client>`.
            let status = call(ptr::from_ref::<I2cClient>(client).cast());
            to_result(status)?;
            Ok(u8::try_from(status)?)
        })
    }
}

fn block_length(length: usize) -> Result<u8> {
    let length = u8::try_from(length)?;
    (u32::from(length) <= bindings::I2C_SMBUS_BLOCK_MAX)
        .then_some(length)
        .ok_or(EINVAL)
}

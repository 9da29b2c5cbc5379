// SPDX-License-Identifier: GPL-2.0

//! Eight-bit registers behind an I2C address pointer that moves on after each byte.

use super::listing;
use crate::chip::Context;
use core::ops::{Index, IndexMut, RangeInclusive};

/// A row of a datasheet's register map.
pub(super) struct Registers {
    addresses: RangeInclusive<u8>,
    default: u8,
    /// The bits that may differ from the default, unless the register is read-only.
    writable: Option<u8>,
}

impl Registers {
    pub(super) const fn writable(addresses: RangeInclusive<u8>, default: u8, bits: u8) -> Self {
        Self {
            addresses,
            default,
            writable: Some(bits),
        }
    }

    pub(super) const fn read_only(addresses: RangeInclusive<u8>, default: u8) -> Self {
        Self {
            addresses,
            default,
            writable: None,
        }
    }
}

pub(super) struct RegisterFile {
    map: &'static [Registers],
    values: [u8; 256],
    pointer: u8,
}

impl RegisterFile {
    pub(super) fn new(map: &'static [Registers]) -> Self {
        let mut file = Self {
            map,
            values: [0; 256],
            pointer: 0,
        };
        file.load_defaults();
        file
    }

    pub(super) fn load_defaults(&mut self) {
        for row in self.map {
            for address in row.addresses.clone() {
                self[address] = row.default;
            }
        }
    }

    /// Sets registers behind the back of the bus.
    pub(super) fn load(&mut self, values: &[(u8, u8)]) {
        for &(address, value) in values {
            self[address] = value;
        }
    }

    /// The registers with a bit that may be changed, and their values.
    fn changeable(&self) -> impl Iterator<Item = (u8, u8)> + '_ {
        let rows = self.map.iter().filter(|row| row.writable > Some(0));
        rows.flat_map(|row| row.addresses.clone())
            .map(|address| (address, self[address]))
    }

    pub(super) fn read_listing(&self, offset: usize, buffer: &mut [u8]) -> usize {
        let registers = self.changeable().map(|(address, value)| (address, [value]));
        listing::read(registers, offset, buffer)
    }

    fn advance(&mut self) -> u8 {
        let address = self.pointer;
        self.pointer = address.wrapping_add(1);
        address
    }

    /// Takes the address from a write message and traces it. Returns its data bytes.
    pub(super) fn begin_write<'a>(&mut self, cx: &mut Context<'_>, message: &'a [u8]) -> &'a [u8] {
        let Some((&address, data)) = message.split_first() else {
            return &[];
        };
        self.pointer = address;
        if !data.is_empty() {
            cx.trace_access("write", address, data);
        }
        data
    }

    /// Writes the next register. Returns its address and former value, if it took the write.
    pub(super) fn write_next(&mut self, cx: &mut Context<'_>, value: u8) -> Option<(u8, u8)> {
        let address = self.advance();
        let detail = |cx: &mut Context<'_>, rule| {
            cx.violation(rule, format_args!("{value:02x} written to {address:02x}"));
        };
        let Some(row) = self.map.iter().find(|row| row.addresses.contains(&address)) else {
            detail(cx, "reserved-register");
            return None;
        };
        let Some(writable) = row.writable else {
            detail(cx, "read-only-register");
            return None;
        };
        if (value ^ row.default) & !writable != 0 {
            detail(cx, "reserved-bits");
        }
        Some((address, core::mem::replace(&mut self[address], value)))
    }

    /// Fills and traces a read message.
    pub(super) fn read(&mut self, cx: &mut Context<'_>, data: &mut [u8]) {
        let first = self.pointer;
        for byte in data.iter_mut() {
            let address = self.advance();
            *byte = self[address];
        }
        cx.trace_access("read", first, data);
    }

    pub(super) fn bit(&self, address: u8, bit: u8) -> bool {
        (self[address] >> bit) & 1 != 0
    }
}

impl Index<u8> for RegisterFile {
    type Output = u8;

    fn index(&self, address: u8) -> &u8 {
        &self.values[usize::from(address)]
    }
}

impl IndexMut<u8> for RegisterFile {
    fn index_mut(&mut self, address: u8) -> &mut u8 {
        &mut self.values[usize::from(address)]
    }
}

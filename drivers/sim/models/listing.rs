// SPDX-License-Identifier: GPL-2.0

//! The debugfs file `registers`: what each writable register holds, whatever the power state.

use kernel::str::CStr;

pub(super) const FILE: &CStr = c"registers";

fn hex(byte: u8) -> [u8; 2] {
    [byte >> 4, byte & 0x0f].map(|digit| b"0123456789abcdef"[usize::from(digit)])
}

/// Reads a line `ADDRESS: VALUE` for each register, from `offset`. Returns the length read.
pub(super) fn read<const N: usize>(
    registers: impl Iterator<Item = (u8, [u8; N])>,
    offset: usize,
    buffer: &mut [u8],
) -> usize {
    let text = registers.flat_map(|(address, value)| {
        let start = hex(address).into_iter().chain(*b": ");
        start.chain(value.into_iter().flat_map(hex)).chain(*b"\n")
    });
    let pairs = buffer.iter_mut().zip(text.skip(offset));
    pairs.map(|(place, byte)| *place = byte).count()
}

// SPDX-License-Identifier: GPL-2.0

//! Tells pictures apart in as few instructions as can be, since this time is taken from the driver.

/// The first 64 bits of the square root of 2's fraction. Any irregular value would do.
const SEED: u64 = 0x6a09_e667_f3bc_c908;

/// A step of the NH hash, with the state for its key: three instructions on ARMv7. Without the
/// rotations, blank words would fill the state's low end with zeros.
#[inline(always)]
fn absorb(state: u64, &word: &u64) -> u64 {
    let low = word as u32 ^ (state as u32).rotate_right(15);
    let high = (word >> 32) as u32 ^ ((state >> 32) as u32).rotate_right(17);
    state.wrapping_add(u64::from(low) * u64::from(high))
}

pub(super) fn of_rows(hashes: &[u64]) -> u64 {
    hashes.iter().fold(SEED, absorb)
}

#[cfg(not(CONFIG_64BIT))]
#[inline(always)]
pub(super) fn of_row<const WORDS: usize>(row: &[u64; WORDS]) -> u64 {
    kernel::prelude::const_assert!(WORDS % 4 == 0);
    // In parts, since only so short a loop is unrolled.
    let absorb_all = |state, part: &[u64]| part.iter().fold(state, absorb);
    row.chunks_exact(WORDS / 4).fold(SEED, absorb_all)
}

/// Two instructions a word. The polynomial alone misses pairs of top bits, and the rotation alone
/// misses pairs on a diagonal; no pair is both.
#[cfg(CONFIG_64BIT)]
#[inline(always)]
pub(super) fn of_row<const WORDS: usize>(row: &[u64; WORDS]) -> u64 {
    /// 2^64 divided by the golden ratio.
    const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;

    /// A product carries a change only upwards, so the top half is folded down before and after.
    fn mix(value: u64) -> u64 {
        let product = (value ^ (value >> 32)).wrapping_mul(MULTIPLIER);
        product ^ (product >> 29)
    }

    let (mut polynomial, mut rotation) = (1u64, 0u64);
    for &word in row {
        polynomial = polynomial.wrapping_mul(MULTIPLIER).wrapping_add(word);
        rotation = rotation.rotate_right(3) ^ word;
    }
    mix(mix(polynomial) ^ rotation)
}

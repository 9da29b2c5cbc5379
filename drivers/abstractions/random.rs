// SPDX-License-Identifier: GPL-2.0

//! Repeatable random numbers for property tests. The `kernel` crate has no generator.
//!
//! C header: `include/linux/prandom.h`
//!
//! # Examples
//!
//! ```
//! use abstractions::random::Random;
//!
//! fn two_dice(seed: u64) -> u32 {
//!     let mut random = Random::new(seed);
//!     random.between(1, 6) + random.between(1, 6)
//! }
//! ```

use crate::bindings;

/// The kernel's seeded generator.
pub struct Random(bindings::rnd_state);

impl Random {
    /// Starts the sequence that belongs to `seed`.
    pub fn new(seed: u64) -> Self {
        let mut state = bindings::rnd_state::default();
        // SAFETY: `state` is valid for writes.
        unsafe { bindings::prandom_seed_state(&mut state, seed) };
        Self(state)
    }

    /// Returns a number from `min` to `max`, both included.
    pub fn between(&mut self, min: u32, max: u32) -> u32 {
        // SAFETY: The state is valid for writes.
        let bits = unsafe { bindings::prandom_u32_state(&mut self.0) };
        let span = u64::from(max.saturating_sub(min)) + 1;
        min + ((u64::from(bits) * span) >> 32) as u32
    }
}

// SPDX-License-Identifier: GPL-2.0

//! The memory behind a binary debugfs file.

use kernel::prelude::*;

/// Words that are only ever appended, in memory that a test has asked for.
#[derive(Default)]
pub(super) struct Log {
    memory: KVVec<u64>,
    used: usize,
}

impl Log {
    /// Starts afresh in `memory`, and leaves the old memory there to be freed.
    pub(super) fn swap_memory(&mut self, memory: &mut KVVec<u64>) {
        core::mem::swap(&mut self.memory, memory);
        self.used = 0;
    }

    pub(super) fn room(&self) -> usize {
        self.memory.len() - self.used
    }

    /// Appends all of `words`, or none.
    pub(super) fn push(&mut self, words: &[u64]) -> bool {
        self.extend(words.len())
            .map(|room| room.copy_from_slice(words))
            .is_some()
    }

    /// Appends `count` words for the caller to fill.
    pub(super) fn extend(&mut self, count: usize) -> Option<&mut [u64]> {
        let room = self.memory.get_mut(self.used..)?.get_mut(..count)?;
        self.used += count;
        Some(room)
    }

    pub(super) fn words(&self) -> &[u64] {
        self.memory.get(..self.used).unwrap_or_default()
    }

    pub(super) fn word_mut(&mut self, index: usize) -> Option<&mut u64> {
        self.memory.get_mut(..self.used)?.get_mut(index)
    }
}

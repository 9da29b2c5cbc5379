// SPDX-License-Identifier: GPL-2.0

//! The short texts that debugfs files begin with, or consist of.

use kernel::{fmt, prelude::*, str::Formatter};

/// Formats a short text.
pub(super) fn format(text: fmt::Arguments<'_>) -> Result<KVVec<u8>> {
    format_with(|out| out.write_fmt(text))
}

/// Sets room aside first, so that `write` can take a spinlock.
pub(super) fn format_with(
    write: impl FnOnce(&mut dyn fmt::Write) -> fmt::Result,
) -> Result<KVVec<u8>> {
    let mut text = KVVec::zeroed(1024, GFP_KERNEL)?;
    let mut formatter = Formatter::new(&mut text);
    write(&mut formatter)?;
    let length = formatter.bytes_written();
    text.truncate(length);
    Ok(text)
}

// SPDX-License-Identifier: GPL-2.0

//! 64-bit numbers, which a 32-bit kernel can neither divide with `/` nor print with `{}`.

use kernel::fmt;

pub use abstractions::math::{checked_div_u64, div_u64};

/// Prints a `u64` in decimal. Printing one directly divides it, which is fatal on a 32-bit kernel.
#[derive(Clone, Copy)]
pub struct Decimal(pub u64);

impl core::fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const GROUP: u64 = 1_000_000_000;
        let mut digits = [b'0'; 20];
        let mut rest = self.0;
        for group in digits.rchunks_mut(9) {
            let above = div_u64(rest, GROUP);
            let mut part = (rest - above * GROUP) as u32;
            for digit in group.iter_mut().rev() {
                *digit += (part % 10) as u8;
                part /= 10;
            }
            rest = above;
        }
        let text = core::str::from_utf8(&digits).map_err(|_| fmt::Error)?;
        let text = text.trim_start_matches('0');
        f.pad_integral(true, "", if text.is_empty() { "0" } else { text })
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        core::fmt::Display::fmt(self, f)
    }
}

#[cfg(CONFIG_MICRODISPLAY_KUNIT_TEST)]
#[kernel::macros::kunit_tests(microdisplay_decimal)]
mod tests {
    use super::*;

    #[test]
    fn prints_beyond_32_bits() -> kernel::error::Result {
        let [zero, round, most] = [0, 5_000_000_007, u64::MAX].map(Decimal);
        let text = kernel::str::CString::try_from_fmt(format_args!("{zero:2} {round} {most}"))?;
        assert_eq!(text.to_bytes(), b" 0 5000000007 18446744073709551615");
        Ok(())
    }
}

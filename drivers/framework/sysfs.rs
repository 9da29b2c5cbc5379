// SPDX-License-Identifier: GPL-2.0

//! Settings in sysfs, and the strict reading of what is written to them.

use core::{fmt::Write, str::FromStr};
use kernel::{prelude::*, str::kstrtobool_bytes};

pub use abstractions::sysfs::{register, Attribute};

/// Parses a boolean: `0` or `1`, `n` or `y`, `off` or `on`.
pub fn parse_bool(text: &str) -> Result<bool> {
    // `kstrtobool()` looks no further than it must, and would take "10" or "nonsense".
    ["0", "1", "n", "y", "off", "on"]
        .iter()
        .find(|word| word.eq_ignore_ascii_case(text))
        .map_or(Err(EINVAL), |word| kstrtobool_bytes(word.as_bytes()))
}

/// Parses exactly `N` decimal numbers with white space between them.
pub fn parse_numbers<T: FromStr + Default + Copy, const N: usize>(text: &str) -> Result<[T; N]> {
    let mut words = text.split_ascii_whitespace();
    let mut numbers = [T::default(); N];
    for number in &mut numbers {
        *number = words.next().ok_or(EINVAL)?.parse().map_err(|_| EINVAL)?;
    }
    words.next().map_or(Ok(numbers), |_| Err(EINVAL))
}

/// Prints `items` with a space between them.
pub fn show_list(
    out: &mut dyn Write,
    items: impl IntoIterator<Item: core::fmt::Display>,
) -> Result {
    let mut separator = "";
    for item in items {
        write!(out, "{separator}{item}")?;
        separator = " ";
    }
    Ok(())
}

#[cfg(CONFIG_MICRODISPLAY_KUNIT_TEST)]
#[kunit_tests(microdisplay_sysfs)]
mod tests {
    use super::*;

    #[test]
    fn booleans_are_whole_words() {
        assert_eq!(parse_bool("1"), Ok(true));
        assert_eq!(parse_bool("Off"), Ok(false));
        for text in ["", "2", "10", "nonsense", "1 1"] {
            assert_eq!(parse_bool(text), Err(EINVAL));
        }
    }

    #[test]
    fn numbers_must_fit_their_type_and_count() {
        assert_eq!(parse_numbers::<i8, 2>("-4 \t127"), Ok([-4, 127]));
        for text in ["", "1", "1 2 3", "1 128", "1 x", "1,2", "1 0x2"] {
            assert_eq!(parse_numbers::<i8, 2>(text), Err(EINVAL));
        }
    }
}

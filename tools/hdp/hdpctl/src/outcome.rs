// SPDX-License-Identifier: GPL-2.0

//! The result of a command.

use std::error::Error;

pub type Outcome<T = ()> = Result<T, Box<dyn Error>>;

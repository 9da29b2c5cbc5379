// SPDX-License-Identifier: GPL-2.0

//! The kernel crate's C bindings, and those of `bindings.h` on top. CFI checks a callback against
//! its C type, so none is declared by hand. Nor may one take an enum or a function pointer, whose
//! types Rust and C encode differently.

#![allow(
    clippy::all,
    clippy::undocumented_unsafe_blocks,
    dead_code,
    improper_ctypes,
    non_camel_case_types,
    unreachable_pub
)]

pub(crate) use kernel::bindings::*;
use kernel::ffi;

include!(concat!(env!("MICRODISPLAY_OBJ"), "/bindings_generated.rs"));

// SPDX-License-Identifier: GPL-2.0

//! A virtual board for the microdisplay drivers, with a model of each chip.
//!
//! The [`hosts`] reach the [`models`] through the [`board`]. All that a model knows is in [`chip`].
//!
//! See `Documentation/simulator.md`.

// On a kernel without DRM there is no display controller, and no video reaches the models.
#![cfg_attr(not(CONFIG_MICRODISPLAY_KMS), allow(dead_code))]

mod board;
mod chip;
mod glue;
mod hosts;
mod models;

use kernel::prelude::*;

module! {
    type: Simulator,
    name: "microdisplay_sim",
    description: "Virtual board for the microdisplay drivers",
    license: "GPL",
}

#[pin_data]
struct Simulator {
    #[pin]
    _hosts: hosts::Hosts,
    #[pin]
    _board: board::Board,
}

impl kernel::InPlaceModule for Simulator {
    fn init(module: &'static ThisModule) -> impl PinInit<Self, Error> {
        // SAFETY: This is the start of the module's initialisation, which happens once.
        unsafe { board::REGISTRY.init() };
        try_pin_init!(Self {
            _board <- board::Board::register(module),
            _hosts <- hosts::Hosts::register(module),
        })
    }
}

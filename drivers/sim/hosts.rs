// SPDX-License-Identifier: GPL-2.0

//! The controllers that product drivers talk to. Each passes what its wires carry to a chip on the
//! [`board`](crate::board).

#[cfg(CONFIG_MICRODISPLAY_KMS)]
mod display;
mod dma;
mod glue;
mod i2c;
mod sequencer;
mod spi;
mod wiring;
mod zynq;

use kernel::{driver::Registration, platform::Adapter, prelude::*};

/// The driver of each kind of host.
#[pin_data]
pub(crate) struct Hosts {
    #[cfg(CONFIG_MICRODISPLAY_KMS)]
    #[pin]
    _display: Registration<glue::power::Adapter<display::Display>>,
    #[pin]
    _i2c: Registration<Adapter<i2c::I2cDriver>>,
    #[pin]
    _spi: Registration<Adapter<spi::SpiDriver>>,
    #[pin]
    _dma: Registration<Adapter<dma::DmaDriver>>,
    _zynq_spi: glue::port::Driver<zynq::SpiHost>,
    _zynq_dma: glue::port::Driver<zynq::DmaHost>,
    /// No device link leads to it, so it comes before the panel's buses and goes after them.
    #[pin]
    _sequencer: Registration<Adapter<sequencer::SequencerDriver>>,
}

impl Hosts {
    pub(crate) fn register(module: &'static ThisModule) -> impl PinInit<Self, Error> {
        try_pin_init!(Self {
            _sequencer <- Registration::new(c"microdisplay-sim-hdp-sequencer", module),
            _i2c <- Registration::new(c"microdisplay-sim-i2c", module),
            _spi <- Registration::new(c"microdisplay-sim-spi", module),
            #[cfg(CONFIG_MICRODISPLAY_KMS)]
            _display <- Registration::new(c"microdisplay-sim-display", module),
            _dma <- Registration::new(c"microdisplay-sim-hdp-dma", module),
            _zynq_spi: glue::port::Driver::cadence_spi()?,
            _zynq_dma: glue::port::Driver::axi_dma()?,
        })
    }
}

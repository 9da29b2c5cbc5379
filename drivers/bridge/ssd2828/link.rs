// SPDX-License-Identifier: GPL-2.0

//! The DSI link: its PLL, its clock lane and its packets.

use crate::{
    chip::{Chip, Wiring, MAX_PACKET},
    pll::Pll,
    registers::{Configuration, Register, PLL_LOCKED, PLL_ON},
};
use kernel::{io::poll::read_poll_timeout, prelude::*, sync::Arc, time::Delta};
use microdisplay::{
    delay,
    drm::kms::dsi_host::{Packet, Peripheral},
    math::div_u64,
};

/// The header and checksum of a packet, and an EoT packet.
const PACKET_OVERHEAD: usize = 4 + 2 + 4;

const LOCK_POLL: Delta = Delta::from_micros(250);
const LOCK_TIMEOUT: Delta = Delta::from_millis(20);

/// How long the high-speed clock runs before the first packet.
const CLOCK_LEAD: Delta = Delta::from_micros(10);

/// For a panel that names no rates: slow enough for any D-PHY, and still faster than SPI.
const DEFAULT_HS_RATE: u32 = 120_000_000;
const DEFAULT_LP_RATE: u32 = 5_000_000;

/// A link that both the chip and the panel can run.
#[derive(Clone, Copy)]
pub(crate) struct Settings {
    pll: Pll,
    lanes: u16,
    channel: u8,
    eot_packets: bool,
}

impl Settings {
    /// Logs why it fails.
    pub(crate) fn new(wiring: &Wiring, panel: &Peripheral) -> Result<Self> {
        let dev = &wiring.dev;
        let Ok(lanes @ 1..=4) = u16::try_from(panel.lanes) else {
            dev_err!(dev, "the panel has {} lanes, not 1 to 4\n", panel.lanes);
            return Err(EINVAL);
        };

        let or_default = |rate, default| if rate == 0 { default } else { rate };
        let max_hs = or_default(panel.hs_rate, DEFAULT_HS_RATE);
        let max_lp = or_default(panel.lp_rate, DEFAULT_LP_RATE);
        let reference = wiring.reference_hz;
        let Some(pll) = Pll::new(reference, max_hs, max_lp) else {
            dev_err!(
                dev,
                "no PLL setting gives {max_hs} and {max_lp} bit/s from {reference} Hz\n"
            );
            return Err(EINVAL);
        };

        // Nothing holds SPI back while a packet is still going out.
        let (spi_rate, dsi_rate) = (wiring.spi.speed_hz(), pll.hs_rate() * u32::from(lanes));
        if spi_rate > dsi_rate {
            dev_err!(
                dev,
                "spi-max-frequency is {spi_rate}, above the link's {dsi_rate} bit/s\n"
            );
            return Err(EINVAL);
        }

        let (hs, lp) = (pll.hs_rate(), pll.lp_rate());
        dev_info!(
            dev,
            "{lanes}-lane link at {hs} bit/s, low-power {lp} bit/s\n"
        );
        Ok(Self {
            pll,
            lanes,
            channel: panel.channel,
            eot_packets: panel.eot_packets,
        })
    }

    /// The lanes in LP-11.
    fn idle(&self) -> Configuration {
        Configuration::zeroed().with_eot_packets(self.eot_packets)
    }
}

/// What the chip's registers say about the next packet.
#[derive(Clone, Copy, PartialEq)]
struct Framing {
    configuration: u16,
    channel: u16,
    length: u16,
}

/// A chip whose PLL is locked.
pub(crate) struct Link {
    chip: Chip,
    settings: Settings,
    /// `None` while the clock lane may be off, and after a failure.
    framing: Option<Framing>,
    /// The longest that the last packet can take to leave the chip.
    drain_time: Delta,
}

impl Link {
    /// Powers the chip up and puts the lanes in LP-11. Logs why it fails.
    pub(crate) fn start(wiring: Arc<Wiring>, settings: Settings) -> Result<Self> {
        let mut link = Self {
            chip: Chip::power_up(wiring)?,
            settings,
            framing: None,
            drain_time: Delta::ZERO,
        };
        let dev = &link.chip.wiring().dev;
        link.configure()
            .inspect_err(|error| dev_err!(dev, "cannot set up the link: {error:?}\n"))?;
        read_poll_timeout(
            || link.chip.read(Register::InterruptStatus),
            |status| status & PLL_LOCKED != 0,
            LOCK_POLL,
            LOCK_TIMEOUT,
        )
        .inspect_err(|error| dev_err!(dev, "the PLL did not lock: {error:?}\n"))?;
        link.chip.speed_up();
        Ok(link)
    }

    fn configure(&self) -> Result {
        let Settings { pll, lanes, .. } = self.settings;
        [
            (Register::PllControl, 0),
            (Register::Configuration, self.settings.idle().into_raw()),
            (Register::LaneCount, lanes - 1),
            (Register::PacketLengthHigh, 0),
            (Register::PllConfiguration, pll.configuration()),
            (Register::LpDivider, pll.lp_configuration()),
            (Register::PllControl, PLL_ON),
        ]
        .into_iter()
        .try_for_each(|(register, value)| self.chip.write(register, value))
    }

    /// The virtual channel of the panel.
    pub(crate) fn channel(&self) -> u8 {
        self.settings.channel
    }

    /// Hands a DCS or generic write to the chip, starting the high-speed clock if it is off.
    pub(crate) fn send(&mut self, packet: &Packet<'_>) -> Result {
        let length = packet.payload.len();
        if length == 0 || !(packet.is_dcs_write() || packet.is_generic_write()) {
            return Err(EOPNOTSUPP);
        }
        if length > MAX_PACKET {
            return Err(EMSGSIZE);
        }
        let configuration = self
            .settings
            .idle()
            .with_clock_lane(true)
            .with_high_speed(!packet.low_power)
            .with_dcs(packet.is_dcs_write())
            .with_long_packets(packet.is_long());
        let framing = Framing {
            configuration: configuration.into_raw(),
            channel: packet.channel.into(),
            length: length as u16,
        };

        let old = self.framing.take();
        self.change_framing(old, framing)?;
        self.chip
            .write_bytes(Register::PacketData, packet.payload)?;
        self.framing = Some(framing);
        self.drain_time = self.wire_time(packet);
        Ok(())
    }

    /// Writes only what differs, so that most packets of a frame take two SPI transfers.
    fn change_framing(&self, old: Option<Framing>, new: Framing) -> Result {
        if old.map(|old| old.configuration) != Some(new.configuration) {
            self.chip
                .write(Register::Configuration, new.configuration)?;
        }
        if old.is_none() {
            delay::sleep(CLOCK_LEAD);
        }
        if old.map(|old| old.channel) != Some(new.channel) {
            self.chip.write(Register::VirtualChannel, new.channel)?;
        }
        if old.map(|old| old.length) != Some(new.length) {
            self.chip.write(Register::PacketLengthLow, new.length)?;
            self.chip.write(Register::SplitThreshold, new.length)?;
        }
        Ok(())
    }

    fn wire_time(&self, packet: &Packet<'_>) -> Delta {
        let pll = &self.settings.pll;
        // A low-power bit is a mark and a space.
        let rate = if packet.low_power {
            pll.lp_rate() / 2
        } else {
            pll.hs_rate()
        };
        let bits = 8 * (packet.payload.len() + PACKET_OVERHEAD) as u64;
        let nanos = div_u64(bits * 1_000_000_000, rate.into());
        Delta::from_nanos(nanos.try_into().unwrap_or_default())
    }

    /// Waits until the last packet has reached the panel.
    pub(crate) fn drain(&mut self) {
        delay::sleep(core::mem::replace(&mut self.drain_time, Delta::ZERO));
    }

    /// Stops the high-speed clock, and leaves the lanes in LP-11.
    pub(crate) fn stop_clock(&mut self) -> Result {
        self.framing = None;
        self.chip
            .write(Register::Configuration, self.settings.idle().into_raw())
    }
}

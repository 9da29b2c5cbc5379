// SPDX-License-Identifier: GPL-2.0

//! The SSD2828's registers, and the PLL, the link and the packets that they describe.

use super::map::{self, Register};
use crate::{
    chip::{Context, DsiLink, DsiPacket, Nanos, MICROSECOND},
    models::rules::{check_limits, elapsed, require, Limit, Signal},
};
use microdisplay::math::div_u64;

const ID: u8 = 0xb0;
const CONFIGURATION: u8 = 0xb7;
const CHANNEL: u8 = 0xb8;
const PLL_CONTROL: u8 = 0xb9;
const PLL_SETUP: u8 = 0xba;
const LP_DIVIDER: u8 = 0xbb;
const LENGTH_LOW: u8 = 0xbc;
const LENGTH_HIGH: u8 = 0xbd;
const THRESHOLD: u8 = 0xbe;
const STATUS: u8 = 0xc6;
const READ_COMMAND: u8 = 0xd4;
const LANES: u8 = 0xde;
const LAST: u8 = 0xf7;

// Bits of the configuration.
const HIGH_SPEED: u16 = 1 << 0;
const CLOCK_LANE: u16 = 1 << 1;
const SLEEP: u16 = 1 << 2;
const VIDEO: u16 = 1 << 3;
const DCS: u16 = 1 << 6;
const READ: u16 = 1 << 7;
const EOT: u16 = 1 << 9;
const LONG_PACKET: u16 = 1 << 10;

const PLL_LOCKED: u16 = 1 << 7;
/// Working code waits 2 ms. The real time is not known.
const LOCK_TIME: Nanos = 500 * MICROSECOND;

/// What describes a packet and its link, so that each must have been written.
const NEEDED: [u8; 8] = [
    CONFIGURATION,
    CHANNEL,
    PLL_SETUP,
    LP_DIVIDER,
    LENGTH_LOW,
    LENGTH_HIGH,
    THRESHOLD,
    LANES,
];

pub(super) struct Registers {
    /// From B0h on, where written since reset.
    values: [Option<u16>; (LAST - ID) as usize + 1],
    /// A warm start has left its values in the others.
    warm: bool,
    reference: Signal,
    pll: Signal,
    pub(super) reference_hz: u32,
    /// A fault for tests: the PLL never locks.
    pub(super) pll_fails: bool,
}

impl Registers {
    pub(super) fn new() -> Self {
        Self {
            values: [None; (LAST - ID) as usize + 1],
            warm: false,
            reference: Signal::default(),
            pll: Signal::default(),
            reference_hz: 0,
            pll_fails: false,
        }
    }

    pub(super) fn reset(&mut self) {
        self.values.fill(None);
        self.warm = false;
        self.pll = Signal::default();
    }

    /// Takes what a warm start leaves.
    pub(super) fn dirty(&mut self) {
        self.warm = true;
        self.pll = Signal::ON_SINCE_LONG_AGO;
    }

    pub(super) fn set_clock(&mut self, now: Nanos, running: bool) {
        self.reference.set(now, running);
    }

    fn written(&self, address: u8) -> Option<u16> {
        *self.values.get(usize::from(address.checked_sub(ID)?))?
    }

    fn get(&self, address: u8) -> u16 {
        let unwritten = || map::find(address).map(|it| if self.warm { it.dirty } else { it.reset });
        self.written(address).or_else(unwritten).unwrap_or(0)
    }

    pub(super) fn writable(&self) -> impl Iterator<Item = (u8, u16)> + '_ {
        map::WRITABLE
            .iter()
            .map(|it| (it.address, self.get(it.address)))
    }

    /// The command byte that starts a read.
    pub(super) fn read_command(&self) -> u8 {
        self.get(READ_COMMAND) as u8
    }

    /// A register that bears on packets, and holds nothing that the host can count on.
    fn unconfigured(&self) -> Option<u8> {
        let is_left_over = |it: &&Register| self.warm && !it.video_only;
        let left_over = map::WRITABLE.iter().filter(is_left_over);
        let mut needed = NEEDED.into_iter().chain(left_over.map(|it| it.address));
        needed.find(|&address| self.written(address).is_none())
    }

    fn has(&self, bit: u16) -> bool {
        self.get(CONFIGURATION) & bit != 0
    }

    pub(super) fn is_locked(&self, now: Nanos) -> bool {
        let running = self.pll.on && self.reference.on && !self.pll_fails;
        running && elapsed(self.pll.since.max(self.reference.since), now) >= LOCK_TIME
    }

    /// In bits a second.
    fn pll_rate(&self) -> u32 {
        let [high, multiplier] = self.get(PLL_SETUP).to_be_bytes();
        let multiplied = u64::from(self.reference_hz) * u64::from(multiplier);
        u32::try_from(div_u64(multiplied, (high & 0x1f).into())).unwrap_or(u32::MAX)
    }

    fn check_pll(&self, cx: &mut Context<'_>) {
        let rate = self.pll_rate();
        let starts = [126_000_000, 251_000_000, 501_000_000];
        let range = starts
            .into_iter()
            .map(|start| u32::from(rate >= start))
            .sum();
        let limits = [
            Limit::new("the PLL's rate", rate, 62_500_000..=1_000_000_000),
            Limit::equal("its range", (self.get(PLL_SETUP) >> 14).into(), range),
        ];
        check_limits(cx, "pll-setup", &limits);
    }

    pub(super) fn read(&self, now: Nanos, address: u8) -> u16 {
        match address {
            ID => 0x2828,
            STATUS if self.is_locked(now) => PLL_LOCKED,
            STATUS => 0,
            _ => self.get(address),
        }
    }

    pub(super) fn write(&mut self, cx: &mut Context<'_>, address: u8, value: u16) {
        let broken = |cx: &mut Context<'_>, rule| {
            cx.violation(rule, format_args!("{value:04x} written to {address:02x}"));
        };
        let writable = match address {
            ID => return broken(cx, "read-only-register"),
            ..ID | 0xf8.. => return broken(cx, "reserved-register"),
            CONFIGURATION => 0x07ff,
            PLL_CONTROL => 0x0001,
            PLL_SETUP => 0xdfff,
            LP_DIVIDER => 0x003f,
            LANES => 0x0003,
            _ => 0xffff,
        };
        if value & !writable != 0 {
            broken(cx, "reserved-bits");
        }
        self.values[usize::from(address - ID)] = Some(value);
        match address {
            PLL_SETUP if self.pll.on => broken(cx, "pll-running"),
            PLL_CONTROL => {
                let on = value & 1 != 0;
                if on {
                    self.check_pll(cx);
                }
                self.pll.set(cx.now, on);
            }
            CONFIGURATION if self.has(CLOCK_LANE) && !self.is_locked(cx.now) => {
                broken(cx, "pll-unlocked");
            }
            _ => {}
        }
    }

    pub(super) fn link(&self, now: Nanos) -> Option<DsiLink> {
        let hs_rate = self.pll_rate();
        (self.is_locked(now) && !self.has(SLEEP)).then(|| DsiLink {
            lanes: u32::from(self.get(LANES) & 3) + 1,
            hs_rate,
            lp_rate: hs_rate / (8 * (u32::from(self.get(LP_DIVIDER) & 0x3f) + 1)),
            hs_clock: self.has(CLOCK_LANE),
            video_mode: self.has(VIDEO),
            eot_packets: self.has(EOT),
        })
    }

    pub(super) fn packet_length(&self) -> u32 {
        (u32::from(self.get(LENGTH_HIGH)) << 16) | u32::from(self.get(LENGTH_LOW))
    }

    /// The packet that goes out for `payload`, unless a rule stops it.
    pub(super) fn packet<'a>(
        &self,
        cx: &mut Context<'_>,
        payload: &'a [u8],
    ) -> Option<DsiPacket<'a>> {
        if let Some(address) = self.unconfigured() {
            let rule = "unconfigured";
            cx.violation(rule, format_args!("a packet before {address:02x} is set"));
            return None;
        }
        let locked = self.is_locked(cx.now);
        let whole = payload.len() <= self.get(THRESHOLD).into();
        let sent = require(cx, locked, "pll-unlocked", "a packet before the PLL locked")
            && require(cx, !self.has(SLEEP), "shut-down", "a packet while asleep")
            && require(cx, !self.has(READ), "dsi-read", "reads are unconfirmed")
            && require(cx, whole, "packet-size", "BEh would split the packet");
        let data_type = match (self.has(DCS), self.has(LONG_PACKET), payload.len()) {
            (true, false, 1) => 0x05,
            (true, false, 2) => 0x15,
            (true, ..) => 0x39,
            (false, false, 1) => 0x13,
            (false, false, 2) => 0x23,
            (false, ..) => 0x29,
        };
        sent.then_some(DsiPacket {
            channel: (self.get(CHANNEL) & 3) as u8,
            data_type,
            low_power: !self.has(HIGH_SPEED),
            payload,
        })
    }
}

// SPDX-License-Identifier: GPL-2.0

//! The Micron MT7DPQHBCBBA-A1 FLCOS: power states and the control sequence of Table 9.

mod gamma;
mod picture;
mod registers;
#[cfg(CONFIG_MICRODISPLAY_KUNIT_TEST)]
mod tests;
mod video;

use super::{
    listing,
    register_file::RegisterFile,
    rules::{elapsed, require, Delay, Limit, Moment, Signal},
};
use crate::chip::{
    Chip, Context, Frame, I2cTiming, Line, Nanos, Part, Rgb, Role, Video, MICROSECOND, MILLISECOND,
};
use kernel::{fmt, prelude::*};

pub(super) const PART: Part = Part {
    compatible: c"microdisplay,sim-flcos",
    role: Role::Panel,
    build: |_| Ok(KBox::new(Flcos::new(), GFP_KERNEL)?),
};

const VDD: Line = Line::Rail("vdd");
const VCC: Line = Line::Rail("vcc");
const VIO: Line = Line::Rail("vio");
const AVCC: Line = Line::Rail("avcc");

const T_CONFIG: Delay = Delay::new("config-delay", 23 * MILLISECOND);
const T_AVCCUPDLY: Delay = Delay::new("avcc-on-delay", 400 * MICROSECOND);
const T_AVCCUP: Delay = Delay::new("wake-delay", MILLISECOND);
const T_AVCCDNDLY: Delay = Delay::new("avcc-off-delay", 200 * MICROSECOND);
const T_PWRDN: Delay = Delay::new("power-down-delay", 1500 * MICROSECOND);

/// The sheet gives no conversion to degrees, so this stands for any reading.
const TEMPERATURE_CODE: u8 = 0x6b;

pub(super) struct Flcos {
    /// VDD, VCC and VIO_Serial, which may come and go in any order.
    logic_rails: [bool; 3],
    /// On while all three are.
    logic: Signal,
    avcc: Signal,
    video: Option<Video>,
    video_since: Moment,
    /// The defaults were loaded before the clock last stopped.
    loaded: bool,
    awake: Signal,
    /// The chip can follow the video. Checked when it wakes, and when the video starts.
    locked: bool,
    registers: RegisterFile,
    gamma: gamma::Table,
}

impl Flcos {
    pub(super) fn new() -> Self {
        Self {
            logic_rails: [false; 3],
            logic: Signal::default(),
            avcc: Signal::default(),
            video: None,
            video_since: None,
            loaded: false,
            awake: Signal::default(),
            locked: false,
            registers: RegisterFile::new(registers::MAP),
            gamma: [0; 256],
        }
    }

    fn loading_since(&self) -> Moment {
        self.logic.since.max(self.video_since)
    }

    fn is_loaded(&self, now: Nanos) -> bool {
        let loading = self.logic.on && self.video.is_some();
        self.loaded || (loading && elapsed(self.loading_since(), now) >= T_CONFIG.least)
    }

    /// A rail or the clock is going.
    fn check_shut_down(&self, cx: &mut Context<'_>, otherwise: &str) {
        if require(cx, !self.awake.on, "not-asleep", otherwise) {
            T_PWRDN.check(cx, self.awake.since);
        }
    }

    fn set_logic_rail(&mut self, cx: &mut Context<'_>, rail: usize, on: bool) {
        if !on {
            self.check_shut_down(cx, "a rail went off with nSleep set");
            let detail = "a logic rail went off before AVCC";
            if require(cx, !self.avcc.on, "avcc-off-order", detail) {
                T_AVCCDNDLY.check(cx, self.avcc.since);
            }
            self.registers.load_defaults();
            self.loaded = false;
            self.awake = Signal::default();
        }
        self.logic_rails[rail] = on;
        self.logic.set(cx.now, self.logic_rails == [true; 3]);
    }

    fn set_avcc(&mut self, cx: &mut Context<'_>, on: bool) {
        let detail = "AVCC came on before a logic rail";
        if !on {
            self.check_shut_down(cx, "AVCC went off with nSleep set");
        } else if require(cx, self.logic.on, "avcc-on-order", detail) {
            T_AVCCUPDLY.check(cx, self.logic.since);
        }
        self.avcc.set(cx.now, on);
    }

    fn acknowledge(&self, cx: &mut Context<'_>, timing: I2cTiming) -> Result {
        Limit::new("SCL in Hz", timing.speed_hz, 0..=400_000).check(cx, "i2c-rate");
        let (clocked, detail) = (self.video.is_some(), "I2C before the clock has run");
        let ready = require(cx, self.logic.on, "unpowered", "I2C with a logic rail off")
            && (self.loaded
                || (require(cx, clocked, "no-clock", detail)
                    && T_CONFIG.check_at(cx, self.loading_since(), timing.started)));
        ready.then_some(()).ok_or(ENXIO)
    }

    fn set_awake(&mut self, cx: &mut Context<'_>, awake: bool) {
        if awake && !self.awake.on {
            let detail = "nSleep set with AVCC off";
            if require(cx, self.avcc.on, "wake-without-avcc", detail) {
                T_AVCCUP.check(cx, self.avcc.since);
            }
            self.registers[registers::TEMPERATURE] = TEMPERATURE_CODE;
            self.lock_to_video(cx);
        }
        self.awake.set(cx.now, awake);
    }

    fn lock_to_video(&mut self, cx: &mut Context<'_>) {
        self.locked = self
            .video
            .is_some_and(|video| video::check(cx, &self.registers, &video));
    }

    fn write(&mut self, cx: &mut Context<'_>, value: u8) {
        let Some((address, _)) = self.registers.write_next(cx, value) else {
            return;
        };
        registers::check_value(cx, &self.registers, address);
        if address == registers::SLEEP {
            self.set_awake(cx, value & 1 != 0);
        } else if self.awake.on && registers::INPUT_SETUP.contains(&address) {
            cx.violation(
                "configured-awake",
                format_args!("{address:02x} written with nSleep set"),
            );
        }
    }
}

impl Chip for Flcos {
    fn lines(&self) -> &'static [Line] {
        &[VDD, VCC, VIO, AVCC]
    }

    fn set_line(&mut self, cx: &mut Context<'_>, line: Line, high: bool) {
        match line {
            VDD => self.set_logic_rail(cx, 0, high),
            VCC => self.set_logic_rail(cx, 1, high),
            VIO => self.set_logic_rail(cx, 2, high),
            AVCC => self.set_avcc(cx, high),
            _ => {}
        }
    }

    fn describe(&self, now: Nanos, out: &mut dyn fmt::Write) -> fmt::Result {
        out.write_str(if self.awake.on {
            "awake"
        } else if self.is_loaded(now) {
            "asleep"
        } else if self.avcc.on || self.logic_rails.contains(&true) {
            "powered"
        } else {
            "off"
        })
    }

    fn warm_start(&mut self, _cx: &mut Context<'_>) {
        self.logic_rails = [true; 3];
        self.logic = Signal::ON_SINCE_LONG_AGO;
        self.avcc = Signal::ON_SINCE_LONG_AGO;
        self.loaded = true;
        self.registers.load(registers::DIRTY);
    }

    fn i2c_address(&self) -> Option<u8> {
        Some(0x3e)
    }

    fn i2c_write(&mut self, cx: &mut Context<'_>, timing: I2cTiming, data: &[u8]) -> Result {
        self.acknowledge(cx, timing)?;
        for &value in self.registers.begin_write(cx, data) {
            self.write(cx, value);
        }
        Ok(())
    }

    fn i2c_read(&mut self, cx: &mut Context<'_>, timing: I2cTiming, data: &mut [u8]) -> Result {
        self.acknowledge(cx, timing)?;
        self.registers.read(cx, data);
        Ok(())
    }

    fn set_video(&mut self, cx: &mut Context<'_>, video: Option<Video>) {
        if self.video.is_some() {
            self.check_shut_down(cx, "the clock stopped with nSleep set");
        }
        self.loaded = self.is_loaded(cx.now);
        self.video = video;
        self.video_since = Some(cx.now);
        if self.awake.on {
            self.lock_to_video(cx);
        }
    }

    fn screen_size(&self) -> Option<(usize, usize)> {
        Some((picture::WIDTH, picture::HEIGHT))
    }

    fn begin_screen(&mut self, _now: Nanos) {
        gamma::fill(&mut self.gamma, self.registers[registers::GAMMA]);
    }

    fn draw_row(&self, _now: Nanos, frame: Option<&Frame>, y: usize, row: &mut [Rgb]) {
        let lit = self.awake.on && self.avcc.on && self.locked;
        if let (true, Some(video), Some(frame)) = (lit, &self.video, frame) {
            picture::draw_row(&self.registers, &self.gamma, video, frame, y, row);
        }
    }

    fn files(&self) -> &'static [&'static CStr] {
        &[listing::FILE]
    }

    fn read_file(&self, _name: &CStr, offset: usize, buffer: &mut [u8]) -> Result<usize> {
        Ok(self.registers.read_listing(offset, buffer))
    }
}

// SPDX-License-Identifier: GPL-2.0

//! The Guozhao DSB-2270-S000 OLED: power states and the sequence of section 3.5.

mod picture;
mod registers;
#[cfg(CONFIG_MICRODISPLAY_KUNIT_TEST)]
mod tests;
mod thermometer;
mod video;

use super::{
    dpi::frame_time,
    listing,
    register_file::RegisterFile,
    rules::{elapsed, require, Delay, Limit, Moment, Signal},
};
use crate::chip::{
    Chip, Context, Frame, I2cTiming, Line, Nanos, Part, Rgb, Role, Video, MILLISECOND,
};
use kernel::{fmt, prelude::*};
use microdisplay::math::div_u64;
use thermometer::Thermometer;

pub(super) const PART: Part = Part {
    compatible: c"microdisplay,sim-oled",
    role: Role::Panel,
    // SERADD is strapped high if the devicetree has the panel at 55h.
    build: |setup| {
        Ok(KBox::new(
            Oled::new(setup.address == Some(0x55)),
            GFP_KERNEL,
        )?)
    },
};

const VDD: Line = Line::Rail("vdd");
const VAN: Line = Line::Rail("van");

const RESET_TIME: Delay = Delay::new("reset-delay", 5 * MILLISECOND);
const RELOAD_FRAMES: u64 = 5;
/// Of VESA 800x600 at 60 Hz, which the default totals describe.
const DEFAULT_FRAME_TIME: Nanos = 16_579_200;

pub(super) struct Oled {
    address: u8,
    vdd: Signal,
    van: Signal,
    /// On while the pin is high.
    reset: Signal,
    video: Option<Video>,
    video_since: Moment,
    /// Of the video that ran last.
    frame_time: Nanos,
    /// The reload ended before the clock last stopped.
    reloaded: bool,
    /// The last write that bears on how the video is read.
    configured: Moment,
    /// The chip can follow the video. Checked whenever that matters anew.
    locked: bool,
    moving_since: Nanos,
    /// The frames since `moving_since`, for the picture being drawn.
    frames_moving: u64,
    thermometer: Thermometer,
    registers: RegisterFile,
}

impl Oled {
    pub(super) fn new(seradd: bool) -> Self {
        Self {
            address: 0x54 | u8::from(seradd),
            vdd: Signal::default(),
            van: Signal::default(),
            reset: Signal::default(),
            video: None,
            video_since: None,
            frame_time: DEFAULT_FRAME_TIME,
            reloaded: false,
            configured: None,
            locked: false,
            moving_since: 0,
            frames_moving: 0,
            thermometer: Thermometer::new(),
            registers: RegisterFile::new(registers::MAP),
        }
    }

    fn is_running(&self) -> bool {
        self.vdd.on && self.van.on && self.reset.on
    }

    fn is_lit(&self) -> bool {
        self.registers.bit(registers::VCOM_ENABLE, 0)
    }

    fn reload(&self) -> Delay {
        let least = self.frame_time.saturating_mul(RELOAD_FRAMES);
        Delay::new("reload-delay", least)
    }

    fn reloading_since(&self) -> Moment {
        self.reset.since.max(self.video_since)
    }

    fn is_reloaded(&self, now: Nanos) -> bool {
        let reloading = self.is_running() && self.video.is_some();
        self.reloaded || (reloading && elapsed(self.reloading_since(), now) >= self.reload().least)
    }

    /// A rail or RESET has gone low.
    fn stop(&mut self, cx: &mut Context<'_>, otherwise: &str) {
        require(cx, !self.is_lit(), "vcom-on", otherwise);
        self.registers.load_defaults();
        self.reloaded = false;
    }

    fn set_rail(&mut self, cx: &mut Context<'_>, line: Line, on: bool) {
        let rail = if line == VDD {
            &mut self.vdd
        } else {
            &mut self.van
        };
        rail.set(cx.now, on);
        if !on {
            self.stop(cx, "a rail went off with C6h set");
        }
        let ordered = self.vdd.on || !self.van.on;
        require(cx, ordered, "rail-order", "VAN is on without VDD");
        // Section 3.1: no input may be above VAN.
        let detail = "a rail changed with RESET high";
        require(cx, !self.reset.on, "reset-order", detail);
    }

    fn set_reset(&mut self, cx: &mut Context<'_>, high: bool) {
        if high {
            let (powered, detail) = (self.vdd.on && self.van.on, "RESET rose with a rail off");
            if require(cx, powered, "reset-order", detail) {
                let since = self.reset.since.max(self.vdd.since).max(self.van.since);
                RESET_TIME.check(cx, since);
            }
            let detail = "RESET rose with PCLK stopped";
            require(cx, self.video.is_some(), "no-clock", detail);
        } else {
            self.stop(cx, "RESET fell with C6h set");
        }
        self.reset.set(cx.now, high);
    }

    fn acknowledge(&self, cx: &mut Context<'_>, timing: I2cTiming) -> Result {
        Limit::new("SCL in Hz", timing.speed_hz, 10_000..=400_000).check(cx, "i2c-rate");
        let detail = "I2C with a rail off or RESET low";
        let ready = require(cx, self.is_running(), "unpowered", detail)
            && (self.reloaded
                || (require(
                    cx,
                    self.video.is_some(),
                    "no-clock",
                    "I2C before the reload",
                ) && self
                    .reload()
                    .check_at(cx, self.reloading_since(), timing.started)));
        ready.then_some(()).ok_or(ENXIO)
    }

    fn light(&mut self, cx: &mut Context<'_>) {
        let detail = "C6h set with PCLK stopped";
        if require(cx, self.video.is_some(), "no-clock", detail) {
            let reload = self.reload().least;
            let reload_end = self.reset.since.map(|time| time.saturating_add(reload));
            let since = self.configured.max(reload_end).max(self.video_since);
            Delay::new("video-delay", self.frame_time).check(cx, since);
        }
        self.lock_to_video(cx);
    }

    fn lock_to_video(&mut self, cx: &mut Context<'_>) {
        self.locked = self
            .video
            .is_some_and(|video| video::check(cx, &self.registers, &video));
    }

    fn write(&mut self, cx: &mut Context<'_>, value: u8) {
        let Some((address, former)) = self.registers.write_next(cx, value) else {
            return;
        };
        registers::check_value(cx, &self.registers, address);
        if registers::sets_up_input(address, former ^ value) {
            self.configured = Some(cx.now);
            if self.is_lit() {
                // Test patterns come and go while the panel is lit.
                if address != registers::FORMAT {
                    cx.violation(
                        "configured-lit",
                        format_args!("{address:02x} written with C6h set"),
                    );
                }
                self.lock_to_video(cx);
            }
        } else if registers::MOVEMENT_SETUP.contains(&address) {
            self.moving_since = cx.now;
        } else if address == registers::VCOM_ENABLE && value & !former & 1 != 0 {
            self.light(cx);
        }
    }
}

impl Chip for Oled {
    fn lines(&self) -> &'static [Line] {
        &[VDD, VAN, Line::Reset]
    }

    fn set_line(&mut self, cx: &mut Context<'_>, line: Line, high: bool) {
        match line {
            VDD | VAN => self.set_rail(cx, line, high),
            Line::Reset => self.set_reset(cx, high),
            _ => {}
        }
    }

    fn describe(&self, now: Nanos, out: &mut dyn fmt::Write) -> fmt::Result {
        out.write_str(if self.is_lit() {
            "lit"
        } else if self.is_reloaded(now) {
            "dark"
        } else if self.vdd.on || self.van.on {
            "powered"
        } else {
            "off"
        })
    }

    fn warm_start(&mut self, _cx: &mut Context<'_>) {
        [self.vdd, self.van, self.reset] = [Signal::ON_SINCE_LONG_AGO; 3];
        self.reloaded = true;
        self.registers.load(registers::DIRTY);
    }

    fn set_temperature(&mut self, cx: &mut Context<'_>, millidegrees: i32) {
        self.thermometer
            .set(cx.now, self.reset.since, self.frame_time, millidegrees);
    }

    fn i2c_address(&self) -> Option<u8> {
        Some(self.address)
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
        self.registers[registers::TEMPERATURE] =
            self.thermometer
                .read(cx.now, self.reset.since, self.frame_time);
        self.registers.read(cx, data);
        Ok(())
    }

    fn set_video(&mut self, cx: &mut Context<'_>, video: Option<Video>) {
        if self.video.is_some() && self.is_running() {
            require(cx, !self.is_lit(), "vcom-on", "PCLK stopped with C6h set");
            self.reloaded = self.is_reloaded(cx.now);
            let detail = "PCLK stopped during the reload";
            require(cx, self.reloaded, "no-clock", detail);
        }
        self.video = video;
        self.video_since = Some(cx.now);
        self.frame_time = video.as_ref().map_or(self.frame_time, frame_time);
        if self.is_lit() {
            self.lock_to_video(cx);
        }
    }

    fn screen_size(&self) -> Option<(usize, usize)> {
        Some((picture::WIDTH, picture::HEIGHT))
    }

    fn begin_screen(&mut self, now: Nanos) {
        self.frames_moving = div_u64(now.saturating_sub(self.moving_since), self.frame_time);
    }

    fn draw_row(&self, _now: Nanos, frame: Option<&Frame>, y: usize, row: &mut [Rgb]) {
        let protected = self.registers[registers::VCOM] < registers::LEAST_VCOM;
        let lit = self.is_lit() && self.locked && !protected;
        if let (true, Some(video), Some(frame)) = (lit, &self.video, frame) {
            picture::draw_row(&self.registers, self.frames_moving, video, frame, y, row);
        }
    }

    fn files(&self) -> &'static [&'static CStr] {
        &[listing::FILE]
    }

    fn read_file(&self, _name: &CStr, offset: usize, buffer: &mut [u8]) -> Result<usize> {
        Ok(self.registers.read_listing(offset, buffer))
    }
}

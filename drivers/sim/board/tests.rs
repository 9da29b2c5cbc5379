// SPDX-License-Identifier: GPL-2.0

//! Tests of the board, around a chip that does little but blink.

use super::{
    absent::Absent,
    faults::{Fault, Injector},
    rig::{Edges, Rig},
    screen,
    socket::Socket,
};
use crate::chip::{Chip, Context, DsiPacket, Frame, Line, Nanos, Rgb, Role, TextLog, Video};
use kernel::{fmt, prelude::*};

const NAMES: [&CStr; 5] = [c"reset", c"vdd", c"dc", c"pulse", c"spare"];
const RESET: usize = 0;
const VDD: usize = 1;
const DC: usize = 2;
const PULSE: usize = 3;
const SPARE: usize = 4;
const HALF_PERIOD: Nanos = 1024;

/// Toggles `pulse` while it has power, and objects to `reset` rising without.
#[derive(Default)]
struct Blinker {
    powered: bool,
}

impl Chip for Blinker {
    fn lines(&self) -> &'static [Line] {
        &[
            Line::Rail("vdd"),
            Line::Reset,
            Line::Input("dc"),
            Line::Output("pulse"),
        ]
    }

    fn set_line(&mut self, cx: &mut Context<'_>, line: Line, high: bool) {
        match line {
            Line::Rail(_) => self.powered = high,
            Line::Reset if high && !self.powered => cx.violation("unpowered", fmt!("reset rose")),
            _ => {}
        }
    }

    fn describe(&self, _now: Nanos, out: &mut dyn fmt::Write) -> fmt::Result {
        out.write_str("blinker")
    }

    fn warm_start(&mut self, _cx: &mut Context<'_>) {
        self.powered = true;
    }

    fn output(&self, now: Nanos, _line: Line) -> bool {
        self.powered && now & HALF_PERIOD != 0
    }

    fn next_deadline(&self, now: Nanos) -> Option<Nanos> {
        self.powered.then_some((now | (HALF_PERIOD - 1)) + 1)
    }

    fn screen_size(&self) -> Option<(usize, usize)> {
        Some((2, 2))
    }

    fn draw_row(&self, _now: Nanos, _frame: Option<&Frame>, y: usize, row: &mut [Rgb]) {
        row[y] = *b"rgb";
    }
}

fn rig() -> Result<Rig> {
    Rig::new(KBox::new(Blinker::default(), GFP_KERNEL)?, &NAMES, 4096)
}

fn packet(data_type: u8, payload: &[u8]) -> DsiPacket<'_> {
    DsiPacket {
        channel: 0,
        data_type,
        low_power: false,
        payload,
    }
}

fn failures(plan: &str) -> Result<[bool; 4]> {
    let mut injector = Injector::parse(plan)?;
    Ok([(); 4].map(|()| injector.check().is_err()))
}

#[kunit_tests(microdisplay_sim_board)]
mod suite {
    use super::*;

    #[test]
    fn changes_of_power_lines_are_traced() -> Result {
        let mut rig = rig()?;
        rig.run_until(7);
        for line in [VDD, VDD, DC, SPARE, RESET] {
            rig.drive(line, true)?;
        }
        assert_eq!(
            rig.recorder.trace.as_bytes(),
            b"7 rail vdd on\n7 reset high\n"
        );
        assert_eq!(rig.recorder.broken_rules().count(), 0);
        Ok(())
    }

    #[test]
    fn a_violation_has_a_time_and_a_rule() -> Result {
        let mut rig = rig()?;
        rig.run_until(9);
        rig.run_until(3);
        rig.drive(RESET, true)?;
        assert_eq!(
            rig.recorder.violations.as_bytes(),
            b"9 unpowered: reset rose\n"
        );
        Ok(())
    }

    #[test]
    fn a_late_timer_loses_no_edge() -> Result {
        let mut rig = rig()?;
        rig.drive(VDD, true)?;
        rig.watch("pulse")?;
        rig.take_edges();
        rig.run_until(2500);
        assert_eq!(
            rig.edge_log.as_bytes(),
            b"1024 pulse high\n2048 pulse low\n"
        );
        let both = Edges {
            rising: 1 << PULSE,
            falling: 1 << PULSE,
        };
        assert!(rig.take_edges() == both);
        assert_eq!(rig.deadline(), Some(3072));
        Ok(())
    }

    #[test]
    fn only_inputs_can_be_driven() -> Result {
        let mut rig = rig()?;
        assert_eq!(rig.drive(PULSE, true), Err(EPERM));
        assert_eq!(rig.drive(NAMES.len(), true), Err(EINVAL));
        Ok(())
    }

    #[test]
    fn an_unknown_name_leaves_the_watch_alone() -> Result {
        let mut rig = rig()?;
        rig.watch("spare")?;
        assert_eq!(rig.watch("dc nothing"), Err(EINVAL));
        rig.drive(DC, true)?;
        rig.drive(SPARE, true)?;
        assert_eq!(rig.edge_log.as_bytes(), b"0 spare high\n");
        Ok(())
    }

    #[test]
    fn a_failed_rail_stays_as_it_was() -> Result {
        let mut rig = rig()?;
        *rig.faults.of(Fault::Rail) = Injector::parse("1")?;
        *rig.faults.of(Fault::RailOff) = Injector::parse("1")?;
        for high in [true, false] {
            assert_eq!(rig.drive_gpio(VDD, high), Err(EIO));
            assert_eq!(rig.level(VDD), !high);
            rig.drive_gpio(VDD, high)?;
        }
        assert!(rig.recorder.events().eq(["rail vdd on", "rail vdd off"]));
        Ok(())
    }

    #[test]
    fn fault_plans() -> Result {
        assert_eq!(failures("off")?, [false; 4]);
        assert_eq!(failures("2")?, [false, true, false, false]);
        assert_eq!(failures("3+")?, [false, false, true, true]);
        for bad in [
            "",
            "0",
            "+",
            "+1",
            "-1",
            "1++",
            "on",
            "99999999999999999999",
        ] {
            assert_eq!(failures(bad), Err(EINVAL));
        }
        Ok(())
    }

    #[test]
    fn every_fault_has_a_slot_of_its_own() {
        for (index, (fault, _)) in Fault::ALL.into_iter().enumerate() {
            assert_eq!(fault as usize, index);
        }
    }

    #[test]
    fn a_warm_start_breaks_no_rule() -> Result {
        let mut rig = rig()?;
        rig.warm_start();
        assert!(rig.level(VDD) && rig.level(RESET) && !rig.level(DC));
        assert_eq!(rig.recorder.broken_rules().count(), 0);
        Ok(())
    }

    #[test]
    fn memory_writes_are_traced_without_pixels() -> Result {
        let absent = KBox::new(Absent::in_place_of(&Blinker::default()), GFP_KERNEL)?;
        let mut rig = Rig::new(absent, &NAMES, 4096)?;
        rig.send_dsi(&packet(0x15, &[0x36, 0x08]), &mut [])?;
        rig.send_dsi(&packet(0x39, &[0x2c, 1, 2, 3]), &mut [])?;
        rig.send_dsi(&packet(0x37, &[1, 0]), &mut [])?;
        assert_eq!(
            rig.send_dsi(&packet(0x06, &[0x0a]), &mut [0]),
            Err(ETIMEDOUT)
        );
        assert!(rig.recorder.events().eq(["dcs 36 08", "dcs 2c", "dcs 0a"]));
        Ok(())
    }

    #[test]
    fn the_pixel_clock_is_traced_when_it_starts_and_stops() -> Result {
        let mut rig = rig()?;
        let faster = Video {
            pixel_clock_hz: 1,
            ..Video::default()
        };
        for video in [None, Some(Video::default()), Some(faster), None] {
            rig.set_video(video);
        }
        assert!(rig.recorder.events().eq(["clock on", "clock off"]));
        Ok(())
    }

    #[test]
    fn a_full_log_says_so_and_stops() -> Result {
        let mut log = TextLog::new(12)?;
        for now in 1..5 {
            log.push(now, fmt!("ab"));
        }
        assert_eq!(log.as_bytes(), b"1 ab\n2 ab\n3 overflow\n");
        log.clear();
        log.push(5, fmt!("ab"));
        assert_eq!(log.as_bytes(), b"5 ab\n");
        Ok(())
    }

    #[test]
    fn each_row_of_the_screen_starts_black() -> Result {
        let socket = Socket::new(c"blinker".try_into()?, Role::Panel, rig()?)?;
        assert_eq!(
            *screen::draw(&socket)?,
            *b"P6\n2 2\n255\nrgb\0\0\0\0\0\0rgb"
        );
        Ok(())
    }
}

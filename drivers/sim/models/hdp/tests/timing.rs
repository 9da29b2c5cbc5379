// SPDX-License-Identifier: GPL-2.0

//! Breaks each rule of the data bus, the updates and the DC balance.

use super::*;
use crate::chip::{MICROSECOND, MILLISECOND};

#[kunit_tests(microdisplay_sim_hdp_timing)]
mod tests {
    use super::*;

    #[test]
    fn rows_keep_table_8() -> Result {
        assert!(breaks("data-while-asleep", SLEEP, |bench| bench.burst(1, 40, 4))?);
        for (tiled, limits) in [(0, (40, 39)), (0, (40, 41)), (0x80, (20, 19))] {
            assert!(limit_holds(
                "row-length",
                limits,
                mode(STANDBY | tiled),
                |bench, clocks| {
                    bench.burst(1, clocks, 4);
                    assert_eq!(bench.row_pointer(), u16::from(clocks >= 20));
                }
            )?);
        }
        assert!(limit_holds(
            "row-blanking",
            (4, 3),
            mode(STANDBY),
            |bench, clocks| {
                bench.burst(2, 40, clocks);
            }
        )?);
        assert!(limit_holds(
            "row-blanking",
            (44, 43),
            mode(STANDBY),
            |bench, clocks| {
                bench.burst(1, 40, 4);
                bench.clocks(clocks);
                bench.burst(1, 40, 4);
            }
        )?);
        assert!(limit_holds(
            "sync-delay",
            (44, 43),
            mode(STANDBY),
            |bench, clocks| {
                bench.burst(1, 40, 4);
                bench.clocks(clocks);
                bench.sync(0);
            }
        )?);
        assert!(limit_holds(
            "sync-setup",
            (4, 3),
            mode(STANDBY),
            |bench, clocks| {
                bench.sync(0);
                bench.clocks(clocks);
                bench.burst(1, 40, 4);
            }
        )?);
        Ok(())
    }

    #[test]
    fn the_update_pins_keep_table_10() -> Result {
        assert!(limit_holds(
            "update-width",
            (24, 23),
            mode(NORMAL),
            |bench, width| {
                bench.pulse(UpdatePulse { width, ..PULSE });
            }
        )?);
        assert!(limit_holds(
            "invert-setup",
            (12, 11),
            mode(NORMAL),
            |bench, invert_setup| {
                bench.pulse(UpdatePulse {
                    invert_setup,
                    ..PULSE
                });
            }
        )?);
        assert!(limit_holds(
            "invert-hold",
            (12, 11),
            mode(NORMAL),
            |bench, invert_hold| {
                bench.pulse(UpdatePulse {
                    invert_hold,
                    ..PULSE
                });
            }
        )?);
        assert!(limit_holds(
            "update-during-load",
            (16, 15),
            mode(NORMAL),
            |bench, clocks| {
                bench.burst(1, 40, 4);
                bench.clocks(40 + clocks);
                bench.pulse(PULSE);
            }
        )?);
        Ok(())
    }

    #[test]
    fn only_a_buffer_switch_must_wait_for_a_load() -> Result {
        let serial = mode(NORMAL | SERIAL);
        assert!(limit_holds(
            "update-during-load",
            (60, 59),
            &serial,
            |bench, clocks| {
                bench.burst(1, 40, 4);
                bench.clocks(40 + clocks);
                bench.write(0x08, SHOW_A);
            }
        )?);
        for command in [0x04, 0x11] {
            assert!(limit_holds(
                "address-during-load",
                (40, 39),
                &serial,
                |bench, clocks| {
                    bench.burst(1, 40, 4);
                    bench.clocks(clocks);
                    bench.write(0x08, command);
                }
            )?);
        }
        let mut bench = serial()?;
        bench.write(0x08, SHOW_A);
        bench.burst(1280, 40, 4);
        bench.clocks(30_000);
        bench.write(0x08, SHOW_A_INVERTED);
        assert!(bench.broke(&[]));
        Ok(())
    }

    #[test]
    fn a_copy_is_left_alone() -> Result {
        let serial = mode(NORMAL | SERIAL);
        assert!(limit_holds(
            "update-during-copy",
            (2804, 2803),
            &serial,
            |bench, clocks| {
                bench.write(0x08, SHOW_A);
                bench.clocks(clocks);
                bench.write(0x08, SHOW_A_INVERTED);
            }
        )?);
        assert!(limit_holds(
            "torn-frame",
            (2804, 2803),
            &serial,
            |bench, clocks| {
                bench.write(0x08, 0x00);
                bench.clocks(clocks);
                bench.burst(1, 40, 4);
            }
        )?);
        assert!(limit_holds(
            "torn-frame",
            (40, 39),
            &serial,
            |bench, clocks| {
                bench.burst(1, 40, 4);
                bench.clocks(clocks);
                bench.write(0x08, 0x00);
            }
        )?);
        Ok(())
    }

    #[test]
    fn updates_stay_under_the_highest_rate() -> Result {
        let limits = (416_666, 413_000);
        assert!(limit_holds(
            "frame-rate",
            limits,
            mode(NORMAL | SERIAL),
            |bench, period| {
                for command in [SHOW_A, SHOW_A_INVERTED].iter().cycle().take(300) {
                    bench.write(0x08, *command);
                    bench.wait(period);
                }
            }
        )?);
        Ok(())
    }

    #[test]
    fn nothing_stands_still_for_a_tenth_of_the_window() -> Result {
        let limits = (10 * MILLISECOND, 10 * MILLISECOND + 1);
        assert!(limit_holds(
            "dc-balance",
            limits,
            mode(NORMAL),
            |bench, time| {
                bench.wait(time);
                bench.write(0x01, STANDBY);
                bench.wait(300 * MILLISECOND);
            }
        )?);
        Ok(())
    }

    #[test]
    fn pixels_and_apron_are_balanced_apart() -> Result {
        // Only the data polarity alternates, and then only the apron's.
        for (second, pixel_ms, apron_ms) in [(0x60, 1, 100), (0xa0, 100, 1)] {
            let mut bench = Bench::in_mode(NORMAL | SERIAL)?;
            for command in [SHOW_A, second].iter().cycle().take(120) {
                bench.write(0x08, *command);
                bench.wait(1000 * MICROSECOND);
            }
            assert!(bench.broke(&["dc-balance"]));
            let worst = bench.hdp.panel.imbalance();
            assert_eq!(worst.pixel, pixel_ms * 1_000_000);
            assert_eq!(worst.apron, apron_ms * 1_000_000);
        }
        Ok(())
    }
}

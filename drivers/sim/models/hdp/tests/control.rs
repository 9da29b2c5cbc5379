// SPDX-License-Identifier: GPL-2.0

//! Breaks each rule of the power sequence and the serial interface.

use super::*;
use crate::{chip::MILLISECOND, models::bench::spared_by_warm_start};

fn unpowered() -> Result<Bench> {
    Bench::unpowered(false)
}

#[kunit_tests(microdisplay_sim_hdp_control)]
mod tests {
    use super::*;

    #[test]
    fn reset_follows_the_last_rail() -> Result {
        for (first, last) in [(VDD, AVCC), (AVCC, VDD)] {
            assert!(limit_holds(
                "reset-delay",
                (100, 99),
                unpowered,
                |bench, time| {
                    bench.set(first, true);
                    bench.wait(MILLISECOND);
                    bench.set(last, true);
                    bench.wait(time);
                    bench.set(Line::Reset, true);
                }
            )?);
        }
        let mut bench = unpowered()?;
        bench.set(VDD, true);
        bench.wait(MILLISECOND);
        bench.set(Line::Reset, true);
        assert!(bench.broke(&["reset-delay"]));
        Ok(())
    }

    #[test]
    fn no_input_is_driven_without_vdd() -> Result {
        let mut bench = unpowered()?;
        bench.read(0x78);
        bench.set(Line::Clock, true);
        assert!(bench.broke(&["input-without-vdd"; 2]));

        for left_on in [Line::Clock, Line::Reset] {
            assert!(breaks("input-without-vdd", SLEEP, |bench| {
                bench.set(Line::Clock, left_on == Line::Clock);
                bench.set(Line::Reset, left_on == Line::Reset);
                bench.set(VDD, false);
            })?);
        }
        Ok(())
    }

    #[test]
    fn initialization_takes_the_longer_of_two_waits() -> Result {
        for (hz, wait) in [(25_000_000, 38_400_000), (140_000_000, 8_000_000)] {
            assert!(limit_holds(
                "serial-delay",
                (wait, wait - 100),
                unpowered,
                |bench, time| {
                    bench.set_rate(hz);
                    bench.power_up();
                    bench.wait(time);
                    assert_eq!(bench.read(0x78) >> 4, if time == wait { 2 } else { 0 });
                }
            )?);
        }
        Ok(())
    }

    #[test]
    fn spi_needs_the_clock_and_no_reset() -> Result {
        for line in [Line::Clock, Line::Reset, AVCC] {
            assert!(breaks("serial-in-reset", SLEEP, |bench| {
                bench.set(line, false);
                bench.write(0x09, 100);
            })?);
        }
        assert!(breaks("serial-delay", SLEEP, |bench| {
            bench.set(Line::Clock, false);
            bench.set(Line::Clock, true);
            bench.read(0x78);
        })?);
        Ok(())
    }

    #[test]
    fn the_clock_is_in_range_and_declared() -> Result {
        for limits in [(25_000_000, 24_999_999), (140_000_000, 140_000_001)] {
            assert!(limit_holds(
                "clock-rate",
                limits,
                unpowered,
                |bench, hz| {
                    bench.set_rate(hz as u32);
                    bench.power_up();
                }
            )?);
        }
        assert!(limit_holds(
            "clock-register",
            (100, 99),
            mode(SLEEP),
            |bench, mhz| {
                bench.write(0x09, mhz as u8);
                bench.write(0x01, STANDBY);
            }
        )?);
        assert!(breaks("clock-register", STANDBY, |bench| bench.write(0x09, 120))?);
        assert!(breaks("clock-register", STANDBY, |bench| bench
            .set_rate(50_000_000))?);
        Ok(())
    }

    #[test]
    fn standby_comes_between_states_and_lasts() -> Result {
        for (from, to) in [(SLEEP, NORMAL), (TEST, NORMAL), (TEST, SLEEP)] {
            assert!(breaks("state-order", from, |bench| bench.write(0x01, to))?);
        }
        for from in [SLEEP, TEST] {
            assert!(limit_holds(
                "standby-delay",
                (960_000, 959_999),
                mode(from),
                |bench, wait| {
                    bench.write(0x01, STANDBY);
                    bench.clocks(wait);
                    bench.write(0x01, NORMAL);
                }
            )?);
        }
        let mut bench = Bench::in_mode(NORMAL)?;
        bench.write(0x01, STANDBY);
        bench.write(0x01, NORMAL);
        assert!(bench.broke(&[]));
        Ok(())
    }

    #[test]
    fn nothing_goes_until_sleep_has_lasted() -> Result {
        for line in [AVCC, Line::Clock, Line::Reset] {
            for state in [STANDBY, NORMAL, TEST] {
                assert!(breaks("shutdown-awake", state, |bench| bench.set(line, false))?);
            }
            let limits = (1_500_000, 1_499_999);
            assert!(limit_holds(
                "shutdown-delay",
                limits,
                mode(NORMAL),
                |bench, time| {
                    bench.write(0x01, SLEEP);
                    bench.wait(time);
                    bench.set(line, false);
                }
            )?);
        }
        let mut bench = Bench::in_mode(STANDBY)?;
        bench.set(VDD, false);
        assert!(bench.broke(&["shutdown-awake", "input-without-vdd"]));
        Ok(())
    }

    #[test]
    fn spi_keeps_its_mode_rate_and_length() -> Result {
        assert!(limit_holds(
            "spi-mode",
            (0, 3),
            mode(SLEEP),
            |bench, mode| {
                bench.spi(mode as u8, 2_000_000, &[0x07, 0], &mut [0; 2]);
            }
        )?);
        assert!(limit_holds(
            "spi-rate",
            (2_000_000, 2_000_001),
            mode(SLEEP),
            |bench, hz| {
                bench.spi(0, hz as u32, &[0x07, 0], &mut [0; 2]);
            }
        )?);
        for mosi in [&[0x07][..], &[0x06, 0, 0], &[0xf9, 0, 0]] {
            assert!(breaks("spi-length", SLEEP, |bench| {
                bench.spi(0, 2_000_000, mosi, &mut [0; 3]);
            })?);
        }
        Ok(())
    }

    #[test]
    fn registers_and_commands_are_those_of_the_sheet() -> Result {
        assert!(breaks("bad-register", SLEEP, |bench| assert_eq!(
            bench.read(0x02),
            0
        ))?);
        for (rule, mode, register, value) in [
            ("bad-register", SLEEP, 0x79, 0x00),
            ("reserved-bits", SLEEP, 0x01, 0x08),
            ("reserved-bits", SLEEP, 0x05, 0x20),
            ("reserved-bits", SLEEP, 0x06, 0x08),
            ("bad-command", STANDBY, 0x08, 0x02),
            ("command-mode", STANDBY, 0x08, 0x01),
            ("command-mode", STANDBY | SERIAL, 0x08, 0x07),
            ("command-mode", NORMAL | SERIAL, 0x08, 0x08),
        ] {
            assert!(breaks(rule, mode, |bench| bench.write(register, value))?);
        }
        assert!(limit_holds(
            "row-address",
            (1279, 1280),
            mode(STANDBY),
            |bench, row| {
                bench.address(row as u16, 0x04);
            }
        )?);
        Ok(())
    }

    #[test]
    fn a_warm_start_dirties_every_register() -> Result {
        assert!(spared_by_warm_start(&mut *Hdp::new(false, true)?)?.is_empty());
        Ok(())
    }
}

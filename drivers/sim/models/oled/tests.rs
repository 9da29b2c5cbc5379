// SPDX-License-Identifier: GPL-2.0

//! Breaks each rule of the OLED, and compares its picture with the sheet's formulas.

use super::*;
use crate::{
    chip::SECOND,
    models::bench::{Step::*, *},
};

const VESA: Video = video(40_000_000, axis(800, 40, 128, 88), axis(600, 1, 4, 23));
const PAL: Video = Video {
    interlaced: true,
    bus_format: 0x2006,
    ..video(13_500_000, axis(720, 12, 64, 68), axis(576, 5, 5, 39))
};
const FRAME: Nanos = 16_579_200;

const POWER: &[Step] = &[
    Start(&VESA),
    On(VDD),
    On(VAN),
    Needs(5 * MILLISECOND, "reset-delay"),
    On(Line::Reset),
    Needs(5 * FRAME, "reload-delay"),
    I2c(&[0x0e, 0x20, 0x04]),
];
const LIGHT: &[Step] = &[Needs(FRAME, "video-delay"), I2c(&[0xc6, 0x01])];
const DOWN: &[Step] = &[
    I2c(&[0xc6, 0x00]),
    Stop,
    Off(Line::Reset),
    Off(VAN),
    Off(VDD),
];
/// Section 4.3.2.
const BT656: &[Step] = &[
    I2c(&[0x01, 0x00]),
    I2c(&[0x05, 0x24]),
    I2c(&[0x0e, 0x60, 3, 4, 0x20, 3, 4, 0x2c, 1, 2, 2, 0x38, 1]),
    I2c(&[0xad, 0x30]),
    I2c(&[0xc5, 0x12]),
];

fn off() -> Result<Bench> {
    Bench::new(Oled::new(false))
}

fn dark() -> Result<Bench> {
    let mut bench = off()?;
    bench.run(POWER);
    Ok(bench)
}

/// A panel that was lit with `video` after `setup`.
fn lit(video: Video, setup: &[Step]) -> Result<Bench> {
    let mut bench = dark()?;
    bench.start(video);
    bench.run(setup).run(&[Wait(SECOND)]).run(LIGHT);
    Ok(bench)
}

#[kernel::macros::kunit_tests(microdisplay_model_oled)]
mod suite {
    use super::*;

    #[test]
    fn checks_every_delay_and_order() -> Result {
        // PCLK may start before or after the rails, and stop before or after the reset.
        assert!(catches_every_change(off, &[POWER, LIGHT, DOWN], &[0, 10])?);
        Ok(())
    }

    #[test]
    fn checks_the_pins() -> Result {
        assert!(off()?.run(&[On(VAN)]).broke("rail-order"));
        assert!(dark()?.run(&[Off(VDD)]).broke("rail-order"));
        assert!(dark()?.run(&[Off(VAN)]).broke("reset-order"));
        assert!(off()?.run(&[On(Line::Reset)]).broke("reset-order"));
        assert!(off()?.run(&POWER[1..]).broke("no-clock"));
        assert!(off()?.run(&POWER[..5]).run(&[Stop]).broke("no-clock"));
        assert!(dark()?.run(&[Stop]).run(LIGHT).broke("no-clock"));
        let pulse = [Off(Line::Reset), Wait(5 * MILLISECOND - 1), On(Line::Reset)];
        assert!(dark()?.run(&pulse).broke("reset-delay"));
        for step in [Stop, Off(Line::Reset), Off(VAN)] {
            assert!(lit(VESA, &[])?.run(&[step]).broke("vcom-on"));
        }
        Ok(())
    }

    #[test]
    fn checks_the_bus() -> Result {
        let mut bench = off()?;
        assert_eq!(bench.i2c_read::<1>(0x9f), Err(ENXIO));
        assert!(bench.broke("unpowered"));
        bench.run(POWER);
        for hz in [9_999, 400_001] {
            bench.i2c_hz = hz;
            assert!(bench.run(&[I2c(&[0x02, 0x00])]).broke("i2c-rate"));
        }
        assert_eq!(Oled::new(false).i2c_address(), Some(0x54));
        assert_eq!(Oled::new(true).i2c_address(), Some(0x55));
        Ok(())
    }

    #[test]
    fn checks_register_values() -> Result {
        let cases: [(&[u8], &str); 15] = [
            (&[0x0d, 0x00], "reserved-register"),
            (&[0x9f, 0x00], "read-only-register"),
            (&[0x01, 0x43], "reserved-bits"),
            (&[0x05, 0x40], "reserved-bits"),
            (&[0x0f, 0x14], "reserved-bits"),
            (&[0x96, 0x01], "reserved-bits"),
            (&[0xc6, 0x02], "reserved-bits"),
            (&[0x01, 0x04], "reserved-value"),
            (&[0x06, 0x25], "spare-pixels"),
            (&[0x07, 0x05], "spare-pixels"),
            (&[0x08, 0x05], "spare-pixels"),
            (&[0x06, 0x02, 0x00, 0x43], "spare-pixels"),
            (&[0x07, 0x22, 0x23], "spare-pixels"),
            (&[0xa8, 0x17], "vcom-too-low"),
            (&[0xc3, 0x1f], "pwm-too-low"),
        ];
        for (message, rule) in cases {
            assert!(dark()?.run(&[I2c(message)]).broke(rule));
        }
        let mut bench = lit(VESA, &[])?;
        assert!(bench.run(&[I2c(&[0x18, 0x74])]).broke("configured-lit"));
        bench.run(&[I2c(&[0xa8, 0x18]), I2c(&[0xc3, 0x20]), I2c(&[0x05, 0x63])]);
        assert!(bench.run(&[I2c(&[0x06, 0x04, 0x02, 0x22])]).is_clean());
        Ok(())
    }

    #[test]
    fn checks_the_video() -> Result {
        let (h, v) = (VESA.horizontal, VESA.vertical);
        let timings = [
            video(16_579_199, h, v),
            video(49_800_000, h, v),
            video(40_000_000, h, axis(600, 1, 4, 12)),
            video(40_000_000, h, axis(600, 1, 4, 396)),
            video(40_000_000, h, axis(601, 1, 4, 23)),
            video(40_000_000, axis(801, 40, 128, 88), v),
            video(40_000_000, axis(800, 11, 128, 88), v),
            video(40_000_000, axis(800, 501, 128, 88), v),
            video(40_000_000, axis(800, 40, 5, 88), v),
            video(40_000_000, axis(800, 40, 501, 88), v),
            video(40_000_000, axis(800, 40, 128, 5), v),
            video(40_000_000, axis(800, 40, 128, 501), v),
        ];
        for timing in timings {
            assert!(lit(timing, &[])?.broke("video-timing"));
        }
        let wrong: [&[u8]; 11] = [
            &[0x10, 3],
            &[0x13, 5],
            &[0x16, 2],
            &[0x17, 2],
            &[0x05, 0x20],
            &[0x0e, 0x21],
            &[0x11, 0x1f],
            &[0x14, 0x57],
            &[0x18, 0x75],
            &[0xad, 0x30],
            &[0xc5, 0x12],
        ];
        for message in wrong {
            assert!(lit(VESA, &[I2c(message)])?.broke("video-setup"));
        }
        assert!(lit(VESA, &[I2c(&[0x01, 0x02])])?.broke("video-format"));
        let inverted = Video {
            valid_active_high: false,
            ..VESA
        };
        assert!(lit(inverted, &[])?.broke("valid-input"));
        Ok(())
    }

    #[test]
    fn places_the_picture() -> Result {
        let frame = frame(800, 600, position)?;
        let cases: [(&[u8], Rgb); 8] = [
            (&[], at(3, 7)),
            (&[0x05, 0x61], at(796, 7)),
            (&[0x05, 0x62], at(3, 592)),
            (&[0x06, 0x02, 0x23], at(1, 10)),
            (&[0x06, 0x24, 0x04], at(7, 3)),
            (&[0x06, 0x04], BLACK),
            (&[0x0e, 0x21], BLACK),
            (&[0xa8, 0x17], BLACK),
        ];
        for (message, expected) in cases {
            let mut bench = lit(VESA, &[I2c(message)])?;
            assert_eq!(bench.pixel(Some(&frame), 3, 7)?, expected);
        }
        assert_eq!(dark()?.pixel(Some(&frame), 3, 7)?, BLACK);

        let mut bench = lit(VESA, &[])?;
        bench.run(&[I2c(&[0x08, 0x62, 10, 0, 0, 0]), Wait(10 * FRAME - 1)]);
        for expected in [at(3, 7), at(3, 5), at(1, 5), at(1, 7), at(3, 7)] {
            assert_eq!(bench.pixel(Some(&frame), 3, 7)?, expected);
            bench.now += 10 * FRAME;
        }
        Ok(())
    }

    #[test]
    fn adjusts_levels_and_draws_patterns() -> Result {
        let frame = frame(800, 1, |_, _| 0x1080f0)?;
        let cases: [(&[u8], Rgb); 14] = [
            (&[0x91, 0xc0], [48, 160, 255]),
            (&[0x91, 0x00], [0, 64, 176]),
            (&[0x95, 0x80, 0x80], [8, 64, 120]),
            (&[0x95, 0xff, 0x81], [32, 255, 255]),
            (&[0xc3, 0x38], [8, 64, 120]),
            (&[0x01, 0x05, 1, 2, 3], [1, 2, 3]),
            (&[0x01, 0x0d], [255, 255, 255]),
            (&[0x01, 0x15], [255, 0, 0]),
            (&[0x01, 0x1d], [0, 255, 0]),
            (&[0x01, 0x25], [0, 0, 255]),
            (&[0x01, 0x2d], [32, 32, 32]),
            (&[0x01, 0x35], [255, 255, 0]),
            (&[0x01, 0x3d], [255, 255, 255]),
            (&[0x01, 0x0b], [16, 128, 240]),
        ];
        for (message, expected) in cases {
            let mut bench = lit(VESA, &[])?;
            assert!(bench.run(&[I2c(message)]).is_clean());
            assert_eq!(bench.pixel(Some(&frame), 100, 0)?, expected);
        }
        Ok(())
    }

    #[test]
    fn converts_ycbcr() -> Result {
        // Y = 64h, Cb = 5Ah and Cr = C8h.
        let expected = [200, 63, 32];
        let bytes = [0x5a00, 0x0000, 0xc800, 0x6400];
        let cases: [(u32, &[u8], [u32; 4]); 3] = [
            (0x2025, &[0x01, 0x02], [0, 0x645ac8, 0, 0]),
            (0x2011, &[0x01, 0x01], [0x005a, 0x64c8, 0, 0]),
            (0x2006, &[0x01, 0x00], bytes),
        ];
        for (bus_format, message, words) in cases {
            let mut bench = lit(Video { bus_format, ..VESA }, &[I2c(message)])?;
            let frame = frame(4, 1, |x, _| words[x as usize])?;
            assert_eq!(bench.pixel(Some(&frame), 1, 0)?, expected);
            assert!(bench.is_clean());
        }
        let mut bench = lit(PAL, BT656)?;
        let frame = frame(4, 1, |x, _| bytes[x as usize])?;
        assert_eq!(bench.pixel(Some(&frame), 41, 11)?, BLACK);
        assert_eq!(bench.pixel(Some(&frame), 41, 12)?, expected);
        assert_eq!(bench.pixel(Some(&frame), 41, 13)?, expected);
        assert!(bench.is_clean());
        Ok(())
    }

    #[test]
    fn temperature_settles_and_then_renews_every_four_frames() -> Result {
        let mut bench = dark()?;
        assert_eq!(bench.i2c_read(0x9f)?, [0xff]);
        assert_eq!(bench.run(&[Wait(4 * FRAME)]).i2c_read(0x9f)?, [0x2b]);
        assert_eq!(bench.run(&[Wait(191 * FRAME)]).i2c_read(0x9f)?, [143]);
        for (millidegrees, code) in [(56_000, 200), (-60_000, 0), (i32::MAX, 255)] {
            let former = bench.i2c_read::<1>(0x9f)?;
            bench.call(|chip, cx| chip.set_temperature(cx, millidegrees));
            assert_eq!(bench.run(&[Wait(4 * FRAME - 1)]).i2c_read(0x9f)?, former);
            assert_eq!(bench.run(&[Wait(1)]).i2c_read(0x9f)?, [code]);
        }
        Ok(())
    }

    #[test]
    fn keeps_dirty_registers_until_a_reset() -> Result {
        let mut bench = off()?;
        bench.call(|chip, cx| chip.warm_start(cx));
        assert_eq!(bench.i2c_read(0xa8)?, [0x1c]);
        bench
            .run(&[Off(Line::Reset), Start(&VESA)])
            .run(&POWER[3..]);
        assert_eq!(bench.i2c_read(0xa8)?, [0x36]);
        assert!(bench.is_clean());
        Ok(())
    }

    #[test]
    fn a_warm_start_dirties_all_but_c6h() -> Result {
        assert_eq!(spared_by_warm_start(&mut Oled::new(false))?, [0xc6]);
        Ok(())
    }

    #[test]
    fn each_dirty_register_shows_but_a_safe_vcom() -> Result {
        // The pattern's colour needs the pattern, and the interval a movement.
        let setups: [&[Step]; 2] = [&[I2c(&[0x01, 0x05])], &[I2c(&[0x08, 0x21, 1])]];
        let frame = frame(800, 600, position)?;
        let light = |setup: &[Step], message: &[u8]| {
            let mut bench = dark()?;
            bench.run(setup).i2c_write(message)?;
            bench.run(&[Wait(SECOND)]).run(LIGHT);
            Ok(bench)
        };
        assert_eq!(unnoticed(registers::DIRTY, &setups, &frame, light)?, [0xa8]);
        Ok(())
    }
}

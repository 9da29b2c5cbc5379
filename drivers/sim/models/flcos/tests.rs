// SPDX-License-Identifier: GPL-2.0

//! Breaks each rule of the FLCOS, and compares its picture with the sheet's formulas.

use super::*;
use crate::models::bench::{Step::*, *};

const QHD: Video = video(36_000_000, axis(960, 20, 30, 40), axis(540, 8, 5, 15));
const HD: Video = video(60_000_000, axis(1280, 20, 10, 20), axis(720, 8, 5, 15));
const NTSC: Video = video(27_000_000, axis(720, 16, 62, 60), axis(480, 9, 6, 30));

const POWER: &[Step] = &[
    On(VDD),
    On(VCC),
    On(VIO),
    Needs(400 * MICROSECOND, "avcc-on-delay"),
    On(AVCC),
];
const CONFIGURE: &[Step] = &[
    Start(&QHD),
    Needs(23 * MILLISECOND, "config-delay"),
    I2c(&[0x01, 0x30, 0x00]),
];
const WAKE: &[Step] = &[I2c(&[0x55, 0x11])];
const DOWN: &[Step] = &[
    I2c(&[0x55, 0x10]),
    Needs(1500 * MICROSECOND, "power-down-delay"),
    Stop,
    Off(AVCC),
    Needs(200 * MICROSECOND, "avcc-off-delay"),
    Off(VIO),
    Off(VCC),
    Off(VDD),
];

fn off() -> Result<Bench> {
    Bench::new(Flcos::new())
}

fn asleep() -> Result<Bench> {
    let mut bench = off()?;
    bench.run(POWER).run(CONFIGURE);
    Ok(bench)
}

/// A panel that was woken with `video` after `setup`.
fn lit(video: Video, setup: &[Step]) -> Result<Bench> {
    let mut bench = asleep()?;
    bench.start(video);
    bench.run(setup).run(WAKE);
    Ok(bench)
}

/// The first pixel of a line of these two words in turn.
fn colour(bus_format: u32, setup: &[Step], words: [u32; 2]) -> Result<Rgb> {
    let frame = frame(2, 1, |x, _| words[x as usize])?;
    lit(Video { bus_format, ..QHD }, setup)?.pixel(Some(&frame), 0, 0)
}

#[kernel::macros::kunit_tests(microdisplay_model_flcos)]
mod suite {
    use super::*;

    #[test]
    fn checks_every_delay_and_order() -> Result {
        // The logic rails have no order among themselves, and the clock has none with AVCC.
        let unordered = [0, 1, 4, 11, 14, 15];
        let script = [POWER, CONFIGURE, WAKE, DOWN];
        assert!(catches_every_change(off, &script, &unordered)?);
        Ok(())
    }

    #[test]
    fn checks_the_rails() -> Result {
        assert!(off()?.run(&[On(VDD), On(AVCC)]).broke("avcc-on-order"));
        assert!(asleep()?.run(&[Off(VCC)]).broke("avcc-off-order"));
        let mut bench = asleep()?;
        assert!(bench.run(&[Off(AVCC)]).run(WAKE).broke("wake-without-avcc"));
        let late = [Off(AVCC), On(AVCC), Wait(MILLISECOND - 1)];
        assert!(asleep()?.run(&late).run(WAKE).broke("wake-delay"));
        for step in [Stop, Off(AVCC), Off(VDD)] {
            assert!(lit(QHD, &[])?.run(&[step]).broke("not-asleep"));
        }
        Ok(())
    }

    #[test]
    fn ignores_i2c_until_it_has_loaded() -> Result {
        let mut bench = off()?;
        assert_eq!(bench.i2c_write(&[0x55]), Err(ENXIO));
        assert!(bench.broke("unpowered"));
        bench
            .run(POWER)
            .run(&[Start(&QHD), Wait(MILLISECOND), Stop]);
        assert_eq!(
            bench.run(&[Wait(T_CONFIG.least)]).i2c_write(&[]),
            Err(ENXIO)
        );
        assert!(bench.broke("no-clock"));
        bench.run(CONFIGURE).run(&[Stop]);
        assert_eq!(bench.i2c_read(0xfc)?, [0x17, 0x2a, 0x4d]);
        assert!(bench.is_clean());
        let trace = ["write 01 30 00", "read fc 17 2a 4d"];
        assert!(bench.recorder.events().eq(trace));
        bench.i2c_hz = 400_001;
        assert!(bench.run(WAKE).broke("i2c-rate"));
        Ok(())
    }

    #[test]
    fn checks_register_values() -> Result {
        let cases: [(&[u8], &str); 17] = [
            (&[0x03, 0x00], "reserved-register"),
            (&[0x1a, 0x00, 0x00], "reserved-register"),
            (&[0x00, 0x00], "read-only-register"),
            (&[0x92, 0x00], "read-only-register"),
            (&[0x02, 0x04], "reserved-bits"),
            (&[0x04, 0x01], "reserved-bits"),
            (&[0x06, 0x0a], "reserved-bits"),
            (&[0x0d, 0x04], "reserved-bits"),
            (&[0x54, 0x39], "reserved-bits"),
            (&[0x55, 0x00], "reserved-bits"),
            (&[0xd0, 0x04], "reserved-bits"),
            (&[0x01, 0x60], "reserved-value"),
            (&[0x01, 0x04], "reserved-value"),
            (&[0x01, 0x81], "reserved-value"),
            (&[0x01, 0x86], "reserved-value"),
            (&[0x02, 0x02], "reserved-value"),
            (&[0x6a, 0x56, 0x55], "ratio-sum"),
        ];
        for (message, rule) in cases {
            assert!(asleep()?.run(&[I2c(message)]).broke(rule));
        }
        let mut bench = lit(QHD, &[])?;
        assert!(bench.run(&[I2c(&[0x0c, 0x01])]).broke("configured-awake"));
        assert!(bench.run(&[I2c(&[0x6a, 0x54, 0x57])]).is_clean());
        Ok(())
    }

    #[test]
    fn checks_table_11() -> Result {
        let (h, v) = (QHD.horizontal, QHD.vertical);
        let timings = [
            video(28_000_000, h, v),
            video(37_600_000, h, v),
            video(24_999_999, axis(720, 16, 62, 60), axis(480, 9, 6, 30)),
            video(75_000_001, axis(1368, 12, 4, 8), axis(768, 60, 60, 60)),
            video(25_000_000, axis(1000, 90, 90, 90), axis(269, 20, 20, 20)),
            video(48_000_000, h, axis(769, 8, 5, 15)),
            video(36_000_000, h, axis(540, 5, 3, 3)),
            video(42_000_000, h, axis(540, 67, 67, 67)),
            video(36_000_000, h, axis(540, 4, 5, 15)),
            video(36_000_000, h, axis(540, 95, 5, 15)),
            video(36_000_000, h, axis(540, 8, 2, 15)),
            video(36_000_000, h, axis(540, 8, 95, 15)),
            video(36_000_000, h, axis(540, 8, 5, 2)),
            video(36_000_000, h, axis(540, 8, 5, 95)),
            video(26_000_000, axis(480, 31, 4, 8), axis(768, 60, 60, 60)),
            video(45_000_000, axis(1280, 93, 10, 10), v),
            video(27_000_000, axis(479, 120, 120, 120), v),
            video(36_000_000, axis(600, 200, 113, 200), v),
            video(34_000_000, axis(960, 11, 30, 40), v),
            video(34_000_000, axis(960, 20, 3, 40), v),
            video(36_000_000, axis(960, 20, 129, 40), v),
            video(34_000_000, axis(960, 20, 30, 7), v),
            Video {
                interlaced: true,
                ..QHD
            },
        ];
        for timing in timings {
            assert!(lit(timing, &[])?.broke("video-timing"));
        }
        let widest = video(75_000_000, axis(1368, 12, 4, 8), axis(768, 94, 94, 12));
        assert!(lit(widest, &[])?.is_clean());
        Ok(())
    }

    #[test]
    fn samples_where_the_registers_say() -> Result {
        let frame = frame(960, 540, position)?;
        let cases: [(&[Step], Rgb, Option<&str>); 11] = [
            (&[], at(5, 7), None),
            (&[I2c(&[0xd0, 0x01])], at(954, 7), None),
            (&[I2c(&[0xd0, 0x02])], at(5, 532), None),
            (&[I2c(&[0x0c, 10, 0x01, 0x04])], at(265, 17), None),
            (&[I2c(&[2, 0x01]), I2c(&[0x0c, 20, 0, 68])], at(5, 7), None),
            (&[I2c(&[2, 0x01]), I2c(&[0x0c, 20, 0, 60])], BLACK, None),
            (&[I2c(&[0x02, 0x40])], at(35, 7), Some("sync-polarity")),
            (&[I2c(&[0x02, 0x80])], at(5, 12), Some("sync-polarity")),
            (&[I2c(&[0x02, 0x20])], BLACK, Some("valid-input")),
            (&[I2c(&[0x0b, 0x00])], BLACK, Some("scaler")),
            (&[I2c(&[0x54, 0x09])], BLACK, None),
        ];
        for (setup, expected, rule) in cases {
            let mut bench = lit(QHD, setup)?;
            assert_eq!(bench.pixel(Some(&frame), 5, 7)?, expected);
            assert_eq!(bench.recorder.broken_rules().next(), rule);
        }
        assert_eq!(asleep()?.pixel(Some(&frame), 5, 7)?, BLACK);
        let unwired = Video {
            valid_wired: false,
            ..QHD
        };
        assert!(lit(unwired, &[])?.broke("valid-input"));
        assert!(lit(QHD, &[I2c(&[0x01, 0xb0])])?.broke("video-format"));
        Ok(())
    }

    #[test]
    fn scales() -> Result {
        let frame = frame(1280, 720, position)?;
        let mut down = lit(HD, &[I2c(&[0x06, 0x01, 0x80, 3, 0x01, 0x80, 3])])?;
        assert_eq!(down.pixel(Some(&frame), 2, 3)?, at(2, 4));
        assert_eq!(down.pixel(Some(&frame), 959, 539)?, at(1278, 718));
        let mut up = lit(NTSC, &[I2c(&[0x06, 0x02, 0x40, 9, 0x02, 0xab, 4])])?;
        assert_eq!(up.pixel(Some(&frame), 1, 9)?, at(0, 8));
        assert_eq!(up.pixel(Some(&frame), 959, 539)?, at(719, 479));
        assert!(down.is_clean() && up.is_clean());
        Ok(())
    }

    #[test]
    fn maps_channels() -> Result {
        let rgb: [(&[u8], Rgb); 6] = [
            (&[1, 0x00], [3, 2, 1]),
            (&[1, 0x10], [2, 1, 3]),
            (&[1, 0x20], [1, 3, 2]),
            (&[1, 0x30], [1, 2, 3]),
            (&[1, 0x40], [3, 1, 2]),
            (&[1, 0x50], [2, 3, 1]),
        ];
        for (mode, expected) in rgb {
            assert_eq!(colour(0x100a, &[I2c(mode)], [0x010203; 2])?, expected);
        }
        // Y = 64h, Cb = 5Ah and Cr = C8h.
        let expected = [198, 61, 34];
        assert_eq!(colour(0x2025, &[I2c(&[1, 0xb0])], [0x645ac8; 2])?, expected);
        let ycbcr: [(&[u8], [u32; 2]); 7] = [
            (&[1, 0x84], [0x005a64, 0x00c800]),
            (&[1, 0x85], [0x00c864, 0x005a00]),
            (&[1, 0x94], [0x00645a, 0x0000c8]),
            (&[1, 0xa4], [0x5a6400, 0xc80000]),
            (&[1, 0xb4], [0x645a00, 0x00c800]),
            (&[1, 0xc4], [0x5a0064, 0xc80000]),
            (&[1, 0xd4], [0x64005a, 0x0000c8]),
        ];
        for (mode, words) in ycbcr {
            assert_eq!(colour(0x200f, &[I2c(mode)], words)?, expected);
        }
        Ok(())
    }

    #[test]
    fn corrects_colour() -> Result {
        let cases: [(&[u8], Rgb); 6] = [
            (&[0x0f, 0xc0, 0x40, 0, 0, 0, 0, 0, 0, 0x7f], [96, 128, 255]),
            (&[0x18, 0x10, 0xf0, 0x7f], [80, 112, 255]),
            (&[0x54, 0x20], [132, 184, 223]),
            (&[0x54, 0x2f], [35, 95, 170]),
            (&[0x6a, 0x22, 0x2b, 0xaa], [25, 64, 255]),
            (&[0x54, 0x69], [160, 128, 96]),
        ];
        for (message, expected) in cases {
            assert_eq!(colour(0x100a, &[I2c(message)], [0x4080c0; 2])?, expected);
        }
        Ok(())
    }

    #[test]
    fn keeps_dirty_registers_until_the_power_goes() -> Result {
        let mut bench = off()?;
        bench.call(|chip, cx| chip.warm_start(cx));
        assert_eq!(bench.i2c_read(0x54)?, [0x42, 0x10]);
        bench.run(DOWN).run(POWER).run(CONFIGURE);
        assert_eq!(bench.i2c_read(0x54)?, [0x29, 0x10]);
        assert_eq!(bench.i2c_read(0x92)?, [0xff]);
        assert_eq!(bench.run(WAKE).i2c_read(0x92)?, [0x6b]);
        assert!(bench.is_clean());
        Ok(())
    }

    #[test]
    fn a_warm_start_dirties_all_but_nsleep() -> Result {
        assert_eq!(spared_by_warm_start(&mut Flcos::new())?, [0x55]);
        Ok(())
    }

    #[test]
    fn each_dirty_register_shows() -> Result {
        // A step and a cycle matter only together.
        let setups: [&[Step]; 2] = [&[], &[I2c(&[0x06, 0x01, 0xe0, 15, 0x01, 0xe0, 15])]];
        let frame = frame(960, 540, |x, y| position(x, y) | 0x4040)?;
        let light = |setup: &[Step], message: &[u8]| {
            let mut bench = asleep()?;
            bench.run(setup).i2c_write(message)?;
            bench.run(WAKE);
            Ok(bench)
        };
        assert!(unnoticed(registers::DIRTY, &setups, &frame, light)?.is_empty());
        Ok(())
    }
}

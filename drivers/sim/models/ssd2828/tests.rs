// SPDX-License-Identifier: GPL-2.0

//! Breaks each rule of the SSD2828, and checks what it passes on.

use super::*;
use crate::{
    chip::MICROSECOND,
    models::bench::{Step::*, *},
};

const POWER: &[Step] = &[
    On(Line::Clock),
    On(DVDD),
    On(VDDIO),
    On(Line::Reset),
    Needs(MILLISECOND, "reset-delay"),
];
/// 24 MHz x 20 / 2 is 240 Mbit/s, in range 1.
const LOCK: &[Step] = &[
    Spi(0xba, &[20, 0x42]),
    Spi(0xb9, &[1, 0]),
    Needs(500 * MICROSECOND, "pll-unlocked"),
    Spi(0xb7, &[0x43, 0x02]),
];
const CONFIGURE: &[Step] = &[
    Spi(0xb8, &[0, 0]),
    Spi(0xbb, &[3, 0]),
    Spi(0xbc, &[1, 0]),
    Spi(0xbd, &[0, 0]),
    Spi(0xbe, &[0, 4]),
    Spi(0xde, &[0, 0]),
];
const DOWN: &[Step] = &[Off(Line::Reset), Off(VDDIO), Off(DVDD), Off(Line::Clock)];
const NOP: Step = Spi(0xbf, &[0x00]);

fn off() -> Result<Bench> {
    let mut bench = Bench::new(Ssd2828::new())?;
    bench.call(|chip, cx| chip.set_clock_rate(cx, 24_000_000));
    Ok(bench)
}

fn ready() -> Result<Bench> {
    let mut bench = off()?;
    bench.run(POWER).run(LOCK).run(CONFIGURE);
    Ok(bench)
}

fn read(bench: &mut Bench, register: u8) -> u16 {
    let mut value = [0; 2];
    bench.spi(false, &[register, 0xfa], &mut [0; 2]);
    bench.spi(true, &[0; 2], &mut value);
    u16::from_le_bytes(value)
}

#[kernel::macros::kunit_tests(microdisplay_model_ssd2828)]
mod suite {
    use super::*;

    #[test]
    fn checks_every_delay_and_order() -> Result {
        // The clock has no order with the rails, and the reset may fall after them.
        assert!(catches_every_change(
            off,
            &[POWER, LOCK, DOWN],
            &[0, 9, 11]
        )?);
        Ok(())
    }

    #[test]
    fn checks_the_pins() -> Result {
        assert!(off()?.run(&[On(VDDIO)]).broke("rail-order"));
        assert!(off()?.run(&POWER[1..]).broke("reset-order"));
        assert!(ready()?.run(&[Off(VDDIO), On(VDDIO)]).broke("reset-order"));
        assert!(off()?.run(&[NOP]).broke("unpowered"));
        assert!(ready()?.run(&[Off(Line::Clock), NOP]).broke("no-clock"));
        let mut bench = ready()?;
        bench.spi_mode = 3;
        assert!(bench.run(&[NOP]).broke("spi-mode"));
        Ok(())
    }

    #[test]
    fn checks_registers_and_packets() -> Result {
        const STOP: Step = Spi(0xb9, &[0, 0]);
        const START: Step = Spi(0xb9, &[1, 0]);
        let cases: [(&[Step], &str); 15] = [
            (&[Spi(0xb0, &[0, 0])], "read-only-register"),
            (&[Spi(0x2c, &[0, 0])], "reserved-register"),
            (&[Spi(0xbb, &[0x40, 0])], "reserved-bits"),
            (&[Spi(0xba, &[20, 0x42])], "pll-running"),
            (&[STOP, Spi(0xba, &[21, 0x42]), START], "pll-setup"),
            (&[STOP, Spi(0xba, &[42, 0xc1]), START], "pll-setup"),
            (&[STOP, NOP], "pll-unlocked"),
            (&[Spi(0xbc, &[1]), NOP], "spi-framing"),
            (&[Spi(0xbc, &[2, 0]), NOP, NOP], "spi-framing"),
            (&[Spi(0xbf, &[0, 0])], "spi-framing"),
            (&[Spi(0xbc, &[0xd2, 0x02]), NOP], "packet-size"),
            (&[Spi(0xbe, &[0, 0]), NOP], "packet-size"),
            (&[Spi(0xb7, &[0xc3, 0x02]), NOP], "dsi-read"),
            (&[Spi(0xb7, &[0x44, 0x02]), NOP], "shut-down"),
            (&[On(SHUTDOWN), NOP], "shut-down"),
        ];
        for (script, rule) in cases {
            assert!(ready()?.run(script).broke(rule));
        }
        let mut bench = off()?;
        bench.run(POWER).run(LOCK).run(&CONFIGURE[1..]);
        assert!(bench.run(&[NOP]).broke("unconfigured"));
        Ok(())
    }

    #[test]
    fn reports_its_id_and_its_lock() -> Result {
        let mut bench = off()?;
        assert_eq!(read(bench.run(POWER), 0xb0), 0x2828);
        assert_eq!(read(bench.run(&LOCK[..2]), 0xc6), 0x00);
        assert_eq!(read(bench.run(&LOCK[2..]), 0xc6), 0x80);
        assert_eq!(read(&mut bench, 0xba), 0x4214);
        bench.call(|chip, cx| chip.write_file(cx, c"pll_fails", "1"))?;
        assert_eq!(read(&mut bench, 0xc6), 0x00);
        assert!(bench.is_clean());
        let trace = ["read b0 28 28", "write ba 14 42"];
        assert!(bench.recorder.events().skip(1).take(2).eq(trace));
        Ok(())
    }

    #[test]
    fn passes_on_the_link_and_packets() -> Result {
        let mut bench = ready()?;
        let link = DsiLink {
            lanes: 1,
            hs_rate: 240_000_000,
            lp_rate: 7_500_000,
            hs_clock: true,
            video_mode: false,
            eot_packets: true,
        };
        assert_eq!(bench.probe.link.get(), Some(link));
        let cases: [(&[Step], _); 5] = [
            (&[Spi(0xbf, &[0x11])], (0x05, 1, 0x11, false)),
            (&[Spi(0xb7, &[0x42, 6]), NOP], (0x39, 1, 0, true)),
            (&[Spi(0xb7, &[0x03, 2]), NOP], (0x13, 1, 0, false)),
            (
                &[Spi(0xbc, &[2, 0]), Spi(0xbf, &[0x36, 8])],
                (0x15, 2, 8, false),
            ),
            (
                &[Spi(0xbc, &[0xd1, 2]), Spi(0xbf, &[0x2c; 721])],
                (0x39, 721, 0x2c, false),
            ),
        ];
        for (script, packet) in cases {
            assert!(bench.run(&LOCK[3..]).run(script).is_clean());
            assert_eq!(bench.probe.packet.get(), Some(packet));
        }
        assert_eq!(bench.run(DOWN).probe.link.get(), None);
        Ok(())
    }

    #[test]
    fn a_warm_start_dirties_every_register_until_a_reset() -> Result {
        assert!(spared_by_warm_start(&mut Ssd2828::new())?.is_empty());
        let mut bench = off()?;
        bench.call(|chip, cx| chip.warm_start(cx));
        // D4h has changed the command for a read.
        assert_eq!(read(bench.run(&[On(Line::Clock)]), 0xb0), 0);
        bench.run(&[Off(Line::Reset)]).run(&POWER[3..]);
        assert_eq!(read(&mut bench, 0xc9), 0x1402);
        Ok(())
    }

    #[test]
    fn a_packet_reports_each_register_that_is_left_dirty() -> Result {
        let mut bench = off()?;
        for left in map::WRITABLE {
            let mut registers = Registers::new();
            registers.dirty();
            for other in map::WRITABLE.iter().filter(|it| it.address != left.address) {
                bench.call(|_, cx| registers.write(cx, other.address, other.reset));
            }
            bench.recorder.violations.clear();
            bench.call(|_, cx| registers.packet(cx, &[0x00]));
            assert_eq!(bench.broke("unconfigured"), !left.video_only);
        }
        Ok(())
    }
}

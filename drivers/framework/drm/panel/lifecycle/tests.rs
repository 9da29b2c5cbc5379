// SPDX-License-Identifier: GPL-2.0

//! The life cycle against a panel that only keeps count.

use super::*;
use abstractions::{
    drm::{
        mode::{Axis, BusFormat, Polarity, Timing},
        panel::Orientation,
    },
    random::Random,
    system::Observer,
};
use kernel::static_lock_class;

/// Fails while its setting is `BROKEN`, and cannot take the setting `REFUSED`.
#[derive(Default)]
struct Counter {
    prepared: i32,
    enabled: i32,
    shown: u8,
}

const BROKEN: u8 = 1;
const REFUSED: u8 = 2;

impl Panel for Counter {
    type Settings = u8;
    type Prepared = ();
    type Enabled = ();

    fn prepare(&mut self, setting: &u8) -> Result {
        (*setting != BROKEN).then(|| self.prepared += 1).ok_or(EIO)
    }

    fn enable(&mut self, (): &mut (), setting: &u8) -> Result {
        self.shown = *setting;
        (*setting != BROKEN).then(|| self.enabled += 1).ok_or(EIO)
    }

    fn apply(&mut self, (): &mut (), (): &mut (), _old: &u8, new: &u8) -> Result {
        self.shown = *new;
        (*new != REFUSED).then_some(()).ok_or(EIO)
    }

    fn disable(&mut self, (): &mut (), (): ()) {
        self.enabled -= 1;
    }

    fn unprepare(&mut self, (): ()) {
        self.prepared -= 1;
    }
}

fn counter(interface: Interface) -> Result<Arc<Lifecycle<Counter>>> {
    let description = Description {
        interface,
        timing: Timing {
            clock_hz: 1,
            horizontal: Axis::new(1, 1, 1, 1),
            vertical: Axis::new(1, 1, 1, 1),
            polarity: Polarity::with_syncs_high(true),
            interlaced: false,
        },
        alternative: None,
        bus_format: BusFormat::Rgb888,
        bits_per_color: 8,
        size_mm: (1, 1),
        orientation: Orientation::UNKNOWN,
    };
    Lifecycle::new(Counter::default(), 0, description, static_lock_class!())
}

fn counts(panel: &Lifecycle<Counter>) -> (i32, i32) {
    panel.inspect(|counter| (counter.prepared, counter.enabled))
}

fn set(panel: &Lifecycle<Counter>, value: u8) -> Result {
    panel.change(|setting| {
        *setting = value;
        Ok(())
    })
}

#[kunit_tests(microdisplay_panel_lifecycle)]
mod suite {
    use super::*;

    #[test]
    fn any_order_of_calls_keeps_the_steps_paired() -> Result {
        let panel = counter(Interface::Dpi)?;
        let mut random = Random::new(1);
        for _ in 0..5000 {
            match random.between(0, 7) {
                0 => drop(panel.prepare()),
                1 => panel.enable(),
                2 => panel.disable(),
                3 => panel.unprepare(),
                4 => panel.stopping(Stop::Sleep),
                5 => panel.resumed(),
                6 => set(&panel, BROKEN)?,
                _ => set(&panel, 0)?,
            }
            assert!(matches!(counts(&panel), (0, 0) | (1, 0) | (1, 1)));
        }
        panel.unprepare();
        assert_eq!(counts(&panel), (0, 0));
        Ok(())
    }

    #[test]
    fn a_failed_prepare_cancels_enable_until_the_next_modeset() -> Result {
        let panel = counter(Interface::Dpi)?;
        set(&panel, BROKEN)?;
        assert_eq!(panel.prepare(), Err(EIO));
        set(&panel, 0)?;
        panel.enable();
        assert_eq!(counts(&panel), (0, 0));
        panel.prepare()?;
        panel.enable();
        assert_eq!(counts(&panel), (1, 1));
        Ok(())
    }

    #[test]
    fn only_its_host_takes_the_power_from_a_dsi_panel() -> Result {
        for (interface, stop, asleep) in [
            (Interface::Dpi, Stop::Sleep, (0, 0)),
            (Interface::Dpi, Stop::Halt, (0, 0)),
            (Interface::Dsi, Stop::Sleep, (1, 1)),
            (Interface::Dsi, Stop::Halt, (1, 0)),
        ] {
            let panel = counter(interface)?;
            panel.prepare()?;
            panel.enable();
            panel.stopping(stop);
            assert_eq!(counts(&panel), asleep);
            panel.resumed();
            assert_eq!(counts(&panel), (1, 1));
        }
        Ok(())
    }

    #[test]
    fn a_failed_change_is_taken_back() -> Result {
        let panel = counter(Interface::Dpi)?;
        panel.prepare()?;
        panel.enable();
        set(&panel, 7)?;
        assert_eq!(set(&panel, REFUSED), Err(EIO));
        assert_eq!((panel.settings(), panel.inspect(|c| c.shown)), (7, 7));
        Ok(())
    }
}

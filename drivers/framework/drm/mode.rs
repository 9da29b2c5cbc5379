// SPDX-License-Identifier: GPL-2.0

//! A panel's timing and video bus, as the devicetree gives them.
//!
//! `of_get_display_timing()` does not serve. It takes `de-active = <2>` for 1 and a mistyped
//! polarity for none, its errors do not name the device, and not every kernel has it.

use super::limits::{Number, OutOfRange, Unit};
use crate::property::Properties;
use kernel::{fmt, prelude::*};

pub use abstractions::drm::mode::{Axis, BusFormat, Polarity, Timing};

/// Reads the `panel-timing` node of `panel`, if it has one, and holds it to `check`.
///
/// The timing must be progressive. Signals that it does not mention keep their `usual` sense.
pub fn panel_timing(
    panel: &Properties<'_>,
    usual: Polarity,
    check: fn(&Timing) -> Result<(), OutOfRange>,
) -> Result<Option<Timing>> {
    let Some(node) = panel.child(c"panel-timing") else {
        return Ok(None);
    };
    for name in [c"interlaced", c"doublescan", c"doubleclk"] {
        if node.flag(name)? {
            return Err(node.invalid(name, fmt!("is not supported")));
        }
    }
    let length = |name| {
        let value = typical(&node, name)?;
        u16::try_from(value).map_err(|_| node.invalid(name, fmt!("is {value}, above {}", u16::MAX)))
    };
    let axis = |[active, front_porch, sync, back_porch]: [&'static CStr; 4]| -> Result<Axis> {
        Ok(Axis::new(
            length(active)?,
            length(front_porch)?,
            length(sync)?,
            length(back_porch)?,
        ))
    };
    let sense = |name, usual| -> Result<bool> {
        Ok(node.number(name, 0..=1)?.map_or(usual, |value| value == 1))
    };
    let data_on_rising = sense(c"pixelclk-active", usual.data_on_rising)?;
    let timing = Timing {
        clock_hz: typical(&node, c"clock-frequency")?,
        horizontal: axis([c"hactive", c"hfront-porch", c"hsync-len", c"hback-porch"])?,
        vertical: axis([c"vactive", c"vfront-porch", c"vsync-len", c"vback-porch"])?,
        polarity: Polarity {
            hsync_high: sense(c"hsync-active", usual.hsync_high)?,
            vsync_high: sense(c"vsync-active", usual.vsync_high)?,
            de_high: sense(c"de-active", usual.de_high)?,
            data_on_rising,
            sync_on_rising: sense(c"syncclk-active", data_on_rising)?,
        },
        interlaced: false,
    };
    check(&timing).map_err(|broken| panel.invalid(c"panel-timing", fmt!("{broken}")))?;
    Ok(Some(timing))
}

/// Reads a required timing property: one cell, or the middle one of `<min typical max>`.
fn typical(node: &Properties<'_>, name: &CStr) -> Result<u32> {
    let value = match node.node().property_count_elem::<u8>(name) {
        Ok(12) => node.cells(name)?.map(|[_, typical, _]| typical),
        _ => node.cells(name)?.map(|[value]| value),
    };
    value.ok_or_else(|| node.missing(name))
}

/// Returns the endpoint of a panel's `port`, which holds the properties of its video bus.
pub fn endpoint<'a>(panel: &Properties<'a>) -> Option<Properties<'a>> {
    panel.child(c"port")?.child(c"endpoint")
}

/// Reads the `bus-width` of a panel's endpoint, which must be one of `allowed`.
pub fn bus_width(panel: &Properties<'_>, allowed: &[u32]) -> Result<Option<u32>> {
    let Some(endpoint) = endpoint(panel) else {
        return Ok(None);
    };
    match endpoint.cells(c"bus-width")? {
        Some([width]) if !allowed.contains(&width) => {
            Err(endpoint.invalid(c"bus-width", fmt!("is {width}, not one of {allowed:?}")))
        }
        cells => Ok(cells.map(|[width]| width)),
    }
}

/// Prints a timing on one line.
pub(super) struct Summary<'a>(pub(super) &'a Timing);

impl fmt::Display for Summary<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let timing = self.0;
        let scan = if timing.interlaced { "i" } else { "" };
        let (h, v) = (timing.horizontal, timing.vertical);
        let rate = Number(timing.millihertz(), Unit::Millihertz);
        f.write_fmt(fmt!("{}x{}{scan} at {rate}", h.active, v.active))?;
        write!(f, ", clock {} Hz", timing.clock_hz)?;
        let polarity = timing.polarity;
        for (name, axis, high) in [("h", h, polarity.hsync_high), ("v", v, polarity.vsync_high)] {
            let sign = if high { '+' } else { '-' };
            let (front, sync, back) = (axis.front_porch, axis.sync, axis.back_porch);
            write!(f, ", {name} {front}/{sync}/{back} {sign}sync")?;
        }
        Ok(())
    }
}

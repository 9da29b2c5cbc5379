// SPDX-License-Identifier: GPL-2.0

//! The video input: its timing and its format.

use crate::registers::{self, write_each, SCAN, SOURCE};
use kernel::prelude::*;
use microdisplay::{
    drm::{
        limits::OutOfRange,
        mode::{self, Axis, BusFormat, Polarity, Timing},
    },
    i2c::Registers,
    property::Properties,
};

const POLARITY: Polarity = Polarity::with_syncs_high(true);

/// VESA's 800x600 at 60 Hz, which is the typical column of section 3.6.
pub(crate) const SVGA: Timing = Timing {
    clock_hz: 40_000_000,
    horizontal: Axis::new(800, 40, 128, 88),
    vertical: Axis::new(600, 1, 4, 23),
    polarity: POLARITY,
    interlaced: false,
};

/// PAL, the only BT.656 standard for which the datasheet gives registers.
const PAL: Timing = Timing {
    clock_hz: 13_500_000,
    horizontal: Axis::new(720, 12, 63, 69),
    vertical: Axis::new(576, 4, 6, 39),
    polarity: Polarity::with_syncs_high(false),
    interlaced: true,
};

/// Section 4.3.2, registers 0Eh to 19h.
const PAL_TIMING_REGISTERS: [u8; 12] = [
    0x60, 0x03, 0x04, 0x20, 0x03, 0x04, 0x2c, 0x01, 0x02, 0x02, 0x38, 0x01,
];
/// Section 4.3.2: copy each row, and scan in fields.
const PAL_SCAN_REGISTERS: [(u8, u8); 2] = [(0xad, 0x30), (0xc5, 0x12)];

/// Values of `bus-type`, from `dt-bindings/media/video-interfaces.h`.
const BUS_TYPE_PARALLEL: u32 = 5;
const BUS_TYPE_BT656: u32 = 6;

/// Holds `timing` to sections 1.2 and 3.6.
pub(crate) fn check_timing(timing: &Timing) -> Result<(), OutOfRange> {
    let (h, v) = (&timing.horizontal, &timing.vertical);
    OutOfRange::check("hactive", h.active, 800..=800)?;
    OutOfRange::check("hfront-porch", h.front_porch, 12..=500)?;
    OutOfRange::check("hsync-len", h.sync, 6..=500)?;
    OutOfRange::check("hback-porch", h.back_porch, 6..=500)?;
    OutOfRange::check("vactive", v.active, 600..=600)?;
    OutOfRange::check("vertical blanking", v.blanking(), 18..=400)?;
    OutOfRange::check_refresh(timing, 25, 75)
}

/// Everything that the devicetree says about the video.
pub(crate) struct Input {
    pub(crate) timing: Timing,
    pub(crate) format: BusFormat,
}

impl Input {
    pub(crate) fn from_devicetree(panel: &Properties<'_>) -> Result<Self> {
        let bus_type = mode::endpoint(panel).map_or(Ok(None), |endpoint| {
            endpoint.number(c"bus-type", BUS_TYPE_PARALLEL..=BUS_TYPE_BT656)
        })?;
        let ycbcr = panel.flag(c"guozhao,ycbcr")?;
        if bus_type == Some(BUS_TYPE_BT656) {
            mode::bus_width(panel, &[8])?;
            if panel.child(c"panel-timing").is_some() {
                return Err(panel.invalid(c"panel-timing", fmt!("cannot change BT.656's timing")));
            }
            return Ok(Self {
                timing: PAL,
                format: BusFormat::Ycbcr422Serial,
            });
        }

        let format = match mode::bus_width(panel, &[8, 16, 24])? {
            Some(8) => BusFormat::Ycbcr422Serial,
            Some(16) => BusFormat::Ycbcr422,
            _ if ycbcr => BusFormat::Ycbcr444,
            _ => BusFormat::Rgb888,
        };
        let timing = mode::panel_timing(panel, POLARITY, check_timing)?.unwrap_or(SVGA);
        Ok(Self { timing, format })
    }

    fn is_bt656(&self) -> bool {
        self.timing.interlaced
    }

    /// Returns the value of 01h that shows the video.
    pub(crate) fn source(&self) -> SOURCE {
        let source = SOURCE::zeroed();
        match self.format {
            BusFormat::Ycbcr422Serial => source.with_const_format::<0>(),
            BusFormat::Ycbcr422 | BusFormat::Ycrcb422 => source.with_const_format::<1>(),
            BusFormat::Ycbcr444 => source.with_const_format::<2>(),
            BusFormat::Rgb888 => source.with_const_format::<3>(),
        }
    }

    /// Returns the value of 05h without flips.
    pub(crate) fn scan(&self) -> SCAN {
        SCAN::zeroed()
            .with_external_sync(!self.is_bt656())
            .with_always_set(true)
            .with_interlaced(self.is_bt656())
    }

    /// Writes the timing into a chip that is fresh from reset.
    pub(crate) fn program(&self, bus: &mut Registers) -> Result {
        if self.is_bt656() {
            write_each(bus, registers::H_TOTAL, &PAL_TIMING_REGISTERS)?;
            return PAL_SCAN_REGISTERS
                .into_iter()
                .try_for_each(|(register, value)| bus.write(register, value));
        }
        let (h, v) = (&self.timing.horizontal, &self.timing.vertical);
        for (register, value) in [
            (registers::H_TOTAL, u16::try_from(h.total())?),
            (registers::H_VALID, h.active),
            (registers::V_VALID, v.active),
            (registers::V_TOTAL, u16::try_from(v.total())?),
        ] {
            write_each(bus, register, &value.to_le_bytes())?;
        }
        Ok(())
    }
}

// SPDX-License-Identifier: GPL-2.0

//! Whether the OLED can follow its video.

use super::registers::{self, Input};
use crate::{
    chip::{Context, Video},
    models::{
        dpi::{refresh_limit, Coding},
        register_file::RegisterFile,
        rules::{check_limits, require, Limit},
    },
};

/// Section 3.6.
fn check_progressive(cx: &mut Context<'_>, video: &Video) -> bool {
    let (h, v) = (&video.horizontal, &video.vertical);
    let limits = [
        Limit::new("V_Blank", v.total() - v.active, 18..=400),
        Limit::new("H_Sync", h.sync, 6..=500),
        Limit::new("H_Back", h.back_porch, 6..=500),
        Limit::new("H_Front", h.front_porch, 12..=500),
    ];
    let enabled = video.valid_wired && video.valid_active_high;
    require(cx, enabled, "valid-input", "DE is missing or inverted")
        & check_limits(cx, "video-timing", &limits)
}

/// Compares the registers with the video, or for BT.656 with section 4.3.2.
fn check_setup(cx: &mut Context<'_>, registers: &RegisterFile, video: &Video) -> bool {
    let (h, v) = (&video.horizontal, &video.vertical);
    let (scan, scan_mode, interlace, h_valid, v_valid, v_total) = if video.interlaced {
        (0x24, 0x30, 0x12, 800, 300, v.total() / 2)
    } else {
        (0x60, 0x00, 0x00, h.active, v.active, v.total())
    };
    let byte = |address| u32::from(registers[address]);
    let count = |address| u32::from(registers::pair(registers, address, 0x0f));
    let [left, right] = registers::SPARE_COLUMNS.map(byte);
    let [top, bottom] = registers::SPARE_ROWS.map(byte);
    // Four rows of the glass, which row copy mode makes of two.
    let spare_rows = if video.interlaced { 2 } else { 4 };
    let limits = [
        Limit::equal("05h without flips", byte(registers::SCAN) & 0xfc, scan),
        Limit::equal("ADh", byte(registers::SCAN_MODE), scan_mode),
        Limit::equal("C5h", byte(registers::INTERLACE), interlace),
        Limit::equal("H_Total", count(registers::H_TOTAL), h.total()),
        Limit::equal("H_Valid", count(registers::H_VALID), h_valid),
        Limit::equal("V_Valid", count(registers::V_VALID), v_valid),
        Limit::equal("V_Total", count(registers::V_TOTAL), v_total),
        Limit::equal("10h", left, 4),
        Limit::equal("13h", right, 4),
        Limit::equal("16h", top, spare_rows),
        Limit::equal("17h", bottom, spare_rows),
    ];
    check_limits(cx, "video-setup", &limits)
}

/// Checks the video against the sheet and the registers. Returns whether there is a picture.
pub(super) fn check(cx: &mut Context<'_>, registers: &RegisterFile, video: &Video) -> bool {
    let coding = match Input::of(registers) {
        Some(Input::Video(coding)) => coding,
        // Section 4.2: a pattern needs only PCLK.
        Some(Input::Pattern(_)) => return true,
        None => return false,
    };
    let matches = coding == Coding::of(video) && (!video.interlaced || coding == Coding::YCbCr8);
    require(cx, matches, "video-format", "01h does not match the bus");

    let limits = [
        refresh_limit(video, 25, 75),
        Limit::new("H_Valid", video.horizontal.active, 1..=800),
        Limit::new("V_Valid", video.vertical.active, 1..=600),
    ];
    check_limits(cx, "video-timing", &limits)
        & (video.interlaced || check_progressive(cx, video))
        & check_setup(cx, registers, video)
}

// SPDX-License-Identifier: GPL-2.0

//! How pixels become words on DATA[23:0], by the kernel's tables of media bus formats.

#![forbid(unsafe_code)]

use abstractions::bindings as media;
use kernel::prelude::*;

/// What a byte lane carries. `FirstY` and `SecondY` are those of a pair of pixels.
#[derive(Clone, Copy)]
enum Sample {
    Low,
    R,
    G,
    B,
    Y,
    Cb,
    Cr,
    FirstY,
    SecondY,
}

/// The lanes [23:16], [15:8] and [7:0] during one clock.
type Word = [Sample; 3];

/// For each lane of the chip, from [23:16] down, the lane of the controller that reaches it.
pub(super) type LaneOrder = [usize; 3];

pub(super) const STRAIGHT: LaneOrder = [0, 1, 2];

pub(super) const LANE_ORDERS: [(&CStr, LaneOrder); 6] = [
    (c"rgb", STRAIGHT),
    (c"rbg", [0, 2, 1]),
    (c"grb", [1, 0, 2]),
    (c"gbr", [1, 2, 0]),
    (c"brg", [2, 0, 1]),
    (c"bgr", [2, 1, 0]),
];

/// The format of a panel that names none.
pub(super) const DEFAULT_FORMAT: u32 = media::MEDIA_BUS_FMT_RGB888_1X24;

/// A bus format: a cycle of words, and how many pixels it carries.
#[derive(Clone, Copy)]
pub(super) struct Format {
    words: &'static [Word],
    pixels: usize,
}

impl Format {
    pub(super) fn new(code: u32) -> Option<Self> {
        use Sample::{Cb, Cr, FirstY as Y0, Low, SecondY as Y1, B, G, R, Y};

        macro_rules! on_middle_lane {
            ($($sample:expr),*) => { &[$([Low, $sample, Low]),*] };
        }
        let words: &[Word] = match code {
            media::MEDIA_BUS_FMT_RGB888_1X24 => &[[R, G, B]],
            media::MEDIA_BUS_FMT_RBG888_1X24 => &[[R, B, G]],
            media::MEDIA_BUS_FMT_GBR888_1X24 => &[[G, B, R]],
            media::MEDIA_BUS_FMT_BGR888_1X24 => &[[B, G, R]],
            media::MEDIA_BUS_FMT_YUV8_1X24 => &[[Y, Cb, Cr]],
            media::MEDIA_BUS_FMT_VUY8_1X24 => &[[Cr, Cb, Y]],
            media::MEDIA_BUS_FMT_YUYV8_1X16 => &[[Low, Y0, Cb], [Low, Y1, Cr]],
            media::MEDIA_BUS_FMT_YVYU8_1X16 => &[[Low, Y0, Cr], [Low, Y1, Cb]],
            media::MEDIA_BUS_FMT_UYVY8_1X16 => &[[Low, Cb, Y0], [Low, Cr, Y1]],
            media::MEDIA_BUS_FMT_VYUY8_1X16 => &[[Low, Cr, Y0], [Low, Cb, Y1]],
            media::MEDIA_BUS_FMT_UYVY8_2X8 => on_middle_lane![Cb, Y0, Cr, Y1],
            media::MEDIA_BUS_FMT_VYUY8_2X8 => on_middle_lane![Cr, Y0, Cb, Y1],
            media::MEDIA_BUS_FMT_YUYV8_2X8 => on_middle_lane![Y0, Cb, Y1, Cr],
            media::MEDIA_BUS_FMT_YVYU8_2X8 => on_middle_lane![Y0, Cr, Y1, Cb],
            _ => return None,
        };
        Some(Self {
            words,
            pixels: words.len().min(2),
        })
    }

    pub(super) fn words_per_pixel(self) -> usize {
        self.words.len() / self.pixels
    }

    /// Turns a row of red, green and blue bytes into the words that reach the chip.
    pub(super) fn encode(self, lanes: LaneOrder, rgb: &[u8], line: &mut [u32]) {
        let groups = rgb.chunks(3 * self.pixels);
        for (group, words) in groups.zip(line.chunks_mut(self.words.len())) {
            let (Some(&first), Some(&last)) = (group.first_chunk(), group.last_chunk()) else {
                continue;
            };
            for (word, samples) in words.iter_mut().zip(self.words) {
                let [high, middle, low] = lanes.map(|lane| samples[lane].of(first, last));
                *word = u32::from_be_bytes([0, high, middle, low]);
            }
        }
    }
}

impl Sample {
    /// YCbCr is full-range BT.601, since both panels decode luma with a gain of one. The chroma of
    /// a pair is that of its first pixel.
    fn of(self, first: [u8; 3], second: [u8; 3]) -> u8 {
        const LUMA: [i32; 3] = [19595, 38470, 7471];
        match self {
            Self::Low => 0,
            Self::R => first[0],
            Self::G => first[1],
            Self::B => first[2],
            Self::Y | Self::FirstY => mix(first, LUMA, 0),
            Self::SecondY => mix(second, LUMA, 0),
            Self::Cb => mix(first, [-11059, -21709, 32768], 128),
            Self::Cr => mix(first, [32768, -27439, -5329], 128),
        }
    }
}

/// A rounded sum with weights in 16.16 fixed point.
fn mix(pixel: [u8; 3], weights: [i32; 3], offset: i32) -> u8 {
    let terms = pixel.into_iter().zip(weights);
    let sum: i32 = terms.map(|(value, weight)| i32::from(value) * weight).sum();
    (((sum + (1 << 15)) >> 16) + offset).clamp(0, 255) as u8
}

#[cfg(CONFIG_MICRODISPLAY_KUNIT_TEST)]
#[kunit_tests(microdisplay_sim_bus)]
mod tests {
    use super::*;

    /// Red, which is Y 4Ch, Cb 55h, Cr FFh, then a grey of 20h.
    const PIXELS: [u8; 6] = [255, 0, 0, 32, 32, 32];

    fn words<const N: usize>(code: u32, lanes: LaneOrder) -> Option<[u32; N]> {
        let format = Format::new(code).filter(|format| 2 * format.words_per_pixel() == N)?;
        let mut line = [0; N];
        format.encode(lanes, &PIXELS, &mut line);
        Some(line)
    }

    #[test]
    fn formats_follow_the_media_bus_tables() {
        let two = |code| words(code, STRAIGHT);
        assert_eq!(two(DEFAULT_FORMAT), Some([0xff0000, 0x202020]));
        assert_eq!(
            two(media::MEDIA_BUS_FMT_YUV8_1X24),
            Some([0x4c55ff, 0x208080])
        );
        assert_eq!(two(media::MEDIA_BUS_FMT_YUYV8_1X16), Some([0x4c55, 0x20ff]));
        assert_eq!(two(media::MEDIA_BUS_FMT_VYUY8_1X16), Some([0xff4c, 0x5520]));
        assert_eq!(two(media::MEDIA_BUS_FMT_RGB565_1X16), None);

        let bt656 = words(media::MEDIA_BUS_FMT_UYVY8_2X8, STRAIGHT);
        assert_eq!(bt656, Some([0x5500, 0x4c00, 0xff00, 0x2000]));
    }

    #[test]
    fn a_lane_order_names_what_the_chip_receives() {
        for (name, lanes) in LANE_ORDERS {
            let red = name.to_bytes().iter().rev().position(|&lane| lane == b'r');
            let expected = red.map(|byte| [0xff << (8 * byte), 0x202020]);
            assert_eq!(words(DEFAULT_FORMAT, lanes), expected);
        }
    }
}

// SPDX-License-Identifier: GPL-2.0

//! Image files as frames.

use std::path::Path;

use hdp::abi;

use crate::outcome::Outcome;
use crate::picture;

/// The width and height of an image.
pub fn side(tiled: bool) -> usize {
    if tiled { abi::TILE_WIDTH } else { abi::WIDTH }
}

/// Reads an image as a whole frame, of which a tile is the top-left quarter.
pub fn read_frame(path: &Path, tiled: bool) -> Outcome<Vec<u8>> {
    let side = side(tiled);
    let bits =
        picture::read(path, side as u32).map_err(|error| format!("{}: {error}", path.display()))?;
    let mut frame = vec![0; abi::FRAME_BYTES];
    for (row, bits) in frame.chunks_mut(abi::ROW_BYTES).zip(bits.chunks(side / 8)) {
        row[..bits.len()].copy_from_slice(bits);
    }
    Ok(frame)
}

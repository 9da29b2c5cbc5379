// SPDX-License-Identifier: GPL-2.0

//! Draws `screen.ppm`.

use super::{socket::Socket, text::format};
use crate::chip::Rgb;
use kernel::prelude::*;

/// What the glass shows, as a binary PPM.
pub(super) fn draw(socket: &Socket) -> Result<KVVec<u8>> {
    let (width, height) = socket.call(|chip, _| chip.screen_size()).ok_or(ENODEV)?;
    let frame = socket
        .scanout()
        .map(|source| source.capture())
        .transpose()?;

    let mut picture = format(fmt!("P6\n{width} {height}\n255\n"))?;
    let mut row: KVec<Rgb> = KVec::zeroed(width, GFP_KERNEL)?;
    picture.reserve(height.saturating_mul(size_of_val(&*row)), GFP_KERNEL)?;

    let _drawing = socket.drawing.lock();
    socket.call(|chip, cx| {
        chip.advance(cx);
        chip.begin_screen(cx.now);
    });
    for y in 0..height {
        row.fill(Rgb::default());
        socket.with_rig(|rig| rig.chip.draw_row(rig.now(), frame.as_ref(), y, &mut row));
        picture.extend_from_slice(row.as_flattened(), GFP_KERNEL)?;
    }
    Ok(picture)
}

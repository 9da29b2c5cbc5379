// SPDX-License-Identifier: GPL-2.0

//! The picture on a plane, and the parts of it that changed.
//!
//! C headers: [`include/drm/drm_format_helper.h`](srctree/include/drm/drm_format_helper.h),
//! [`include/drm/drm_damage_helper.h`](srctree/include/drm/drm_damage_helper.h)

use super::device::DrmDevice;
use crate::{bindings, drm::dsi::PixelFormat};
use core::{marker::PhantomData, ptr};
use kernel::{error::to_result, prelude::*, sync::aref::ARef};

const XRGB8888: u32 = u32::from_le_bytes(*b"XR24");
const ARGB8888: u32 = u32::from_le_bytes(*b"AR24");
const RGB565: u32 = u32::from_le_bytes(*b"RG16");

/// The formats that a plane takes. Each has one colour plane. Alpha is pre-multiplied and there is
/// only black behind the plane, so ARGB8888 reads as XRGB8888.
pub(super) const FORMATS: [u32; 3] = [XRGB8888, ARGB8888, RGB565];

/// How many pixels are converted at a time, on the stack.
const BATCH: usize = 128;

/// A rectangle of pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rect {
    /// The first column.
    pub x: u16,
    /// The first row.
    pub y: u16,
    /// The number of columns.
    pub width: u16,
    /// The number of rows.
    pub height: u16,
}

impl Rect {
    /// The part of a framebuffer that a checked plane shows.
    ///
    /// # Safety
    ///
    /// `state` must be valid.
    unsafe fn source(state: *const bindings::drm_plane_state) -> Self {
        // SAFETY: By the caller's promise.
        let (source, target) = unsafe { ((*state).src, (*state).dst) };
        // The source is in 16.16 fixed point, and the target is no larger than a mode.
        Self {
            x: (source.x1 >> 16) as u16,
            y: (source.y1 >> 16) as u16,
            width: target.x2.wrapping_sub(target.x1) as u16,
            height: target.y2.wrapping_sub(target.y1) as u16,
        }
    }

    fn at_origin(self) -> Self {
        Self { x: 0, y: 0, ..self }
    }

    /// The part of `clip` inside `self`, counted from the corner of `self`.
    fn local_part(&self, clip: &bindings::drm_rect) -> Option<Self> {
        let local = |at: c_int, origin: u16, length: u16| {
            at.saturating_sub(origin.into()).clamp(0, length.into()) as u16
        };
        let x = local(clip.x1, self.x, self.width);
        let y = local(clip.y1, self.y, self.height);
        let width = local(clip.x2, self.x, self.width).saturating_sub(x);
        let height = local(clip.y2, self.y, self.height).saturating_sub(y);
        (width > 0 && height > 0).then_some(Self {
            x,
            y,
            width,
            height,
        })
    }
}

/// The changed parts of a frame.
pub(super) struct Damage {
    clips: bindings::drm_atomic_helper_damage_iter,
    source: Rect,
}

impl Damage {
    /// # Safety
    ///
    /// The states must be the old and new ones of a plane, and outlive the result.
    pub(super) unsafe fn new(
        old: *const bindings::drm_plane_state,
        new: *const bindings::drm_plane_state,
    ) -> Self {
        let mut clips = Default::default();
        // SAFETY: By the caller's promise.
        let source = unsafe {
            bindings::drm_atomic_helper_damage_iter_init(&mut clips, old, new);
            Rect::source(new)
        };
        Self { clips, source }
    }
}

impl Iterator for Damage {
    type Item = Rect;

    fn next(&mut self) -> Option<Rect> {
        let mut clip = Default::default();
        // SAFETY: The clips belong to a state that outlives `self`.
        while unsafe { bindings::drm_atomic_helper_damage_iter_next(&mut self.clips, &mut clip) } {
            if let Some(rect) = self.source.local_part(&clip) {
                return Some(rect);
            }
        }
        None
    }
}

/// A plane during one step of a commit.
///
/// # Invariants
///
/// The pointer is to a checked state of the plane of a pipe, which is valid for `'a`.
#[derive(Clone, Copy)]
pub struct Plane<'a>(*const bindings::drm_plane_state, PhantomData<&'a ()>);

impl Plane<'_> {
    /// # Safety
    ///
    /// `state` must be a checked state of the plane of a pipe, and outlive the result.
    pub(super) unsafe fn new(state: *const bindings::drm_plane_state) -> Self {
        // INVARIANT: By the caller's promise.
        Self(state, PhantomData)
    }

    /// The whole picture.
    pub fn bounds(self) -> Rect {
        // SAFETY: The state is valid by the invariant.
        unsafe { Rect::source(self.0) }.at_origin()
    }

    /// Maps the picture.
    pub fn frame(self) -> Result<Frame> {
        // SAFETY: By the invariant.
        unsafe { Frame::new(self.0) }
    }
}

/// The picture that a plane shows. It keeps the framebuffer alive and mapped, and follows what the
/// client draws into it. Dropping it may sleep.
///
/// # Invariants
///
/// `framebuffer` owns a reference, has one of [`FORMATS`], contains `source` and belongs to `_drm`.
/// `map` is its mapping, and `data` the place of its first pixel there.
pub struct Frame {
    framebuffer: *mut bindings::drm_framebuffer,
    map: bindings::iosys_map,
    data: bindings::iosys_map,
    source: Rect,
    _drm: ARef<DrmDevice>,
}

// SAFETY: Any thread may unmap and put a framebuffer.
unsafe impl Send for Frame {}

// SAFETY: A shared frame only reads, and a framebuffer's description never changes.
unsafe impl Sync for Frame {}

impl Frame {
    /// # Safety
    ///
    /// `state` must be a valid state of the plane of a pipe.
    unsafe fn new(state: *const bindings::drm_plane_state) -> Result<Self> {
        // SAFETY: The state holds a reference to its framebuffer, whose device is a card's. The
        // plane takes only `FORMATS`, so one map is all that `drm_gem_fb_vmap()` fills in.
        unsafe {
            let (framebuffer, source) = ((*state).fb, Rect::source(state));
            if framebuffer.is_null()
                || u32::from(source.x) + u32::from(source.width) > (*framebuffer).width
                || u32::from(source.y) + u32::from(source.height) > (*framebuffer).height
            {
                return Err(EINVAL);
            }
            let (mut map, mut data) = (pin_init::zeroed(), pin_init::zeroed());
            to_result(bindings::drm_gem_fb_vmap(framebuffer, &mut map, &mut data))?;
            bindings::drm_mode_object_get(&raw mut (*framebuffer).base);

            // INVARIANT: Checked, mapped and counted above.
            Ok(Self {
                framebuffer,
                map,
                data,
                source,
                _drm: DrmDevice::get((*framebuffer).dev),
            })
        }
    }

    /// The whole picture.
    pub fn bounds(&self) -> Rect {
        self.source.at_origin()
    }

    /// Begins to read the picture, which waits for the exporter of an imported buffer.
    pub fn pixels(&self) -> Result<Pixels<'_>> {
        // The format helpers read system memory only.
        if self.data.is_iomem {
            return Err(ENOTSUPP);
        }
        // SAFETY: The framebuffer is valid.
        to_result(unsafe { bindings::drm_gem_fb_begin_cpu_access(self.framebuffer, READ) })?;
        // INVARIANT: Checked and begun above.
        Ok(Pixels(self))
    }
}

impl Drop for Frame {
    fn drop(&mut self) {
        // SAFETY: By the invariant the mapping and the reference are ours.
        unsafe {
            bindings::drm_gem_fb_vunmap(self.framebuffer, &mut self.map);
            bindings::drm_mode_object_put(&raw mut (*self.framebuffer).base);
        }
    }
}

const READ: bindings::dma_data_direction = bindings::dma_data_direction::DMA_FROM_DEVICE;

/// A [`Frame`] while the CPU may read it.
///
/// # Invariants
///
/// The frame is in system memory, and CPU access to it has begun.
pub struct Pixels<'a>(&'a Frame);

impl Pixels<'_> {
    /// Fills `bytes` with the pixels of row `y` from column `x` on.
    ///
    /// Fails with `EINVAL` unless `bytes` holds whole pixels, all inside the picture.
    pub fn read(&self, format: PixelFormat, x: u16, y: u16, bytes: &mut [u8]) -> Result {
        let (source, size) = (self.0.source, format.bytes());
        if bytes.len() % size != 0
            || y >= source.height
            || usize::from(x) + bytes.len() / size > source.width.into()
        {
            return Err(EINVAL);
        }

        let row = c_int::from(source.y) + c_int::from(y);
        let first = c_int::from(source.x) + c_int::from(x);
        for (column, batch) in (first..).step_by(BATCH).zip(bytes.chunks_mut(size * BATCH)) {
            let clip = bindings::drm_rect {
                x1: column,
                y1: row,
                x2: column + (batch.len() / size) as c_int,
                y2: row + 1,
            };
            // SAFETY: The clip has at most `BATCH` pixels, inside `source` by the check above.
            unsafe { self.convert(&clip, format, batch) };
        }
        Ok(())
    }

    /// Fills `bytes`, which is as long as `clip` is in `format`.
    ///
    /// # Safety
    ///
    /// `clip` must be at most [`BATCH`] pixels of one row of the framebuffer.
    unsafe fn convert(&self, clip: &bindings::drm_rect, format: PixelFormat, bytes: &mut [u8]) {
        let Frame {
            framebuffer, data, ..
        } = self.0;
        let mut scratch = [0u32; BATCH];
        // The helpers store words of up to 64 bits, and `bytes` may lie at any address.
        let mut packed = [0u64; 3 * BATCH / 8];
        let mut target = system_memory(&mut packed);

        // SAFETY: `data` maps the framebuffer in system memory, and the clip lies inside it. The
        // helpers write at most four bytes a pixel to `scratch` and three to `packed`, since a
        // framebuffer that is not RGB565 has four bytes a pixel. Only C reads the memory that user
        // space may be writing.
        unsafe {
            if (*(**framebuffer).format).format != RGB565 {
                let mut state = bindings::drm_format_conv_state::default();
                state.tmp.mem = scratch.as_mut_ptr().cast();
                state.tmp.size = size_of_val(&scratch);
                state.tmp.preallocated = true;
                let helper = match format {
                    // DRM names formats from the top bit down, so BGR888 has red first in memory.
                    PixelFormat::Rgb888 => bindings::drm_fb_xrgb8888_to_bgr888,
                    PixelFormat::Rgb565 => bindings::drm_fb_xrgb8888_to_rgb565,
                };
                helper(
                    &mut target,
                    ptr::null(),
                    data,
                    *framebuffer,
                    clip,
                    &mut state,
                );
                return bytes.copy_from_slice(&packed.as_bytes()[..bytes.len()]);
            }
            bindings::drm_fb_memcpy(&mut target, ptr::null(), data, *framebuffer, clip);
        }

        let words = packed.as_bytes();
        if format == PixelFormat::Rgb565 {
            return bytes.copy_from_slice(&words[..bytes.len()]);
        }
        // The kernel has no helper that converts from RGB565.
        for (pixel, word) in bytes.chunks_exact_mut(3).zip(words.chunks_exact(2)) {
            pixel.copy_from_slice(&widen_rgb565(u16::from_le_bytes([word[0], word[1]])));
        }
    }
}

impl Drop for Pixels<'_> {
    fn drop(&mut self) {
        // SAFETY: The framebuffer is valid, and access has begun by the invariant.
        unsafe { bindings::drm_gem_fb_end_cpu_access(self.0.framebuffer, READ) }
    }
}

fn system_memory(buffer: &mut [u64]) -> bindings::iosys_map {
    let mut map: bindings::iosys_map = pin_init::zeroed();
    map.__bindgen_anon_1.vaddr = buffer.as_mut_ptr().cast();
    map
}

/// Repeats each channel's top bits below it, so that white stays white.
fn widen_rgb565(pixel: u16) -> [u8; 3] {
    let red = (pixel >> 8) as u8 & 0xf8;
    let green = (pixel >> 3) as u8 & 0xfc;
    let blue = (pixel << 3) as u8;
    [red | (red >> 5), green | (green >> 6), blue | (blue >> 5)]
}

#[cfg(CONFIG_MICRODISPLAY_KUNIT_TEST)]
#[kunit_tests(microdisplay_kms_frame)]
mod tests {
    use super::*;

    fn local_part([x1, y1, x2, y2]: [c_int; 4]) -> Option<[u16; 4]> {
        let source = Rect {
            x: 10,
            y: 20,
            width: 100,
            height: 50,
        };
        let part = source.local_part(&bindings::drm_rect { x1, y1, x2, y2 })?;
        Some([part.x, part.y, part.width, part.height])
    }

    #[test]
    fn damage_is_counted_from_the_corner_of_the_picture() {
        assert_eq!(local_part([15, 26, 18, 30]), Some([5, 6, 3, 4]));
    }

    #[test]
    fn damage_is_cut_to_the_picture() {
        let everything = [c_int::MIN, c_int::MIN, c_int::MAX, c_int::MAX];
        assert_eq!(local_part(everything), Some([0, 0, 100, 50]));
        assert_eq!(local_part([110, 20, 111, 70]), None);
        assert_eq!(local_part([30, 30, 20, 40]), None);
    }

    #[test]
    fn rgb565_reaches_full_scale() {
        assert_eq!(widen_rgb565(0xf800), [255, 0, 0]);
        assert_eq!(widen_rgb565(0x07e0), [0, 255, 0]);
        assert_eq!(widen_rgb565(0x001f), [0, 0, 255]);
        assert_eq!(widen_rgb565(0x8410), [132, 130, 132]);
    }
}

// SPDX-License-Identifier: GPL-2.0

//! Read-only diagnostics in debugfs.
//!
//! The files of [`kernel::debugfs`] cannot return an error, and name no owner, so that closing one
//! after `rmmod` calls through freed memory. These belong to this module, which an open file pins.
//!
//! C header: `include/linux/debugfs.h`
//!
//! # Examples
//!
//! ```
//! use abstractions::{debugfs, sysfs::Attribute};
//! use kernel::{device::{Bound, Device}, sync::Arc};
//!
//! static FILES: [Attribute<u8>; 1] =
//!     [Attribute::read_only(c"revision", |revision, out| Ok(write!(out, "{revision}")?))];
//!
//! fn probe(dev: &Device<Bound>, revision: Arc<u8>) -> Result {
//!     debugfs::register(dev, "chip", &FILES, revision)
//! }
//! ```

use crate::{bindings, sysfs::Attribute};
use core::{fmt::Write, ptr};
use kernel::{
    device::{Bound, Device},
    devres,
    error::from_result,
    fmt,
    module::this_module,
    prelude::*,
    seq_file::SeqFile,
    seq_print,
    str::CString,
    sync::Arc,
};

/// Shows `files` in the folder `<prefix>-<name of dev>` until `dev` is unbound.
pub fn register<T: Send + Sync + 'static>(
    dev: &Device<Bound>,
    prefix: &str,
    files: &'static [Attribute<T>],
    data: Arc<T>,
) -> Result {
    let mut printers = KVec::<Printer>::new();
    for file in files {
        let data = data.clone();
        let printer = move |out: &mut dyn Write| (file.show)(&data, out);
        printers.push(KBox::new(printer, GFP_KERNEL)?, GFP_KERNEL)?;
    }

    let name = CString::try_from_fmt(fmt!("{prefix}-{}", dev.name()))?;
    // SAFETY: `name` ends in NUL, and no parent means the root.
    let dentry = unsafe { bindings::debugfs_create_dir(name.as_char_ptr(), ptr::null_mut()) };
    // INVARIANT: `dentry` has just been returned.
    let folder = Folder { dentry, printers };
    for (file, printer) in files.iter().zip(&folder.printers) {
        // SAFETY: debugfs takes a failed parent too, and the operations are static. The data is a
        // `Printer` on the heap, which `Folder` leaves alone until it has removed the file.
        unsafe {
            bindings::debugfs_create_file_full(
                file.name.as_char_ptr(),
                0o400,
                dentry,
                ptr::from_ref(printer).cast_mut().cast(),
                ptr::null(),
                &OPERATIONS.0,
            )
        };
    }
    devres::register(dev, folder, GFP_KERNEL)
}

type Printer = KBox<dyn Fn(&mut dyn Write) -> Result + Send + Sync>;

/// # Invariants
///
/// `dentry` is what `debugfs_create_dir()` returned, which may be an error.
struct Folder {
    dentry: *mut bindings::dentry,
    printers: KVec<Printer>,
}

// SAFETY: Any task may remove a dentry, and the printers are `Send`.
unsafe impl Send for Folder {}

impl Drop for Folder {
    fn drop(&mut self) {
        // SAFETY: By the type invariant. This waits for readers, and fails later ones.
        unsafe { bindings::debugfs_remove(self.dentry) };
    }
}

struct Operations(bindings::file_operations);

// SAFETY: The table is never written.
unsafe impl Sync for Operations {}

static OPERATIONS: Operations = Operations(bindings::file_operations {
    owner: this_module::<crate::LocalModule>().as_ptr(),
    open: Some(open),
    read: Some(bindings::seq_read),
    llseek: Some(bindings::seq_lseek),
    release: Some(bindings::single_release),
    ..pin_init::zeroed()
});

/// # Safety
///
/// `inode` must be one that [`register`] made, and `file` must be being opened on it.
unsafe extern "C" fn open(inode: *mut bindings::inode, file: *mut bindings::file) -> c_int {
    // SAFETY: Guaranteed by the caller; the inode's data is the `Printer` that `show` requires.
    unsafe { bindings::single_open(file, Some(show), (*inode).i_private) }
}

/// # Safety
///
/// `seq` must be locked by the caller, and its data must be a live [`Printer`].
unsafe extern "C" fn show(seq: *mut bindings::seq_file, _position: *mut c_void) -> c_int {
    // SAFETY: Guaranteed by the caller.
    let (printer, seq) = unsafe { (&*(*seq).private.cast::<Printer>(), SeqFile::from_raw(seq)) };
    from_result(|| {
        printer(&mut Output(seq))?;
        seq_print!(seq, "\n");
        Ok(0)
    })
}

struct Output<'a>(&'a SeqFile);

impl Write for Output<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        seq_print!(self.0, "{text}");
        Ok(())
    }
}

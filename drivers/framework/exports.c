// SPDX-License-Identifier: GPL-2.0
/* Exports both crates' symbols to the drivers, the way rust/exports.c does. */

#include <linux/export.h>

#define EXPORT_SYMBOL_RUST_GPL(sym) extern int sym; EXPORT_SYMBOL_GPL(sym)

#include "exports_generated.h"

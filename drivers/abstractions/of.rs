// SPDX-License-Identifier: GPL-2.0

//! Ways through the devicetree that [`FwNode`] lacks. It follows no graph, and
//! [`FwNode::property_get_reference_args`] succeeds for a phandle that leads nowhere.
//!
//! C headers: `include/linux/of.h`, `include/linux/property.h`
//!
//! # Examples
//!
//! ```
//! use abstractions::of;
//! use kernel::device::property::FwNode;
//!
//! fn feeds_a_panel(host: &FwNode) -> bool {
//!     of::remote_node(host).is_some_and(|remote| remote.property_present(c"backlight"))
//! }
//! ```

use crate::bindings;
use core::ptr::{self, NonNull};
use kernel::{device::property::FwNode, sync::aref::ARef};

/// Returns the devicetree node behind `node`, valid for as long as `node` is.
#[cfg(CONFIG_MICRODISPLAY_KMS)]
pub(crate) fn as_raw(node: &FwNode) -> kernel::error::Result<*mut bindings::device_node> {
    if !node.is_of_node() {
        return Err(kernel::error::code::ENODEV);
    }
    let handle = ptr::from_ref(node)
        .cast_mut()
        .cast::<bindings::fwnode_handle>();
    // SAFETY: `FwNode` is a transparent handle, and that of an OF node is a field of the node.
    Ok(unsafe { kernel::container_of!(handle, bindings::device_node, fwnode) })
}

/// Returns the node at the other end of the first endpoint of `node`.
pub fn remote_node(node: &FwNode) -> Option<ARef<FwNode>> {
    // SAFETY: `FwNode` is a transparent handle. The functions accept null and return a counted
    // reference or null; the endpoint's is put here, and the `ARef` takes over the other.
    unsafe {
        let handle = ptr::from_ref(node).cast();
        let endpoint = bindings::fwnode_graph_get_next_endpoint(handle, ptr::null_mut());
        let remote = bindings::fwnode_graph_get_remote_port_parent(endpoint);
        bindings::fwnode_handle_put(endpoint);
        NonNull::new(remote).map(|remote| ARef::from_raw(remote.cast()))
    }
}

/// Tells whether any node has this phandle.
pub fn has_phandle(phandle: u32) -> bool {
    // SAFETY: Any number may be looked up. The node, if there is one, is only put again.
    unsafe {
        let node = bindings::of_find_node_by_phandle(phandle);
        bindings::of_node_put(node);
        !node.is_null()
    }
}

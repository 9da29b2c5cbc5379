// SPDX-License-Identifier: GPL-2.0

//! What every output's node has.

use crate::glue::node::{self, NodeId};
use kernel::prelude::*;
use microdisplay::property::Properties;

/// The node of the model that an output is wired to.
pub(super) fn chip_node(port: &Properties<'_>) -> Result<NodeId> {
    let node = node::reference(port.node(), c"chip").ok_or_else(|| port.missing(c"chip"))?;
    Ok(NodeId::new(&node))
}

// SPDX-License-Identifier: GPL-2.0

//! Which chip sits where.

use super::{files::ChipFile, socket::Socket};
use crate::{
    chip::Role,
    glue::{
        debugfs::Folder,
        node::{parent, NodeId},
    },
};
use kernel::{device::property::FwNode, prelude::*, sync::Arc};

kernel::sync::global_lock! {
    // SAFETY: The module initialises it before anything else.
    pub(crate) unsafe(uninit) static REGISTRY: Mutex<Registry> = Registry::EMPTY;
}

/// Where the devicetree puts a chip.
pub(super) struct Place {
    model: NodeId,
    product: NodeId,
    /// The product node's parent: a bus, or the product node of a bridge.
    bus: Option<NodeId>,
    reg: Option<u32>,
}

impl Place {
    pub(super) fn new(model: &FwNode, product: &FwNode, reg: Option<u32>) -> Self {
        Self {
            model: NodeId::new(model),
            product: NodeId::new(product),
            bus: parent(product).map(|bus| NodeId::new(&bus)),
            reg,
        }
    }

    fn is_on(&self, bus: &NodeId) -> bool {
        self.bus.as_ref() == Some(bus)
    }
}

/// Every chip on the board. It is empty, and owns no memory, while there is none.
pub(crate) struct Registry {
    chips: KVec<(Place, Arc<Socket>)>,
    root: Option<Arc<Folder<ChipFile>>>,
}

impl Registry {
    const EMPTY: Self = Self {
        chips: KVec::new(),
        root: None,
    };

    fn find(&self, matches: impl Fn(&Place, &Socket) -> bool) -> Option<Arc<Socket>> {
        let mut chips = self.chips.iter();
        chips.find_map(|(place, socket)| matches(place, socket).then(|| socket.clone()))
    }

    /// Gives each bridge the panel whose product node is the child of its own.
    fn connect_bridges(&self) {
        for (bridge_place, bridge) in &self.chips {
            if bridge.role() == Role::Bridge {
                bridge.set_downstream(self.find(|place, socket| {
                    socket.role() == Role::Panel && place.is_on(&bridge_place.product)
                }));
            }
        }
    }
}

/// Keeps a chip in the registry.
pub(super) struct Entry {
    socket: Arc<Socket>,
}

impl Entry {
    /// Adds a chip, and returns the debugfs root too. Fails with `EEXIST` if its label is taken.
    pub(super) fn add(place: Place, socket: Arc<Socket>) -> Result<(Self, Arc<Folder<ChipFile>>)> {
        let mut registry = REGISTRY.lock();
        if registry
            .find(|_, other| other.label() == socket.label())
            .is_some()
        {
            return Err(EEXIST);
        }
        let root = match &registry.root {
            Some(root) => root.clone(),
            None => Arc::new(Folder::new(c"microdisplay-sim", None), GFP_KERNEL)?,
        };
        registry.chips.push((place, socket.clone()), GFP_KERNEL)?;
        registry.root = Some(root.clone());
        registry.connect_bridges();
        Ok((Self { socket }, root))
    }
}

impl Drop for Entry {
    fn drop(&mut self) {
        let mut registry = REGISTRY.lock();
        registry
            .chips
            .retain(|(_, socket)| !Arc::ptr_eq(socket, &self.socket));
        self.socket.set_downstream(None);
        registry.connect_bridges();
        if registry.chips.is_empty() {
            *registry = Registry::EMPTY;
        }
    }
}

/// The chip whose model node or product node is `node`. May sleep.
pub(crate) fn find(node: &FwNode) -> Option<Arc<Socket>> {
    let registry = REGISTRY.lock();
    registry.find(|place, _| place.model.is(node) || place.product.is(node))
}

/// The chip whose product node is the child of `bus` with this `reg`. May sleep.
pub(crate) fn find_on_bus(bus: &FwNode, reg: u32) -> Option<Arc<Socket>> {
    let on_bus = |place: &Place| place.bus.as_ref().is_some_and(|id| id.is(bus));
    let registry = REGISTRY.lock();
    registry.find(|place, _| place.reg == Some(reg) && on_bus(place))
}

/// The chip on `bus` that is strapped to `address`, whatever its product node says.
pub(crate) fn find_on_i2c(bus: &NodeId, address: u16) -> Option<Arc<Socket>> {
    REGISTRY.lock().find(|place, socket| {
        place.is_on(bus)
            && socket.call(|chip, _| chip.i2c_address()).map(u16::from) == Some(address)
    })
}

pub(super) fn report_all() {
    for (_, socket) in &REGISTRY.lock().chips {
        socket.report();
    }
}

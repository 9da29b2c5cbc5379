// SPDX-License-Identifier: GPL-2.0

//! A command-mode DSI host. It takes transfers from its `pre_enable` to its `disable`, so not from
//! a panel's `unprepare`.

use super::port::chip_node;
use crate::{
    board::{self, Fault, Socket},
    chip::{DsiLink, DsiPacket, DsiSink, Nanos, MICROSECOND, SECOND},
    glue::{
        node::NodeId,
        time::{now, sleep_until},
    },
};
use core::iter;
use kernel::{
    new_mutex,
    prelude::*,
    sync::{Arc, Mutex},
};
use microdisplay::{
    drm::kms::{
        self,
        dsi_host::{self, Packet, Peripheral},
        Bridge, Plane, Rect, Video,
    },
    math::div_u64,
    property::Properties,
};

/// How long the high-speed clock runs before the first packet.
const CLOCK_LEAD: Nanos = 10 * MICROSECOND;

/// A command and 1,024 pixels.
const PACKET_BYTES: usize = 1 + 3 * 1024;

/// Lanes that have power.
struct Lanes {
    socket: Arc<Socket>,
    link: DsiLink,
    channel: u8,
    takes_transfers: bool,
}

impl Lanes {
    fn set_clock(&mut self, hs_clock: bool) {
        self.link.hs_clock = hs_clock;
        self.socket.set_link(Some(self.link));
    }

    fn send(&mut self, packet: &Packet<'_>, reply: &mut [u8]) -> Result<usize> {
        if !self.takes_transfers {
            return Err(ESHUTDOWN);
        }
        if !self.link.hs_clock {
            self.set_clock(true);
            sleep_until(now() + CLOCK_LEAD);
        }
        self.socket.fault(Fault::Dsi)?;
        let packet = DsiPacket {
            channel: packet.channel,
            data_type: packet.data_type,
            low_power: packet.low_power,
            payload: packet.payload,
        };
        self.socket.send(&packet, reply)
    }

    /// The time that the pixels of `rect` take on the wire.
    fn wire_time(&self, rect: Rect) -> Nanos {
        let bits = 24 * u64::from(rect.width) * u64::from(rect.height);
        let rate = u64::from(self.link.lanes) * u64::from(self.link.hs_rate);
        div_u64(bits.saturating_mul(SECOND), rate)
    }
}

struct State {
    /// The last to attach.
    peripheral: Option<Peripheral>,
    attached: bool,
    lanes: Option<Lanes>,
    buffer: KVec<u8>,
}

#[pin_data]
pub(super) struct Host {
    chip: NodeId,
    can_read: bool,
    #[pin]
    state: Mutex<State>,
}

impl Host {
    pub(super) fn new(port: &Properties<'_>) -> Result<Arc<Self>> {
        let host = try_pin_init!(Self {
            chip: chip_node(port)?,
            can_read: !port.flag(c"write-only")?,
            state <- new_mutex!(State {
                peripheral: None,
                attached: false,
                lanes: None,
                buffer: KVec::from_elem(0, PACKET_BYTES, GFP_KERNEL)?,
            }),
        });
        Arc::pin_init(host, GFP_KERNEL)
    }
}

impl dsi_host::Host for Host {
    fn attach(&self, peripheral: &Peripheral) -> Result {
        if peripheral.lanes == 0 || peripheral.hs_rate == 0 || peripheral.lp_rate == 0 {
            pr_err!("a DSI panel must set lanes, hs_rate and lp_rate\n");
            return Err(EINVAL);
        }
        let mut state = self.state.lock();
        state.peripheral = Some(*peripheral);
        state.attached = true;
        Ok(())
    }

    fn detach(&self) {
        self.state.lock().attached = false;
    }

    fn transfer(&self, packet: &Packet<'_>, reply: &mut [u8]) -> Result<usize> {
        if !reply.is_empty() && !self.can_read {
            return Err(EOPNOTSUPP);
        }
        let mut state = self.state.lock();
        state.lanes.as_mut().ok_or(ESHUTDOWN)?.send(packet, reply)
    }
}

impl Bridge for Host {
    fn pre_enable(&self) -> Result {
        let mut state = self.state.lock();
        let (Some(socket), Some(peripheral)) = (board::find(self.chip.node()), state.peripheral)
        else {
            pr_err!("no chip is wired to the DSI host\n");
            return Err(ENODEV);
        };
        let takes_transfers = state.attached;
        let lanes = state.lanes.insert(Lanes {
            socket,
            link: DsiLink {
                lanes: peripheral.lanes,
                hs_rate: peripheral.hs_rate,
                lp_rate: peripheral.lp_rate,
                hs_clock: false,
                video_mode: false,
                eot_packets: peripheral.eot_packets,
            },
            channel: peripheral.channel,
            takes_transfers,
        });
        lanes.set_clock(false);
        Ok(())
    }

    fn enable(&self, _video: &Video, plane: Plane<'_>) -> Result {
        self.update(plane, &mut iter::once(plane.bounds()))
    }

    fn update(&self, plane: Plane<'_>, damage: &mut dyn Iterator<Item = Rect>) -> Result {
        let frame = plane.frame()?;
        let pixels = frame.pixels()?;
        let State { lanes, buffer, .. } = &mut *self.state.lock();
        // A panel that has detached is still called, but nothing is sent to it.
        let Some(lanes) = lanes.as_mut().filter(|lanes| lanes.takes_transfers) else {
            return Ok(());
        };
        for rect in damage {
            let done = now().saturating_add(lanes.wire_time(rect));
            kms::write_memory(&pixels, rect, buffer, |payload| {
                let packet = Packet::dcs_long_write(lanes.channel, payload);
                lanes.send(&packet, &mut []).map(drop)
            })?;
            sleep_until(done);
        }
        Ok(())
    }

    fn disable(&self) {
        if let Some(lanes) = &mut self.state.lock().lanes {
            lanes.takes_transfers = false;
            lanes.set_clock(false);
        }
    }

    fn post_disable(&self) {
        if let Some(lanes) = self.state.lock().lanes.take() {
            lanes.socket.set_link(None);
        }
    }

    fn keeps_unbound_panel(&self) -> bool {
        true
    }
}

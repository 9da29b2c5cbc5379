// SPDX-License-Identifier: GPL-2.0

//! Power rails that a driver switches in a fixed order.

use crate::{property::Properties, retry::persist};
use abstractions::device::{probe_error, Managed};
use kernel::{
    device::{Bound, Device},
    new_mutex,
    prelude::*,
    regulator::{Disabled, Enabled, Regulator},
    str::CString,
    sync::aref::ARef,
};

enum State {
    Off(Regulator<Disabled>),
    On(Regulator<Enabled>),
}

/// A rail that the devicetree must name.
///
/// It holds at most one enable count, so switching it to the state it is in does nothing. One
/// power-down sequence therefore also unwinds a power-up that failed half-way. Failures are logged
/// here, with the rail's name. A rail still on at unbind is switched off.
pub struct Supply {
    dev: ARef<Device>,
    name: &'static CStr,
    /// `None` only while the regulator changes its type.
    state: Managed<Option<State>>,
}

impl Supply {
    /// Gets the rail `<name>-supply`, without switching it.
    pub fn get(dev: &Device<Bound>, name: &'static CStr) -> Result<Self> {
        // The regulator core would hand out a dummy for a rail that it cannot look up.
        let properties = Properties::of(dev)?;
        let property = CString::try_from_fmt(fmt!("{name}-supply"))?;
        if !properties.has_reference(&property)? {
            return Err(properties.missing(&property));
        }

        let regulator = Regulator::<Disabled>::get(dev, name)
            .map_err(|error| probe_error(dev, error, fmt!("cannot get {name}-supply")))?;
        Ok(Self {
            dev: dev.into(),
            name,
            state: Managed::new(dev, new_mutex!(Some(Some(State::Off(regulator)))))?,
        })
    }

    /// Switches the rail on, and waits for it to settle.
    pub fn enable(&self) -> Result {
        self.change(|state| match state {
            State::Off(regulator) => match regulator.try_into_enabled() {
                Ok(regulator) => (State::On(regulator), Ok(())),
                Err(failure) => (State::Off(failure.regulator), Err(failure.error)),
            },
            on => (on, Ok(())),
        })
        .inspect_err(|error| dev_err!(self.dev, "cannot enable {}: {error:?}\n", self.name))
    }

    /// Switches the rail off, unless another device keeps it on. After an error it is still on.
    pub fn disable(&self) -> Result {
        let attempt = || {
            self.change(|state| match state {
                State::On(regulator) => match regulator.try_into_disabled() {
                    Ok(regulator) => (State::Off(regulator), Ok(())),
                    Err(failure) => (State::On(failure.regulator), Err(failure.error)),
                },
                off => (off, Ok(())),
            })
        };
        persist(attempt)
            .inspect_err(|error| dev_err!(self.dev, "cannot disable {}: {error:?}\n", self.name))
    }

    /// Tells whether the rail carries power, whoever switched it on.
    pub fn is_live(&self) -> bool {
        let live = self.state.with(|state| match state {
            Some(State::Off(regulator)) => Ok(regulator.is_enabled()),
            _ => Ok(true),
        });
        live == Ok(true)
    }

    /// Takes over `rails`, if a boot loader has left them all on.
    ///
    /// The regulator core would otherwise cut them half a minute after boot, in an order of its own.
    pub fn adopt(rails: &[&Self]) -> Result {
        if rails.iter().all(|rail| rail.is_live()) {
            rails.iter().try_for_each(|rail| rail.enable())?;
        }
        Ok(())
    }

    fn change(&self, transition: impl FnOnce(State) -> (State, Result)) -> Result {
        self.state.with(|slot| {
            let (state, result) = transition(slot.take().ok_or(ENODEV)?);
            *slot = Some(state);
            result
        })
    }
}

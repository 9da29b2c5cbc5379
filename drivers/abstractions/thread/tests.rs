// SPDX-License-Identifier: GPL-2.0

//! Threads in the hands of a careless caller.

use super::*;
use core::mem::ManuallyDrop;
use kernel::{
    new_mutex,
    sync::{
        atomic::{Acquire, Atomic, Release},
        Mutex,
    },
};

/// Polls, and gives up after so long that only a hang can be the cause.
fn eventually(condition: impl Fn() -> bool) -> bool {
    (0..20_000).any(|_| {
        time::sleep(Delta::from_millis(1), Delta::ZERO);
        condition()
    })
}

/// What a test can see of a [`Worker`] that it no longer holds.
struct Signs {
    started: Atomic<i32>,
    quit: Atomic<i32>,
    dropped: Atomic<i32>,
}

fn is_set(sign: &Atomic<i32>) -> bool {
    sign.load(Acquire) != 0
}

/// Runs until it is told to quit, and drops the handle that it finds in `own`.
#[pin_data(PinnedDrop)]
struct Worker {
    signs: Arc<Signs>,
    #[pin]
    own: Mutex<Option<Thread<Worker>>>,
}

#[vtable]
impl Run for Worker {
    fn run(&self) {
        self.signs.started.store(1, Release);
        eventually(|| {
            let own = self.own.lock().take();
            drop(own);
            is_set(&self.signs.quit)
        });
    }

    fn quit(&self) {
        self.signs.quit.store(1, Release);
    }
}

#[pinned_drop]
impl PinnedDrop for Worker {
    fn drop(self: Pin<&mut Self>) {
        self.signs.dropped.store(1, Release);
    }
}

fn worker() -> Result<(Arc<Signs>, Arc<Worker>)> {
    let signs = Signs {
        started: Atomic::new(0),
        quit: Atomic::new(0),
        dropped: Atomic::new(0),
    };
    let worker = try_pin_init!(Worker {
        signs: Arc::new(signs, GFP_KERNEL)?,
        own <- new_mutex!(None),
    });
    let worker: Arc<Worker> = Arc::pin_init(worker, GFP_KERNEL)?;
    Ok((worker.signs.clone(), worker))
}

fn spawn(worker: Arc<Worker>) -> Result<Thread<Worker>> {
    Thread::spawn(fmt!("kunit-thread"), worker)
}

/// The users of this module, unless it can never be unloaded.
fn module_users() -> Option<c_int> {
    #[cfg(all(MODULE, CONFIG_MODULE_UNLOAD))]
    // SAFETY: The module is loaded, since this is its code.
    return Some(unsafe { bindings::module_refcount(Thread::<Worker>::module()) });
    #[cfg(not(all(MODULE, CONFIG_MODULE_UNLOAD)))]
    None
}

/// Runs `action` as if this module's init had not ended, unless it is built in.
fn during_init<T>(action: impl FnOnce() -> T) -> Option<T> {
    #[cfg(MODULE)]
    {
        let module = Thread::<Worker>::module();
        // SAFETY: The module is loaded. Only its loader and its removal write the state: the one
        // has made it live and waits for the tests, and the other waits for the loader's reference.
        let set = |state| unsafe { (&raw mut (*module).state).write_volatile(state) };
        set(bindings::module_state_MODULE_STATE_COMING);
        let result = action();
        set(bindings::module_state_MODULE_STATE_LIVE);
        Some(result)
    }
    #[cfg(not(MODULE))]
    {
        drop(action);
        None
    }
}

#[kunit_tests(microdisplay_thread)]
mod suite {
    use super::*;

    #[test]
    fn a_leaked_thread_keeps_its_module_until_it_returns() -> Result {
        let before = module_users();
        let (signs, worker) = worker()?;
        let leaked = ManuallyDrop::new(spawn(worker)?);
        assert!(eventually(|| is_set(&signs.started)));
        assert_eq!(module_users(), before.map(|users| users + 1));

        signs.quit.store(1, Release);
        assert!(eventually(|| module_users() == before));
        drop(ManuallyDrop::into_inner(leaked));
        Ok(())
    }

    #[test]
    fn an_init_that_may_still_fail_gets_no_thread() -> Result {
        let before = module_users();
        let (signs, worker) = worker()?;
        let refusal = during_init(|| spawn(worker).err());
        assert!(refusal.is_none_or(|error| error == Some(EAGAIN)));
        assert!(!is_set(&signs.started) && is_set(&signs.dropped));
        assert_eq!(module_users(), before);
        Ok(())
    }

    #[test]
    fn a_thread_may_drop_its_own_handle() -> Result {
        let before = module_users();
        let (signs, worker) = worker()?;
        let thread = spawn(worker.clone())?;
        *worker.own.lock() = Some(thread);
        drop(worker);
        assert!(eventually(|| is_set(&signs.dropped)));
        assert!(eventually(|| module_users() == before));
        Ok(())
    }

    #[test]
    fn a_thread_that_has_returned_can_still_be_dropped() -> Result {
        let before = module_users();
        let (signs, worker) = worker()?;
        worker.quit();
        let thread = spawn(worker)?;
        assert!(eventually(
            || is_set(&signs.started) && module_users() == before
        ));
        drop(thread);
        assert!(is_set(&signs.dropped));
        assert_eq!(module_users(), before);
        Ok(())
    }

    #[test]
    fn a_thread_that_never_started_leaves_nothing_behind() -> Result {
        let before = module_users();
        let (signs, worker) = worker()?;
        drop(Thread::create(fmt!("kunit-thread"), worker)?);
        assert!(!is_set(&signs.started) && is_set(&signs.dropped));
        assert_eq!(module_users(), before);
        Ok(())
    }
}

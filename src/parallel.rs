//! Work on several threads, with the same result as on one.

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::{limits, settings};

/// The most items that a thread takes at once. Left to itself, Rayon ends on long shares while other threads idle.
const LONGEST_SHARE: usize = 16;

/// Threads with stacks deep enough for the limits on nesting. Zero means one for each core.
pub fn workers(threads: usize) -> Result<rayon::ThreadPool> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.min(256)).stack_size(limits::STACK_BYTES).build();
    pool.map_err(|error| Error::Usage(format!("cannot start the worker threads: {error}")))
}

/// Takes no type, so that Rayon's code is compiled just once.
fn for_each_number(count: usize, work: &(dyn Fn(usize) + Sync)) {
    let settings = settings::current();
    (0..count).into_par_iter().with_max_len(LONGEST_SHARE).for_each(|number| settings.lend(|| work(number)));
}

pub fn join<A: Send, B: Send>(one: impl FnOnce() -> A + Send, other: impl FnOnce() -> B + Send) -> (A, B) {
    let settings = settings::current();
    rayon::join(|| settings.lend(one), || settings.lend(other))
}

struct Slot<T, R> {
    item: Option<T>,
    result: Option<R>,
}

/// The results in order.
pub fn map<T: Send, R: Send>(items: impl IntoIterator<Item = T>, work: impl Fn(T) -> R + Sync) -> Vec<R> {
    let slots: Vec<_> = items.into_iter().map(|item| Mutex::new(Slot { item: Some(item), result: None })).collect();
    for_each_number(slots.len(), &|at| {
        let mut slot = slots[at].lock().unwrap_or_else(PoisonError::into_inner);
        slot.result = slot.item.take().map(&work);
    });
    slots.into_iter().filter_map(|slot| slot.into_inner().unwrap_or_else(PoisonError::into_inner).result).collect()
}

/// The results in order, or the error of the earliest item that fails.
pub fn try_map<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    map(items, work).into_iter().collect()
}

//! Work on several threads, with the same result as on one.

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::limits;

/// The most items that a thread takes at once. Left to itself, Rayon ends on long shares while other threads idle.
const LONGEST_SHARE: usize = 16;

/// Threads with stacks deep enough for the limits on nesting. Zero means one for each core.
pub fn workers(threads: usize) -> Result<rayon::ThreadPool> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.min(256)).stack_size(limits::STACK_BYTES).build();
    pool.map_err(|error| Error::Usage(format!("cannot start the worker threads: {error}")))
}

/// Takes no type, so that Rayon's code is compiled just once.
fn for_each_number(count: usize, work: &(dyn Fn(usize) + Sync)) {
    (0..count).into_par_iter().with_max_len(LONGEST_SHARE).for_each(work);
}

/// The results in order.
pub fn map<T: Send, R: Send>(items: impl IntoIterator<Item = T>, work: impl Fn(T) -> R + Sync) -> Vec<R> {
    let slots: Vec<Mutex<(Option<T>, Option<R>)>> =
        items.into_iter().map(|item| Mutex::new((Some(item), None))).collect();
    for_each_number(slots.len(), &|at| {
        let mut slot = slots[at].lock().unwrap_or_else(PoisonError::into_inner);
        slot.1 = slot.0.take().map(&work);
    });
    slots.into_iter().filter_map(|slot| slot.into_inner().unwrap_or_else(PoisonError::into_inner).1).collect()
}

/// The results in order, or the error of the earliest item that fails.
pub fn try_map<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    map(items, work).into_iter().collect()
}

//! Work on several threads, with the same result as on one.

use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::limits;

/// Threads with stacks deep enough for the limits on nesting. Zero means one for each core.
pub fn workers(threads: usize) -> Result<rayon::ThreadPool> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.min(256)).stack_size(limits::STACK_BYTES).build();
    pool.map_err(|error| Error::Usage(format!("cannot start the worker threads: {error}")))
}

/// The results in order, or the error of the earliest item that fails.
pub fn try_map<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> Result<R> + Sync + Send,
) -> Result<Vec<R>> {
    let results: Vec<Result<R>> = Vec::from_iter(items).into_par_iter().map(work).collect();
    results.into_iter().collect()
}

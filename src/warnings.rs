//! Names input that had no effect. The run goes on, since it may be meant.

use std::collections::BTreeSet;
use std::sync::{Mutex, OnceLock, PoisonError};

static LISTENER: OnceLock<fn(&str)> = OnceLock::new();
/// A file may be read more than once.
static SAID: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());

/// Until there is a listener, warnings go nowhere.
pub fn listen(listener: fn(&str)) {
    LISTENER.get_or_init(|| listener);
}

pub fn warn(message: String) {
    let Some(listener) = LISTENER.get() else { return };
    if SAID.lock().unwrap_or_else(PoisonError::into_inner).insert(message.clone()) {
        listener(&message);
    }
}

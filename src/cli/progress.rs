//! Shows on a terminal that long work goes on.

use std::io::IsTerminal;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

/// Shorter work shows no progress.
const PATIENCE: Duration = Duration::from_millis(400);
const TICK: Duration = Duration::from_millis(100);

static SHOWN: Mutex<Option<ProgressBar>> = Mutex::new(None);

/// For work on so many things. The work tells how many of them it has just finished.
pub fn counted<T>(total: usize, things: &str, work: impl FnOnce(&(dyn Fn(usize) + Sync)) -> T) -> T {
    let bar = ProgressBar::with_draw_target(Some(total as u64), ProgressDrawTarget::hidden());
    let template = format!("{{wide_bar}} {{pos}}/{{len}} {things}, {{elapsed}}");
    showing(&bar, &template, || work(&|finished| bar.inc(finished as u64)))
}

/// For work whose end is not in sight.
pub fn spinning<T>(activity: &str, work: impl FnOnce() -> T) -> T {
    let bar = ProgressBar::with_draw_target(None, ProgressDrawTarget::hidden());
    showing(&bar, &format!("{{spinner}} {activity}, {{elapsed}}"), work)
}

/// Takes the progress off the terminal while something else is written there.
pub fn aside(write: impl FnOnce()) {
    let shown = SHOWN.lock().unwrap_or_else(PoisonError::into_inner).clone();
    match shown {
        Some(bar) => bar.suspend(write),
        None => write(),
    }
}

fn showing<T>(bar: &ProgressBar, template: &str, work: impl FnOnce() -> T) -> T {
    if !std::io::stderr().is_terminal() {
        return work();
    }
    bar.set_style(ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()));
    let show = |bar: Option<ProgressBar>| *SHOWN.lock().unwrap_or_else(PoisonError::into_inner) = bar;
    show(Some(bar.clone()));
    let result = std::thread::scope(|scope| {
        // The clock stops when the work ends, and drops its end of the channel.
        let (_working, ended) = mpsc::channel::<()>();
        scope.spawn(move || {
            if ended.recv_timeout(PATIENCE) != Err(RecvTimeoutError::Timeout) {
                return;
            }
            bar.set_draw_target(ProgressDrawTarget::stderr());
            bar.tick();
            while ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                bar.tick();
            }
        });
        work()
    });
    show(None);
    bar.finish_and_clear();
    result
}

//! Where a run spends its work, for `--profile`: by stage, by relation and by procedure.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fmt::Write;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::order::Order;
use crate::prose::{counted, printable_lines};

/// The rows in each table of the report.
const SHOWN: usize = 25;

/// The rows of a relation, and the time that its rules took.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub rows: usize,
    pub time: Duration,
}

/// A procedure's key, and its number of points.
pub type Subject = (&'static str, usize);

struct Profile {
    stages: Vec<(&'static str, Duration)>,
    /// By name, and whether the relation is of the program.
    relations: BTreeMap<(&'static str, bool), Tally>,
    /// Each with how often the rules ran on it.
    procedures: BTreeMap<Subject, (usize, Tally)>,
}

static IS_ON: AtomicBool = AtomicBool::new(false);

fn profile() -> MutexGuard<'static, Profile> {
    static PROFILE: Mutex<Profile> =
        Mutex::new(Profile { stages: Vec::new(), relations: BTreeMap::new(), procedures: BTreeMap::new() });
    PROFILE.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Tally {
    fn add(&mut self, other: Tally) {
        self.rows += other.rows;
        self.time += other.time;
    }
}

pub fn start() {
    IS_ON.store(true, Ordering::Relaxed);
}

#[inline]
pub fn is_on() -> bool {
    IS_ON.load(Ordering::Relaxed)
}

pub fn stage<T>(name: &'static str, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let done = work();
    if is_on() {
        profile().stages.push((name, start.elapsed()));
    }
    done
}

/// One run of the rules, on a procedure or else on the program.
pub fn add_run(procedure: Option<Subject>, relations: impl Iterator<Item = (&'static str, Tally)>) {
    if !is_on() {
        return;
    }
    let (mut profile, mut total) = (profile(), Tally::default());
    for (name, tally) in relations.filter(|(_, tally)| tally.rows > 0 || !tally.time.is_zero()) {
        profile.relations.entry((name, procedure.is_none())).or_default().add(tally);
        total.add(tally);
    }
    if let Some(procedure) = procedure {
        let (runs, so_far) = profile.procedures.entry(procedure).or_default();
        *runs += 1;
        so_far.add(total);
    }
}

/// The costliest lines, each after its time and its rows.
fn table(heading: &str, mut lines: Vec<(Tally, String)>) -> String {
    let mut total = Tally::default();
    for &(tally, _) in &lines {
        total.add(tally);
    }
    lines.order_by_key(|(tally, _)| Reverse(tally.time));
    let all = (total, format!("all {}", lines.len()));
    let mut text = format!("\n{:>9} {:>11}  {heading}\n", "seconds", "rows");
    for (Tally { rows, time }, label) in lines.into_iter().take(SHOWN).chain([all]) {
        let _ = writeln!(text, "{:9.3} {rows:11}  {label}", time.as_secs_f64());
    }
    text
}

pub fn report() -> String {
    let profile = profile();
    let mut text = format!("{:>9}  stage\n", "seconds");
    for (name, time) in &profile.stages {
        let _ = writeln!(text, "{:9.3}  {name}", time.as_secs_f64());
    }
    let mut relations = Vec::new();
    for (&(name, is_program), &tally) in &profile.relations {
        relations.push((tally, format!("{name}{}", if is_program { ", of the program" } else { "" })));
    }
    text += &table("relation", relations);
    let mut procedures = Vec::new();
    let (mut all_runs, mut all_points) = (0, 0);
    for (&(key, points), &(runs, tally)) in &profile.procedures {
        procedures.push((tally, format!("{runs:5} {points:7}  {key}")));
        all_runs += runs;
        all_points += runs * points;
    }
    text += &table(" runs  points  procedure", procedures);
    let _ = writeln!(text, "\nThe rules ran {}, on {}.", counted(all_runs, "time"), counted(all_points, "point"));
    printable_lines(text.lines())
}

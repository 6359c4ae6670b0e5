//! Counts the checks by what is known of them.

use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use super::doubt::Doubt;
use super::record::Record;
use crate::facts::intrinsics::REPEATED_LINES;
use crate::facts::{Kind, Note, Procedure};

#[derive(Clone, Copy, Default, serde::Serialize)]
pub struct Counts {
    pub checks: usize,
    pub proved: usize,
    /// They have no alarm, but lie behind a place that is not modelled.
    pub conditional: usize,
    /// The analysis never arrives at them: in dead code, behind a sure alarm, or in what nothing calls.
    pub unreached: usize,
    pub alarms: usize,
}

/// Of several copies of a check, the last in this order counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Verdict {
    Unreached,
    Proved,
    Conditional,
    Alarm,
}

fn repeated_lines(note: &Note) -> Option<RangeInclusive<u32>> {
    if &*note.kind != REPEATED_LINES {
        return None;
    }
    let (first, last) = note.text.split_once(' ')?;
    Some(first.parse().ok()?..=last.parse().ok()?)
}

impl Counts {
    /// On a line that is there once for each order of its operands, all checks of one kind count as one.
    pub(super) fn of(procedures: &[Procedure], record: &Record, doubt: &Doubt) -> Counts {
        let mut counts = Counts::default();
        for (number, Procedure { header, body, .. }) in procedures.iter().enumerate() {
            let repeated: Vec<_> = body.notes.iter().filter_map(repeated_lines).collect();
            let mut of_copies = FxHashMap::default();
            for (index, assertion) in body.assertions.iter().enumerate() {
                if assertion.kind == Kind::Type {
                    continue;
                }
                let verdict = match record.checks.get(&(number, index)) {
                    None if header.library => continue,
                    None => Verdict::Unreached,
                    Some(check) if check.alarm.is_some() => Verdict::Alarm,
                    Some(_) if doubt.covers(number, assertion.point) => Verdict::Conditional,
                    Some(_) => Verdict::Proved,
                };
                if repeated.iter().any(|lines| lines.contains(&assertion.line)) {
                    let worst = of_copies.entry((assertion.line, assertion.kind)).or_insert(verdict);
                    *worst = verdict.max(*worst);
                } else {
                    counts.add(verdict);
                }
            }
            for verdict in of_copies.into_values() {
                counts.add(verdict);
            }
        }
        counts
    }

    fn add(&mut self, verdict: Verdict) {
        self.checks += 1;
        match verdict {
            Verdict::Unreached => self.unreached += 1,
            Verdict::Proved => self.proved += 1,
            Verdict::Conditional => self.conditional += 1,
            Verdict::Alarm => self.alarms += 1,
        }
    }
}

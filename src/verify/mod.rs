//! Proves that stated preconditions are sufficient.
//!
//! `task` states what is to be proved and `paths` cuts it into basic paths. `condition` writes a verification
//! condition for each, in the terms of `smt`, and `solver` decides it.

mod condition;
mod paths;
mod ranks;
pub mod report;
mod smt;
pub mod solver;
mod task;

use report::{ProcedureReport, Verdict};
use solver::Solver;
use task::Task;

use crate::error::{Error, Result};
use crate::expr::Sym;
use crate::infer::Inference;
use crate::parallel;
use crate::report::guards::identifier;

/// One basic path's condition, ready for a solver.
pub struct Obligation {
    procedure: usize,
    pub file_name: String,
    condition: condition::Condition,
}

impl Obligation {
    pub fn script(&self) -> String {
        format!(
            "; {}\n; `unsat` means that it is proved.\n{}(check-sat)\n",
            self.condition.title, self.condition.script
        )
    }
}

pub struct Verification<'a> {
    inference: &'a Inference<'a>,
    inferred: bool,
    tasks: Vec<Task>,
    pub obligations: Vec<Obligation>,
}

impl<'a> Verification<'a> {
    /// With `inferred`, each procedure's inferred precondition is assumed, and its callees are proved too.
    pub fn new(inference: &'a Inference<'a>, inferred: bool) -> Result<Verification<'a>> {
        inference.options.settings.lend(|| Self::state(inference, inferred))
    }

    fn state(inference: &'a Inference<'a>, inferred: bool) -> Result<Verification<'a>> {
        let procedures = &inference.program.procedures;
        let calls = inference.calls();
        let reached = calls.reach(inference.program.reported().map(|(number, _)| number as u32), |_| true);
        let numbers: Vec<usize> = (0..procedures.len())
            .filter(|&number| !procedures[number].header.library || inferred && reached[number])
            .collect();
        if let Some(&jvm) = numbers.iter().find(|&&number| procedures[number].header.language.is_managed()) {
            return Err(Error::invalid(
                procedures[jvm].header.group,
                "`verify` reads .pi, .imp and .sil programs, and not bytecode",
            ));
        }
        let callers = calls.reversed();
        let tasks = parallel::try_map(&numbers, |&number| Task::new(inference, number, &callers, inferred))?;
        let (mut obligations, mut stems) = (Vec::new(), rustc_hash::FxHashSet::default());
        for (procedure, task) in tasks.iter().enumerate() {
            let mut stem = identifier(&task.procedure.header.name);
            while !stems.insert(stem.to_lowercase()) {
                stem.push('_');
            }
            for (region, number) in paths::regions(task).iter().zip(1..) {
                let file_name = format!("{stem}.{number}.smt2");
                obligations.push(Obligation { procedure, file_name, condition: condition::of(task, region) });
            }
        }
        Ok(Verification { inference, inferred, tasks, obligations })
    }

    pub fn run(&self, solver: &Solver) -> Result<Vec<ProcedureReport>> {
        let decided = parallel::try_map(&self.obligations, |obligation| obligation.condition.decide(solver))?;
        let mut reports: Vec<ProcedureReport> =
            self.tasks.iter().map(|task| ProcedureReport::of(task, self.inferred)).collect();
        for (obligation, path) in self.obligations.iter().zip(decided) {
            reports[obligation.procedure].add(path);
        }
        // A caller's precondition is sufficient only if its callees' are.
        while self.inferred
            && let Some((caller, callee)) = self.first_with_unproved_callee(&reports)
        {
            reports[caller].depends_on(callee);
        }
        let mut shown = Vec::new();
        for (task, report) in self.tasks.iter().zip(reports) {
            if !self.inference.program.procedures[task.number].header.library {
                shown.push(report);
            }
        }
        Ok(shown)
    }

    /// The position of a proved procedure that calls one that is not, and the name of that one.
    fn first_with_unproved_callee(&self, reports: &[ProcedureReport]) -> Option<(usize, Sym)> {
        for (caller, task) in self.tasks.iter().enumerate() {
            if reports[caller].verdict != Verdict::Proved {
                continue;
            }
            for key in task.procedure.callees() {
                for (callee, report) in self.tasks.iter().zip(reports) {
                    if callee.procedure.header.key == key && report.verdict != Verdict::Proved {
                        return Some((caller, report.name));
                    }
                }
            }
        }
        None
    }
}

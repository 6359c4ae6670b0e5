//! The pipeline's stages one at a time, for the benchmarks. This is no part of the library's stable interface.

pub mod internals;
pub mod queries;

use std::path::Path;

use crate::analysis::numeric::DomainKind;
use crate::analysis::numeric::element::Numeric;
use crate::analysis::steps::effect::Effect;
use crate::engine::Engine;
use crate::engine::rule_files::RuleFiles;
use crate::error::Result;
use crate::expr::{Expr, Ty};
use crate::front::jvm::archive::{Entry, Listing};
use crate::front::jvm::classpath::{ClassPath, Jdk};
use crate::front::managed::Classes;
use crate::front::{Diagnostics, Program, Request, jvm};
use crate::infer::{self, Inference, Options, extract};

/// A jar's classes, decoded.
pub struct Read {
    classes: Classes,
}

/// Its methods and their callees, as facts.
pub struct Lowered {
    program: Program,
    options: Options,
}

/// With the summaries at hand, so that any procedure can be analysed alone.
pub struct Summarised<'a>(Inference<'a>);

/// What the rules derived for each procedure.
#[derive(Clone)]
pub struct Derived(Vec<Vec<extract::Candidate>>);

pub fn read(jar: &Path) -> Result<Read> {
    let entries: Vec<Entry> = Listing::of(jar, 0)?.classes.into_iter().map(|(_, entry)| entry).collect();
    let diagnostics = &mut Diagnostics::default();
    let input = jvm::read(&entries, ClassPath::new(&[], Jdk::find())?, diagnostics);
    Ok(Read { classes: Classes::link(input, Vec::new(), &Request::default(), Options::default().engine, diagnostics)? })
}

impl Read {
    pub fn lower(self) -> Lowered {
        let procedures = self.classes.lower(&|_| true, &mut Diagnostics::default());
        Lowered { program: Program { procedures, ..Program::default() }, options: Options::default() }
    }
}

impl Lowered {
    pub fn summarise(&self) -> Result<Summarised<'_>> {
        infer::run(&self.program, &self.options, &|_| ()).map(Summarised)
    }
}

impl Summarised<'_> {
    /// Runs the rules on each of the jar's methods, on this thread.
    pub fn rules(&self, interpreted: bool) -> Result<Derived> {
        let Summarised(inference) = self;
        let engine = if interpreted { Engine::interpreting(&RuleFiles::built_in()?)? } else { Engine::default() };
        let derive = |(number, procedure)| {
            let outputs = engine.run(procedure, inference.inputs(number)?)?;
            Ok(extract::candidates(&outputs.precondition))
        };
        inference.program.reported().map(derive).collect::<Result<_>>().map(Derived)
    }

    /// Gives the number of public clauses. The rules are not at hand, so no noise is dropped.
    pub fn extract(&self, Derived(derived): Derived) -> usize {
        let Summarised(inference) = self;
        let policy = infer::Policy { is_dropped: &|_| false, settings: inference.options.settings };
        let mut count = 0;
        for ((_, procedure), found) in inference.program.reported().zip(derived) {
            count += infer::present(&extract::requirements(procedure, found, policy)).requires.len();
        }
        count
    }
}

/// One turn of a loop over variables that are related in fives: guards, assignments, a join, a widening and an inclusion.
pub fn numeric_turn(domain: &str, variables: usize) -> bool {
    let kind = DomainKind::named(domain);
    let all: Vec<Expr> = (0..variables).map(|number| Expr::var(&format!("x{number}"), Ty::Int)).collect();
    let related = all.chunks(5).flat_map(|group| {
        group.windows(2).map(|two| two[0].offset(1, Ty::Int).equals(two[1])).chain([Expr::int(0).at_most(group[0])])
    });
    let start = related.fold(Numeric::top(kind), |state, condition| state.assume(condition));
    let moved = all.iter().take(5).fold(start.assume(all[0].at_most(Expr::int(9))), |state, &x| {
        state.after(&Effect::assigning(x, x.offset(-1, Ty::Int)))
    });
    let joined = start.join(&moved);
    start.widen(&joined, &[]).includes(&joined)
}

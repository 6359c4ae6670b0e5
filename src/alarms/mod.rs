//! Proves that no check fails, by abstract interpretation from an entry, with each call in its own context.
//!
//! Unlike `infer`, it may leave out nothing: whatever it cannot follow is named, and taken to do anything.

mod assume;
mod cells;
pub mod domains;
mod evaluate;
mod execute;
mod iterate;
mod loops;
mod operations;
mod pack;
mod plan;
mod record;
mod state;
mod trie;

use std::cell::{Cell as Counter, RefCell};
use std::rc::Rc;

use cells::{Cell, Cells, Key};
use domains::filter::Filter;
use domains::value::Value;
use operations::Known;
use plan::Plan;
use record::Record;
pub use record::{Alarm, Remark};
use rustc_hash::FxHashMap;
use state::{Entry, State};

use crate::analysis::numeric::DomainKind;
use crate::error::Result;
use crate::expr::{Expr, Sym};
use crate::facts::intrinsics::START;
use crate::facts::{Kind, Point, Procedure};
use crate::front::Program;
use crate::front::c::environment::Environment;
use crate::infer::{Settings, inputs};
use crate::{parallel, settings};

pub struct Outcome {
    pub alarms: Vec<Alarm>,
    pub unmodelled: Vec<Remark>,
    /// What `__ASTREE_log_vars` shows.
    pub logged: Vec<Remark>,
    pub proved: usize,
    /// The checks that no run reaches, which cannot fail either.
    pub unreached: usize,
}

struct Prover<'a> {
    program: &'a Program,
    procedures: FxHashMap<Sym, usize>,
    plans: Vec<Plan>,
    cells: Cells,
    ticks: Option<f64>,
    /// For the last pass over a loop: by its number and a cell, the filter that the cell belongs to.
    filters: RefCell<FxHashMap<(u64, Cell), Rc<Filter>>>,
    /// The states are final, and not those of a search for an invariant.
    is_recording: Counter<bool>,
    /// How many states have visited a point since the entry.
    work: Counter<usize>,
    /// After so many thousand, calls are no longer followed.
    most_work: usize,
    record: RefCell<Record>,
}

/// One call of a procedure.
struct Frame<'a> {
    prover: &'a Prover<'a>,
    cells: &'a Cells,
    number: usize,
    procedure: &'a Procedure,
    plan: &'a Plan,
    depth: usize,
    caller: Option<(&'a Frame<'a>, Point)>,
}

/// `entries` are where runs start. If they are the program's start, static variables have their first values there.
pub fn run(
    program: &Program,
    settings: &Settings,
    environment: &Environment,
    entries: &[usize],
    is_start: bool,
) -> Result<Outcome> {
    let given: Vec<f64> = environment.ranges.iter().flat_map(|range| [range.1, range.2]).collect();
    let plan = |procedure: &Procedure| {
        Ok(Plan::of(procedure, settings.engine.run(procedure, inputs::for_alarms(procedure))?, &given))
    };
    let prover = Prover {
        program,
        procedures: program.procedures.iter().enumerate().rev().map(|(number, own)| (own.header.key, number)).collect(),
        plans: parallel::try_map(&program.procedures, plan)?,
        cells: Cells::default(),
        ticks: environment.ticks,
        filters: RefCell::default(),
        is_recording: Counter::new(true),
        work: Counter::new(0),
        most_work: if is_start { settings::PROGRAM_WORK.get() } else { settings::LIBRARY_WORK.get() },
        record: RefCell::default(),
    };
    let first = prover.first_state(is_start);
    for (&entry, first) in entries.iter().filter_map(|entry| Some((entry, first.as_ref()?))) {
        let (frame, mut state) = (prover.frame(entry, None), first.clone());
        let inputs = frame.procedure.header.inputs.iter();
        let any = |input: Expr| Value { may_be_null: !input.is_receiver(), ..Value::any() }.typed(input.ty());
        inputs.for_each(|&input| frame.give(&mut state, input, Known::of(any(input))));
        prover.work.set(0);
        frame.run(vec![state]);
    }
    Ok(prover.outcome())
}

impl<'a> Prover<'a> {
    fn frame(&'a self, number: usize, caller: Option<(&'a Frame<'a>, Point)>) -> Frame<'a> {
        let (procedure, plan, depth) =
            (&self.program.procedures[number], &self.plans[number], caller.map_or(0, |own| own.0.depth + 1));
        Frame { prover: self, cells: &self.cells, number, procedure, plan, depth, caller }
    }

    fn is_exhausted(&self) -> bool {
        self.work.get() / 1000 >= self.most_work
    }

    fn first_state(&'a self, is_start: bool) -> Option<State> {
        let mut state =
            State::new(if settings::PACK_POLYHEDRA.get() == 1 { DomainKind::Polyhedra } else { DomainKind::Octagons });
        if let Some(&start) = self.procedures.get(&Sym::new(START)) {
            for is_constant in [false, true] {
                state.set(self.cells.get(Key::Statics(is_constant), None), Entry::new(Value::zero(), false));
            }
            state = state::join_all(self.frame(start, None).run(vec![state]), &self.cells)?;
        }
        if !is_start {
            state.forget_heap(&self.cells);
        }
        Some(state)
    }

    fn outcome(&self) -> Outcome {
        let Record { checks, unmodelled, logged } = self.record.take();
        let reported = self
            .program
            .reported()
            .flat_map(|(number, own)| own.body.assertions.iter().enumerate().map(move |own| (number, own)));
        let unreached = reported
            .filter(|(number, (index, own))| own.kind != Kind::Type && !checks.contains_key(&(*number, *index)))
            .count();
        let shown = |(remark, (value, ty)): (Remark, (Value, _))| Remark {
            message: format!("{} is {}", remark.message, record::describe(&value, ty)),
            ..remark
        };
        Outcome {
            proved: checks.values().filter(|check| check.1.is_none()).count(),
            alarms: checks
                .into_values()
                .filter_map(|(passes, alarm)| Some(Alarm { never_passes: !passes, ..alarm? }))
                .collect(),
            unmodelled: unmodelled.into_iter().collect(),
            logged: logged.into_iter().map(shown).collect(),
            unreached,
        }
    }
}

impl Frame<'_> {
    fn is_running(&self, number: usize) -> bool {
        self.number == number || self.caller.is_some_and(|caller| caller.0.is_running(number))
    }

    fn is_start(&self) -> bool {
        &*self.procedure.header.key == START
    }
}

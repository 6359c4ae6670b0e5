//! Proves that no check fails, by abstract interpretation from an entry, with each call in its own context.
//!
//! Unlike `infer`, it may leave out nothing: whatever it cannot follow is named, and taken to do anything.

mod assume;
mod backward;
mod cells;
mod counts;
pub mod domains;
mod doubt;
mod evaluate;
mod execute;
mod invariant;
mod iterate;
mod loops;
mod observe;
mod operations;
mod pack;
mod plan;
mod record;
mod state;
mod trie;

use std::cell::{Cell as Counter, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use cells::{Cell, Cells, Key};
pub use counts::Counts;
use domains::filter::Filter;
use domains::value::Value;
pub use invariant::Invariant;
use operations::Known;
use plan::Plan;
pub use record::{Alarm, Remark, Status};
use record::{Logged, Record};
use rustc_hash::FxHashMap;
use state::{Entry, State};

use crate::analysis::numeric::DomainKind;
use crate::error::Result;
use crate::expr::Sym;
use crate::facts::callee::CalleeKind;
use crate::facts::{Kind, Point, Procedure};
use crate::front::c::environment::Environment;
use crate::infer::{Options, inputs};
use crate::parallel;
use crate::settings::Settings;

/// What to analyse.
pub struct Job<'a> {
    pub procedures: &'a [Procedure],
    pub environment: Environment,
    /// The procedures in which runs start.
    pub entries: Vec<usize>,
    /// That is the start of the program, where static variables have their first values.
    pub is_start: bool,
    /// Invariants are wanted at every point, and not just at the heads of loops with a pack.
    pub shows_all: bool,
}

impl Job<'_> {
    /// The procedure with any inputs, and with callees that may do anything.
    pub fn alone(procedure: &Procedure) -> Job<'_> {
        let procedures = std::slice::from_ref(procedure);
        Job { procedures, environment: Environment::default(), entries: vec![0], is_start: false, shows_all: true }
    }
}

pub struct Outcome {
    pub alarms: Vec<Alarm>,
    pub unmodelled: Vec<Remark>,
    /// What `__ASTREE_log_vars` shows.
    pub logged: Vec<Remark>,
    pub counts: Counts,
    /// By procedure and point. A point that no run reaches has none.
    pub invariants: BTreeMap<(usize, Point), Invariant>,
    statuses: BTreeMap<(usize, usize), Status>,
}

impl Outcome {
    /// Of the procedure's assertion at this position.
    pub fn status(&self, procedure: usize, assertion: usize) -> Status {
        self.statuses.get(&(procedure, assertion)).copied().unwrap_or(Status::Proved)
    }
}

struct Prover<'a> {
    job: &'a Job<'a>,
    settings: &'static Settings,
    numbers: FxHashMap<Sym, usize>,
    plans: Vec<Plan>,
    cells: Cells,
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
    settings: &'static Settings,
    cells: &'a Cells,
    number: usize,
    procedure: &'a Procedure,
    plan: &'a Plan,
    depth: usize,
    caller: Option<Caller<'a>>,
}

#[derive(Clone, Copy)]
struct Caller<'a> {
    frame: &'a Frame<'a>,
    /// Where it makes the call.
    point: Point,
}

pub fn run(job: &Job, options: &Options) -> Result<Outcome> {
    options.settings.lend(|| prove(job, options))
}

fn prove(job: &Job, options: &Options) -> Result<Outcome> {
    let settings = options.settings;
    let given: Vec<f64> = job.environment.ranges.iter().flat_map(|range| [range.low, range.high]).collect();
    let plan = |procedure: &Procedure| {
        Ok(Plan::of(procedure, options.engine.run(procedure, inputs::for_alarms(procedure))?, &given))
    };
    let mut numbers = FxHashMap::default();
    for (number, procedure) in job.procedures.iter().enumerate() {
        numbers.entry(procedure.header.key).or_insert(number);
    }
    let prover = Prover {
        job,
        settings,
        numbers,
        plans: parallel::try_map(job.procedures, plan)?,
        cells: Cells::new(settings.array_cells.get_as()),
        filters: RefCell::default(),
        is_recording: Counter::new(true),
        work: Counter::new(0),
        most_work: if job.is_start { settings.program_work.get() } else { settings.library_work.get() },
        record: RefCell::default(),
    };
    if let Some(first) = prover.first_state() {
        for &entry in &job.entries {
            prover.run_from(entry, first.clone());
        }
    }
    let mut record = prover.record.take();
    backward::drop_refuted(job.procedures, &prover.plans, &mut record, options)?;
    Ok(outcome(&prover, record))
}

impl<'a> Prover<'a> {
    fn frame(&'a self, number: usize, caller: Option<Caller<'a>>) -> Frame<'a> {
        Frame {
            prover: self,
            settings: self.settings,
            cells: &self.cells,
            number,
            procedure: &self.job.procedures[number],
            plan: &self.plans[number],
            depth: caller.map_or(0, |caller| caller.frame.depth + 1),
            caller,
        }
    }

    /// Runs the procedure with any inputs.
    fn run_from(&'a self, entry: usize, mut state: State) {
        let frame = self.frame(entry, None);
        for &input in &frame.procedure.header.inputs {
            let any = Value { may_be_null: !input.is_receiver(), ..Value::any() }.typed(input.ty());
            frame.give(&mut state, input, Known::of(any));
        }
        self.work.set(0);
        frame.run(vec![state]);
    }

    fn is_exhausted(&self) -> bool {
        self.work.get() / 1000 >= self.most_work
    }

    fn first_state(&'a self) -> Option<State> {
        let domain = if self.settings.pack_polyhedra.get() == 1 { DomainKind::Polyhedra } else { DomainKind::Octagons };
        let mut state = State::new(domain);
        let frames = (0..self.job.procedures.len()).map(|number| self.frame(number, None));
        let starts: Vec<Frame> = frames.filter(Frame::is_start).collect();
        if !starts.is_empty() {
            for are_read_only in [false, true] {
                state.set(self.cells.get(Key::Statics { are_read_only }, None), Entry::new(Value::zero(), false));
            }
        }
        for start in starts {
            state = start.join_all(start.run(vec![state]))?;
        }
        if !self.job.is_start {
            state.forget_heap(&self.cells);
        }
        Some(state)
    }
}

fn outcome(prover: &Prover, record: Record) -> Outcome {
    let counts = Counts::of(prover.job.procedures, &record, &prover.doubt(&record.unmodelled_points));
    let Record { checks, unmodelled, logged, invariants, .. } = record;
    let mut statuses: BTreeMap<_, _> = checks.iter().map(|(&place, check)| (place, check.status())).collect();
    for (number, procedure) in prover.job.procedures.iter().enumerate() {
        for (index, assertion) in procedure.body.assertions.iter().enumerate() {
            if assertion.kind == Kind::Type {
                statuses.insert((number, index), Status::Assumed);
            }
        }
    }
    let shown = |(remark, Logged { value, ty }): (Remark, Logged)| Remark {
        message: format!("{} is {}", remark.message, record::describe(&value, ty)),
        ..remark
    };
    let mut alarms = Vec::new();
    for check in checks.into_values() {
        if let Some(alarm) = check.alarm {
            alarms.push(Alarm { never_passes: !check.may_pass, ..alarm });
        }
    }
    Outcome {
        counts,
        alarms,
        unmodelled: unmodelled.into_iter().collect(),
        logged: logged.into_iter().map(shown).collect(),
        invariants,
        statuses,
    }
}

impl Frame<'_> {
    /// One state for all of them.
    fn join_all(&self, states: Vec<State>) -> Option<State> {
        states.into_iter().reduce(|so_far, next| so_far.join(&next, self.cells, self.settings))
    }

    fn is_running(&self, number: usize) -> bool {
        self.number == number || self.caller.is_some_and(|caller| caller.frame.is_running(number))
    }

    fn is_start(&self) -> bool {
        CalleeKind::of(&self.procedure.header.key).is_start()
    }
}

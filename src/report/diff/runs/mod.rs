//! Searches a procedure's code for calls that it accepts, by following its paths with the inputs as symbols.
//!
//! Where a path hands an input to code that cannot be followed, it shows nothing about that input. `heap` has what a
//! path has written, `symbols` the values that it cannot name, and `calls` and `library` what its calls do. `c` makes up for
//! what the facts of C leave out.

mod c;
mod calls;
mod code;
mod fields;
mod heap;
pub mod library;
mod path;
mod symbols;

pub use code::Code;
use path::{Frame, Path};
use symbols::Symbols;
pub use symbols::is_private_state;

use crate::budget;
use crate::expr::{Expr, Op, Sym, Ty, has};
use crate::facts::intrinsics::INCOMPLETE;
use crate::facts::{Assertion, Command, Edge, Kind, Point, Procedure, Write};
use crate::front::contracts::{InputSet, Run};
use crate::order::Order;

/// What a search starts from.
pub struct Start<'a> {
    pub procedure: &'a Procedure,
    /// The class of the receiver.
    pub class: Sym,
    /// What is taken to hold. The runs do not repeat it.
    pub assumed: Expr,
}

struct Search<'a> {
    code: &'a Code<'a>,
    class: Sym,
    symbols: Symbols<'a>,
    /// The inputs that the search is about.
    wanted: InputSet,
    /// Whether a run is of use only if it doubts none of those.
    needs_all: bool,
    pending: Vec<Path<'a>>,
    steps_left: usize,
    /// The inputs on which the success of some path may depend.
    checked: InputSet,
    /// No path was given up, but those that go round a loop again.
    is_complete: bool,
    has_ended_well: bool,
    /// A call went to a method that another class of receiver would override.
    relies_on_class: bool,
    runs: Vec<Run>,
}

/// The path cannot go on.
struct Ended;

type Step = Result<(), Ended>;

/// Runs that may show what the procedure does with these inputs, under the assumption.
pub fn about(code: &Code, start: &Start, wanted: InputSet) -> Vec<Run> {
    let settings = code.settings();
    Search::new(code, start, wanted, true, settings.diff_steps.get()).run(start, settings.diff_runs.get())
}

/// A few runs, found at little cost, for a contract file.
pub fn to_store(code: &Code, start: &Start) -> Vec<Run> {
    let header = &start.procedure.header;
    let subjects = if header.params().is_empty() { &header.inputs } else { header.params() };
    let wanted = InputSet::mentioned(&header.inputs, subjects);
    let settings = code.settings();
    let search = Search::new(code, start, wanted, false, settings.stored_steps.get());
    let mut runs = budget::with_fuel(0, || search.run(start, settings.stored_runs.get()));
    runs.retain(|run| run.given.size() + run.guards.size() <= settings.stored_size.get_as());
    runs
}

impl<'a> Search<'a> {
    fn new(code: &'a Code<'a>, start: &Start<'a>, wanted: InputSet, needs_all: bool, steps: usize) -> Search<'a> {
        Search {
            code,
            class: start.class,
            symbols: Symbols::new(&start.procedure.header.inputs),
            wanted,
            needs_all,
            pending: Vec::new(),
            steps_left: steps,
            checked: InputSet::NONE,
            is_complete: true,
            has_ended_well: false,
            relies_on_class: false,
            runs: Vec::new(),
        }
    }

    fn run(mut self, start: &Start<'a>, most: usize) -> Vec<Run> {
        if !can_be_followed(start.procedure) {
            return Vec::new();
        }
        self.pending.push(Path::new(start.procedure, start.assumed));
        while let Some(mut path) = self.pending.pop() {
            while self.advance(&mut path).is_ok() {}
            if self.runs.len() >= most && self.doubts_too_much(self.checked) {
                break;
            }
        }
        self.runs.truncate(most);
        // Of an input that no path checks, every value is accepted, whichever path is the real one.
        if self.is_complete && self.has_ended_well && !self.doubts_too_much(self.checked) {
            self.runs.retain(|run| !run.doubted.covers(self.checked));
            self.runs
                .insert(0, Run { doubted: self.checked, for_own_class: self.relies_on_class, ..Run::unconditional() });
        }
        if c::is_c(start.procedure) {
            for run in &mut self.runs {
                run.ranges = c::ranges(start.procedure, start.assumed.and(run.given));
            }
        }
        self.runs
    }

    /// Whether a run that doubts these inputs is of no use.
    fn doubts_too_much(&self, doubted: InputSet) -> bool {
        if self.needs_all { doubted.meets(self.wanted) } else { !self.wanted.is_empty() && doubted.covers(self.wanted) }
    }

    /// Passes one point, and one of the edges that leave it. The others are left for later.
    fn advance(&mut self, path: &mut Path<'a>) -> Step {
        let is_useless = self.doubts_too_much(path.doubted)
            || path.may_be_unreal && (!self.is_complete || self.doubts_too_much(self.checked));
        if self.steps_left == 0 || is_useless {
            self.is_complete = false;
            return Err(Ended);
        }
        self.steps_left -= 1;
        if let Some(edge) = path.chosen.take() {
            return self.take(path, edge);
        }
        path.close_branches(path.frame().at);
        let Frame { procedure, at, .. } = *path.frame();
        let all = &procedure.body.assertions;
        let first = all.partition_point(|assertion| assertion.point < at);
        for assertion in all[first..].iter().take_while(|assertion| assertion.point == at) {
            if !self.passes(path, assertion) {
                return self.fail(path, assertion);
            }
        }
        match procedure.body.edges_from(at) {
            [] => self.leave(path),
            &[edge] => self.take(path, edge),
            edges => self.branch(path, edges),
        }
    }

    fn passes(&mut self, path: &mut Path<'a>, assertion: &Assertion) -> bool {
        let condition = self.evaluate(path, assertion.condition);
        match assertion.kind {
            Kind::Type => path.assume(condition),
            // The compiler casts what comes out of a generic collection.
            Kind::Cast if self.symbols.is_about_element(condition) => path.assume(condition),
            _ => {
                // A branch may have picked which private state the variable holds.
                if assertion.condition.has(has::VAR)
                    && !self.symbols.is_up_to_callers(condition)
                    && !path.proves(condition)
                {
                    self.doubt_closed_branches(path);
                }
                self.demand(path, condition) && self.passes_lower_bound(path, assertion)
            }
        }
    }

    /// In C, only a caller's pointer may point into the middle of its object.
    fn passes_lower_bound(&mut self, path: &mut Path<'a>, assertion: &Assertion) -> bool {
        let bound = if c::is_c(path.frame().procedure) { c::lower_bound(assertion) } else { None };
        let Some((array, bound)) = bound else { return true };
        let (array, bound) = (self.evaluate(path, array), self.evaluate(path, bound));
        self.symbols.is_input(array) || self.demand(path, bound)
    }

    /// The path shows nothing about these inputs.
    fn doubt_inputs(&mut self, path: &mut Path<'a>, inputs: InputSet) {
        path.doubted |= inputs;
        self.checked |= inputs;
    }

    /// For a check of values whose history is not known in full.
    fn doubt_closed_branches(&mut self, path: &mut Path<'a>) {
        let sources = self.symbols.sources_of(&path.closed_branches);
        self.doubt_inputs(path, sources);
    }

    /// Goes on with the calls that meet the condition. Says whether there can be any.
    fn demand(&mut self, path: &mut Path<'a>, condition: Expr) -> bool {
        if path.proves(condition) {
            return true;
        }
        let sources = self.symbols.sources(condition);
        let open_branches = path.open_branches();
        self.checked |= sources | self.symbols.sources_of(&open_branches);
        if !self.symbols.is_nameable(condition) || open_branches.iter().any(|&branch| !self.symbols.is_nameable(branch))
        {
            self.doubt_closed_branches(path);
        }
        if !path.assume(condition) {
            self.checked |= self.symbols.sources_of(&path.branches);
            return false;
        }
        if self.symbols.is_nameable(condition) {
            path.given.push(condition);
        } else {
            path.doubted |= sources;
        }
        if !self.symbols.is_up_to_callers(condition) {
            path.guard_by_open_branches();
        }
        true
    }

    fn branch(&mut self, path: &mut Path<'a>, edges: &'a [Edge]) -> Step {
        let Frame { procedure, at, .. } = *path.frame();
        // In bytecode the other edges lead to handlers, and only a failure takes those.
        if let [to_handlers @ .., normal] = edges
            && procedure.header.language.is_managed()
            && edges.iter().all(|edge| test_of(edge).is_none())
        {
            path.frame_mut().to_handlers = to_handlers;
            return self.take(path, *normal);
        }
        let mut ways = Vec::new();
        for edge in edges {
            let condition = test_of(edge).map_or(Expr::bool(true), |test| self.evaluate(path, test));
            if path.allows(condition) {
                ways.push((*edge, condition));
            }
        }
        let is_open = ways.len() > 1;
        if is_open && path.frame_mut().count_turn() > self.code.settings().diff_turns.get() {
            return Err(Ended);
        }
        // Later points are nearer to the end, and the last way is taken first.
        ways.order_by_key(|(edge, _)| edge.to);
        let join = path::join_of(&procedure.body, at);
        let enter = |path: &mut Path<'a>, (edge, condition): (Edge, Expr)| {
            let is_test = test_of(&edge).is_some();
            let is_chosen = if is_test { self.symbols.is_up_to_callers(condition) } else { is_text(procedure) };
            path.may_be_unreal |= is_open && !is_chosen;
            if is_open && self.symbols.is_nameable(condition) {
                path.given.push(condition);
            } else if is_open {
                path.may_be_unreal |= !self.symbols.sources(condition).is_empty();
            }
            path.take_branch(condition, join);
            path.chosen = Some(if is_test { Edge { cmd: Some(Command::Skip.intern()), ..edge } } else { edge });
        };
        let last = ways.pop().ok_or(Ended)?;
        for way in ways {
            let mut other = path.clone();
            enter(&mut other, way);
            self.pending.push(other);
        }
        enter(path, last);
        Ok(())
    }

    fn take(&mut self, path: &mut Path<'a>, edge: Edge) -> Step {
        let Frame { procedure, at: from, .. } = *path.frame();
        let is_c = c::is_c(procedure);
        path.frame_mut().at = edge.to;
        let Some(command) = edge.cmd else {
            path.frame_mut().forget_variables();
            path.heap.clobber(Write::ANYTHING, InputSet::ALL);
            return Ok(());
        };
        match *command {
            Command::Skip => {}
            Command::Assume(condition) => {
                let condition = self.evaluate(path, condition);
                // A front end tells so what it knows of a value that it cannot name.
                let is_fact = !self.symbols.is_nameable(condition) && !is_text(path.frame().procedure);
                let goes_on = if is_fact { path.assume(condition) } else { self.demand(path, condition) };
                if !goes_on {
                    return Err(Ended);
                }
            }
            Command::Assign(variable, value) => {
                let value = self.evaluate(path, value);
                path.frame_mut().set(variable, value);
            }
            Command::Havoc(variable) => {
                if is_c && c::hides_checks(variable) {
                    self.doubt_inputs(path, InputSet::ALL);
                }
                let value = if is_text(procedure) {
                    self.symbols.chosen(variable.ty())
                } else if is_c && c::is_new_block(&procedure.body, from, edge, variable) {
                    // The call has put its arguments in doubt.
                    self.symbols.unknown(variable.ty(), InputSet::NONE)
                } else {
                    self.symbols.unknown(variable.ty(), path.frame().unknowns_from)
                };
                path.frame_mut().set(variable, value);
            }
            Command::Store(place, value) => {
                let operands: Vec<Expr> = place.args().iter().map(|&operand| self.evaluate(path, operand)).collect();
                let value = self.evaluate(path, value);
                if is_c {
                    path.heap.scattered |=
                        self.symbols.sources(value) | self.symbols.sources_of(operands.get(1..).unwrap_or_default());
                }
                if place.op() == Op::Index && procedure.header.language.is_managed() {
                    self.check_stored_class(path, operands[0], value)?;
                }
                path.heap.store(Expr::raw(place.op(), place.ty(), &operands), value);
            }
            Command::Clobber(write) => {
                if is_c && write == Write::ANYTHING {
                    path.heap.scattered = InputSet::ALL;
                    if !c::is_plain_write(&procedure.body, from, edge) {
                        self.doubt_inputs(path, InputSet::ALL);
                    }
                }
                let write = write.map_target(|target| self.evaluate(path, target));
                path.heap.clobber(write, path.frame().unknowns_from);
            }
            Command::New(variable, ty, length) => {
                let object = self.symbols.object(ty);
                let length = length.map(|length| self.evaluate(path, length));
                path.heap.allocate(object, length);
                path.frame_mut().set(variable, object);
            }
            Command::Copy(variable, original) => {
                let copy = self.symbols.object(variable.ty());
                let original = self.evaluate(path, original);
                let length = path.heap.read(original.length(), &mut self.symbols);
                path.heap.allocate(copy, Some(length));
                path.heap.fill(copy, &[original], &self.symbols);
                path.frame_mut().set(variable, copy);
            }
            Command::Call { result, callee, ref args } => return self.call(path, result, callee, args),
        }
        Ok(())
    }

    /// An array of the JVM takes only objects of the class that it was made for. A caller can pass one that takes any.
    fn check_stored_class(&mut self, path: &mut Path<'a>, array: Expr, value: Expr) -> Step {
        if !value.ty().is_reference() || self.symbols.is_input(array) {
            return Ok(());
        }
        let fits = match self.code.type_made(array).and_then(Ty::element) {
            Some(element) if element == Ty::Object || value.ty().is_subtype_of(element) => return Ok(()),
            Some(element) => value.instance_of(element),
            None if value.ty().is_final() || value.is_new() => return Ok(()),
            None => self.symbols.unknown(Ty::Bool, InputSet::NONE),
        };
        if self.demand(path, value.not_null().negated().or(fits)) { Ok(()) } else { Err(Ended) }
    }

    fn evaluate(&mut self, path: &mut Path<'a>, term: Expr) -> Expr {
        path.evaluate(term, &mut self.symbols)
    }

    /// The outermost procedure has returned.
    fn finish(&mut self, path: &Path<'a>) -> Step {
        self.has_ended_well = true;
        if !path.may_be_unreal {
            let given = Expr::all(path.given.iter().copied());
            let guards = Expr::all(path.guards.iter().copied().filter(|&guard| self.symbols.is_nameable(guard)));
            self.runs.push(Run {
                given,
                guards,
                doubted: path.doubted,
                for_own_class: self.relies_on_class,
                ..Run::unconditional()
            });
        }
        Err(Ended)
    }
}

fn test_of(edge: &Edge) -> Option<Expr> {
    if let Some(&Command::Assume(test)) = edge.cmd.as_deref() { Some(test) } else { None }
}

/// Bytecode with this note has no body. C has it for the checks that `infer` leaves out.
fn can_be_followed(procedure: &Procedure) -> bool {
    !procedure.header.language.is_managed() || procedure.body.noted(Point(0), INCOMPLETE).is_none()
}

/// In these languages an arbitrary value is the program's own choice. Elsewhere it is one that the front end lost.
fn is_text(procedure: &Procedure) -> bool {
    is_text_file(&procedure.header.file)
}

pub fn is_text_file(file: &str) -> bool {
    let extension = file.rsplit('.').next().unwrap_or_default();
    ["imp", "sil", "pi"].iter().any(|known| extension.eq_ignore_ascii_case(known))
}

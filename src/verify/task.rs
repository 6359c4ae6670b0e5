//! What is to be proved of one procedure, and what may be taken for granted.

use rustc_hash::{FxHashMap, FxHashSet};

use super::ranks::RankFunctions;
use crate::alarms::{self, Status};
use crate::analysis::cursors::changes::Changes;
use crate::analysis::numeric::DomainKind;
use crate::error::Result;
use crate::expr::{Expr, Op, Sym, Ty, has};
use crate::facts::summary::Summary;
use crate::facts::{Command, Graph, Kind, Point, Procedure, Shape, as_input, as_variable};
use crate::infer::{Inference, inputs, present};

/// What a call must meet and may assume, over the inputs of the callee's summary.
pub struct Contract {
    pub requires: Vec<Expr>,
    /// Only π has postconditions. A callee without one is known by its summary.
    pub post: Option<Expr>,
    pub summary: Summary,
    /// Empty unless the call is recursive and both ends have a rank.
    pub rank: Vec<Expr>,
    /// The variables of the postcondition that stand for globals as they were before the call.
    pub entry_values: Vec<(Expr, Expr)>,
}

impl Contract {
    pub fn terms(&self) -> impl Iterator<Item = Expr> {
        let stated = self.requires.iter().chain(&self.post).chain(&self.rank).copied();
        stated.chain(self.entry_values.iter().map(|&(_, value)| value)).chain(self.summary.outcome.terms())
    }
}

/// A loop's head, where basic paths start and end.
pub struct Cut {
    pub name: String,
    pub invariant: Expr,
    /// What the analyses have shown to hold there.
    pub known: Vec<Expr>,
    /// Each part of the rank, and the variable that keeps its value from the start of the turn.
    pub rank: Vec<(Expr, Expr)>,
}

pub struct Task {
    pub number: usize,
    /// Its entry leads through assignments that copy the inputs, and each ranked head through ones that save the rank.
    pub procedure: Procedure,
    /// Over the inputs.
    pub requires: Vec<Expr>,
    pub rank: Vec<Expr>,
    pub cuts: FxHashMap<Point, Cut>,
    pub contracts: FxHashMap<Sym, Contract>,
    pub rank_functions: RankFunctions,
    /// The assertions that the abstract interpreter has proved.
    pub proved: FxHashSet<(Point, Expr)>,
    /// Some loop or recursive call has no rank.
    pub may_diverge: bool,
}

pub fn on_entry(procedure: &Procedure, term: Expr) -> Expr {
    let variables: Vec<Expr> = procedure.header.inputs.iter().map(|&input| as_variable(input)).collect();
    term.instantiate(&variables, &variables.iter().map(|&variable| as_input(variable)).collect::<Vec<_>>())
}

/// The `requires` that open the body, and with `inferred` the inferred clauses.
pub fn precondition(inference: &Inference, number: usize, inferred: bool) -> Vec<Expr> {
    let procedure = &inference.program.procedures[number];
    let mut conditions = Vec::new();
    for assertion in &procedure.body.assertions {
        if assertion.point == Point(0) && assertion.kind == Kind::Requires {
            conditions.push(on_entry(procedure, assertion.condition));
        }
    }
    if inferred && let Some(result) = inference.result(number) {
        conditions.extend(present(&result.clauses).requires.iter().map(|clause| clause.condition));
    }
    conditions
}

/// Adds the assignments that relate variables to their earlier values, for the analyses to follow.
fn instrumented(original: &Procedure, requires: &[Expr]) -> Procedure {
    let mut procedure = original.clone();
    let (body, line) = (&mut procedure.body, original.header.line);
    body.assertions.retain(|assertion| assertion.point != Point(0) || assertion.kind != Kind::Requires);
    for (number, cut) in original.body.spec.cuts.iter().enumerate() {
        if cut.rank.is_empty() {
            continue;
        }
        let (line, old_edges) = (body.line(cut.point), body.edges.len());
        let mut saved = cut.point;
        for (part, &value) in cut.rank.iter().enumerate() {
            saved = body.then(saved, Command::Assign(saved_rank(number, part), value), line);
        }
        for edge in body.edges[..old_edges].iter_mut().filter(|edge| edge.from == cut.point) {
            edge.from = saved;
        }
    }
    let entry = body.point(line);
    for &condition in requires {
        body.assert(entry, condition, Kind::Requires, line);
    }
    let mut copied = entry;
    for (variable, input) in original.assigned_params() {
        copied = body.then(copied, Command::Assign(variable, input), line);
    }
    body.edge(copied, Point(0), Command::Skip);
    body.finish(entry);
    procedure
}

fn saved_rank(cut: usize, part: usize) -> Expr {
    Expr::var(&format!("$rank{cut}_{part}"), Ty::Int)
}

impl Task {
    pub fn new(inference: &Inference, number: usize, callers: &Graph, inferred: bool) -> Result<Task> {
        let (procedures, requires) = (&inference.program.procedures, precondition(inference, number, inferred));
        let original = &procedures[number];
        let rank_of = |procedure: &Procedure| {
            procedure.body.spec.rank.iter().map(|&part| on_entry(procedure, part)).collect::<Vec<_>>()
        };
        let (mut contracts, mut may_diverge) = (FxHashMap::default(), false);
        let reaches_back = callers.reach([number as u32], |_| true);
        for key in original.callees() {
            let summary = inference.summary(key).unwrap_or_else(|| Summary::unknown(None));
            let requires = summary.requires.iter().map(|clause| clause.condition).collect();
            let mut contract = Contract { requires, post: None, summary, rank: Vec::new(), entry_values: Vec::new() };
            if let Some(callee) = inference.number(key) {
                contract.requires = precondition(inference, callee, inferred);
                contract.post = procedures[callee].body.spec.post;
                contract.entry_values.clone_from(&procedures[callee].body.spec.entry_values);
                if reaches_back[callee] && !original.body.spec.rank.is_empty() {
                    contract.rank = rank_of(&procedures[callee]);
                }
                may_diverge |= reaches_back[callee] && contract.rank.is_empty();
            }
            contracts.insert(key, contract);
        }
        let procedure = instrumented(original, &requires);
        let spec = &original.body.spec;
        let callees_ranks = contracts.values().flat_map(|contract| contract.rank.iter().copied());
        let rank_functions = RankFunctions::of(inference, spec.ranks().chain(callees_ranks), inferred)?;
        let at_start =
            |part: Expr| spec.entry_values.iter().fold(part, |part, &(saved, global)| part.replace(global, saved));
        let mut task = Task {
            number,
            procedure,
            requires,
            rank: rank_of(original).into_iter().map(at_start).collect(),
            cuts: FxHashMap::default(),
            contracts,
            may_diverge: may_diverge || rank_functions.may_diverge,
            rank_functions,
            proved: FxHashSet::default(),
        };
        task.find_cuts(inference)?;
        Ok(task)
    }

    /// Only the plain forward pass is used: it holds of every run, and not just of good ones.
    fn find_cuts(&mut self, inference: &Inference) -> Result<()> {
        let (body, shape) = (&self.procedure.body, Shape::of(&self.procedure.body));
        if shape.loops.bodies.is_empty() {
            return Ok(());
        }
        let summary = |key: Sym| {
            self.contracts.get(&key).filter(|contract| contract.post.is_none()).map(|contract| contract.summary.clone())
        };
        let given =
            inputs::of(&self.procedure, inference.options, &summary).for_invariants(DomainKind::Polyhedra, 0, 0);
        let effects = body.edges.iter().map(|edge| given.effect(edge));
        let changes: Changes = effects.flat_map(|effect| Changes::of(&effect).items().to_vec()).collect();
        let lasting: Vec<Expr> = self
            .requires
            .iter()
            .flat_map(|condition| condition.conjuncts())
            .filter(|&part| !changes.affects(part))
            .collect();
        let outputs = inference.options.engine.run(&self.procedure, given)?;
        let interpreted = alarms::run(&alarms::Job::alone(&self.procedure), inference.options)?;
        let proved =
            body.assertions.iter().enumerate().filter(|&(index, _)| interpreted.status(0, index) == Status::Proved);
        self.proved = proved.map(|(_, assertion)| (assertion.point, assertion.condition)).collect();
        for head in shape.loops.bodies.iter().map(|&(head, _)| Point(head)) {
            let mut known = lasting.clone();
            for (_, point, invariant, ..) in outputs.invariant.iter() {
                if *point == head {
                    known.extend(invariant.conditions());
                }
            }
            for (point, state, ..) in outputs.state.iter() {
                if *point == head {
                    known.extend(state.conditions());
                }
            }
            if let Some(invariant) = interpreted.invariants.get(&(0, head)) {
                known.push(invariant.by_cases());
            }
            known.retain(|fact| !fact.has(has::FRESH | has::OPAQUE) && fact.op() != Op::Bool(true));
            let cut = self.cut_at(head, known);
            self.may_diverge |= cut.rank.is_empty();
            self.cuts.insert(head, cut);
        }
        Ok(())
    }

    /// With the invariant and the rank that the program states there, if any.
    fn cut_at(&self, head: Point, known: Vec<Expr>) -> Cut {
        let body = &self.procedure.body;
        let line = body.line(head);
        let Some(number) = body.spec.cuts.iter().position(|cut| cut.point == head) else {
            return Cut {
                name: format!("the loop at line {line}"),
                invariant: Expr::bool(true),
                known,
                rank: Vec::new(),
            };
        };
        let stated = &body.spec.cuts[number];
        let label = stated.label.map(|label| format!("{label} ")).unwrap_or_default();
        let rank = stated.rank.iter().enumerate().map(|(part, &value)| (value, saved_rank(number, part))).collect();
        Cut { name: format!("the loop {label}at line {line}"), invariant: stated.invariant, known, rank }
    }
}

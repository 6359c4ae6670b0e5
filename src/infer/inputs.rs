//! Fills the rules' input relations for one procedure.

use std::collections::BTreeMap;

use rustc_hash::{FxBuildHasher, FxHashSet};

use super::{Analysis, Options};
use crate::analysis::numeric::DomainKind;
use crate::analysis::steps::effect::Effect;
use crate::engine::schema::Inputs;
use crate::expr::{Expr, Sym};
use crate::facts::callee::CalleeKind;
use crate::facts::summary::{Summary, is_result};
use crate::facts::{Assertion, Body, Command, Edge, Origin, Point, Procedure, Shape};

impl Inputs {
    /// What the edge does, with a call replaced by what its summary says.
    pub fn effect(&self, edge: &Edge) -> Effect {
        let Some(cmd) = edge.cmd else { return Effect::anything() };
        let callee = self.summary.iter().find(|&&(call, _)| call == cmd);
        callee.map_or_else(|| Effect::of(cmd), |(_, summary)| Effect::of_call(cmd, summary))
    }

    /// For the numeric invariants of these passes alone, and the status of each assertion.
    pub fn for_invariants(self, domain: DomainKind, first: i64, last: i64) -> Inputs {
        let enabled = vec![("numeric always",), ("status",)];
        Inputs {
            enabled,
            domain: vec![(domain.name(),)],
            passes: vec![(first, last)],
            concrete_input: Vec::new(),
            ..self
        }
    }
}

/// Whether the arguments and the result of a call suit the summary. Separate files may disagree about a procedure.
fn fits(summary: &Summary, args: &[Expr], result: Option<Expr>) -> bool {
    let suits = |value: Expr, place: Expr| match place.ty() {
        ty if ty.is_integer() => value.ty().is_integer() && ty.promoted().holds(value.range()),
        ty => value.ty().erased() == ty.erased(),
    };
    let outcome = &summary.outcome;
    let mentioned = || outcome.terms().find_map(|term| term.find(&is_result));
    summary.inputs.len() == args.len()
        && args.iter().zip(&summary.inputs).all(|(&arg, &input)| suits(arg, input))
        && result.is_none_or(|result| {
            outcome.value.or_else(mentioned).is_none_or(|value| suits(value, result))
                && (outcome.fresh.is_none() || result.ty().is_reference())
        })
}

pub fn of(procedure: &Procedure, options: &Options, summary_of: &dyn Fn(Sym) -> Option<Summary>) -> Inputs {
    let (body, shape) = (&procedure.body, Shape::of(&procedure.body));
    let counts = |counts: &[u32]| {
        counts.iter().enumerate().map(|(point, &count)| (Point(point as u32), i64::from(count))).collect()
    };
    let mut inputs = Inputs {
        entry: vec![(Point(0),)],
        param: (0..).zip(procedure.header.inputs.iter().copied()).collect(),
        procedure_name: vec![(procedure.header.name.as_str(),)],
        unchanged: body.unchanged.clone(),
        reassigned: procedure.assigned_params(),
        fan_in: counts(&shape.fan_in),
        fan_out: counts(&shape.fan_out),
        ..Inputs::default()
    };
    add_edges(&mut inputs, body);
    add_assertions(&mut inputs, body);
    add_summaries(&mut inputs, summary_of);
    for (head, members) in &shape.loops.bodies {
        inputs.loop_head.push((Point(*head), Shape::ways_out(body, members) as i64));
        inputs.in_loop.extend(members.iter().map(|&member| (Point(member), Point(*head))));
    }
    enable(&mut inputs, procedure, &shape, options);
    if options.check && !procedure.header.library {
        add_checked(&mut inputs, procedure);
    }
    if options.check && CalleeKind::of(&procedure.header.key).is_model() {
        inputs.enabled.push(("as stated",));
    }
    inputs
}

fn add_edges(inputs: &mut Inputs, body: &Body) {
    inputs.succ = body.edges.iter().map(|edge| (edge.from, edge.to)).collect();
    inputs.succ.sort_unstable();
    inputs.succ.dedup();
    inputs.cmd.reserve_exact(body.edges.len());
    inputs.cmd.extend(body.edges.iter().filter_map(|edge| Some((edge.from, edge.to, edge.cmd?))));
}

/// Of two that assert the same at one point, the first counts.
fn add_assertions(inputs: &mut Inputs, body: &Body) {
    let mut seen = FxHashSet::with_capacity_and_hasher(body.assertions.len(), FxBuildHasher);
    inputs.origin.reserve_exact(body.assertions.len());
    for (rank, &Assertion { point, condition, kind, exception, .. }) in (0..).zip(&body.assertions) {
        if seen.insert((point, condition)) {
            inputs.origin.push((point, condition, Origin { rank, exception, ..Origin::at(point, kind) }));
        }
    }
    inputs.assert = inputs.origin.iter().map(|&(point, condition, _)| (point, condition)).collect();
}

fn add_summaries(inputs: &mut Inputs, summary_of: &dyn Fn(Sym) -> Option<Summary>) {
    let count = inputs.cmd.iter().filter(|(_, _, cmd)| cmd.callee().is_some()).count();
    let mut seen = FxHashSet::with_capacity_and_hasher(count, FxBuildHasher);
    inputs.summary.reserve_exact(count);
    for &(_, _, cmd) in &inputs.cmd {
        if let Command::Call { result, callee, args } = cmd.get()
            && seen.insert(cmd)
        {
            let summary = summary_of(*callee).filter(|summary| fits(summary, args, *result));
            inputs.summary.push((cmd, summary.unwrap_or_else(|| Summary::unknown_at(&cmd))));
        }
    }
}

/// Turns on the analyses that were asked for, as far as the procedure's size allows.
fn enable(inputs: &mut Inputs, procedure: &Procedure, shape: &Shape, options: &Options) {
    let (body, settings) = (&procedure.body, options.settings);
    let inherited: usize = inputs.summary.iter().map(|(_, summary)| summary.requires.len()).sum();
    let conditions = inputs.assert.len() + inherited;
    let too_large = conditions * body.points.len() > settings.propagation_work.get();
    inputs.enabled.reserve(options.analyses.len());
    for &analysis in &options.analyses {
        match analysis {
            Analysis::Propagation if too_large && options.analyses.len() > 1 => {
                settings.propagation_work.note_overrun()
            }
            Analysis::Segments if segments_work(body, shape) > settings.segments_work.get() => {
                settings.segments_work.note_overrun()
            }
            Analysis::Numeric if options.numeric_always => inputs.enabled.extend([("numeric",), ("numeric always",)]),
            _ => inputs.enabled.push((analysis.name(),)),
        }
    }
    inputs.enabled.extend(options.own_analyses.iter().map(|&name| (name,)));
    let most_points = match (options.numeric_always, procedure.header.language.is_managed()) {
        (true, _) => settings.numeric_points.get(),
        (false, false) => settings.numeric_points.get() / 10,
        (false, true) => settings.numeric_points.get() / 100,
    };
    let may_pay = options.analyses.contains(&Analysis::Numeric) && !shape.loops.bodies.is_empty();
    if (may_pay || options.numeric_always) && body.points.len() <= most_points {
        let last_pass = 2 * settings.numeric_rounds.get_as::<i64>() - 1;
        (inputs.domain, inputs.passes) = (vec![(DomainKind::Polyhedra.name(),)], vec![(0, last_pass)]);
    } else if options.numeric_always {
        settings.numeric_points.note_overrun();
    }
}

/// For the choices of `alarms`, which rest on no analysis and no summary.
pub fn for_alarms(procedure: &Procedure) -> Inputs {
    let inputs = of(procedure, &Options::of(&[]), &|_| None);
    let mut sizes = BTreeMap::new();
    for &(_, head) in &inputs.in_loop {
        *sizes.entry(head).or_default() += 1;
    }
    // With no entry, the forward analysis does not start.
    let proving = vec![(Point(0), procedure.body.points.len() as i64)];
    Inputs { entry: Vec::new(), proving, loop_size: sizes.into_iter().collect(), ..inputs }
}

/// Adds what the rules of `check` need.
fn add_checked(inputs: &mut Inputs, Procedure { header, body, .. }: &Procedure) {
    inputs.enabled.push(("check",));
    inputs.check_entry.push((Point(0),));
    inputs.at_line = (0..).map(Point).zip(body.points.iter().map(|point| point.line.into())).collect();
    inputs.caught = body.catches.iter().map(|&(point, class)| (point, Expr::var("caught", class))).collect();
    inputs.note = body.notes.iter().map(|note| (note.point, note.kind.as_str(), note.text.as_str())).collect();
    inputs.note.push((Point(0), "name", header.name.as_str()));
    if body.has_finally {
        inputs.note.push((Point(0), "finally", ""));
    }
}

fn segments_work(body: &Body, shape: &Shape) -> usize {
    let counter = |edge: &Edge| match *edge.cmd? {
        Command::Assign(variable, value) if value.mentions(variable) => Some(variable),
        _ => None,
    };
    let work = |members: &[u32]| {
        let edges = members.iter().flat_map(|&member| body.edges_from(Point(member)));
        edges.filter_map(counter).collect::<FxHashSet<_>>().len() * members.len()
    };
    shape.loops.bodies.iter().map(|(_, members)| work(members)).sum()
}

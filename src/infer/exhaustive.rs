//! Around `rules/exhaustive.dl`: lists the inputs of a finite range, and describes the bad ones as clauses.

use super::{Options, extract, inputs};
use crate::analysis::exhaustive::memory::{Memory, Range};
use crate::engine::schema::Inputs;
use crate::error::{Error, Result};
use crate::expr::{Expr, Member, MemberKind, Op, Sym, Ty};
use crate::facts::summary::Requirement;
use crate::facts::{Body, Command, Kind, Origin, Point, Procedure, Shape, as_variable};
use crate::settings::Settings;

/// An input, with the values that pick it out. Inputs that agree so far go on to decide the same term.
#[derive(Clone)]
struct Input {
    memory: Memory,
    decisions: Vec<Decision>,
    /// The parameters that hold objects.
    objects: Vec<Decision>,
}

#[derive(Clone, Copy)]
struct Decision {
    term: Expr,
    value: Expr,
}

struct Judged<'a> {
    decisions: &'a [Decision],
    is_bad: bool,
}

/// The inputs that give a term one value.
struct Case {
    value: Expr,
    /// Which of them are bad, by their later decisions.
    cubes: Vec<Vec<Expr>>,
}

struct Space {
    settings: &'static Settings,
    range: Range,
    fields: Vec<Member>,
    inputs: Vec<Input>,
}

/// A place to fill.
#[derive(Clone, Copy)]
struct Hole {
    /// As callers write it.
    term: Expr,
    /// In memory.
    place: Expr,
    depth: usize,
}

impl Input {
    fn deciding(&self, term: Expr, value: Expr) -> Input {
        Input { decisions: [&self.decisions[..], &[Decision { term, value }]].concat(), ..self.clone() }
    }

    /// `None` if the value is out of range.
    fn holding(self, place: Expr, value: Expr) -> Option<Input> {
        self.memory.with(place, value).map(|memory| Input { memory, ..self })
    }
}

impl Space {
    /// Adds each input that fills the holes of this one.
    fn fill(&mut self, input: Input, holes: &[Hole]) {
        let most = self.settings.exhaustive_inputs.get();
        if holes.is_empty() || self.inputs.len() > most {
            return self.inputs.push(input);
        }
        let (hole @ Hole { term, place, depth }, rest) = (holes[0], &holes[1..]);
        let values: Vec<Expr> = match term.ty() {
            Ty::Bool => vec![Expr::bool(false), Expr::bool(true)],
            ty if ty.is_integer() => {
                self.range.values().filter(|value| ty.holds(value.range())).take(most + 1).collect()
            }
            ty if ty.is_reference() && depth <= self.settings.exhaustive_input_depth.get() => {
                return self.fill_reference(input, hole, rest);
            }
            // What is left unset makes any run that reads it unknown.
            _ => return self.fill(input, rest),
        };
        for next in values.into_iter().filter_map(|value| input.deciding(term, value).holding(place, value)) {
            self.fill(next, rest);
        }
    }

    /// A reference is null, or the same as an earlier parameter, or an object of its own.
    fn fill_reference(&mut self, input: Input, Hole { term, place, depth }: Hole, rest: &[Hole]) {
        let earlier = input.objects.iter().copied().filter(|object| depth == 0 && object.term.ty() == term.ty());
        let mut distinct = input.clone();
        let null = Decision { term: Expr::null(), value: Expr::null() };
        for Decision { term: other, value } in [null].into_iter().chain(earlier) {
            let is_same = term.equals(other);
            if !is_same.is_false() {
                if let Some(same) = distinct.deciding(is_same, Expr::bool(true)).holding(place, value) {
                    self.fill(same, rest);
                }
                distinct = distinct.deciding(is_same, Expr::bool(false));
            }
        }
        let Some((object, memory)) = distinct.memory.allocate(term.ty(), false) else { return self.fill(input, rest) };
        if depth == 0 {
            distinct.objects.push(Decision { term, value: object });
        }
        if let Some(next) = (Input { memory, ..distinct }).holding(place, object) {
            self.fill_object(next, Hole { term, place: object, depth: depth + 1 }, rest);
        }
    }

    fn fill_object(&mut self, input: Input, Hole { term, place: object, depth }: Hole, rest: &[Hole]) {
        let Some(element) = term.ty().element() else {
            let fields = self.fields.iter().map(|&field| Hole {
                term: Expr::read(field, &[term]),
                place: Expr::read(field, &[object]),
                depth,
            });
            return self.fill(input, &Vec::from_iter(fields.chain(rest.iter().copied())));
        };
        for length in 0..=self.settings.exhaustive_array_length.get_as::<i128>() {
            let elements = (0..length).map(Expr::int).map(|index| Hole {
                term: term.at(index, element),
                place: object.at(index, element),
                depth,
            });
            let holes: Vec<Hole> = elements.chain(rest.iter().copied()).collect();
            let sized = input.deciding(term.length(), Expr::int(length)).holding(object.length(), Expr::int(length));
            if let Some(sized) = sized {
                self.fill(sized, &holes);
            }
        }
    }
}

/// The instance fields whose values the procedure needs.
fn fields_read(body: &Body) -> Vec<Member> {
    // A store's own place need not have a value beforehand.
    let read = |command: &Command| {
        if let Command::Store(place, value) = command { [place.args(), &[*value]].concat() } else { command.terms() }
    };
    let is_field = |member: Member| member.kind == MemberKind::Field && !member.is_static;
    let mut fields = Vec::new();
    for term in body.commands().flat_map(read).chain(body.assertions.iter().map(|assertion| assertion.condition)) {
        term.visit(&mut |part| match part.op() {
            Op::Read(member) if is_field(member) && !fields.contains(&member) => fields.push(member),
            _ => {}
        });
    }
    fields
}

/// Every input of a procedure whose calls are inlined, unless the runs from them could be too many.
fn enumerate(procedure: &Procedure, &Options { range, settings, .. }: &Options) -> Result<Vec<Input>> {
    let (Procedure { header, body, .. }, assigned) = (procedure, procedure.assigned_params());
    let place =
        |input: Expr| if assigned.iter().any(|&(_, on_entry)| on_entry == input) { as_variable(input) } else { input };
    let holes: Vec<Hole> =
        header.inputs.iter().map(|&input| Hole { term: input, place: place(input), depth: 0 }).collect();
    let mut space = Space { settings, range, fields: fields_read(body), inputs: Vec::new() };
    space.fill(Input { memory: Memory::new(range), decisions: Vec::new(), objects: Vec::new() }, &holes);
    let states = space.inputs.len() as f64 * body.points.len() as f64 * range.width().powi(freedom(procedure));
    if space.inputs.len() > settings.exhaustive_inputs.get() || states > settings.exhaustive_states.get_as::<f64>() {
        let advice = "pass a narrower --range, or leave it out with --only";
        let cause = format!("`{}` has too many states to enumerate over {range}; {advice}", header.name);
        return Err(Error::invalid(header.group, cause));
    }
    Ok(space.inputs)
}

/// In how many values the states of one input at one point may differ.
fn freedom(procedure: &Procedure) -> i32 {
    let (body, shape) = (&procedure.body, Shape::of(&procedure.body));
    let draws = body
        .commands()
        .filter(|command| matches!(command, Command::Havoc(variable) if variable.ty().is_integer()))
        .count();
    let loops_around =
        |point: u32| shape.loops.bodies.iter().filter(|(_, members)| members.binary_search(&point).is_ok()).count();
    let depth = shape.loops.bodies.iter().map(|(head, _)| loops_around(*head)).max().unwrap_or(0);
    let chooses = body.edges.iter().any(|edge| {
        shape.fan_out[edge.from.index()] > 1
            && edge.cmd.is_some_and(|cmd| *cmd == Command::Skip)
            && loops_around(edge.from.index() as u32) > 0
    });
    (draws + depth + usize::from(chooses)).min(64) as i32
}

/// Refuses a procedure whose space is too large, before any is run.
pub fn admit(procedure: &Procedure, options: &Options) -> Result<()> {
    enumerate(procedure, options).map(drop)
}

/// The inputs of the rules for a procedure whose calls are inlined.
pub fn add_inputs(inputs: &mut Inputs, procedure: &Procedure, options: &Options) -> Result<()> {
    inputs.concrete_input = (0..).zip(enumerate(procedure, options)?.into_iter().map(|input| input.memory)).collect();
    Ok(())
}

/// Clauses that reject the bad inputs and no others. The procedure's calls are inlined.
pub fn requirements(procedure: &Procedure, options: &Options) -> Result<Vec<Requirement>> {
    let all = enumerate(procedure, options)?;
    let mut given = inputs::of(procedure, &Options::of(&[]), &|_| None);
    given.concrete_input = (0..).zip(all.iter().map(|input| input.memory.clone())).collect();
    let outputs = options.engine.run(procedure, given)?;
    let mut judged: Vec<Judged> =
        all.iter().map(|input| Judged { decisions: &input.decisions, is_bad: false }).collect();
    for (number, verdict) in outputs.verdict {
        if let Some(input) = judged.get_mut(number as usize) {
            input.is_bad = verdict == "bad";
        }
    }
    let violated = outputs.violated.iter().map(|&(origin,)| origin);
    let origin = violated.min_by_key(|origin| origin.order()).unwrap_or(Origin::at(Point(0), Kind::Termination));
    let (trace, analysis) = (extract::trace(procedure, origin), Sym::new("exhaustive"));
    let clause =
        |cube: Vec<Expr>| Requirement { condition: Expr::any(cube.into_iter().map(Expr::negated)), trace, analysis };
    Ok(bad_cubes(&judged, 0).into_iter().map(clause).collect())
}

/// Conjunctions that hold of exactly the bad inputs, which agree on their first `level` decisions.
fn bad_cubes(inputs: &[Judged], level: usize) -> Vec<Vec<Expr>> {
    let Some(&Decision { term, .. }) = inputs.first().and_then(|first| first.decisions.get(level)) else {
        return if inputs.iter().any(|input| input.is_bad) { vec![Vec::new()] } else { Vec::new() };
    };
    let value_in = |input: &Judged| input.decisions[level].value;
    let mut cases = Vec::new();
    for same in inputs.chunk_by(|one, other| value_in(one) == value_in(other)) {
        cases.push(Case { value: value_in(&same[0]), cubes: bad_cubes(same, level + 1) });
    }
    let mut cubes = Vec::new();
    for alike in cases.chunk_by(|one, other| one.cubes == other.cubes) {
        let (first, last) = (alike[0].value, alike[alike.len() - 1].value);
        let bounds = if term.ty() == Ty::Bool {
            term.equals(first).or(term.equals(last))
        } else {
            first.at_most(term).and(term.at_most(last))
        };
        for rest in &alike[0].cubes {
            cubes.push(bounds.conjuncts().chain(rest.iter().copied()).collect());
        }
    }
    cubes
}

//! Procedures as facts: the only form in which a program reaches the analyses.

pub mod callee;
mod command;
mod inline;
pub mod intrinsics;
mod language;
mod left_out;
mod loops;
mod origin;
pub mod outline;
pub mod question;
mod shape;
mod spec;
pub mod summary;

use std::fmt;
use std::sync::Arc;

pub use command::{Cmd, Command, Place, Write};
pub use inline::inlined;
pub use language::Language;
pub use left_out::LeftOut;
pub use loops::{Graph, Loops};
pub use origin::{Kind, Origin, Trace, TraceStep};
use rustc_hash::{FxBuildHasher, FxHashSet};
pub use shape::Shape;
use smallvec::SmallVec;
pub use spec::{Cut, Spec};

use crate::expr::{Expr, NEWBORN, Op, RECEIVER, Sym, Ty};
use crate::order::Order;
use crate::profile;

/// A control point. Its number follows the flow of control.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug, Default)]
pub struct Point(pub u32);

impl Point {
    pub fn number(self) -> u32 {
        let Point(number) = self;
        number
    }

    pub fn index(self) -> usize {
        self.number() as usize
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct PointInfo {
    /// Its name in the fact files that it came from.
    pub name: Option<Sym>,
    /// Zero where it is not known.
    pub line: u32,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Edge {
    pub from: Point,
    pub to: Point,
    /// An edge with no command may change anything.
    pub cmd: Option<Cmd>,
}

#[derive(Clone, Copy, Debug)]
pub struct Assertion {
    pub point: Point,
    pub condition: Expr,
    pub kind: Kind,
    pub line: u32,
    /// What a failure throws, where that is known.
    pub exception: Option<Ty>,
}

/// What a front end has seen at a point, for the rules of `check`. `docs/check.md` lists the kinds.
#[derive(Clone, Copy, Debug)]
pub struct Note {
    pub point: Point,
    pub kind: Sym,
    pub text: Sym,
}

/// Everything about a procedure but its body.
#[derive(Clone, Debug, Default)]
pub struct Header {
    /// What calls name it by. Unique in the program.
    pub key: Sym,
    pub name: Sym,
    pub language: Language,
    /// What tells it from its overloads, in managed code.
    pub descriptor: Option<Sym>,
    /// The class or file under which reports list it.
    pub group: Sym,
    /// As in source.
    pub signature: String,
    /// Its signature with type variables, as its platform stores it.
    pub generics: Option<Sym>,
    pub file: Sym,
    pub line: u32,
    /// The parameters, after the receiver if there is one.
    pub inputs: Vec<Expr>,
    /// Code outside its package can call it.
    pub public: bool,
    /// A compiler made it.
    pub synthetic: bool,
    /// It is analysed for the sake of its callers, and not reported.
    pub library: bool,
}

impl Header {
    pub fn receiver(&self) -> Option<Expr> {
        self.inputs.first().copied().filter(|first| {
            first.ty().is_reference() && first.name().is_some_and(|name| [RECEIVER, NEWBORN].contains(&&*name))
        })
    }

    pub fn params(&self) -> &[Expr] {
        &self.inputs[usize::from(self.receiver().is_some())..]
    }

    pub fn param_names(&self) -> Vec<&'static str> {
        self.params().iter().filter_map(|param| param.name()).map(Sym::as_str).collect()
    }

    /// The types, each once, whose views may make the clauses of this procedure visible.
    pub fn viewed_types(&self) -> Vec<Ty> {
        let mut types = Vec::new();
        if !self.public || self.library {
            return types;
        }
        for input in self.inputs.iter().filter(|input| !input.is_new()) {
            if matches!(input.ty(), Ty::Class(_)) && !types.contains(&input.ty()) {
                types.push(input.ty());
            }
        }
        types
    }

    pub fn is_constructor(&self) -> bool {
        self.receiver().is_some_and(Expr::is_new)
    }
}

/// A control-flow graph under construction, or finished. Point 0 is the entry.
#[derive(Clone, Debug, Default)]
pub struct Body {
    pub points: Vec<PointInfo>,
    pub edges: Vec<Edge>,
    pub assertions: Vec<Assertion>,
    /// Conditions that keep their value on the edge between two points.
    pub unchanged: Vec<(Point, Point, Expr)>,
    /// The exceptions that the program catches around the call that leaves a point.
    pub catches: Vec<(Point, Ty)>,
    /// The compiler may have copied statements, once for each way into a `finally` block.
    pub has_finally: bool,
    pub notes: Vec<Note>,
    pub spec: Spec,
    /// Empty unless a query has asked for it.
    pub left_out: LeftOut,
}

#[derive(Clone, Debug, Default)]
pub struct Procedure {
    pub header: Header,
    pub body: Body,
    /// A model of the procedure, whose precondition is its own too.
    pub model: Option<Sym>,
    /// For each class among its inputs, the views of its objects.
    pub views: Vec<Arc<[View]>>,
}

/// A public method that, on an object of exactly one class, gives a term of its state.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct View {
    /// The receiver, whose type is the class.
    pub this: Expr,
    /// The call of the method.
    pub shown: Expr,
    pub state: Expr,
}

impl View {
    /// In the order in which they are tried: the largest state first, then those of the models, then by name.
    pub fn ranked(mut views: Vec<View>) -> Arc<[View]> {
        views.order_by_costly_key(|view| {
            let is_from_code = matches!(view.shown.op(), Op::Read(member) if member.owner == view.this.ty());
            (std::cmp::Reverse(view.state.size()), is_from_code, view.shown.to_string().len(), view.shown.to_string())
        });
        views.into()
    }
}

impl Body {
    pub fn point(&mut self, line: u32) -> Point {
        self.points.push(PointInfo { name: None, line });
        Point(self.points.len() as u32 - 1)
    }

    pub fn edge(&mut self, from: Point, to: Point, command: Command) {
        self.edges.push(Edge { from, to, cmd: Some(command.intern()) });
    }

    /// Adds an edge to a new point.
    pub fn then(&mut self, from: Point, command: Command, line: u32) -> Point {
        let to = self.point(line);
        self.edge(from, to, command);
        to
    }

    pub fn assert(&mut self, point: Point, condition: Expr, kind: Kind, line: u32) {
        if !condition.is_true() {
            self.assertions.push(Assertion { point, condition, kind, line, exception: None });
        }
    }

    pub fn note(&mut self, point: Point, kind: &str, text: Sym) {
        self.notes.push(Note { point, kind: Sym::new(kind), text });
    }

    /// The text of the point's first note of this kind.
    pub fn noted(&self, point: Point, kind: &str) -> Option<Sym> {
        self.notes.iter().find(|note| note.point == point && &*note.kind == kind).map(|note| note.text)
    }

    pub fn line(&self, point: Point) -> u32 {
        self.points.get(point.index()).map_or(0, |info| info.line)
    }

    pub fn point_name(&self, point: Point) -> impl fmt::Display {
        let name = self.points.get(point.index()).and_then(|info| info.name);
        fmt::from_fn(move |f| match name {
            Some(name) => f.write_str(&name),
            None => write!(f, "{}", point.number()),
        })
    }

    /// Only for a finished body, whose edges are sorted by their source.
    pub fn edges_from(&self, point: Point) -> &[Edge] {
        &self.edges[self.edges.partition_point(|edge| edge.from < point)
            ..self.edges.partition_point(|edge| edge.from <= point)]
    }

    pub fn commands(&self) -> impl Iterator<Item = &'static Command> {
        self.edges.iter().filter_map(|edge| edge.cmd).map(Cmd::get)
    }

    /// Every term of the commands and assertions.
    pub fn terms(&self) -> impl Iterator<Item = Expr> {
        let conditions = self.assertions.iter().map(|assertion| assertion.condition);
        let kept = self.unchanged.iter().map(|&(_, _, condition)| condition);
        self.commands().flat_map(Command::terms).chain(conditions).chain(kept)
    }

    pub fn graph(&self) -> Graph {
        Graph::new(self.points.len(), self.edges.iter().map(|edge| (edge.from.number(), edge.to.number())))
    }

    /// Leads each edge past a point at which nothing happens, and which nothing else leads to. `finish` then drops it.
    pub fn bypass_idle_points(&mut self) {
        let (mut ways_in, mut ways_out) = (vec![0; self.points.len()], vec![0; self.points.len()]);
        for edge in &self.edges {
            ways_in[edge.to.index()] += 1;
            ways_out[edge.from.index()] += 1;
        }
        let mut onward: Vec<Option<Point>> = vec![None; self.points.len()];
        for edge in &self.edges {
            let from = edge.from.index();
            if ways_in[from] == 1 && ways_out[from] == 1 && edge.cmd.is_some_and(|cmd| *cmd == Command::Skip) {
                onward[from] = Some(edge.to);
            }
        }
        let asserting = self.assertions.iter().map(|assertion| assertion.point);
        let noted = self.notes.iter().map(|note| note.point);
        let catching = self.catches.iter().map(|&(point, _)| point);
        for point in asserting.chain(noted).chain(catching) {
            onward[point.index()] = None;
        }
        for edge in &mut self.edges {
            edge.to = onward[edge.to.index()].unwrap_or(edge.to);
        }
    }

    /// Drops what the entry cannot reach and numbers the rest in flow order, from an entry that no edge returns to.
    pub fn finish(&mut self, mut entry: Point) {
        let first_left_out = self.points.len();
        if self.edges.iter().any(|edge| edge.to == entry) {
            let first = entry;
            entry = self.point(self.line(first));
            self.edge(entry, first, Command::Skip);
            self.points[entry.index()].name =
                self.points[first.index()].name.map(|name| Sym::new(&format!("before {name}")));
        }
        let order = self.graph().reverse_postorder(entry.number());
        let mut numbers = vec![None; self.points.len()];
        for (new, &old) in order.iter().enumerate() {
            numbers[old as usize] = Some(Point(new as u32));
        }
        self.renumber_left_out(&numbers, order.len(), first_left_out);
        // Says whether the point is kept.
        let renumber = |point: &mut Point| {
            let Some(new) = numbers[point.index()] else { return false };
            *point = new;
            true
        };
        self.points = order.iter().map(|&old| self.points[old as usize]).collect();
        self.edges.retain_mut(|edge| renumber(&mut edge.from) && renumber(&mut edge.to));
        self.assertions.retain_mut(|assertion| renumber(&mut assertion.point));
        self.unchanged.retain_mut(|(from, to, _)| renumber(from) && renumber(to));
        self.catches.retain_mut(|(point, _)| renumber(point));
        self.notes.retain_mut(|note| renumber(&mut note.point));
        self.spec.cuts.retain_mut(|cut| renumber(&mut cut.point));
        self.assertions.order_by_key(|assertion| assertion.point);
        self.edges.order_by_key(|edge| edge.from);
        if self.edges.windows(2).any(|two| two[0].from == two[1].from) {
            let mut seen = FxHashSet::with_capacity_and_hasher(self.edges.len(), FxBuildHasher);
            self.edges.retain(|edge| seen.insert(*edge));
        }
        self.edges.shrink_to_fit();
        self.assertions.shrink_to_fit();
    }
}

impl Procedure {
    /// A procedure whose body calls every parameter a variable. Those that nothing changes become inputs.
    pub fn from_variables(mut header: Header, mut body: Body, entry: Point) -> Procedure {
        body.finish(entry);
        let may_assign_any = body.edges.iter().any(|edge| edge.cmd.is_none());
        let assigned: FxHashSet<Expr> = body.commands().filter_map(Command::assigned).collect();
        let is_receiver = |param: &Expr| header.receiver() == Some(*param);
        let unassigned: Vec<Expr> = header
            .inputs
            .iter()
            .copied()
            .filter(|param| is_receiver(param) || !may_assign_any && !assigned.contains(param))
            .collect();
        let inputs: Vec<Expr> = unassigned.iter().map(|&param| as_input(param)).collect();
        let change = |term: Expr| term.instantiate(&unassigned, &inputs);
        for edge in &mut body.edges {
            edge.cmd = edge.cmd.map(|cmd| cmd.map_terms(change).intern());
        }
        for assertion in &mut body.assertions {
            assertion.condition = change(assertion.condition);
        }
        for (_, _, condition) in &mut body.unchanged {
            *condition = change(*condition);
        }
        body.spec.map_terms(change);
        let variables = std::mem::take(&mut header.inputs);
        header.inputs = variables.iter().copied().map(as_input).collect();
        // A postcondition speaks of the parameters as the caller passed them.
        body.spec.post = body.spec.post.map(|post| post.instantiate(&variables, &header.inputs));
        Procedure { header, body, ..Procedure::default() }
    }

    /// Each parameter that the body may assign: its variable, and its value on entry.
    pub fn assigned_params(&self) -> Vec<(Expr, Expr)> {
        if self.header.params().is_empty() {
            return Vec::new();
        }
        let may_assign_any = self.body.edges.iter().any(|edge| edge.cmd.is_none());
        let names: SmallVec<[Sym; 16]> =
            self.body.commands().filter_map(|command| command.assigned()?.name()).collect();
        let assigned = |input: &&Expr| may_assign_any || input.name().is_some_and(|name| names.contains(&name));
        self.header.params().iter().filter(assigned).map(|&input| (as_variable(input), input)).collect()
    }

    pub fn subject(&self) -> profile::Subject {
        (self.header.key.as_str(), self.body.points.len())
    }

    /// The keys of the procedures that it calls, each once.
    pub fn callees(&self) -> Vec<Sym> {
        let mut callees: Vec<Sym> = self.body.commands().filter_map(Command::callee).chain(self.model).collect();
        callees.order_by_key(|callee| callee.digest());
        callees.dedup();
        callees
    }
}

pub fn as_input(variable: Expr) -> Expr {
    variable.name().map_or(variable, |name| Expr::raw(Op::Input(name), variable.ty(), &[]))
}

pub fn as_variable(input: Expr) -> Expr {
    input.name().map_or(input, |name| Expr::raw(Op::Var(name), input.ty(), &[]))
}

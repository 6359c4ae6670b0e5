//! Lowers the functions of a linked program to procedures.
//!
//! An integer is unbounded, and each operation states what its type demands. A pointer is an array and an index into it.
//! An array, a struct and any variable whose address is taken are objects: arrays of one or more elements.

mod arithmetic;
mod calls;
mod expressions;
mod maths;
mod objects;
mod places;
mod signature;
mod statements;

use std::cell::RefCell;

use rustc_hash::{FxHashMap, FxHashSet};

use super::linking::{Found, Linked, Unit, body_of, params_of};
use super::tree::{Id, Node};
use super::types::{Shape, Type};
use crate::expr::pointers::Primitive;
use crate::expr::{Expr, RESULT, Sym, Ty};
use crate::facts::intrinsics::{INCOMPLETE, START, UNMODELLED};
use crate::facts::{Body, Command, Header, Kind, Point, Procedure, Write};

#[derive(Clone, Copy)]
enum Value {
    Nothing,
    Number(Expr),
    /// A struct is passed around by its address too.
    Pointer(Pointer),
}

#[derive(Clone, Copy)]
struct Pointer {
    base: Expr,
    offset: Expr,
    /// The length of the object, where the base is surely the start of one.
    extent: Option<u64>,
}

/// What an assignment may have on its left.
#[derive(Clone, Copy)]
enum Place {
    /// With whether it may have no value yet.
    Variable(Expr, bool),
    /// The variables for the base and the offset of a pointer.
    Pair(Expr, Expr, bool),
    /// A field or a static variable that no pointer leads to.
    Cell(Expr),
    /// An element that has not been checked yet.
    At(Pointer),
    /// An array, by its first element.
    Array(Pointer),
    Unknown,
}

struct Temporary {
    variable: Expr,
    is_free: bool,
}

struct Lowering<'a> {
    linked: &'a Linked<'a>,
    unit: usize,
    /// The string literals of the whole program, by their positions here.
    strings: &'a RefCell<Vec<Vec<i128>>>,
    body: Body,
    /// Code that no run reaches goes on from a point that nothing leads to.
    at: Point,
    exit: Point,
    line: u32,
    locals: FxHashMap<Id, Place>,
    addressed: FxHashSet<Id>,
    names: FxHashSet<String>,
    temporaries: Vec<Temporary>,
    flow: statements::Flow<'a>,
    /// Where a struct that is returned goes.
    result_object: Option<Pointer>,
}

impl Pointer {
    fn to(base: Expr) -> Pointer {
        let (base, offset) = base.as_moved().unwrap_or((base, Expr::int(0)));
        Pointer { base, offset, extent: None }
    }

    fn whole(self) -> Expr {
        self.base.moved(self.offset)
    }

    fn plus(self, by: Expr) -> Pointer {
        Pointer { offset: self.offset.plus(by), ..self }
    }
}

impl Value {
    fn of(term: Expr) -> Value {
        if term.ty().is_reference() { Value::Pointer(Pointer::to(term)) } else { Value::Number(term) }
    }

    fn term(self) -> Expr {
        match self {
            Value::Nothing => Expr::int(0),
            Value::Number(number) => number,
            Value::Pointer(pointer) => pointer.whole(),
        }
    }
}

pub fn program(linked: &Linked) -> Vec<Procedure> {
    let (strings, mut places) = (RefCell::default(), FxHashSet::default());
    let function = |&(key, found): &(Sym, Found)| {
        let mut procedure = Lowering::new(linked, found.0, &strings).function(key, found.1);
        // Each file that includes a header has its own copy of the static functions there.
        procedure.header.library |= !places.insert((procedure.header.file, procedure.header.line, found.1.name));
        procedure
    };
    let mut procedures: Vec<Procedure> = linked.functions.iter().map(function).collect();
    if linked.environment.is_some() {
        let mut start = Lowering::new(linked, 0, &strings);
        start.initialise_statics();
        let file = Sym::new(&linked.units[0].file.display().to_string());
        let header = Header {
            key: Sym::new(START),
            name: Sym::new("static initialisers"),
            file,
            library: true,
            ..Header::default()
        };
        procedures.push(start.finish(header));
    }
    procedures
}

impl<'a> Lowering<'a> {
    fn new(linked: &'a Linked<'a>, unit: usize, strings: &'a RefCell<Vec<Vec<i128>>>) -> Self {
        let mut body = Body::default();
        let (at, exit) = (body.point(0), body.point(0));
        let (locals, addressed, names, temporaries, flow) = Default::default();
        Lowering {
            linked,
            unit,
            strings,
            body,
            at,
            exit,
            line: 0,
            locals,
            addressed,
            names,
            temporaries,
            flow,
            result_object: None,
        }
    }

    /// Whether the facts are for `alarms`.
    fn is_proving(&self) -> bool {
        self.linked.environment.is_some()
    }

    fn unit(&self) -> &'a Unit {
        &self.linked.units[self.unit]
    }

    fn function(mut self, key: Sym, node: &'a Node) -> Procedure {
        let (mut header, body) = (signature::header(key, node, self.unit()), body_of(node).unwrap_or(node));
        let result = if let Shape::Function(result) = &node.ty.shape { Type::clone(result) } else { Type::default() };
        self.line = header.line;
        self.survey(body);
        let params: Vec<(&Node, Expr)> = params_of(node).map(|param| (param, self.input(param))).collect();
        header.inputs = params.iter().map(|param| param.1).collect();
        if self.is_proving() && result.is_aggregate() {
            header.inputs.push(Expr::var("$result", Ty::Object.list()));
            self.result_object = header.inputs.last().map(|&base| Pointer { extent: Some(1), ..Pointer::to(base) });
        }
        self.open_scope(node);
        if body.any(&calls::escapes_control) {
            self.unmodelled("a jump that is no plain `goto`");
        } else {
            params.into_iter().for_each(|(param, input)| self.receive(param, input, body));
            self.statement(body);
        }
        self.close_scope();
        if self.is_proving() && !matches!(result.shape, Shape::Void | Shape::Record(_)) {
            let ty = result.in_facts();
            self.emit(Command::Assign(Expr::var(RESULT, ty), Primitive::Unset.call(&[], ty)));
        }
        if !self.is_proving() {
            self.body.note(Point(0), INCOMPLETE, Sym::new("C that was read for `infer`"));
        }
        self.finish(header)
    }

    fn finish(mut self, header: Header) -> Procedure {
        self.jump(self.exit);
        Procedure::from_variables(header, self.body, Point(0))
    }

    /// The variable for a parameter. What its type says of it is stated at the entry.
    fn input(&mut self, param: &Node) -> Expr {
        let input =
            self.variable(&param.name, if param.ty.is_aggregate() { Ty::Object.list() } else { param.ty.in_facts() });
        for bound in arithmetic::bounds(input, &param.ty) {
            self.check(bound, Kind::Type);
        }
        input
    }

    fn receive(&mut self, param: &'a Node, input: Expr, body: &Node) {
        let is_updated =
            body.any(&|node| node.is_update() && node.child(0).named().is_some_and(|own| own.id == param.id));
        let (place, zero) = (Place::Variable(input, false), Expr::int(0));
        match param.ty.pointee() {
            _ if param.ty.is_aggregate() || self.addressed.contains(&param.id) => {
                let object = self.declare(param);
                self.store(object, &param.ty, Value::of(input));
            }
            Some(_) if is_updated => {
                let offset = self.variable(&format!("{input}$offset"), Ty::Int);
                self.emit(Command::Assign(offset, zero));
                self.locals.insert(param.id, Place::Pair(input, offset, false));
            }
            _ => drop(self.locals.insert(param.id, place)),
        }
    }

    fn variable(&mut self, name: &str, ty: Ty) -> Expr {
        let numbered = (self.names.len()..).map(|number| format!("{name}${number}"));
        let mut wanted = [name.to_owned()].into_iter().filter(|name| !name.is_empty()).chain(numbered);
        Expr::var(&wanted.find(|name| self.names.insert(name.clone())).unwrap_or_default(), ty)
    }

    /// A variable that is free until the statement ends.
    fn temporary(&mut self, ty: Ty) -> Expr {
        let free = self.temporaries.iter().position(|own| own.is_free && own.variable.ty() == ty);
        let at = free.unwrap_or_else(|| {
            let variable = self.variable("", ty);
            self.temporaries.push(Temporary { variable, is_free: true });
            self.temporaries.len() - 1
        });
        self.temporaries[at].is_free = false;
        self.temporaries[at].variable
    }

    /// The term, in a form that no later command of the statement changes.
    fn saved(&mut self, term: Expr) -> Expr {
        if term.is_constant() || self.temporaries.iter().any(|own| own.variable == term) {
            return term;
        }
        let copy = self.temporary(term.ty());
        self.emit(Command::Assign(copy, term));
        copy
    }

    fn saved_pointer(&mut self, pointer: Pointer) -> Pointer {
        Pointer { base: self.saved(pointer.base), offset: self.saved(pointer.offset), ..pointer }
    }

    fn saved_value(&mut self, value: Value) -> Value {
        match value {
            Value::Pointer(pointer) => Value::Pointer(self.saved_pointer(pointer)),
            Value::Number(number) => Value::Number(self.saved(number)),
            Value::Nothing => value,
        }
    }

    fn emit(&mut self, command: Command) {
        self.body.points[self.at.index()].line = self.line;
        self.at = self.body.then(self.at, command, self.line);
    }

    fn point(&mut self) -> Point {
        self.body.point(self.line)
    }

    /// Goes to the point, and on from one that no run reaches.
    fn jump(&mut self, to: Point) {
        self.body.edge(self.at, to, Command::Skip);
        self.at = self.point();
    }

    /// Goes to the point, and on from there.
    fn arrive(&mut self, at: Point) {
        self.body.edge(self.at, at, Command::Skip);
        self.at = at;
    }

    fn check(&mut self, condition: Expr, kind: Kind) {
        self.body.assert(self.at, condition, kind, self.line);
    }

    fn intrinsic(&mut self, key: &str, result: Option<Expr>, args: &[Expr]) {
        self.emit(Command::Call { result, callee: Sym::new(key), args: args.to_vec() });
    }

    fn unmodelled(&mut self, what: &str) {
        match self.is_proving() {
            true => self.intrinsic(&format!("{UNMODELLED}{what}"), None, &[]),
            false => self.emit(Command::Clobber(Write::ANYTHING)),
        }
    }

    /// For `alarms` alone, since it only leaves a value unknown.
    fn unmodelled_value(&mut self, what: &str, ty: &Type) -> Value {
        if self.is_proving() {
            self.unmodelled(what);
        }
        self.any_value(ty)
    }

    fn any_value(&mut self, ty: &Type) -> Value {
        if matches!(ty.shape, Shape::Void) {
            return Value::Nothing;
        }
        let any = self.temporary(if ty.is_aggregate() { Ty::Object.list() } else { ty.in_facts() });
        self.emit(Command::Havoc(any));
        if self.is_proving() && ty.integer().is_some() {
            self.emit(Command::Assume(Expr::all(arithmetic::bounds(any, ty))));
        }
        Value::of(any)
    }
}

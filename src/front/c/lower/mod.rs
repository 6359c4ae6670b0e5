//! Lowers the functions of a linked program to procedures.
//!
//! An integer is unbounded, and each operation states what its type demands. A pointer is an array and an index into it.
//! An array, a struct and any variable whose address is taken are objects: arrays of one or more elements.

mod arithmetic;
mod blocks;
mod calls;
mod copies;
mod expressions;
mod function;
mod maths;
mod objects;
mod order;
mod parameters;
mod places;
mod scopes;
mod signature;
mod start;
mod statements;
mod unknown;

use std::cell::RefCell;

pub use function::functions;
use rustc_hash::{FxHashMap, FxHashSet};
pub use start::start;

use super::effects::Summaries;
use super::inputs::Ranges;
use super::linking::{Linked, Unit};
use super::survey::Survey;
use super::tree::Id;
use super::types::{Shape, Type};
use crate::expr::{Expr, Sym, Ty};
use crate::facts::{Body, Command, Header, Kind, Point, Procedure};
use crate::settings::Settings;

/// What the functions of a program share.
pub struct Context<'a> {
    pub settings: &'a Settings,
    pub linked: &'a Linked<'a>,
    pub effects: &'a Summaries<'a>,
    pub ranges: Ranges<'a>,
    pub literals: RefCell<Literals>,
}

/// The static objects that have no name.
#[derive(Default)]
pub struct Literals {
    strings: Vec<Vec<i128>>,
    compounds: usize,
}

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
    Variable {
        variable: Expr,
        may_be_unset: bool,
    },
    /// The variables for the base and the offset of a pointer.
    Pair {
        base: Expr,
        offset: Expr,
        may_be_unset: bool,
    },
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
    context: &'a Context<'a>,
    linked: &'a Linked<'a>,
    unit: usize,
    /// The key of the function.
    key: Sym,
    body: Body,
    /// Code that no run reaches goes on from a point that nothing leads to.
    at: Point,
    exit: Point,
    line: u32,
    locals: FxHashMap<Id, Place>,
    names: FxHashSet<String>,
    temporaries: Vec<Temporary>,
    survey: Survey,
    flow: statements::Flow,
    scopes: Vec<scopes::Scope<'a>>,
    orders: order::Orders<'a>,
    /// Where a struct that is returned goes.
    result_object: Option<Pointer>,
    /// The writes give an object with constant parts its first value.
    fills_constant: bool,
}

impl Pointer {
    fn to(base: Expr) -> Pointer {
        let (base, offset) = base.as_moved().unwrap_or((base, Expr::int(0)));
        Pointer { base, offset, extent: None }
    }

    /// How many elements lie from its base to the end of its object.
    fn length(self) -> Expr {
        match self.extent {
            Some(extent) => Expr::int(extent.into()),
            None => self.base.length(),
        }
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

impl<'a> Lowering<'a> {
    fn new(context: &'a Context<'a>, unit: usize) -> Self {
        let mut body = Body::default();
        Lowering {
            context,
            linked: context.linked,
            unit,
            key: Sym::default(),
            at: body.point(0),
            exit: body.point(0),
            body,
            line: 0,
            locals: FxHashMap::default(),
            names: FxHashSet::default(),
            temporaries: Vec::new(),
            survey: Survey::default(),
            flow: statements::Flow::default(),
            scopes: Vec::new(),
            orders: order::Orders::default(),
            result_object: None,
            fills_constant: false,
        }
    }

    /// Whether the facts are for `alarms`.
    fn is_proving(&self) -> bool {
        self.linked.is_proving
    }

    fn unit(&self) -> &'a Unit {
        &self.linked.units[self.unit]
    }

    fn finish(mut self, header: Header) -> Procedure {
        self.jump(self.exit);
        Procedure::from_variables(header, self.body, Point(0))
    }

    /// With a number after its name, if that is empty or taken.
    fn variable(&mut self, name: &str, ty: Ty) -> Expr {
        let mut unique = name.to_owned();
        let mut number = self.names.len();
        while unique.is_empty() || !self.names.insert(unique.clone()) {
            unique = format!("{name}${number}");
            number += 1;
        }
        Expr::var(&unique, ty)
    }

    /// A variable that is free until the statement ends.
    fn temporary(&mut self, ty: Ty) -> Expr {
        if let Some(free) = self.temporaries.iter_mut().find(|held| held.is_free && held.variable.ty() == ty) {
            free.is_free = false;
            return free.variable;
        }
        let variable = self.variable("", ty);
        self.temporaries.push(Temporary { variable, is_free: false });
        variable
    }

    /// The term, in a form that no later command of the statement changes.
    fn saved(&mut self, term: Expr) -> Expr {
        if term.is_constant() || self.temporaries.iter().any(|held| held.variable == term) {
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

    fn points<const COUNT: usize>(&mut self) -> [Point; COUNT] {
        std::array::from_fn(|_| self.point())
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

    fn intrinsic(&mut self, callee: Sym, result: Option<Expr>, args: &[Expr]) {
        self.emit(Command::Call { result, callee, args: args.to_vec() });
    }

    /// No run goes on from here.
    fn block(&mut self) {
        self.emit(Command::Assume(Expr::bool(false)));
    }

    /// Lowers something that a run may do instead of what follows.
    fn alternatively(&mut self, lower: impl FnOnce(&mut Self)) {
        let [instead, onward] = self.points();
        self.body.edge(self.at, onward, Command::Skip);
        self.arrive(instead);
        lower(self);
        self.at = onward;
    }

    fn any_value(&mut self, ty: &Type) -> Value {
        if matches!(ty.shape, Shape::Void) {
            return Value::Nothing;
        }
        let any = self.temporary(ty.as_value());
        self.emit(Command::Havoc(any));
        if self.is_proving() && ty.integer().is_some() {
            self.emit(Command::Assume(Expr::all(arithmetic::bounds(any, ty))));
        }
        Value::of(any)
    }
}

//! Lowers a function: its parameters, and its body unless something in it hides where control goes.

use rustc_hash::FxHashSet;

use super::survey::{Survey, updates, variable_sizes};
use super::{Context, Lowering, Place, Pointer, Value, arithmetic, order, signature};
use crate::expr::pointers::Primitive;
use crate::expr::{Expr, NEWBORN, RECEIVER, RESULT, Sym, Ty};
use crate::facts::intrinsics::{CLASHING_NAMES, INCOMPLETE};
use crate::facts::{Command, Kind, Point, Procedure};
use crate::front::c::clashes::clashing_names;
use crate::front::c::effects::Root;
use crate::front::c::known;
use crate::front::c::linking::{Found, body_of, params_of};
use crate::front::c::order::plans;
use crate::front::c::resolve::bracketed;
use crate::front::c::tree::{Location, Node};
use crate::front::c::types::{Shape, Type};
use crate::limits;
use crate::syntax::source::read_text;

pub fn functions(context: &Context) -> Vec<Procedure> {
    let variables = context.linked.all().map(|(_, symbol)| symbol.chosen.node).filter(|node| node.is("VarDecl"));
    let static_names: FxHashSet<Sym> = variables.map(|variable| variable.name).collect();
    let (mut procedures, mut places) = (Vec::new(), FxHashSet::default());
    let clashing = clashing_names(context.linked);
    for (key, symbol) in context.linked.all() {
        let Found { unit, node } = symbol.chosen;
        let Some(body) = body_of(node) else { continue };
        let mut procedure = Lowering::new(context, unit).function(key, node, body, &static_names);
        // Each file that includes a header has its own copy of the static functions there.
        let file =
            std::fs::canonicalize(&*procedure.header.file).unwrap_or_else(|_| procedure.header.file.as_str().into());
        procedure.header.library |= !places.insert((file, procedure.header.line, node.name));
        if !clashing[unit].is_empty() && !context.linked.is_proving {
            procedure.body.note(Point(0), CLASHING_NAMES, clashing[unit]);
        }
        procedures.push(procedure);
    }
    procedures
}

/// What makes the node's whole function unknown.
fn obstacle(node: &Node) -> Option<String> {
    let returns_twice = ["setjmp", "vfork", "getcontext"].iter().any(|name| node.callee_name().contains(name));
    let may_have_effects = |size: &str| ["++", "--", "=", "("].iter().any(|sign| size.contains(sign));
    if node.is("IndirectGotoStmt") || node.is("AddrLabelExpr") || returns_twice {
        Some("a jump that is no plain `goto`".to_owned())
    } else if node.kind.ends_with("Stmt") && !known::is_statement(node) && !node.is_assembly() {
        Some(format!("a statement of the kind {}", node.kind))
    } else if variable_sizes(node).any(may_have_effects) {
        Some("a variable-length array whose size may have effects".to_owned())
    } else {
        None
    }
}

impl<'a> Lowering<'a> {
    fn function(mut self, key: Sym, node: &'a Node, body: &'a Node, static_names: &FxHashSet<Sym>) -> Procedure {
        let result = if let Shape::Function(result) = &node.ty.shape { Type::clone(result) } else { Type::default() };
        (self.key, self.line) = (key, node.loc.line);
        self.survey = Survey::of(body, self.is_proving());
        let names = self.parameter_names(key, node, static_names);
        let mut header = signature::header(key, node, &names, self.unit(), self.linked.symbols[&key].is_internal());
        header.inputs = params_of(node).zip(&names).map(|(param, name)| self.input(param, name)).collect();
        let inputs = header.inputs.clone();
        if self.is_proving() && result.is_aggregate() {
            header.inputs.push(Expr::var("$result", Ty::Object.list()));
            self.result_object = header.inputs.last().map(|&base| Pointer { extent: Some(1), ..Pointer::to(base) });
        }
        let first_obstacle = self.check_array_parameters(node, body, &inputs).or_else(|| self.obstacle_in(body));
        if let Some(what) = first_obstacle {
            self.unmodelled(&what);
            if !matches!(result.shape, Shape::Void | Shape::Record(_)) {
                self.emit(Command::Havoc(Expr::var(RESULT, result.in_facts())));
            }
        } else {
            self.orders = order::Orders::new(plans(body, self.unit, self.context.effects, self.is_proving()));
            self.in_block(node, |this| {
                params_of(node).zip(inputs).for_each(|(param, input)| this.receive(param, input, body));
                this.statement(body);
            });
            if self.is_proving() && !matches!(result.shape, Shape::Void | Shape::Record(_)) {
                let ty = result.in_facts();
                self.emit(Command::Assign(Expr::var(RESULT, ty), Primitive::Unset.call(&[], ty)));
            }
        }
        if !self.is_proving() {
            self.body.note(Point(0), INCOMPLETE, Sym::new("C that was read for `infer`"));
        }
        self.finish(header)
    }

    fn obstacle_in(&mut self, body: &Node) -> Option<String> {
        let mut first = None;
        body.visit(&mut |node| {
            let returns_twice = || {
                let key = node.callee().and_then(|callee| self.linked.key(self.unit, callee));
                key.and_then(|key| self.linked.symbols.get(&key)).is_some_and(|it| it.has_attribute("ReturnsTwiceAttr"))
            };
            if first.is_none() {
                first = obstacle(node).or_else(|| returns_twice().then(|| "a call that may return twice".to_owned()));
                self.line = if first.is_some() { node.range.begin.line } else { self.line };
            }
        });
        first
    }

    /// A name that would stand for something else in a clause gets an underscore: that of a receiver, or of a static
    /// variable that a callee reads.
    fn parameter_names(&self, key: Sym, function: &Node, static_names: &FxHashSet<Sym>) -> Vec<String> {
        let hides_a_static = |name: Sym| {
            let is_named_so = |root: Root| match root {
                Root::Static(key) => self.linked.symbols.get(&key).is_some_and(|it| it.chosen.node.name == name),
                _ => false,
            };
            static_names.contains(&name)
                && !self.is_proving()
                && self.context.effects.of_function(key).reads.iter().any(|access| is_named_so(access.root))
        };
        let mut names: Vec<String> = params_of(function).map(|param| param.name.to_string()).collect();
        for position in 0..names.len() {
            let name = Sym::new(&names[position]);
            if [RECEIVER, NEWBORN].contains(&&*name) || hides_a_static(name) {
                let is_free = |name: &String| !names.contains(name) && !static_names.contains(&Sym::new(name));
                let mut longer = (1..).map(|count| format!("{name}{}", "_".repeat(count)));
                names[position] = longer.find(is_free).unwrap_or_default();
            }
        }
        names
    }

    /// The variable for a parameter. What its type says of it is stated at the entry.
    fn input(&mut self, param: &Node, name: &str) -> Expr {
        let input = self.variable(name, param.ty.as_value());
        for bound in arithmetic::bounds(input, &param.ty) {
            self.check(bound, Kind::Type);
        }
        input
    }

    /// In `int a[n]`, the size is evaluated on entry, and only the source has it. Gives what is not modelled.
    fn check_array_parameters(&mut self, function: &Node, body: &Node, inputs: &[Expr]) -> Option<String> {
        let position = |place: Location| (place.line, place.column);
        let head = position(function.range.begin)..position(body.range.begin);
        let sizes = self.unit().omitted.array_sizes.iter();
        for &place in sizes.filter(|place| place.file == function.loc.file && head.contains(&position(**place))) {
            let size = self.text_in_brackets(place).unwrap_or_else(|| "?".to_owned());
            let input = |word: &str| params_of(function).position(|param| &*param.name == word).map(|at| inputs[at]);
            let is_plain = |word: &str| input(word).is_some() || word.bytes().all(|byte| byte.is_ascii_digit());
            let is_arithmetic =
                size.split([' ', '+', '-', '*']).all(is_plain) && !size.contains("++") && !size.contains("--");
            match input(size.trim()) {
                Some(size) if self.is_proving() => self.check(Expr::int(0).less_than(size), Kind::Size),
                _ if is_arithmetic => drop(self.unknown_place("a variable-length array")),
                _ => return Some("a variable-length array whose size may have effects".to_owned()),
            }
        }
        None
    }

    /// The text from the place, which is at an opening bracket or just after one, to the closing one.
    fn text_in_brackets(&self, place: Location) -> Option<String> {
        let source = read_text(self.unit().path(place.file).as_str().as_ref(), limits::SOURCE_BYTES).ok()?;
        let line = source.lines().nth((place.line as usize).checked_sub(1)?)?;
        let open = line.get(..place.column as usize)?.rfind('[')?;
        let (size, after) = bracketed(&line[open..]);
        let is_inside = open + size.len() + 2 > place.column as usize;
        (is_inside && line.len() == open + size.len() + 2 + after.len()).then(|| size.replace("static ", ""))
    }

    fn receive(&mut self, param: &'a Node, input: Expr, body: &Node) {
        let is_plain = !param.ty.is_unknown() && known::unknown_attribute(param).is_none();
        if param.ty.is_aggregate() || self.survey.addressed.contains(&param.id) || !is_plain {
            let object = self.declare(param);
            self.initialising(&param.ty, |this| _ = this.store(object, &param.ty, Value::of(input)));
        } else if param.ty.pointee().is_some() && !updates(body, param.id).is_empty() {
            let offset = self.variable(&format!("{input}$offset"), Ty::Int);
            self.emit(Command::Assign(offset, Expr::int(0)));
            self.locals.insert(param.id, Place::Pair(input, offset, false));
        } else {
            self.locals.insert(param.id, Place::Variable(input, false));
        }
    }
}

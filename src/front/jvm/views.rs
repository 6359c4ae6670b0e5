//! Finds the public methods through which an object of one class shows its private state: `size()` as `rows.length`.

use std::sync::Arc;

use super::link::copies::Purpose;
use super::link::hierarchy::{Home, Method};
use super::link::linker::{Callee, Linker};
use super::lower::method;
use super::read::class::*;
use crate::expr::spelling::is_java_identifier;
use crate::expr::{Expr, MemberInfo, MemberKind, Op, RECEIVER, Sym, Ty, VIEW, has};
use crate::facts::summary::is_result;
use crate::facts::{Assertion, Command, Kind, Point, Procedure, View, Write};
use crate::settings;

/// How deep the calls in a view nest.
const DEEPEST: usize = 4;
/// These have meanings of their own, whatever they happen to return.
const NO_VIEWS: [&str; 3] = ["hashCode", "toString", "clone"];

/// Each variable with its value.
type Bindings = Vec<(Expr, Expr)>;

struct Evaluator<'a> {
    linker: &'a Linker,
    /// What the code asserts on the way.
    needs: Vec<Assertion>,
}

/// A contract file has no code, so there are views only of the classes that are always at hand.
pub fn of(linker: &Linker, ty: Ty) -> Option<Arc<[View]>> {
    let Ty::Class(class) = ty else { return None };
    let is_concrete = !linker.hierarchy.class(class.name)?.info.is(flag::ABSTRACT | flag::INTERFACE);
    if !is_concrete || class.hidden || class.incomplete || class.immutable || !has_code(linker, class.name) {
        return None;
    }
    let methods = linker.hierarchy.chain(class.name).flat_map(|owner| Method::with_code(&owner).collect::<Vec<_>>());
    let view = |method: Method| view(linker, Expr::input(RECEIVER, ty), class.name, &method);
    Some(View::ranked(methods.filter(is_candidate).filter_map(view).collect())).filter(|views| !views.is_empty())
}

fn has_code(linker: &Linker, class: Sym) -> bool {
    matches!(linker.hierarchy.home(class), Home::Input | Home::Jdk)
}

fn is_candidate(method: &Method) -> bool {
    let (info, Some(code)) = (method.info(), method.code()) else { return false };
    let has_effect = |instruction: &Instruction| {
        matches!(instruction, Instruction::Put(..) | Instruction::New(_) | Instruction::StoreElement(_))
    };
    info.is(flag::PUBLIC)
        && !info.is(flag::STATIC | flag::SYNTHETIC)
        && info.descriptor.strip_prefix("()").is_some_and(|result| result != "V")
        && is_java_identifier(&info.name)
        && !NO_VIEWS.contains(&&*info.name)
        && !code.declares_exceptions
        && code.instructions.len() <= settings::current().view_instructions.get()
        && !code.instructions.iter().any(has_effect)
}

fn view(linker: &Linker, this: Expr, class: Sym, method: &Method) -> Option<View> {
    let MethodInfo { name, descriptor, .. } = method.info();
    let is_overridden = linker
        .hierarchy
        .chain(class)
        .take_while(|below| below.info.name != method.class.info.name)
        .any(|below| below.info.getters_named(name).next().is_some());
    if is_overridden {
        return None;
    }
    let mut evaluator = Evaluator { linker, needs: Vec::new() };
    let purpose = Arc::new(Purpose { receiver: Some(class), ..Purpose::default() });
    let state = evaluator.call(&Callee::Copy(method.clone(), purpose), &[this], DEEPEST)?;
    let model = linker.models.inherited(this.ty(), name, descriptor).filter(|&model| linker.models.is_pure(model));
    let modelled = model.and_then(|model| linker.models.observer_of(model));
    // A model vouches that its method cannot fail.
    let is_met = |need: &Assertion| {
        model.is_some() && matches!(need.kind, Kind::Null | Kind::Cast) || holds_of_any_object(need.condition)
    };
    let is_telling =
        state.has(has::READ) && !state.has(has::ITE | has::LOCAL) && (state.has(has::HIDDEN) || modelled.is_some());
    if !is_telling || !evaluator.needs.iter().all(is_met) {
        return None;
    }
    let from_code = || {
        let ty = linker.hierarchy.ty(&descriptor[2..]);
        // In a folder of facts, a call of the method's own key must not read as this observer.
        let key = Sym::new(&format!("{VIEW}{class}.{name}{descriptor}"));
        let domain = if this.ty().is_final() { Expr::bool(true) } else { this.has_class(this.ty()) };
        MemberInfo {
            key,
            kind: MemberKind::Observer,
            owner: this.ty(),
            inputs: vec![this],
            domain,
            ..MemberInfo::field(name, ty)
        }
        .intern()
    };
    let shown = Expr::read(modelled.unwrap_or_else(from_code), &[this]);
    // A view that gives an object by a wider type than its field has could not stand where the field does.
    (shown != state && (!state.ty().is_reference() || shown.ty().is_subtype_of(state.ty()))).then_some(View {
        this,
        shown,
        state,
    })
}

fn holds_of_any_object(condition: Expr) -> bool {
    let is_set = |field: Expr| matches!(field.op(), Op::Read(member) if member.vetted) && condition == field.not_null();
    condition.is_true()
        || condition.invariants().contains(&condition)
        || condition.contains(has::READ, &|part| part.ty().is_reference() && is_set(part))
}

impl Evaluator<'_> {
    /// The result, if the callee has no effect and no loop.
    fn call(&mut self, callee: &Callee, args: &[Expr], depth: usize) -> Option<Expr> {
        let (procedure, targets) = match callee {
            Callee::Model(model) => (self.linker.models.procedure(*model), Vec::new()),
            Callee::Body(method) | Callee::Copy(method, _) => {
                let is_small = method.instructions().len() <= settings::current().view_instructions.get();
                if !is_small || !has_code(self.linker, method.class.info.name) {
                    return None;
                }
                let purpose =
                    if let Callee::Copy(_, purpose) = callee { Purpose::clone(purpose) } else { Purpose::default() };
                method::lower(self.linker, method, &purpose, false)?
            }
            Callee::Unknown => return None,
        };
        let callees: Vec<(Sym, Callee)> = targets.iter().map(|target| (target.key, target.callee.clone())).collect();
        let values = procedure.header.inputs.iter().copied().zip(args.iter().copied()).collect();
        self.result_from(&procedure, &callees, Point(0), values, depth.checked_sub(1)?)
    }

    fn result_from(
        &mut self,
        procedure: &Procedure,
        callees: &[(Sym, Callee)],
        point: Point,
        values: Bindings,
        depth: usize,
    ) -> Option<Expr> {
        let (names, terms): (Vec<Expr>, Vec<Expr>) = values.iter().rev().copied().unzip();
        let value = |term: Expr| term.instantiate(&names, &terms);
        let asserted = procedure.body.assertions.iter().filter(|assertion| assertion.point == point);
        self.needs.extend(asserted.map(|&assertion| Assertion { condition: value(assertion.condition), ..assertion }));
        let mut results = Vec::new();
        for edge in procedure.body.edges_from(point) {
            let (mut guard, mut values) = (None, values.clone());
            match edge.cmd.filter(|_| edge.to > point)?.map_terms(value) {
                Command::Skip => {}
                Command::Clobber(write) if write == Write::SHARED => {}
                Command::Assume(condition) => guard = Some(condition),
                Command::Assign(variable, term) => values.push((variable, term)),
                Command::Call { result, callee, args } => {
                    let callee = &callees.iter().find(|known| known.0 == callee)?.1;
                    values.push((result?, self.call(callee, &args, depth)?));
                }
                _ => return None,
            }
            results.push((guard, self.result_from(procedure, callees, edge.to, values, depth)?));
        }
        match results[..] {
            [] => values.iter().rev().find(|entry| is_result(entry.0)).map(|entry| entry.1),
            [(None, only)] => Some(only),
            [(Some(test), one), (Some(opposite), other)] if test.negated() == opposite => {
                Some(Expr::ite(test, one, other))
            }
            _ => None,
        }
    }
}

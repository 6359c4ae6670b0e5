//! Finds the public methods through which an object of one class shows its private state: `size()` as `rows.length`.

use std::sync::Arc;

use super::code::*;
use super::link::Linker;
use super::link::calls::Callee;
use super::link::purpose::Purpose;
use super::lower::{self, LoweredMethod, Mode};
use super::platform::Home;
use crate::expr::{Expr, Member, MemberInfo, MemberKind, Op, RECEIVER, Sym, Ty, VIEW, has};
use crate::facts::summary::is_result;
use crate::facts::{Assertion, Command, Kind, Point, View, Write};
use crate::platform::notation::is_identifier;

/// How deep the calls in a view nest.
const DEEPEST: usize = 4;

/// Each variable with its value.
type Bindings = Vec<(Expr, Expr)>;

struct Evaluator<'a> {
    linker: &'a Linker,
    /// What the code asserts on the way.
    needs: Vec<Assertion>,
}

/// A contract file has no code, so there are views only of the classes that are always at hand.
pub fn of(linker: &Linker, ty: Ty) -> Option<Arc<[View]>> {
    let (Ty::Class(class), classes) = (ty, &linker.hierarchy.classes) else { return None };
    let is_concrete = !classes.get(class.name)?.info.is(flag::ABSTRACT | flag::INTERFACE);
    if !is_concrete || class.hidden || class.incomplete || class.immutable || !has_code(linker, class.name) {
        return None;
    }
    let mut views = Vec::new();
    for owner in classes.chain(class.name) {
        for method in Method::with_code(&owner).filter(|method| is_candidate(linker, method)) {
            views.extend(view(linker, Expr::input(RECEIVER, ty), class.name, &method));
        }
    }
    (!views.is_empty()).then(|| View::ranked(views))
}

fn has_code(linker: &Linker, class: Sym) -> bool {
    matches!(linker.hierarchy.classes.home(class), Home::Input | Home::Runtime)
}

fn is_short(linker: &Linker, method: &Method) -> bool {
    method.instructions().len() <= linker.hierarchy.settings().view_instructions.get()
}

fn is_candidate(linker: &Linker, method: &Method) -> bool {
    let (info, Some(code)) = (method.info(), method.code()) else { return false };
    let has_effect = |instruction: &Instruction| {
        matches!(instruction, Instruction::Put(..) | Instruction::New(_) | Instruction::StoreElement(_))
    };
    info.is(flag::PUBLIC)
        && !info.is(flag::STATIC | flag::SYNTHETIC)
        && info.signature.params().is_empty()
        && !info.signature.result().is(Ty::Void)
        && is_identifier(&info.name)
        && !linker.hierarchy.library().no_views.contains(&&*info.name)
        && !code.declares_exceptions
        && is_short(linker, method)
        && !code.instructions.iter().any(has_effect)
}

fn view(linker: &Linker, this: Expr, class: Sym, method: &Method) -> Option<View> {
    let selector = method.info().selector();
    let mut below = linker.hierarchy.classes.chain(class).take_while(|below| below.info.name != method.owner());
    if below.any(|below| below.info.getters_named(selector.name).next().is_some()) {
        return None;
    }
    let mut evaluator = Evaluator { linker, needs: Vec::new() };
    let copy = Callee::Copy(method.clone(), Arc::new(Purpose::for_receiver(class)));
    let state = evaluator.call(&copy, &[this], DEEPEST)?;
    let model = linker.models.inherited(this.ty(), selector).filter(|model| model.pure);
    let modelled = model.and_then(|model| model.observer);
    // A model vouches that its method cannot fail.
    let is_met = |need: &Assertion| {
        model.is_some() && matches!(need.kind, Kind::Null | Kind::Cast) || holds_of_any_object(need.condition)
    };
    let shows_state =
        state.has(has::READ) && !state.has(has::ITE | has::LOCAL) && (state.has(has::HIDDEN) || modelled.is_some());
    if !shows_state || !evaluator.needs.iter().all(is_met) {
        return None;
    }
    let shown = Expr::read(modelled.unwrap_or_else(|| observer(linker, this, class, selector)), &[this]);
    // A view that gives an object by a wider type than its field has could not stand where the field does.
    let fits = !state.ty().is_reference() || shown.ty().is_subtype_of(state.ty());
    (shown != state && fits).then_some(View { this, shown, state })
}

/// The member through which clauses call a view that has no model.
fn observer(linker: &Linker, this: Expr, class: Sym, selector: Selector) -> Member {
    let member = MemberInfo {
        // In a folder of facts, a call of the method's own key must not read as this observer.
        key: Sym::new(&format!("{VIEW}{class}.{selector}")),
        kind: MemberKind::Observer,
        owner: this.ty(),
        inputs: vec![this],
        domain: if this.ty().is_final() { Expr::bool(true) } else { this.has_class(this.ty()) },
        ..MemberInfo::field(selector.name, linker.hierarchy.types.of(selector.signature.result()))
    };
    member.intern()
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
        let lower = |method: &Method, purpose: &Purpose| {
            if !is_short(self.linker, method) || !has_code(self.linker, method.owner()) {
                return None;
            }
            lower::lower(self.linker, method, purpose, Mode::default())
        };
        let lowered = match callee {
            Callee::Model(model) => LoweredMethod { procedure: model.procedure.clone(), targets: Vec::new() },
            Callee::Body(method) => lower(method, &Purpose::default())?,
            Callee::Copy(method, purpose) => lower(method, purpose)?,
            Callee::Unknown => return None,
        };
        let values = lowered.procedure.header.inputs.iter().copied().zip(args.iter().copied()).collect();
        self.result_from(&lowered, Point(0), values, depth.checked_sub(1)?)
    }

    fn result_from(&mut self, lowered: &LoweredMethod, point: Point, values: Bindings, depth: usize) -> Option<Expr> {
        let (names, terms): (Vec<Expr>, Vec<Expr>) = values.iter().rev().copied().unzip();
        let (body, value) = (&lowered.procedure.body, |term: Expr| term.instantiate(&names, &terms));
        for &assertion in body.assertions.iter().filter(|assertion| assertion.point == point) {
            self.needs.push(Assertion { condition: value(assertion.condition), ..assertion });
        }
        let mut results = Vec::new();
        for edge in body.edges_from(point) {
            if edge.to <= point {
                return None;
            }
            let (mut guard, mut values) = (None, values.clone());
            match edge.cmd?.map_terms(value) {
                Command::Skip => {}
                Command::Clobber(write) if write == Write::SHARED => {}
                Command::Assume(condition) => guard = Some(condition),
                Command::Assign(variable, term) => values.push((variable, term)),
                Command::Call { result, callee, args } => {
                    let target = lowered.targets.iter().find(|target| target.key == callee)?;
                    values.push((result?, self.call(&target.callee, &args, depth)?));
                }
                _ => return None,
            }
            results.push((guard, self.result_from(lowered, edge.to, values, depth)?));
        }
        match results[..] {
            [] => values.iter().rev().find(|&&(variable, _)| is_result(variable)).map(|&(_, result)| result),
            [(None, only)] => Some(only),
            [(Some(test), one), (Some(opposite), other)] if test.negated() == opposite => {
                Some(Expr::ite(test, one, other))
            }
            _ => None,
        }
    }
}

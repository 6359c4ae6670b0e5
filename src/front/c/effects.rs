//! What code may read and write, as far as the order of its operands depends on that.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::known;
use super::linking::{Found, Linked, body_of};
use super::survey::Survey;
use super::tree::{Id, Node};
use super::types::{Shape, Type};
use crate::expr::Sym;

/// The variable that a place lies in.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Root {
    Local(Id),
    Static(Sym),
    BehindPointer,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Content {
    Integer,
    Float,
    Pointer,
    /// A struct, a member of a union, or what has an unknown type.
    Anything,
}

/// A set of places.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Access {
    pub root: Root,
    /// The innermost member that holds it.
    field: Option<Sym>,
    content: Content,
    pub is_constant: bool,
}

#[derive(Default)]
pub struct Effects {
    pub reads: FxHashSet<Access>,
    pub writes: FxHashSet<Access>,
    /// It runs code that is not at hand.
    pub is_unknown: bool,
    /// It may end the program, or loop for ever.
    pub may_stop: bool,
    /// It copies or fills a block of bytes, which may span several members of a struct.
    pub moves_blocks: bool,
}

/// What one node does itself, once its operands have their values.
pub enum Action {
    Read(Access),
    Write(Access),
    Call(Rc<Effects>),
}

pub struct Summaries<'a> {
    linked: &'a Linked<'a>,
    /// The variables that a pointer may lead into.
    exposed_roots: FxHashSet<Root>,
    exposed_fields: FxHashSet<Sym>,
    /// The fields of the structs that are also seen as another type, through a cast or a union.
    punned_fields: FxHashSet<Sym>,
    of_functions: RefCell<FxHashMap<Sym, Rc<Effects>>>,
}

/// Calls the visitor for each node that may be evaluated.
pub fn visit_evaluated<'a>(node: &'a Node, visitor: &mut impl FnMut(&'a Node)) {
    if !node.is("UnaryExprOrTypeTraitExpr") {
        visitor(node);
        for child in node.children() {
            visit_evaluated(child, visitor);
        }
    }
}

fn may_loop_for_ever(node: &Node, survey: &Survey) -> bool {
    match &*node.kind {
        "WhileStmt" | "GotoStmt" => true,
        "DoStmt" => node.child(1).bare().integer() != Some(0),
        "ForStmt" => !survey.safe_steps.contains(&node.child(3).id),
        _ => false,
    }
}

impl Effects {
    /// Of a function that no input file defines.
    fn of_outside(name: &str) -> Effects {
        let only_stops = ["exit", "_Exit", "abort", "__VERIFIER_assume", "__ASTREE_known_fact"].contains(&name)
            || name.starts_with("__assert");
        let is_idle = known::is_mathematical(name)
            || name.starts_with("__VERIFIER_nondet_")
            || [
                "__builtin_expect",
                "__ASTREE_assert",
                "__VERIFIER_assert",
                "__ASTREE_log_vars",
                "__ASTREE_wait_for_clock",
            ]
            .contains(&name);
        Effects { is_unknown: !is_idle && !only_stops, may_stop: !is_idle, ..Effects::default() }
    }
}

impl<'a> Summaries<'a> {
    pub fn new(linked: &'a Linked<'a>) -> Summaries<'a> {
        let (exposed_roots, exposed_fields, punned_fields, of_functions) = Default::default();
        let mut summaries = Summaries { linked, exposed_roots, exposed_fields, punned_fields, of_functions };
        for (position, unit) in linked.units.iter().enumerate() {
            summaries.find_exposed(position, &unit.tree, false);
        }
        summaries
    }

    fn find_exposed(&mut self, unit: usize, node: &Node, is_subscripted: bool) {
        let takes_address = node.is("UnaryOperator") && &*node.sort == "&";
        if takes_address || &*node.sort == "ArrayToPointerDecay" && !is_subscripted {
            let access = self.access(unit, node.child(0));
            self.exposed_roots.insert(access.root);
            self.exposed_fields.extend(access.field);
        }
        if !self.linked.is_proving {
            self.find_punned(unit, node);
        }
        if known::is_opaque(node) {
            node.visit(&mut |part| _ = self.exposed_roots.insert(self.access(unit, part).root));
        }
        for child in node.children() {
            self.find_exposed(unit, child, node.is("ArraySubscriptExpr"));
        }
    }

    fn find_punned(&mut self, unit: usize, node: &Node) {
        // What `malloc` gives is new, and what `free` or `memcpy` takes is forgotten anyway.
        let is_outside = |call: &Node| {
            let key = self.linked.callee_key(unit, call);
            key.is_some_and(|key| !self.linked.is_defined(key))
        };
        if self.linked.units[unit].field(node).is_some_and(|field| field.is_in_union) {
            self.mark_punned(&node.ty);
        }
        for cast in node.children().filter(|child| &*child.sort == "BitCast") {
            if is_outside(cast.child(0).bare()) || is_outside(node) {
                continue;
            }
            for pointer in [cast, cast.child(0)] {
                if let Some(pointee) = pointer.ty.pointee() {
                    self.mark_punned(pointee);
                }
            }
        }
    }

    fn mark_punned(&mut self, ty: &Type) {
        match &ty.shape {
            Shape::Array(element, _) => self.mark_punned(element),
            Shape::Record(record) => {
                for field in record.fields() {
                    if self.punned_fields.insert(field.key) {
                        self.mark_punned(&field.ty);
                    }
                }
            }
            _ => {}
        }
    }

    /// Whether a write to the field may change one of another struct.
    pub fn is_punned(&self, field: Sym) -> bool {
        self.punned_fields.contains(&field)
    }

    pub fn is_exposed(&self, variable: Sym) -> bool {
        self.exposed_roots.contains(&Root::Static(variable))
    }

    fn access(&self, unit: usize, place: &Node) -> Access {
        let root = match place.root_variable() {
            Some(variable) => self.linked.key(unit, variable).map_or(Root::Local(variable.id), Root::Static),
            None => Root::BehindPointer,
        };
        let fields = || place.with_wholes().filter_map(|part| self.linked.units[unit].field(part));
        let content = match place.ty.shape {
            _ if fields().any(|field| field.is_in_union) => Content::Anything,
            Shape::Integer(_) => Content::Integer,
            Shape::Float(_) => Content::Float,
            Shape::Pointer(_) => Content::Pointer,
            _ => Content::Anything,
        };
        let is_constant = place.root_variable().is_some() && place.ty.is_constant && !place.ty.is_volatile;
        match root {
            // It may be any other variable under a second name.
            Root::Static(key) if self.linked.symbols.get(&key).is_some_and(|symbol| symbol.doubt.is_some()) => {
                Access { root: Root::BehindPointer, field: None, content: Content::Anything, is_constant }
            }
            _ => Access { root, field: fields().next().map(|field| field.key), content, is_constant },
        }
    }

    /// Each read of a volatile gives any value, so for `alarms` it does not matter when it is.
    fn is_steady(&self, ty: &Type) -> bool {
        !ty.is_volatile || !self.linked.is_proving
    }

    pub fn action(&self, unit: usize, node: &Node) -> Option<Action> {
        if known::is_opaque(node) {
            Some(Action::Call(Rc::new(Effects::of_outside(""))))
        } else if node.is_update() {
            Some(Action::Write(self.access(unit, node.child(0))))
        } else if &*node.sort == "LValueToRValue" && self.is_steady(&node.child(0).ty) {
            Some(Action::Read(self.access(unit, node.child(0))))
        } else if node.is("CallExpr") {
            let key = self.linked.callee_key(unit, node);
            Some(Action::Call(self.of_function(key.unwrap_or_default())))
        } else {
            None
        }
    }

    /// With those of its callees. The empty key stands for any function behind a pointer.
    pub fn of_function(&self, key: Sym) -> Rc<Effects> {
        if let Some(known) = self.of_functions.borrow().get(&key) {
            return Rc::clone(known);
        }
        let mut effects = Effects::default();
        let mut pending = vec![key];
        let mut seen = FxHashSet::default();
        while let Some(next) = pending.pop() {
            if !seen.insert(next) {
                continue;
            }
            match self.linked.callable(next) {
                Some(function) => self.add_body(function, &mut effects, &mut pending),
                None if next.is_empty() && self.linked.is_proving => pending.extend(&self.linked.pointed_to),
                None => {
                    let outside = Effects::of_outside(&next);
                    effects.is_unknown |= outside.is_unknown;
                    effects.may_stop |= outside.may_stop;
                    effects.moves_blocks |= known::blocks_of(&next).is_some();
                }
            }
        }
        Rc::clone(self.of_functions.borrow_mut().entry(key).or_insert(Rc::new(effects)))
    }

    fn add_body(&self, Found { unit, node }: Found, effects: &mut Effects, callees: &mut Vec<Sym>) {
        let body = body_of(node).unwrap_or(node);
        let survey = Survey::of(body, true);
        visit_evaluated(body, &mut |part| {
            effects.may_stop |= may_loop_for_ever(part, &survey);
            if part.is("CallExpr") {
                callees.push(self.linked.callee_key(unit, part).unwrap_or_default());
                return;
            }
            match self.action(unit, part) {
                Some(Action::Read(access) | Action::Write(access)) if matches!(access.root, Root::Local(_)) => {}
                Some(Action::Read(access)) => _ = effects.reads.insert(access),
                Some(Action::Write(access)) => _ = effects.writes.insert(access),
                Some(Action::Call(_)) => effects.is_unknown = true,
                None => effects.is_unknown |= part.is("CleanupAttr"),
            }
        });
    }

    /// Whether the two may have a place in common. For `infer`, callers may have pointers to anything of any type.
    pub fn may_overlap(&self, one: Access, other: Access) -> bool {
        let is_whole = self.linked.is_proving;
        let roots_meet = match (one.root, other.root) {
            (Root::BehindPointer, Root::BehindPointer) => true,
            (Root::BehindPointer, Root::Static(_)) | (Root::Static(_), Root::BehindPointer) if !is_whole => true,
            (Root::BehindPointer, root) | (root, Root::BehindPointer) => self.exposed_roots.contains(&root),
            (one, other) => one == other,
        };
        let leads_to = |pointer: Access, field: Sym| {
            pointer.root == Root::BehindPointer && (!is_whole || self.exposed_fields.contains(&field))
        };
        let fields_meet = match (one.field, other.field) {
            (Some(one), Some(other)) => one == other,
            (Some(field), None) => leads_to(other, field),
            (None, Some(field)) => leads_to(one, field),
            (None, None) => true,
        };
        let is_anything = one.content == Content::Anything || other.content == Content::Anything;
        roots_meet && (is_anything || fields_meet && (one.content == other.content || !is_whole))
    }

    /// Whether the callee may change the place or, if `is_written`, see it changed.
    fn touches(&self, callee: &Effects, access: Access, is_written: bool) -> bool {
        let is_hidden = matches!(access.root, Root::Local(_)) && !self.exposed_roots.contains(&access.root);
        let overlaps = |other: &Access| self.may_overlap(access, *other);
        !is_hidden
            && !access.is_constant
            && (callee.is_unknown
                || callee.writes.iter().any(overlaps)
                || is_written && callee.reads.iter().any(overlaps))
    }

    /// Whether it may matter which of the two comes first.
    pub fn interfere(&self, one: &Action, other: &Action) -> bool {
        let disturbs = |one: &Effects, other: &Effects| {
            one.writes.iter().any(|&access| self.touches(other, access, true))
                || one.reads.iter().any(|&access| self.touches(other, access, false))
        };
        match (one, other) {
            (Action::Read(_), Action::Read(_)) => false,
            (Action::Call(one), Action::Call(other)) => disturbs(one, other) || disturbs(other, one),
            (Action::Call(callee), Action::Read(access)) | (Action::Read(access), Action::Call(callee)) => {
                self.touches(callee, *access, false)
            }
            (Action::Call(callee), Action::Write(access)) | (Action::Write(access), Action::Call(callee)) => {
                self.touches(callee, *access, true)
            }
            (Action::Read(one) | Action::Write(one), Action::Read(other) | Action::Write(other)) => {
                self.may_overlap(*one, *other)
            }
        }
    }
}

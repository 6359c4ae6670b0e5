//! What a function's whole body shows, before any of it is lowered.

use rustc_hash::{FxHashMap, FxHashSet};

use super::known;
use super::resolve::bracket_contents;
use super::tree::{Id, Node};

pub const SIZE_WITH_EFFECTS: &str = "a variable-length array whose size may have effects";

#[derive(Default)]
pub struct Survey {
    automatic: FxHashSet<Id>,
    /// The variables that a pointer may lead to, and the elements whose address is taken.
    pub addressed: FxHashSet<Id>,
    /// The arrays that become a pointer only to read or write an element.
    pub subscripted: FxHashSet<Id>,
    /// A jump may pass over a declaration.
    pub has_jumps: bool,
    /// For each label, the statement that it marks.
    pub labelled: FxHashMap<Id, Id>,
    /// The labels, in order.
    pub labels: Vec<Id>,
    /// Each `break` and `continue` in the head of a loop. Compilers differ on which loop it leaves.
    pub jumps_in_heads: FxHashSet<Id>,
    /// The `++` that cannot overflow.
    pub safe_steps: FxHashSet<Id>,
}

/// The sizes in the node's types that are no constants, as text. The tree does not have their code.
pub fn variable_sizes(node: &Node) -> impl Iterator<Item = &'static str> {
    let texts = node.type_name.into_iter().chain(node.other_type_name).map(|name| name.plain().as_str());
    texts.flat_map(bracket_contents).filter(|size| !size.bytes().all(|byte| byte.is_ascii_digit()))
}

/// For the text of a size.
pub fn may_have_effects(size: &str) -> bool {
    ["++", "--", "=", "("].iter().any(|sign| size.contains(sign))
}

pub fn has_variable_size(node: &Node) -> bool {
    variable_sizes(node).next().is_some()
}

/// The assignments to the variable.
pub fn updates(code: &Node, variable: Id) -> Vec<&Node> {
    let mut found = Vec::new();
    code.visit(&mut |node| {
        if node.is_update() && node.child(0).named().is_some_and(|named| named.id == variable) {
            found.push(node);
        }
    });
    found
}

impl Survey {
    pub fn of(body: &Node, is_proving: bool) -> Survey {
        let mut survey = Survey::default();
        body.visit(&mut |node| survey.look_at(node));
        body.visit(&mut |node| {
            if node.is("ForStmt") && survey.is_bounded_by_its_test(node) {
                survey.safe_steps.insert(node.child(3).id);
            }
            if node.is("VarDecl") && !is_proving {
                survey.trust_wide_counter(node, body);
            }
        });
        survey
    }

    fn look_at(&mut self, node: &Node) {
        self.has_jumps |= node.is("GotoStmt") || node.is("SwitchStmt") || node.is("LabelStmt");
        match &*node.kind {
            "UnaryOperator" if &*node.sort == "&" => {
                let place = node.child(0).bare();
                self.addressed.insert(place.named().map_or(place.id, |named| named.id));
            }
            "ArraySubscriptExpr" if !self.addressed.contains(&node.id) => {
                self.subscripted.extend(node.inner.iter().map(|operand| operand.id))
            }
            "VarDecl" if !["static", "extern"].contains(&&*node.sort) => _ = self.automatic.insert(node.id),
            "LabelStmt" => {
                let marked = std::iter::successors(Some(node), |label| label.inner.last());
                let statement = marked.into_iter().find(|statement| !statement.is("LabelStmt"));
                self.labelled.insert(node.target, statement.unwrap_or(node).id);
                self.labels.push(node.target);
            }
            "ForStmt" | "WhileStmt" | "DoStmt" => {
                let body = if node.is("DoStmt") { 0 } else { node.inner.len().saturating_sub(1) };
                for (position, part) in node.inner.iter().enumerate() {
                    if position != body {
                        self.find_loose_jumps(part);
                    }
                }
            }
            _ if known::is_opaque(node) => {
                node.visit(&mut |part| self.addressed.extend(part.declaration.as_ref().map(|named| named.id)))
            }
            _ => {}
        }
    }

    fn find_loose_jumps(&mut self, node: &Node) {
        if node.is("BreakStmt") || node.is("ContinueStmt") {
            self.jumps_in_heads.insert(node.id);
        } else if !["ForStmt", "WhileStmt", "DoStmt"].contains(&&*node.kind) {
            for child in node.children() {
                self.find_loose_jumps(child);
            }
        }
    }

    /// In `for (...; i < n; i++)`, the step cannot overflow if the type of `i` holds `n`.
    fn is_bounded_by_its_test(&self, node: &Node) -> bool {
        let (test, step, body) = (node.child(2), node.child(3), node.child(4));
        let (Some(counter), Some(ty)) = (step.child(0).named(), step.ty.integer()) else { return false };
        let (tested, limit) = (test.child(0), test.child(1).bare());
        let is_tested = &*test.sort == "<" && tested.named().is_some_and(|named| named.id == counter.id);
        let is_held = tested.ty.is_like(&step.ty)
            || limit.ty.is_like(&step.ty) && tested.ty.integer().is_some_and(|wider| wider.bits > ty.bits)
            || limit.is("IntegerLiteral") && limit.integer().is_some_and(|limit| ty.holds(limit));
        let is_local = counter.is("ParmVarDecl") || self.automatic.contains(&counter.id);
        let is_steady = || updates(body, counter.id).is_empty() && updates(test, counter.id).is_empty();
        let is_plain = is_local && !step.child(0).ty.is_volatile && !self.addressed.contains(&counter.id);
        &*step.sort == "++" && is_tested && is_held && is_plain && !self.has_jumps && is_steady()
    }

    /// `infer` takes it that no run is long enough to count through 64 bits.
    fn trust_wide_counter(&mut self, variable: &Node, body: &Node) {
        if variable.init.is_none() {
            return;
        }
        let start = variable.child(0).bare().integer();
        let is_wide = variable.ty.integer().is_some_and(|ty| ty.bits == 64) && !variable.ty.is_volatile;
        let is_plain = variable.sort.is_empty() && !self.addressed.contains(&variable.id);
        if is_wide && is_plain && start.is_some_and(|start| (0..1 << 31).contains(&start)) {
            let steps = updates(body, variable.id);
            if steps.iter().all(|step| &*step.sort == "++") {
                self.safe_steps.extend(steps.iter().map(|step| step.id));
            }
        }
    }
}

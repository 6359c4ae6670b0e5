//! Plans the evaluation of operands, where C leaves their order open and the order may matter.
//!
//! A *region* is an expression down to the operators that fix an order: `&&`, `||`, `?:`, the comma and `({ })`. Its
//! *steps* are its reads, writes and calls, and each such operator as a whole. A step comes after those inside it, and
//! in any order with the others.

use rustc_hash::FxHashMap;

use super::effects::{Action, Summaries, visit_evaluated};
use super::known;
use super::tree::{Id, Node};

/// How the steps that interfere with others are evaluated, before the rest of their region.
pub enum Schedule {
    /// In each of these orders, which list positions among the steps.
    Orders(Vec<Vec<usize>>),
    /// There are too many orders, of calls that are all the same. Each may get the result of any.
    Alike,
    /// There are too many orders, so anything may change between the steps.
    Blurred,
    /// Even that would not cover them.
    Unknown,
}

pub struct Plan<'a> {
    /// Inner ones first.
    pub steps: Vec<&'a Node>,
    pub schedule: Schedule,
    /// Operands that may be evaluated before a step that never ends, and fail there.
    pub early: Vec<&'a Node>,
    /// Pairs of places that must differ, since one is written and nothing orders the two.
    pub apart: Vec<[&'a Node; 2]>,
}

/// By the root of the region. Most regions need none.
pub type Plans<'a> = FxHashMap<Id, Plan<'a>>;

struct Step<'a> {
    node: &'a Node,
    /// The nodes above it, from the root of its region.
    path: Vec<&'a Node>,
    /// Each with the node that does it.
    actions: Vec<(Action, &'a Node)>,
    /// A `return`, `goto`, `break` or `continue` may leave it.
    jumps: bool,
    is_sequence: bool,
}

struct Planner<'a, 's> {
    effects: &'s Summaries<'s>,
    unit: usize,
    is_proving: bool,
    /// The most orders that are tried for one region.
    most_orders: usize,
    plans: Plans<'a>,
}

pub fn plans<'a>(body: &'a Node, unit: usize, effects: &Summaries, is_proving: bool, most_orders: usize) -> Plans<'a> {
    let mut planner = Planner { effects, unit, is_proving, most_orders, plans: Plans::default() };
    planner.find_regions(body);
    planner.plans
}

fn is_sequence(node: &Node) -> bool {
    node.is("ConditionalOperator") || node.is("StmtExpr") || matches!(&*node.sort, "&&" | "||" | ",")
}

fn is_plain_operand(node: &Node) -> bool {
    !node.any(&|part| {
        part.kind.ends_with("Operator")
            || part.sort.starts_with("Floating")
            || part.is_arrow()
            || part.is("ArraySubscriptExpr")
            || part.has_effect()
    })
}

/// Whether the two places are one variable, or one member of one, whatever the values are.
pub fn is_same_place(one: &Node, other: &Node) -> bool {
    let name = |part: &Node| (part.kind, part.target, part.declaration.as_ref().map(|named| named.id));
    one.root_variable().is_some()
        && one.with_wholes().all(|part| !part.is("ArraySubscriptExpr"))
        && one.with_wholes().map(name).eq(other.with_wholes().map(name))
}

/// The writes that may still be under way once the expression has its value.
fn pending_writes<'a>(node: &'a Node, found: &mut Vec<&'a Node>) {
    if node.is("CallExpr") || node.is("StmtExpr") || node.is("UnaryExprOrTypeTraitExpr") || known::is_opaque(node) {
        return;
    }
    if node.is_update() {
        found.push(node);
    }
    for child in node.children().skip(usize::from(is_sequence(node))) {
        pending_writes(child, found);
    }
}

impl Step<'_> {
    fn is_inside(&self, other: &Step) -> bool {
        self.path.get(other.path.len()).is_some_and(|&above| std::ptr::eq(above, other.node))
    }

    /// The elements of an initialiser list are evaluated one after the other, though in any order.
    fn shares_a_list_with(&self, other: &Step) -> bool {
        let shared = self.path.iter().zip(&other.path).take_while(|(one, other)| std::ptr::eq(**one, **other));
        shared.last().is_some_and(|(above, _)| above.is("InitListExpr"))
    }

    fn may_stop(&self) -> bool {
        self.jumps || self.actions.iter().any(|(action, _)| matches!(action, Action::Call(callee) if callee.may_stop))
    }
}

/// Two nodes, in different steps, whose order may matter.
struct Clash<'a> {
    one: &'a Node,
    other: &'a Node,
    has_call: bool,
}

/// What has been found of the steps of a region.
#[derive(Default)]
struct Conflicts<'a> {
    /// Positions of steps whose order matters, the lesser first.
    pairs: Vec<(usize, usize)>,
    apart: Vec<[&'a Node; 2]>,
    /// Another step may fall between the parts of a sequence, and matter there.
    interleaves: bool,
    /// Forgetting the heap would not cover them.
    is_beyond_the_heap: bool,
}

impl<'a> Planner<'a, '_> {
    fn find_regions(&mut self, node: &'a Node) {
        let is_wrapper = node.is("ParenExpr") || matches!(&*node.sort, "!" | "ToVoid" | "__extension__");
        if known::is_opaque(node) || node.is("UnaryExprOrTypeTraitExpr") {
            return;
        }
        if !node.is_expression() || is_wrapper || is_sequence(node) {
            for child in node.children() {
                self.find_regions(child);
            }
            return;
        }
        if !node.has_effect() {
            return;
        }
        let mut steps = Vec::new();
        self.find_steps(node, &mut Vec::new(), &mut steps);
        for step in steps.iter().filter(|step| step.is_sequence) {
            self.find_regions(step.node);
        }
        let plan = self.plan(&steps);
        let is_plain = plan.steps.is_empty() && plan.early.is_empty() && plan.apart.is_empty();
        if !is_plain {
            self.plans.insert(node.id, plan);
        }
    }

    fn find_steps(&self, node: &'a Node, path: &mut Vec<&'a Node>, steps: &mut Vec<Step<'a>>) {
        let is_sequence = is_sequence(node);
        let mut actions = Vec::new();
        let mut add_action = |part: &'a Node| {
            if let Some(action) = self.effects.action(self.unit, part) {
                actions.push((action, part));
            }
        };
        let is_whole = is_sequence || known::is_opaque(node);
        if is_whole {
            visit_evaluated(node, &mut add_action);
        } else if !node.is("UnaryExprOrTypeTraitExpr") {
            path.push(node);
            for child in node.children() {
                self.find_steps(child, path, steps);
            }
            path.pop();
            // The call at the root comes last, so what it does is of no concern.
            if !path.is_empty() || !node.is("CallExpr") {
                add_action(node);
            }
        }
        let jumps = is_whole && node.any(&Node::is_jump);
        if is_whole || !actions.is_empty() {
            steps.push(Step { node, path: path.clone(), actions, jumps, is_sequence });
        }
    }

    fn plan(&self, steps: &[Step<'a>]) -> Plan<'a> {
        let mut conflicts = Conflicts::default();
        let is_active =
            |step: &Step| step.jumps || step.actions.iter().any(|(done, _)| !matches!(done, Action::Read(_)));
        let active: Vec<bool> = steps.iter().map(is_active).collect();
        for first in (0..steps.len()).filter(|&at| active[at]) {
            for second in (0..steps.len()).filter(|&at| at > first || !active[at]) {
                if !steps[first].is_inside(&steps[second]) && !steps[second].is_inside(&steps[first]) {
                    self.compare(steps, first.min(second), first.max(second), &mut conflicts);
                }
            }
            self.compare_with_operands(&steps[first], &mut conflicts);
        }
        // What jumps comes first in some order, so no check around it is sure to be made.
        let mut chosen: Vec<usize> = (0..steps.len()).filter(|&at| steps[at].jumps).collect();
        chosen.extend(conflicts.pairs.iter().flat_map(|&(one, other)| [one, other]));
        chosen.sort_unstable();
        chosen.dedup();
        let mixes = !conflicts.apart.is_empty() && !conflicts.pairs.is_empty();
        let is_separable = !conflicts.interleaves && !mixes;
        let schedule = if is_separable && let Some(orders) = orders(steps, &chosen, &conflicts.pairs, self.most_orders)
        {
            Schedule::Orders(orders)
        } else if is_separable && are_alike(steps, &chosen) && chosen.len() <= self.most_orders {
            Schedule::Alike
        } else if conflicts.is_beyond_the_heap {
            Schedule::Unknown
        } else {
            Schedule::Blurred
        };
        Plan {
            steps: chosen.iter().map(|&at| steps[at].node).collect(),
            schedule,
            early: if self.is_proving { early_operands(steps, !chosen.is_empty()) } else { Vec::new() },
            apart: conflicts.apart,
        }
    }

    /// For two steps of which neither lies inside the other.
    fn compare(&self, steps: &[Step<'a>], first: usize, second: usize, conflicts: &mut Conflicts<'a>) {
        let (one, other) = (&steps[first], &steps[second]);
        let mut clashes = Vec::new();
        for (one_action, one_node) in &one.actions {
            for (other_action, other_node) in &other.actions {
                if self.effects.interfere(one_action, other_action) {
                    let has_call = matches!(one_action, Action::Call(_)) || matches!(other_action, Action::Call(_));
                    clashes.push(Clash { one: one_node, other: other_node, has_call });
                }
            }
        }
        let mut matters = one.jumps && can_fail_or_act(other) || other.jumps && can_fail_or_act(one);
        conflicts.is_beyond_the_heap |= matters;
        for &Clash { one: one_node, other: other_node, has_call } in &clashes {
            let places = [one_node.child(0), other_node.child(0)];
            let is_undefined = !has_call && !one.shares_a_list_with(other);
            if is_undefined && self.is_proving && !one.is_sequence && !other.is_sequence {
                conflicts.apart.push(places);
            } else if !is_undefined || self.is_proving || is_same_place(places[0], places[1]) {
                matters = true;
                conflicts.interleaves |= is_undefined;
                conflicts.interleaves |=
                    !std::ptr::eq(one_node, clashes[0].one) || !std::ptr::eq(other_node, clashes[0].other);
                conflicts.is_beyond_the_heap |= !has_call;
            }
        }
        if matters {
            conflicts.pairs.push((first, second));
        }
    }

    /// The write of an assignment comes after the values of its operands, but not after their writes.
    fn compare_with_operands(&self, step: &Step<'a>, conflicts: &mut Conflicts<'a>) {
        let [(write @ Action::Write(_), _)] = &step.actions[..] else { return };
        if !self.is_proving || step.is_sequence {
            return;
        }
        let mut pending = Vec::new();
        for operand in step.node.children() {
            pending_writes(operand, &mut pending);
        }
        let mut chain = Vec::new();
        let mut link = step.node;
        while &*link.sort == "=" {
            chain.push(link.id);
            link = link.child(1).bare();
        }
        for inner in pending {
            let places = [inner.child(0), step.node.child(0)];
            // Both writes of `*p = *q = 0` store one value, so their order cannot show.
            let is_harmless = chain.contains(&inner.id) && !is_same_place(places[0], places[1]);
            let overlaps =
                self.effects.action(self.unit, inner).is_some_and(|done| self.effects.interfere(&done, write));
            if overlaps && !is_harmless {
                conflicts.apart.push(places);
            }
        }
    }
}

fn are_alike(steps: &[Step], chosen: &[usize]) -> bool {
    let first = steps[chosen[0]].node;
    let is_plain = first.is("CallExpr") && !first.ty.is_aggregate() && !first.inner.iter().any(Node::has_effect);
    is_plain && chosen.iter().all(|&at| steps[at].node.is_same_code(first))
}

fn can_fail_or_act(step: &Step) -> bool {
    step.jumps || !is_plain_operand(step.node)
}

/// The operands beside each step that may never end. Those to its left come first anyway, unless steps are moved.
fn early_operands<'a>(steps: &[Step<'a>], steps_are_moved: bool) -> Vec<&'a Node> {
    let mut early: Vec<&Node> = Vec::new();
    for step in steps.iter().filter(|step| step.may_stop()) {
        let below = step.path.iter().skip(1).chain([&step.node]);
        for (above, on_the_way) in step.path.iter().zip(below) {
            let comes_first = |operand: &&Node| !steps_are_moved && operand.id != on_the_way.id;
            let beside = above.children().skip_while(comes_first);
            for operand in beside.filter(|operand| operand.id != on_the_way.id && !is_plain_operand(operand)) {
                if early.iter().all(|known| known.id != operand.id) {
                    early.push(operand);
                }
            }
        }
    }
    early
}

/// The orders of the chosen steps, without those that only swap neighbours that do not interfere. `None` beyond the bound.
fn orders(steps: &[Step], chosen: &[usize], pairs: &[(usize, usize)], most: usize) -> Option<Vec<Vec<usize>>> {
    if chosen.len() > most {
        return None;
    }
    let is_inside = |one: usize, other: usize| steps[chosen[one]].is_inside(&steps[chosen[other]]);
    let may_follow = |last: usize, next: usize| {
        last < next || pairs.contains(&(chosen[next], chosen[last])) || is_inside(last, next)
    };
    let mut orders = vec![Vec::new()];
    for _ in chosen {
        let mut longer = Vec::new();
        for order in &orders {
            let waiting = || (0..chosen.len()).filter(|at| !order.contains(at));
            for next in waiting() {
                let is_ready = waiting().all(|other| !is_inside(other, next));
                if is_ready && order.last().is_none_or(|&last| may_follow(last, next)) {
                    longer.push([order.as_slice(), &[next]].concat());
                }
            }
        }
        // Some of these will prove to be dead ends.
        if longer.len() > most * most {
            return None;
        }
        orders = longer;
    }
    (orders.len() <= most).then_some(orders)
}

//! Functions on the clauses that may be noise.

use std::fmt;
use std::sync::Arc;

use crate::analysis::value::types::{Conditions, Expr, Name, Names, Origin, Pairs, State};
use crate::expr::{Op, Style, Ty, has};
use crate::logic::inequalities::System;
use crate::logic::witness::{self, Overflow};
use crate::logic::{clause, noise};
use crate::prose::listed;
use crate::settings;
use crate::warnings::warn;

/// Clauses, in the order of their contract.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Clauses(Arc<[Expr]>);

impl FromIterator<Expr> for Clauses {
    fn from_iter<I: IntoIterator<Item = Expr>>(clauses: I) -> Self {
        Clauses(clauses.into_iter().collect())
    }
}

impl std::ops::Deref for Clauses {
    type Target = [Expr];

    fn deref(&self) -> &[Expr] {
        &self.0
    }
}

impl fmt::Display for Clauses {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "[{}]", listed(self.iter(), "; "))
    }
}

/// What stands before the last dot.
fn owner_of(procedure: &str) -> Option<&str> {
    procedure.rsplit_once('.').map(|(owner, _)| owner)
}

functions! {
    /// Each of the clauses.
    fn each_clause(all: Clauses) -> Vec<Expr> { all.to_vec() }

    /// Whether the condition is one of the clauses.
    fn is_among(b: Expr, all: Clauses) -> bool { all.contains(b) }

    /// The pairs whose clauses are none of the conditions.
    fn leave_out(pairs: Pairs, conditions: Conditions) -> Pairs { pairs.retain(|b| !conditions.items().contains(&b)) }

    /// Whether the clause is `false`, or reads an input or state that can change.
    fn is_up_to_caller(c: Expr) -> bool { c.is_false() || c.has(has::INPUT | has::OPAQUE | has::MUTABLE) }

    /// Whether one of its alternatives is that a constant is not null.
    fn asks_for_constant(c: Expr) -> bool { c.disjuncts().any(noise::is_set_constant) }

    /// Whether it reads a constant whose value no caller can see.
    fn reads_private_constant(c: Expr) -> bool { noise::reads_private_constant(*c) }

    /// Whether it reads a final field of a constant.
    fn reads_state_of_constant(c: Expr) -> bool { noise::reads_state_of_constant(*c) }

    /// Whether it asks something of a constant string that could not be decided, as whether it is a pattern.
    fn judges_constant(c: Expr) -> bool { noise::judges_constant(*c) }

    /// Whether it applies a function that only the models know to something other than an argument.
    fn judges_own_state(c: Expr) -> bool { noise::judges_own_state(*c) }

    /// Whether what is written to its fields makes it hold.
    fn follows_from_writes(c: Expr) -> bool { noise::follows_from_writes(*c) }

    /// Whether what the models ensure makes it hold, after the tests on the way to the state.
    fn follows_from_models(c: Expr, s: State) -> bool { noise::follows_from_models(*c, s.tests()) }

    /// The field that it asks not to be null, if a constructor or a subclass is in charge of that.
    fn field_asked_for(c: Expr) -> Option<Expr> { noise::field_asked_for(*c) }

    /// Whether one of the clauses reads a field, the length or an element of the reference.
    fn is_read_through(x: Expr, all: Clauses) -> bool { noise::is_read_through(*x, all) }

    /// Whether its last alternative bounds a number that only the receiver's class writes.
    fn bounds_own_number(c: Expr) -> bool { noise::bounds_own_number(*c) }

    /// Whether the assertion stands in the class of the procedure with this name.
    fn is_in_class_of(o: Origin, procedure: Name) -> bool {
        o.callee.is_none_or(|trace| owner_of(&trace.assertion().procedure) == owner_of(procedure))
    }

    /// Whether it has a sum that may overflow.
    fn may_wrap(c: Expr) -> bool { c.has(has::WRAPPING_SUM) }

    /// Whether it holds as long as no sum overflows.
    fn holds_without_overflow(c: Expr) -> bool { System::refutes_ideally(c.disjuncts().map(Expr::negated)) }

    /// Whether it holds as long as no sum of lengths and sizes overflows.
    fn only_sizes_overflow(c: Expr) -> bool { noise::only_sizes_overflow(*c) }

    /// Whether one of the others is the same bound with a tighter constant.
    fn is_weaker_bound(c: Expr, others: Clauses) -> bool { noise::is_weaker_bound(*c, others) }

    /// Whether the clauses have the same bound with a tighter constant, and with a looser one.
    fn is_middle_bound(c: Expr, all: Clauses) -> bool { noise::is_middle_bound(*c, all) }

    /// Whether it is as simple as `x != null`, and no quantifier among the others speaks of its names.
    fn is_plainly_breakable(c: Expr, others: Clauses) -> bool { noise::is_plainly_breakable(*c, others) }

    /// Whether a search finds a call that breaks it and meets the others, with overflow or without.
    fn finds_breaking_call(c: Expr, others: Clauses, overflow: bool) -> bool {
        let overflow = if *overflow { Overflow::Allowed } else { Overflow::Avoided };
        c.ty() == Ty::Bool && witness::exists(*c, others, overflow)
    }

    /// Whether it reads the elements of a collection, or tests for one of several types.
    fn has_listing(c: Expr) -> bool {
        c.contains(has::READ, &Expr::is_listing) || c.op() == Op::Or && clause::further_types(c.args()) > 1
    }

    /// The number of characters in the clause, as a report prints it.
    fn printed_length(c: Expr) -> i64 { c.print(Style::Brief).len() as i64 }

    /// Whether the amount is above the built-in setting with this name. Reports then name that bound.
    fn exceeds(amount: i64, setting: Name) -> bool {
        let Some(bound) = settings::current().named(setting) else {
            warn(format!("`exceeds` knows no setting `{setting}`"));
            return false;
        };
        !bound.admits(usize::try_from(*amount).unwrap_or(0))
    }

    /// The pairs without those that are plainly noise of these sorts. `dropped_early.dl` says the same in rules.
    fn telling(pairs: Pairs, s: State, sorts: Names) -> Pairs {
        let drops = |sort: Name| sorts.items().contains(&sort);
        let is_noise = |c: Expr| {
            drops("constants") && (reads_private_constant(c) || judges_constant(c))
                || drops("invariants") && (follows_from_writes(c) || judges_own_state(c))
                || drops("unbreakable") && (only_sizes_overflow(c) || follows_from_models(c, s))
        };
        pairs.retain(|c| !is_noise(c))
    }
}

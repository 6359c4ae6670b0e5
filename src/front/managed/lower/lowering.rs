//! The parts of the state, as the lowering of an instruction has them.

use std::sync::Arc;

use super::closures::Closures;
use super::context::Context;
use super::handlers::Handlers;
use super::joins::{Joins, WayAside};
use super::machine::Machine;
use crate::expr::Expr;
use crate::front::managed::link::calls::Target;

pub struct Lowering<'a> {
    pub context: &'a Context<'a>,
    pub machine: Machine<'a>,
    pub joins: Joins<'a>,
    pub closures: Closures,
    /// What the commands so far call.
    pub targets: Vec<Arc<Target>>,
    pub ways_aside: Vec<WayAside>,
    /// Set where the last call of a model has given one.
    pub ordinal: Option<Ordinal>,
}

/// The ordinal of an enum's value.
#[derive(Clone, Copy)]
pub struct Ordinal {
    pub of: Expr,
    pub variable: Expr,
}

impl<'a> Lowering<'a> {
    pub fn new(context: &'a Context<'a>, inputs: &[Expr]) -> Self {
        let (machine, joins) = (Machine::new(context, inputs), Joins::new(context));
        Lowering {
            context,
            machine,
            joins,
            closures: Closures::default(),
            targets: Vec::new(),
            ways_aside: Vec::new(),
            ordinal: None,
        }
    }

    /// That of the instruction that is being lowered.
    pub fn position(&self) -> usize {
        self.machine.out.position
    }

    pub fn handlers(&self) -> Handlers<'a> {
        Handlers::around(self.context, self.position())
    }
}

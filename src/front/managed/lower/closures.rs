//! The lambdas that a method has made or been given.

use super::frame::{Role, Value};
use super::machine::Machine;
use crate::front::managed::link::purpose::Lambda;

#[derive(Clone)]
pub struct Closure {
    pub lambda: Lambda,
    pub captured: Vec<Value>,
}

#[derive(Default)]
pub struct Closures {
    made: Vec<Closure>,
}

impl Closures {
    /// Gives the role of a value that holds it.
    pub fn add(&mut self, machine: &mut Machine, lambda: Lambda, mut captured: Vec<Value>) -> Role {
        for value in &mut captured {
            // The lambda may run any number of times, so the steps of an iterator in it cannot be counted.
            if value.cursor().is_some() {
                value.role = None;
            }
            *value = machine.lasting(*value);
        }
        self.made.push(Closure { lambda, captured });
        Role::Lambda(self.made.len() - 1)
    }

    pub fn held_by(&self, value: Value) -> Option<&Closure> {
        if let Some(Role::Lambda(number)) = value.role { self.made.get(number) } else { None }
    }
}

//! Asks the rules whether a call is sure to write nothing.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::calls::{Callee, Calls};
use crate::cache::Cache;
use crate::facts::outline::Outline;
use crate::facts::question::Question;
use crate::front::managed::code::{Dispatch, Instruction, Method, MethodRef};

pub struct Purity {
    calls: Arc<Calls>,
    answers: Cache<(MethodRef, Dispatch), bool>,
}

impl Purity {
    pub fn new(calls: Arc<Calls>) -> Purity {
        Purity { calls, answers: Cache::default() }
    }

    /// Whether every run of the call that returns has written nothing.
    pub fn writes_nothing(&self, callee: MethodRef, dispatch: Dispatch) -> bool {
        self.answers.get((callee, dispatch), || {
            let mut facts = Outline::default();
            self.add_facts(&mut facts, &[(callee, dispatch)]);
            let row = (dispatch.word(), callee.class.as_str(), callee.selector.spelt());
            self.calls.hierarchy.classes.ask(Question::Purity, facts).writes_nothing.contains(&row)
        })
    }

    pub fn add_facts(&self, facts: &mut Outline, calls: &[(MethodRef, Dispatch)]) {
        for &(callee, dispatch) in calls {
            self.add_near(facts, callee, dispatch);
        }
    }

    /// Adds what the call runs, and what the calls nearest to it do.
    fn add_near(&self, facts: &mut Outline, root: MethodRef, dispatch: Dispatch) {
        let classes = &self.calls.hierarchy.classes;
        let (mut pending, mut seen) = (vec![(root, dispatch)], FxHashSet::default());
        while let Some((callee, dispatch)) = pending.pop() {
            if !seen.insert((callee, dispatch)) {
                continue;
            }
            let (how, class, signature) = (dispatch.word(), callee.class.as_str(), callee.selector.spelt());
            match &self.calls.target(callee, dispatch, None).callee {
                Callee::Model(model) if model.pure => facts.pure_callee.push((how, class, signature)),
                Callee::Body(method)
                    if method.code().is_some()
                        && classes.is_at_hand(root.class, method.owner())
                        && seen.len() <= classes.settings.observer_methods.get() =>
                {
                    facts.sure_callee.push((how, class, signature, method.key().as_str()));
                    pending.extend(add_code(facts, method));
                }
                _ => {}
            }
        }
    }
}

/// Gives its calls.
fn add_code(facts: &mut Outline, method: &Method) -> Vec<(MethodRef, Dispatch)> {
    let (key, mut calls) = (method.key().as_str(), Vec::new());
    for instruction in method.code().iter().flat_map(|code| code.returning_instructions()) {
        match *instruction {
            Instruction::Put(..) => facts.sets_some_field.push((key,)),
            Instruction::StoreElement(_) => facts.sets_element.push((key,)),
            Instruction::InvokeGenerated(_) => facts.makes_code.push((key,)),
            Instruction::Invoke(callee, dispatch) => {
                facts.returning_call.push((key, dispatch.word(), callee.class.as_str(), callee.selector.spelt()));
                calls.push((callee, dispatch));
            }
            _ => {}
        }
    }
    calls
}

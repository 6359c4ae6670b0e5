//! Linking: resolves the names in code against the other classes, and against the models.
//!
//! Each part owns its answers, and uses only those before it in `Linker`.

pub mod calls;
pub mod copies;
mod effects;
pub mod fields;
mod flows;
mod initialisers;
pub mod outline;
pub mod overrides;
mod purity;
pub mod purpose;
mod start_up;
mod traces;
mod trial;
mod trial_words;
mod values;

use std::sync::Arc;

use calls::Calls;
use copies::Copies;
use effects::Effects;
use fields::Fields;
use initialisers::Initialisers;
use overrides::{Departures, Overrides};
use purity::Purity;
use start_up::StartUp;
use traces::Traces;
use values::Values;

use super::code::{ClassFile, Dispatch, FieldRef, Method, TypeRef};
use super::hierarchy::{Hierarchy, Receiver};
use super::models::{Drafts, Models};
use crate::error::Result;
use crate::expr::{Member, MemberInfo, MemberKind, Sym, Ty};
use crate::facts::outline::Outline;
use crate::facts::question::Question;
use crate::front::vocabulary::Linked;

pub struct Linker {
    pub hierarchy: Arc<Hierarchy>,
    pub values: Arc<Values>,
    pub fields: Arc<Fields>,
    pub models: Arc<Models>,
    pub effects: Arc<Effects>,
    pub overrides: Arc<Overrides>,
    pub departures: Departures,
    pub calls: Arc<Calls>,
    pub copies: Copies,
    pub purity: Purity,
    pub start_up: Arc<StartUp>,
    pub initialisers: Initialisers,
}

impl Linker {
    /// `seeks_mistakes` holds in a run of `check`.
    pub fn new(
        hierarchy: Hierarchy,
        drafts: &Drafts,
        inputs: &[Arc<ClassFile>],
        seeks_mistakes: bool,
    ) -> Result<Linker> {
        let (hierarchy, traces) = (Arc::new(hierarchy), Arc::new(Traces::default()));
        let values = Arc::new(Values::new(Arc::clone(&hierarchy), Arc::clone(&traces)));
        let fields = Arc::new(Fields::new(Arc::clone(&hierarchy), Arc::clone(&values), seeks_mistakes));
        let enum_constant = |field: FieldRef| fields.enum_constant(field);
        let models = Arc::new(drafts.resolve(&hierarchy, &enum_constant)?);
        let effects = Arc::new(Effects::new(Arc::clone(&hierarchy), Arc::clone(&models), traces, inputs));
        let overrides = Arc::new(Overrides::new(Arc::clone(&effects)));
        let calls = Arc::new(Calls::new(Arc::clone(&hierarchy), Arc::clone(&models), Arc::clone(&overrides)));
        let start_up = Arc::new(StartUp::new(Arc::clone(&hierarchy)));
        Ok(Linker {
            departures: Departures::of(&overrides, inputs),
            copies: Copies::new(Arc::clone(&calls)),
            purity: Purity::new(Arc::clone(&calls)),
            initialisers: Initialisers::new(Arc::clone(&start_up), Arc::clone(&fields), Arc::clone(&calls)),
            hierarchy,
            values,
            fields,
            models,
            effects,
            overrides,
            calls,
            start_up,
        })
    }

    /// Adds the facts of the question for all these classes, so that queries see how it is answered.
    pub fn add_facts(&self, facts: &mut Outline, question: Question, classes: &[Arc<ClassFile>]) {
        let methods = || classes.iter().flat_map(Method::with_code);
        match question {
            Question::Values => self.values.add_facts(facts, classes),
            Question::Dispatch => {}
            Question::Binding => {
                for (callee, dispatch) in outline::calls_in(classes) {
                    if dispatch == Dispatch::Virtual {
                        self.hierarchy.methods.add_virtual_call(facts, callee, Receiver::of(callee));
                    }
                }
            }
            Question::Effects => self.effects.add_facts(facts, methods()),
            Question::Reading => self.effects.add_reading_facts(facts, &outline::calls_in(classes)),
            Question::Purity => self.purity.add_facts(facts, &outline::calls_in(classes)),
            Question::StartUp => self.start_up.add_facts(facts, classes),
            Question::Initialiser | Question::Initialisers => self.initialisers.add_facts(facts, classes),
        }
    }
}

impl Linked for Linker {
    fn class(&self, name: Sym) -> Option<Ty> {
        self.hierarchy.classes.get(name).map(|_| self.hierarchy.types.class(name))
    }

    fn member(&self, stored: &MemberInfo) -> Option<Member> {
        if stored.kind == MemberKind::Observer {
            let current = self.models.observer(stored.key)?;
            return (current.ty == stored.ty && current.inputs.len() == stored.inputs.len()).then_some(current);
        }
        let Ty::Class(owner) = stored.owner else { return None };
        let reference = FieldRef { class: owner.name, name: stored.name, ty: TypeRef::of(stored.ty)?, idiom: None };
        let dispatch = if stored.is_static { Dispatch::Static } else { Dispatch::Virtual };
        Some(self.fields.get(reference, dispatch)?.member)
    }
}

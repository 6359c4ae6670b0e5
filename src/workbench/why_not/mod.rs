//! Why the assertions of a procedure gave no clause. The reasons and their words are in `rules/why_not`.

mod answer;
mod naming;
mod text;

use std::collections::VecDeque;
use std::rc::Rc;

use answer::{Answer, Relations};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::engine::Configuration;
use crate::engine::interpreter::{Database, Rules, Slice};
use crate::error::Result;
use crate::facts::callee::general;
use crate::infer::Inference;

/// The rules, ready for any input.
pub struct WhyNot {
    rules: Rules,
    slice: Slice,
    relations: Relations,
}

/// Puts the question to one procedure after another, and to each only once.
struct Inquiry<'a> {
    relations: &'a Relations,
    program: &'a Database<'a>,
    inference: &'a Inference<'a>,
    answers: FxHashMap<usize, Rc<Answer>>,
    /// For each callee that was asked about, the answer of its own or of a callee's that has the heaviest reason.
    examples: FxHashMap<usize, Option<Rc<Answer>>>,
}

impl WhyNot {
    pub fn new(configuration: &Configuration) -> Result<WhyNot> {
        let rules = configuration.rules_with_why_not(None)?;
        let relations = Relations::find(&rules)?;
        Ok(WhyNot { slice: Slice::of(&rules, relations.all()), rules, relations })
    }

    /// For each of the procedures. The program must have its outline, and the inference must have kept its questions.
    pub fn render(&self, inference: &Inference, numbers: &[usize]) -> Result<String> {
        let mut program = Database::new(&self.rules, &self.slice, false);
        program.derive_early(inference)?;
        let (answers, examples) = Default::default();
        let mut inquiry = Inquiry { relations: &self.relations, program: &program, inference, answers, examples };
        let texts = numbers.iter().map(|&number| text::render(&mut inquiry, number));
        Ok(inference.options.settings.lend(|| texts.collect::<Result<Vec<_>>>())?.join("\n"))
    }
}

impl Inquiry<'_> {
    fn answer(&mut self, number: usize) -> Result<Rc<Answer>> {
        if let Some(known) = self.answers.get(&number) {
            return Ok(known.clone());
        }
        let database = self.program.procedures(self.inference).run(number, false)?;
        let answer = Rc::new(Answer::read(&database, self.relations, self.inference, number));
        self.answers.insert(number, answer.clone());
        Ok(answer)
    }

    /// The procedure's copy for receivers of exactly its own class, whose clauses it takes.
    fn copy_for_own_class(&self, number: usize) -> Option<usize> {
        let key = self.inference.program.procedures[number].model?;
        general(&key).and(self.inference.number(key))
    }

    /// Of the callee and all that it calls, the nearest procedure with a reason of the greatest weight. `None` if their
    /// clauses tell all of their failures.
    fn example_under(&mut self, callee: usize) -> Result<Option<Rc<Answer>>> {
        if let Some(known) = self.examples.get(&callee) {
            return Ok(known.clone());
        }
        let (mut pending, mut seen) = (VecDeque::from([callee]), FxHashSet::from_iter([callee]));
        let (mut example, mut weight) = (None, 0);
        while let Some(number) = pending.pop_front() {
            let answer = self.answer(number)?;
            pending.extend(answer.callees.iter().map(|call| call.callee).filter(|&further| seen.insert(further)));
            if answer.weight() > weight {
                (weight, example) = (answer.weight(), Some(answer.clone()));
            }
            if weight >= answer.greatest_weight {
                break;
            }
        }
        self.examples.insert(callee, example.clone());
        Ok(example)
    }
}

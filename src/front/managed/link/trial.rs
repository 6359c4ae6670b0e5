//! Runs an override on a call that its model rejects, to see whether it is sure to reject that too.
//!
//! Only the fault of the call is known, so every other test goes both ways. Whatever is not followed may return.

use rustc_hash::FxHashSet;

use super::effects::Effects;
use super::trial_words::{self as words, Word, ordinary};
use crate::expr::{Expr, Sym, has};
use crate::front::managed::code::*;
use crate::front::managed::hierarchy::Hierarchy;
use crate::front::managed::models::Model;
use crate::front::managed::platform::Collections;

const THIS: &str = "this";
/// The receiver, as the methods of its superclass see it.
const SUPER: &str = "super";

/// What is wrong with a call.
#[derive(Clone, Copy)]
pub enum Fault {
    /// The parameter at this position is the bad word.
    Argument { position: usize, bad: Word },
    /// The receiver has no element.
    Empty,
}

struct Trial<'a> {
    hierarchy: &'a Hierarchy,
    effects: &'a Effects,
    collections: &'a Collections,
    /// That of the receiver.
    class: Sym,
    fault: Option<Fault>,
    /// The words that equal the receiver's size.
    sizes: Vec<Word>,
    steps: usize,
    /// Some run was not followed to its end.
    is_lost: bool,
    /// Some run has broken the model of another method.
    has_broken_model: bool,
    /// Some run is rejected by a measure that cannot be related to the size, such as the nodes of a tree.
    has_own_test: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Run {
    position: u32,
    locals: Vec<Word>,
    stack: Vec<Word>,
}

/// Why a run is followed no further.
enum End {
    Throws,
    /// Nothing is known of what it does next.
    Lost,
}

/// Whether the instance method may return from a call with this fault, on an object of the class.
pub fn may_accept(effects: &Effects, class: Sym, method: &Method, fault: Fault) -> bool {
    let mut arguments = vec![Word::named(THIS)];
    for (at, param) in method.info().signature.params().iter().enumerate() {
        match fault {
            Fault::Argument { position, bad } if position == at && param.words() == 1 => arguments.push(bad),
            _ => arguments.extend(ordinary(param.words())),
        }
    }
    let mut trial = Trial {
        hierarchy: &effects.hierarchy,
        effects,
        collections: &effects.hierarchy.library().collections,
        class,
        fault: None,
        sizes: Vec::new(),
        steps: 0,
        is_lost: false,
        has_broken_model: false,
        has_own_test: false,
    };
    trial.sizes = trial.find_sizes();
    (trial.fault, trial.is_lost, trial.has_own_test) = (Some(fault), false, false);
    let is_rejected = matches!(trial.result(method, arguments, 0), Err(End::Throws)) && !trial.is_lost;
    // Such a measure is taken to be the size, unless the method also has a way that goes by the size itself.
    let is_measured = trial.has_own_test && !trial.has_broken_model;
    !is_rejected && !is_measured
}

impl Trial<'_> {
    fn find_sizes(&mut self) -> Vec<Word> {
        let mut sizes = Vec::new();
        for &bound in &self.collections.bounds {
            let Some(body) = self.hierarchy.methods.select(self.class, bound) else { continue };
            sizes.push(Word::named(THIS).result_of(&bound.name));
            if self.hierarchy.is_of_runtime(body.owner()) {
                sizes.push(Word::named(SUPER).result_of(&bound.name));
            }
            if let Ok(size) = self.result(&body, vec![Word::named(THIS)], 0)
                && size != Word::Ordinary
            {
                sizes.push(size);
            }
        }
        sizes
    }

    fn is_empty(&self) -> bool {
        matches!(self.fault, Some(Fault::Empty))
    }

    /// Whether the object has the size of the receiver.
    fn is_as_large(&self, object: Word) -> bool {
        self.collections.bounds.iter().any(|bound| self.sizes.contains(&object.result_of(&bound.name)))
    }

    /// Whether a change to the word's value may mend the fault.
    fn bears_on_size(&self, word: Word) -> bool {
        let is_about_size =
            matches!(self.fault, Some(Fault::Empty | Fault::Argument { bad: Word::High | Word::Beyond, .. }));
        is_about_size && (word == Word::named(SUPER) || self.sizes.iter().any(|size| size.is_read_from(word)))
    }

    /// What every run returns that does.
    fn result(&mut self, method: &Method, mut locals: Vec<Word>, depth: usize) -> Result<Word, End> {
        let code = method.code().ok_or(End::Lost)?;
        if !self.hierarchy.classes.is_at_hand(self.class, method.owner()) {
            return Err(End::Lost);
        }
        locals.resize(code.slots.max(locals.len()), Word::Ordinary);
        let mut pending = vec![Run { position: 0, locals, stack: Vec::new() }];
        let (mut seen, mut result) = (FxHashSet::default(), None);
        while let Some(mut run) = pending.pop() {
            if code.blocks().is_doomed(run.position) && !is_caught(code, run.position) {
                let no_element = Some(self.hierarchy.library().exceptions.no_element);
                let finds_none = matches!(code.instructions[run.position as usize], Instruction::New(ty) if ty.class() == no_element);
                self.has_own_test |= finds_none && self.is_empty();
                continue;
            }
            if !seen.insert(run.clone()) {
                continue;
            }
            self.steps += 1;
            let instruction = code.instructions.get(run.position as usize).ok_or(End::Lost)?;
            if self.steps > self.hierarchy.settings().override_steps.get()
                || instruction.may_throw() && is_caught(code, run.position)
            {
                return Err(End::Lost);
            }
            if instruction.returns() {
                let returned = if *instruction == Instruction::ReturnValue { run.stack.pop() } else { None };
                let word = returned.unwrap_or(Word::Ordinary);
                result = Some(if result.is_none_or(|other| other == word) { word } else { Word::Ordinary });
                continue;
            }
            match self.step(run, code, depth) {
                Ok(runs) => pending.extend(runs),
                Err(End::Throws) => {}
                Err(End::Lost) => (self.is_lost, result) = (true, Some(Word::Ordinary)),
            }
        }
        result.ok_or(End::Throws)
    }

    /// Gives the ways in which the run may go on.
    fn step(&mut self, mut run: Run, code: &Code, depth: usize) -> Result<Vec<Run>, End> {
        let (instruction, next) = (&code.instructions[run.position as usize], run.position + 1);
        let targets = match *instruction {
            Instruction::Throw => return Err(End::Throws),
            Instruction::Goto(target) => vec![target],
            Instruction::Switch { .. } => {
                run.pop()?;
                instruction.targets().collect()
            }
            Instruction::If(relation, against, target) => {
                let right = match against {
                    Against::Stack(_) => run.pop()?,
                    Against::Zero => Word::Number(0),
                    Against::Null => Word::Null,
                };
                let sides = [run.pop()?, right].map(|word| self.as_compared(word));
                match words::decide(relation, sides[0], sides[1]) {
                    Some(holds) => vec![if holds { target } else { next }],
                    None => return Ok(self.fork(run, code, relation, sides, target)),
                }
            }
            _ => {
                self.execute(&mut run, instruction, depth)?;
                vec![next]
            }
        };
        Ok(targets.into_iter().map(|position| Run { position, ..run.clone() }).collect())
    }

    /// Both ways of a test that is not decided.
    fn fork(&mut self, run: Run, code: &Code, relation: Relation, sides: [Word; 2], target: u32) -> Vec<Run> {
        let (mut passes, mut fails) =
            (Run { position: target, ..run.clone() }, Run { position: run.position + 1, ..run });
        if sides.contains(&Word::High) && sides.contains(&Word::Size) {
            match relation {
                Relation::Equal => fails.exceed_size(),
                Relation::Differs => passes.exceed_size(),
                _ => {}
            }
        }
        let has_other_bound = sides.iter().any(|side| side.is_high()) && sides.contains(&Word::Ordinary);
        self.has_own_test |=
            has_other_bound && (code.blocks().is_doomed(passes.position) || code.blocks().is_doomed(fails.position));
        vec![passes, fails]
    }

    fn as_compared(&self, word: Word) -> Word {
        match self.fault {
            _ if !self.sizes.contains(&word) => word,
            Some(Fault::Empty) => Word::Number(0),
            Some(Fault::Argument { bad: Word::High | Word::Beyond, .. }) => Word::Size,
            _ if matches!(word, Word::Number(_)) => word,
            _ => Word::Size,
        }
    }

    fn execute(&mut self, run: &mut Run, instruction: &Instruction, depth: usize) -> Result<(), End> {
        use Instruction as I;
        match *instruction {
            I::Nop | I::Cast(_) => {}
            I::Increment { slot, .. } => *run.local(slot)? = Word::Ordinary,
            I::Push(Constant::Int(number)) => run.stack.push(Word::Number(number)),
            I::Push(Constant::Long(_) | Constant::Double(_)) => run.replace(0, 2)?,
            I::Push(Constant::Unknown { ty, .. }) => run.replace(0, ty.words())?,
            I::Push(_) | I::New(_) => run.replace(0, 1)?,
            I::Load(sort, _) if sort.words() == 2 => run.replace(0, 2)?,
            I::Load(_, slot) => {
                let word = *run.local(slot)?;
                run.stack.push(word);
            }
            I::Store(slot) => {
                let count = if run.stack.last() == Some(&Word::Half) { 2 } else { 1 };
                *run.local(slot)? = run.pop_all(count)?[0];
            }
            I::Pop(count) => run.replace(count.into(), 0)?,
            I::Duplicate => run.stack.push(*run.stack.last().ok_or(End::Lost)?),
            I::DuplicateWords { words, below } => {
                let (top, under) = (run.pop_all(words.into())?, run.pop_all(below.into())?);
                run.stack.extend([&top[..], &under, &top].concat());
            }
            I::Arith(op, sort) => run.replace(sort.words() + sort.right_of(op).words(), sort.words())?,
            I::Negate(sort) => run.replace(sort.words(), sort.words())?,
            I::Convert { from, to } => run.replace(from.words(), to.words())?,
            I::Compare { sort, .. } => run.replace(2 * sort.words(), 1)?,
            I::LoadElement(sort) => {
                self.index(run)?;
                run.replace(0, sort.words())?;
            }
            I::StoreElement(sort) => {
                run.replace(sort.words(), 0)?;
                self.index(run)?;
            }
            I::Get(field, Dispatch::Static) => run.replace(0, field.ty.words())?,
            I::Put(field, Dispatch::Static) => run.replace(field.ty.words(), 0)?,
            I::Get(field, _) => {
                let value = run.pop_present()?.part(&field.name);
                run.push(value, field.ty);
            }
            I::Put(field, _) => {
                run.replace(field.ty.words(), 0)?;
                if self.bears_on_size(run.pop_present()?.part(&field.name)) {
                    return Err(End::Lost);
                }
            }
            I::NewArray { dimensions, .. } => run.replace(dimensions.into(), 1)?,
            I::InstanceOf(_) => {
                let outcome = if run.pop()? == Word::Null { Word::Number(0) } else { Word::Ordinary };
                run.stack.push(outcome);
            }
            I::Length => {
                let length = run.pop_present()?.part("length");
                run.stack.push(length);
            }
            I::Lock | I::Unlock => _ = run.pop_present()?,
            I::Invoke(callee, dispatch) => {
                let arguments = run.pop_all(callee.signature().param_words())?;
                let receiver = if dispatch == Dispatch::Static { None } else { Some(run.pop_present()?) };
                let result = self.invoke(callee, dispatch, receiver, &arguments, depth)?;
                run.push(result, callee.signature().result());
            }
            I::InvokeGenerated(ref call) => {
                let signature = call.selector.signature;
                run.replace(signature.param_words(), signature.result().words())?;
            }
            _ => return Err(End::Lost),
        }
        Ok(())
    }

    /// Takes an index and its array off the stack.
    fn index(&self, run: &mut Run) -> Result<(), End> {
        let (index, array) = (run.pop()?, run.pop_present()?);
        let is_outside = index == Word::Low || index.is_high() && self.sizes.contains(&array.part("length"));
        if is_outside { Err(End::Throws) } else { Ok(()) }
    }

    fn invoke(
        &mut self,
        callee: MethodRef,
        dispatch: Dispatch,
        receiver: Option<Word>,
        arguments: &[Word],
        depth: usize,
    ) -> Result<Word, End> {
        let (hierarchy, signature) = (self.hierarchy, callee.signature());
        let is_on_this = receiver == Some(Word::named(THIS));
        let class = if is_on_this && dispatch == Dispatch::Virtual { self.class } else { callee.class };
        let body = hierarchy.methods.select(class, callee.selector);
        let is_foreign =
            body.as_ref().is_some_and(|body| body.code().is_some() && !hierarchy.is_of_runtime(body.owner()));
        let is_inherited = is_on_this && dispatch == Dispatch::Special && !is_foreign;
        let object = if is_inherited { Word::named(SUPER) } else { receiver.unwrap_or(Word::Ordinary) };
        let name = if signature.params().is_empty() { object.result_of(&callee.name()) } else { Word::Ordinary };
        if self.sizes.contains(&name) {
            return Ok(name);
        }
        if callee.name() == self.collections.is_empty && self.is_empty() && self.is_as_large(object) {
            return Ok(Word::Number(1));
        }
        // Another object is taken at the word of its model, or of the body that the call names.
        let model =
            if is_foreign && is_on_this { None } else { self.effects.models.named_by(hierarchy, callee, dispatch) };
        if model.is_some_and(|model| self.breaks(model, object, arguments)) {
            self.has_broken_model = true;
            return Err(End::Throws);
        }
        let passes_index = model.is_some_and(|model| rejects_high(model, arguments));
        let takes_element = self.is_empty() && self.collections.taking.contains(&&*callee.name());
        self.has_own_test |= !is_on_this && (passes_index || takes_element);
        let passed: Vec<Word> = receiver.into_iter().chain(arguments.iter().copied()).collect();
        let passes_what_is_known = passed.iter().any(|word| word.is_bad() || matches!(word, Word::Number(_)))
            || is_foreign && passed.iter().any(|word| matches!(word, Word::Named(_)));
        if let Some(body) = body
            && passes_what_is_known
            && body.code().is_some()
            && (is_on_this || is_foreign || dispatch != Dispatch::Virtual || cannot_be_overridden(&body))
            && depth <= hierarchy.settings().argument_depth.get()
        {
            let word = self.result(&body, passed, depth + 1)?;
            return Ok(if word == Word::Ordinary { name } else { word });
        }
        // An abstract method without parameters gives the delegate.
        let gives_object = signature.result().innermost().class().is_some();
        let is_getter = name != Word::Ordinary && gives_object && !hierarchy.is_of_runtime(callee.class);
        let may_mend = passed.iter().any(|&word| self.bears_on_size(word));
        if may_mend && !is_getter && !self.effects.only_reads(callee, dispatch) {
            return Err(End::Lost);
        }
        Ok(name)
    }

    /// Whether the call surely breaks a demand of the model.
    fn breaks(&self, model: &Model, object: Word, arguments: &[Word]) -> bool {
        if model.params().is_empty() {
            let needs_element = model.demands().iter().any(|demand| words::needs_an_element(demand.condition));
            return needs_element && self.is_empty() && self.is_as_large(object);
        }
        if model.params().len() != arguments.len() {
            return false;
        }
        let passed = || model.params().iter().copied().zip(arguments.iter().copied());
        for demand in model.demands() {
            let bound_is_size = if demand.condition.has(has::READ) {
                self.is_as_large(object)
            } else {
                passed().any(|(param, word)| demand.condition.mentions(param) && self.sizes.contains(&word))
            };
            for (param, word) in passed() {
                let is_rejected = words::rejected(demand, param).into_iter().any(|bad| bad.covers(word));
                if is_rejected && (!word.is_high() || bound_is_size) {
                    return true;
                }
            }
        }
        false
    }
}

fn cannot_be_overridden(body: &Method) -> bool {
    body.is(flag::PRIVATE | flag::FINAL) || body.class.info.is(flag::FINAL)
}

/// Whether the model bounds an argument that is too high for the receiver.
fn rejects_high(model: &Model, arguments: &[Word]) -> bool {
    let is_bounded = |param: Expr| {
        model.demands().iter().any(|demand| words::rejected(demand, param).into_iter().any(Word::is_high))
    };
    model.params().iter().zip(arguments).any(|(&param, word)| word.is_high() && is_bounded(param))
}

fn is_caught(code: &Code, position: u32) -> bool {
    code.handlers.iter().any(|handler| handler.covers.contains(&position) && !code.blocks().is_doomed(handler.target))
}

impl Run {
    /// The index is found not to be the size itself.
    fn exceed_size(&mut self) {
        for word in self.locals.iter_mut().filter(|word| **word == Word::High) {
            *word = Word::Beyond;
        }
    }

    fn local(&mut self, slot: u16) -> Result<&mut Word, End> {
        self.locals.get_mut(usize::from(slot)).ok_or(End::Lost)
    }

    fn pop(&mut self) -> Result<Word, End> {
        self.stack.pop().ok_or(End::Lost)
    }

    fn pop_present(&mut self) -> Result<Word, End> {
        match self.pop()? {
            Word::Null => Err(End::Throws),
            object => Ok(object),
        }
    }

    fn pop_all(&mut self, count: usize) -> Result<Vec<Word>, End> {
        Ok(self.stack.split_off(self.stack.len().checked_sub(count).ok_or(End::Lost)?))
    }

    fn push(&mut self, word: Word, ty: TypeRef) {
        self.stack.extend(if ty.words() == 1 { vec![word] } else { ordinary(ty.words()) });
    }

    /// An instruction of whose result nothing is known.
    fn replace(&mut self, popped: usize, pushed: usize) -> Result<(), End> {
        self.pop_all(popped)?;
        self.stack.extend(ordinary(pushed));
        Ok(())
    }
}

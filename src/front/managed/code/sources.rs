//! Where the values come from that one method stores in fields and returns. It is one pass over the blocks, in which a
//! loop or a handler forgets the slots that it may change.

use std::cell::LazyCell;

use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use super::blocks::Block;
use super::class::{Code, Method};
use super::instruction::*;
use crate::classes::flag;
use crate::expr::{Arith, Sym};

/// A value with more sources is unknown.
const MOST_SOURCES: usize = 4;

/// Frames are copied at each block, so a method beyond this many blocks times slots is not followed.
const LARGEST_METHOD: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    Null,
    This,
    Object(Sym),
    /// With its length.
    Array(Option<i32>),
    Number(i64),
    Field {
        field: FieldRef,
        may_be_null: bool,
    },
    /// By its position in `Trace::calls`.
    Call {
        number: usize,
        may_be_null: bool,
    },
    /// An object of any class.
    Present,
    Unknown,
}

pub type Sources = SmallVec<[Source; 2]>;

pub struct Call {
    pub callee: MethodRef,
    pub dispatch: Dispatch,
    pub receiver: Sources,
}

/// A use of an object that may change it.
#[derive(Clone, Copy)]
pub enum Touch {
    /// An element is stored in it.
    Store,
    Receiver(MethodRef, Dispatch),
    Argument(MethodRef, Dispatch),
}

#[derive(Default)]
pub struct Trace {
    pub stores: Vec<(FieldRef, Sources)>,
    pub results: Vec<Sources>,
    pub calls: Vec<Call>,
    /// The array fields whose values are used for more than reading elements and lengths.
    pub leaked: Vec<FieldRef>,
    /// The fields whose objects it may change.
    pub touched: Vec<(FieldRef, Touch)>,
    /// The fields that are assigned on every way to a return. `None` if there is no such way, or another constructor runs.
    pub assigned: Option<Vec<Sym>>,
}

/// One word of the stack or of the locals.
#[derive(PartialEq)]
struct Word {
    sources: Sources,
    /// The local that still holds the same.
    slot: Option<u16>,
    /// It is half of a 64-bit number.
    is_half: bool,
}

#[derive(Clone, Default)]
struct Frame {
    locals: Vec<Word>,
    stack: Vec<Word>,
    assigned: Option<Vec<Sym>>,
}

/// The test of a local for null with which a block ends.
#[derive(Clone, Copy)]
struct NullTest {
    slot: u16,
    /// Where it goes on if the local is not null.
    present: u32,
}

/// Its steps give `None` for code that makes no sense.
struct Tracer {
    class: Sym,
    frame: Frame,
    trace: Trace,
    null_test: Option<NullTest>,
}

/// Frames are copied at each block, and `SmallVec` would clone the sources one at a time.
impl Clone for Word {
    fn clone(&self) -> Word {
        Word { sources: Sources::from_slice(&self.sources), ..*self }
    }
}

impl Word {
    fn of(source: Source) -> Word {
        Word::among(Sources::from_slice(&[source]))
    }

    fn among(sources: Sources) -> Word {
        Word { sources, slot: None, is_half: false }
    }

    fn join(&mut self, other: &Word) {
        if self.slot != other.slot {
            self.slot = None;
        }
        let new: Sources = other.sources.iter().copied().filter(|source| !self.sources.contains(source)).collect();
        self.sources.extend(new);
        if self.sources.len() > MOST_SOURCES {
            self.sources = smallvec![Source::Unknown];
        }
    }

    fn forget(&mut self) {
        *self = Word { is_half: self.is_half, ..Word::of(Source::Unknown) };
    }
}

impl Frame {
    fn join(&mut self, other: &Frame) -> Option<()> {
        if self.stack.len() != other.stack.len() {
            return None;
        }
        for (ours, other) in self.locals.iter_mut().zip(&other.locals).chain(self.stack.iter_mut().zip(&other.stack)) {
            ours.join(other);
        }
        self.assigned = in_both(self.assigned.take(), &other.assigned);
        Some(())
    }

    /// Notes that the local which holds the word is not null.
    fn refine(&mut self, slot: Option<u16>) {
        let Some(local) = slot.and_then(|slot| self.locals.get_mut(usize::from(slot))) else { return };
        local.sources.retain(|source| *source != Source::Null);
        for source in &mut local.sources {
            match source {
                Source::Field { may_be_null, .. } | Source::Call { may_be_null, .. } => *may_be_null = false,
                Source::Unknown => *source = Source::Present,
                _ => {}
            }
        }
    }

    /// What is left of the frame on entry when a handler starts.
    fn in_handler(&self, code: &Code) -> Frame {
        let stored: FxHashSet<usize> =
            code.instructions.iter().filter_map(Instruction::stored_slot).map(usize::from).collect();
        let mut caught = self.clone();
        caught.forget(|slot| stored.contains(&slot));
        caught.stack.push(Word::of(Source::Present));
        caught
    }

    fn forget(&mut self, is_changed: impl Fn(usize) -> bool) {
        for (slot, local) in self.locals.iter_mut().enumerate() {
            if is_changed(slot) {
                local.forget();
            }
        }
        for word in &mut self.stack {
            word.forget();
        }
    }
}

/// `None` stands for every field.
fn in_both(one: Option<Vec<Sym>>, other: &Option<Vec<Sym>>) -> Option<Vec<Sym>> {
    match (one, other) {
        (Some(one), Some(other)) => Some(one.into_iter().filter(|field| other.contains(field)).collect()),
        (Some(one), None) => Some(one),
        (None, _) => other.clone(),
    }
}

/// `None` for a method with no code, or with code that makes no sense.
pub fn trace(method: &Method) -> Option<Trace> {
    let code = method.code()?;
    let blocks = code.blocks();
    if blocks.blocks.len() * code.slots > LARGEST_METHOD {
        return None;
    }
    let mut locals = vec![Word::of(Source::Unknown); code.slots];
    if !method.is(flag::STATIC) && !locals.is_empty() {
        locals[0] = Word::of(Source::This);
    }
    let entry = Frame { locals, stack: Vec::new(), assigned: Some(Vec::new()) };
    let mut waiting: Vec<Option<Frame>> = vec![None; blocks.blocks.len()];
    let caught = LazyCell::new(|| entry.in_handler(code));
    for block in code.handlers.iter().filter_map(|handler| blocks.at(handler.target)) {
        send(&mut waiting, block, Frame::clone(&caught))?;
    }
    send(&mut waiting, 0, entry)?;
    let mut tracer =
        Tracer { class: method.owner(), frame: Frame::default(), trace: Trace::default(), null_test: None };
    for (number, block) in blocks.blocks.iter().enumerate() {
        (tracer.frame, tracer.null_test) = (waiting[number].take()?, None);
        tracer.run(code, block, method.info().signature.result().words())?;
        for &next in blocks.normal.successors(number as u32).iter().filter(|&&next| next as usize > number) {
            let mut frame = tracer.frame.clone();
            if let Some(test) = tracer.null_test
                && test.present as usize == blocks.blocks[next as usize].instructions.start
            {
                frame.refine(Some(test.slot));
            }
            send(&mut waiting, next as usize, frame)?;
        }
    }
    Some(tracer.trace)
}

fn send(waiting: &mut [Option<Frame>], block: usize, frame: Frame) -> Option<()> {
    match &mut waiting[block] {
        Some(earlier) => return earlier.join(&frame),
        empty => *empty = Some(frame),
    }
    Some(())
}

impl Tracer {
    fn run(&mut self, code: &Code, block: &Block, result_words: usize) -> Option<()> {
        if let Some(assigned) = &block.assigned_in_loop {
            self.frame.forget(|slot| assigned.contains(slot));
        }
        let next = block.instructions.end as u32;
        for instruction in &code.instructions[block.instructions.clone()] {
            match *instruction {
                Instruction::If(relation, Against::Null, target) => {
                    let present = if relation == Relation::Equal { next } else { target };
                    if let Some(slot) = self.pop(1)?.slot
                        && target != next
                    {
                        self.null_test = Some(NullTest { slot, present });
                    }
                }
                Instruction::Return | Instruction::ReturnValue => {
                    let result = self.pop(result_words)?;
                    if result_words > 0 {
                        self.trace.results.push(result.sources);
                    }
                    self.trace.assigned = in_both(self.trace.assigned.take(), &self.frame.assigned);
                }
                _ => self.execute(instruction)?,
            }
        }
        for word in self.frame.stack.clone() {
            self.leak(&word);
        }
        Some(())
    }

    fn leak(&mut self, word: &Word) {
        for source in &word.sources {
            if let Source::Field { field, .. } = *source
                && field.ty.is_array()
            {
                self.trace.leaked.push(field);
            }
        }
    }

    fn touch(&mut self, object: &[Source], touch: Touch) {
        for source in object {
            if let Source::Field { field, .. } = *source {
                self.trace.touched.push((field, touch));
            }
        }
    }

    /// Pops so many words, and gives the last. A value of two words has its sources in both.
    fn pop(&mut self, count: usize) -> Option<Word> {
        let mut last = Word::of(Source::Unknown);
        for _ in 0..count {
            last = self.frame.stack.pop()?;
            self.leak(&last);
        }
        Some(last)
    }

    fn push(&mut self, word: Word, count: usize) {
        self.frame.stack.extend(std::iter::repeat_n(Word { is_half: count == 2, ..word }, count));
    }

    fn push_between(&mut self, low: i64, high: i64) {
        self.push(Word::among(smallvec![Source::Number(low), Source::Number(high)]), 1);
    }

    /// Pops so many words, and pushes so many of a value with this source.
    fn replace(&mut self, popped: usize, source: Source, pushed: usize) -> Option<()> {
        self.pop(popped)?;
        self.push(Word::of(source), pushed);
        Some(())
    }

    fn execute(&mut self, instruction: &Instruction) -> Option<()> {
        use Instruction as I;
        use Source::{Array, Number, Present, Unknown};
        match *instruction {
            I::Nop | I::Goto(_) | I::Resume(_) | I::Cast(_) | I::Return | I::ReturnValue | I::Throw => {}
            I::Push(Constant::Null) => self.replace(0, Source::Null, 1)?,
            I::Push(Constant::Int(value)) => self.replace(0, Number(value.into()), 1)?,
            I::Push(Constant::Long(value)) => self.replace(0, Number(value), 2)?,
            I::Push(Constant::Float(_)) | I::Subroutine(_) => self.replace(0, Unknown, 1)?,
            I::Push(Constant::Double(_)) => self.replace(0, Unknown, 2)?,
            I::Push(Constant::Text(_) | Constant::Class(_)) => self.replace(0, Present, 1)?,
            I::Push(Constant::Unknown { ty, .. }) => self.replace(0, Unknown, ty.words())?,
            I::Load(sort, slot) => {
                let sources = self.frame.locals.get(usize::from(slot))?.sources.clone();
                self.push(Word { slot: Some(slot), ..Word::among(sources) }, sort.words());
            }
            I::Store(slot) => {
                let value = self.pop(1 + usize::from(self.frame.stack.last()?.is_half))?;
                self.set(slot, value.sources)?;
            }
            I::Increment { slot, .. } => self.set(slot, smallvec![Unknown])?,
            // Reading an element or the length does not leak the array.
            I::LoadElement(sort) => {
                self.pop(1)?;
                self.frame.stack.pop()?;
                self.push(Word::of(Unknown), sort.words());
            }
            I::Length => {
                self.frame.stack.pop()?;
                self.push_between(0, i32::MAX.into());
            }
            I::StoreElement(sort) => {
                let array = self.pop(sort.words() + 2)?;
                self.touch(&array.sources, Touch::Store);
            }
            I::Pop(words) => drop(self.pop(words.into())?),
            I::Duplicate => self.frame.stack.push(self.frame.stack.last()?.clone()),
            I::DuplicateWords { words, below } => {
                let top = self.frame.stack.len().checked_sub(words.into())?;
                let (at, copied) = (top.checked_sub(below.into())?, self.frame.stack[top..].to_vec());
                self.frame.stack.splice(at..at, copied);
            }
            I::Swap => {
                let below = self.frame.stack.len().checked_sub(2)?;
                self.frame.stack.swap(below, below + 1);
            }
            I::Arith(op, sort) => self.arith(op, sort)?,
            I::Negate(sort) => self.replace(sort.words(), Unknown, sort.words())?,
            I::Convert { from, to } => self.replace(from.words(), Unknown, to.words())?,
            I::Compare { sort, .. } => self.replace(2 * sort.words(), Unknown, 1)?,
            I::If(_, Against::Stack(_), _) => drop(self.pop(2)?),
            I::If(..) | I::Switch { .. } | I::Lock | I::Unlock => drop(self.pop(1)?),
            I::Get(field, dispatch) => {
                self.holder(dispatch)?;
                self.push(Word::of(Source::Field { field, may_be_null: true }), field.ty.words());
            }
            I::Put(field, dispatch) => self.put(field, dispatch)?,
            I::Invoke(callee, dispatch) => self.invoke(callee, dispatch)?,
            I::InvokeGenerated(ref call) => {
                let signature = call.selector.signature;
                let is_present = call.generator != Generator::Unknown && signature.result().is_reference();
                let source = if is_present { Present } else { Unknown };
                self.replace(signature.param_words(), source, signature.result().words())?;
            }
            I::New(ty) => self.replace(0, Source::Object(ty.class()?), 1)?,
            I::NewArray { dimensions, .. } => {
                let length = match self.pop(dimensions.into())?.sources[..] {
                    [Number(length)] => i32::try_from(length).ok(),
                    _ => None,
                };
                self.push(Word::of(Array(length)), 1);
            }
            I::InstanceOf(_) => self.replace(1, Unknown, 1)?,
        }
        Some(())
    }

    fn arith(&mut self, op: Arith, sort: Sort) -> Option<()> {
        let right = self.pop(sort.right_of(op).words())?;
        self.pop(sort.words())?;
        match (op, sort, &right.sources[..]) {
            (Arith::And, Sort::Int, &[Source::Number(mask @ 0..)]) => self.push_between(0, mask),
            _ => self.push(Word::of(Source::Unknown), sort.words()),
        }
        Some(())
    }

    fn set(&mut self, slot: u16, sources: Sources) -> Option<()> {
        for copy in self.frame.stack.iter_mut().filter(|word| word.slot == Some(slot)) {
            copy.slot = None;
        }
        *self.frame.locals.get_mut(usize::from(slot))? = Word::among(sources);
        Some(())
    }

    /// Pops the object of a field or a call, unless that is static.
    fn holder(&mut self, dispatch: Dispatch) -> Option<Sources> {
        if dispatch == Dispatch::Static {
            return Some(Sources::new());
        }
        let object = self.pop(1)?;
        self.frame.refine(object.slot);
        Some(object.sources)
    }

    fn put(&mut self, field: FieldRef, dispatch: Dispatch) -> Option<()> {
        let (value, holder) = (self.pop(field.ty.words())?, self.holder(dispatch)?);
        if let Some(assigned) = &mut self.frame.assigned
            && holder.iter().all(|&source| source == Source::This)
        {
            assigned.push(field.name);
        }
        self.trace.stores.push((field, value.sources));
        Some(())
    }

    fn invoke(&mut self, callee: MethodRef, dispatch: Dispatch) -> Option<()> {
        let (count, result) = (callee.signature().param_words(), callee.signature().result());
        let passed: Sources = self.frame.stack.iter().rev().take(count).flat_map(|word| word.sources.clone()).collect();
        self.touch(&passed, Touch::Argument(callee, dispatch));
        let first = self.pop(count)?;
        if callee.is(CallIdiom::RejectsNull) {
            self.frame.refine(first.slot);
        }
        let receiver = self.holder(dispatch)?;
        self.touch(&receiver, Touch::Receiver(callee, dispatch));
        if callee.is_constructor() && callee.class == self.class && receiver[..] == [Source::This] {
            self.frame.assigned = None;
        }
        if result.is_reference() {
            self.push(Word::of(Source::Call { number: self.trace.calls.len(), may_be_null: true }), 1);
            self.trace.calls.push(Call { callee, dispatch, receiver });
        } else {
            self.push(Word::of(Source::Unknown), result.words());
        }
        Some(())
    }
}

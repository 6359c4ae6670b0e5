//! Where the values come from that one method stores in fields and returns. It is one pass over the blocks, in which a
//! loop or a handler forgets the slots that it may change.

use std::cell::LazyCell;

use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use super::blocks::Block;
use super::class::*;
use crate::expr::{Arith, Sym};

/// A value with more sources is unknown.
const MOST_SOURCES: usize = 4;

/// Frames are copied at each block, so a method beyond this many blocks times slots is not followed.
const LARGEST_METHOD: usize = 1 << 20;

/// A flag says that null gets through.
#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    Null,
    This,
    Object(Sym),
    Array(Option<i32>),
    Number(i64),
    Field(Reference, bool),
    /// By its position in `Trace::calls`.
    Call(usize, bool),
    /// An object of any class.
    Present,
    Unknown,
}

pub type Sources = SmallVec<[Source; 2]>;

pub struct Call {
    pub reference: Reference,
    pub dispatch: Dispatch,
    pub receiver: Sources,
}

/// A use of an object that may change it.
#[derive(Clone, Copy)]
pub enum Touch {
    /// An element is stored in it.
    Store,
    /// It is the receiver.
    Call(Reference, Dispatch),
    /// It is an argument.
    Pass(Reference, Dispatch),
}

#[derive(Default)]
pub struct Trace {
    pub stores: Vec<(Reference, Sources)>,
    pub results: Vec<Sources>,
    pub calls: Vec<Call>,
    /// The array fields whose values are used for more than reading elements and lengths.
    pub leaked: Vec<Reference>,
    /// The fields whose objects it may change.
    pub touched: Vec<(Reference, Touch)>,
    /// The fields that are assigned on every way to a return. `None` if there is no such way, or another constructor runs.
    pub assigned: Option<Vec<Sym>>,
}

/// One word of the stack or of the locals.
#[derive(PartialEq)]
struct Word {
    sources: Sources,
    /// The local that still holds the same.
    slot: Option<u16>,
    /// It is half of a `long` or a `double`.
    is_half: bool,
}

#[derive(Clone, Default)]
struct Frame {
    locals: Vec<Word>,
    stack: Vec<Word>,
    assigned: Option<Vec<Sym>>,
}

struct Tracer {
    class: Sym,
    frame: Frame,
    trace: Trace,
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
        self.slot = self.slot.filter(|_| self.slot == other.slot);
        let new: Sources = other.sources.iter().copied().filter(|source| !self.sources.contains(source)).collect();
        self.sources.extend(new);
        if self.sources.len() > MOST_SOURCES {
            self.sources = smallvec![Source::Unknown];
        }
    }
}

impl Frame {
    fn join(&mut self, other: &Frame) -> Option<()> {
        if self.stack.len() != other.stack.len() {
            return None;
        }
        let pairs = self.locals.iter_mut().zip(&other.locals).chain(self.stack.iter_mut().zip(&other.stack));
        pairs.for_each(|(ours, other)| ours.join(other));
        self.assigned = in_both(self.assigned.take(), &other.assigned);
        Some(())
    }

    /// Notes that the local which holds the word is not null.
    fn refine(&mut self, slot: Option<u16>) {
        let Some(local) = slot.and_then(|slot| self.locals.get_mut(usize::from(slot))) else { return };
        local.sources.retain(|source| *source != Source::Null);
        for source in &mut local.sources {
            match source {
                Source::Field(_, nulls) | Source::Call(_, nulls) => *nulls = false,
                Source::Unknown => *source = Source::Present,
                _ => {}
            }
        }
    }

    /// What is left of the frame on entry when a handler starts.
    fn in_handler(&self, code: &Code) -> Frame {
        let stored: FxHashSet<usize> = code.instructions.iter().filter_map(stored_slot).collect();
        let mut caught = self.clone();
        caught.forget(|slot| stored.contains(&slot));
        caught.stack.push(Word::of(Source::Present));
        caught
    }

    fn forget(&mut self, is_changed: impl Fn(usize) -> bool) {
        let changed = self.locals.iter_mut().enumerate().filter(|local| is_changed(local.0)).map(|local| local.1);
        changed
            .chain(&mut self.stack)
            .for_each(|word| *word = Word { is_half: word.is_half, ..Word::of(Source::Unknown) });
    }
}

/// `None` stands for every field.
fn in_both(one: Option<Vec<Sym>>, other: &Option<Vec<Sym>>) -> Option<Vec<Sym>> {
    match (one, other) {
        (Some(one), Some(other)) => Some(one.into_iter().filter(|field| other.contains(field)).collect()),
        (one, other) => one.or_else(|| other.clone()),
    }
}

/// `None` for code that makes no sense.
pub fn trace(class: Sym, method: MethodInfo, code: &Code) -> Option<Trace> {
    let blocks = code.blocks();
    if blocks.blocks.len() * code.slots > LARGEST_METHOD {
        return None;
    }
    let mut locals = vec![Word::of(Source::Unknown); code.slots];
    locals.first_mut().filter(|_| !method.is(flag::STATIC)).into_iter().for_each(|this| *this = Word::of(Source::This));
    let entry = Frame { locals, stack: Vec::new(), assigned: Some(Vec::new()) };
    let mut waiting: Vec<Option<Frame>> = vec![None; blocks.blocks.len()];
    let caught = LazyCell::new(|| entry.in_handler(code));
    for block in code.handlers.iter().filter_map(|handler| blocks.at(handler.target)) {
        send(&mut waiting, block, Frame::clone(&caught))?;
    }
    send(&mut waiting, 0, entry)?;
    let mut tracer = Tracer { class, frame: Frame::default(), trace: Trace::default() };
    let result_width = width(split_descriptor(&method.descriptor)?.1);
    for (number, block) in blocks.blocks.iter().enumerate() {
        tracer.frame = waiting[number].take()?;
        let tested = tracer.run(code, block, result_width)?;
        for &next in blocks.normal.successors(number as u32).iter().filter(|&&next| next as usize > number) {
            let mut frame = tracer.frame.clone();
            let start = blocks.blocks[next as usize].instructions.start as u32;
            frame.refine(tested.filter(|tested| tested.1 == start).map(|tested| tested.0));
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

fn stored_slot(instruction: &Instruction) -> Option<usize> {
    if let Instruction::Store(slot) | Instruction::Increment(slot, _) = *instruction { Some(slot.into()) } else { None }
}

impl Tracer {
    /// Gives the local that the block ends by testing for null, with where it goes on if that is not null.
    fn run(&mut self, code: &Code, block: &Block, result_width: usize) -> Option<Option<(u16, u32)>> {
        if let Some(changed) = &block.assigned_in_loop {
            self.frame.forget(|slot| changed.as_ref().is_none_or(|slots| slots.contains(slot)));
        }
        let mut tested = None;
        for instruction in &code.instructions[block.instructions.clone()] {
            let next = block.instructions.end as u32;
            match *instruction {
                Instruction::If(relation, Against::Null, target) => {
                    let present = if relation == Relation::Equal { next } else { target };
                    tested = self.pop(1)?.slot.filter(|_| target != next).map(|slot| (slot, present));
                }
                Instruction::Return(_) => {
                    let result = self.pop(result_width)?;
                    self.trace.results.extend((result_width > 0).then_some(result.sources));
                    self.trace.assigned = in_both(self.trace.assigned.take(), &self.frame.assigned);
                }
                _ => self.execute(instruction)?,
            }
        }
        self.frame.stack.clone().iter().for_each(|word| self.leak(word));
        Some(tested)
    }

    fn leak(&mut self, word: &Word) {
        for source in &word.sources {
            if let Source::Field(field, _) = source
                && field.descriptor.starts_with('[')
            {
                self.trace.leaked.push(*field);
            }
        }
    }

    fn touch(&mut self, object: &[Source], touch: Touch) {
        for source in object {
            if let Source::Field(field, _) = *source {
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

    fn pop_present(&mut self) -> Option<Word> {
        let object = self.pop(1)?;
        self.frame.refine(object.slot);
        Some(object)
    }

    fn push(&mut self, word: Word, count: usize) {
        self.frame.stack.extend(std::iter::repeat_n(Word { is_half: count == 2, ..word }, count));
    }

    /// Pops so many words, and pushes so many of a value with this source.
    fn replace(&mut self, popped: usize, source: Source, pushed: usize) -> Option<()> {
        self.pop(popped).map(|_| self.push(Word::of(source), pushed))
    }

    fn execute(&mut self, instruction: &Instruction) -> Option<()> {
        use Instruction as I;
        use Source::{Array, Number, Present, Unknown};
        match *instruction {
            I::Nop | I::Goto(_) | I::Resume(_) | I::Cast(_) | I::Return(_) | I::Throw => Some(()),
            I::Push(Constant::Null) => self.replace(0, Source::Null, 1),
            I::Push(Constant::Int(value)) => self.replace(0, Number(value.into()), 1),
            I::Push(Constant::Long(value)) => self.replace(0, Number(value), 2),
            I::Push(Constant::Float(_)) | I::Subroutine(_) => self.replace(0, Unknown, 1),
            I::Push(Constant::Double(_)) => self.replace(0, Unknown, 2),
            I::Push(Constant::Text(_) | Constant::Class(_)) => self.replace(0, Present, 1),
            I::Push(Constant::Unknown(descriptor, _)) => self.replace(0, Unknown, width(&descriptor)),
            I::Load(sort, slot) => {
                let sources = self.frame.locals.get(usize::from(slot))?.sources.clone();
                self.push(Word { slot: Some(slot), ..Word::among(sources) }, sort.words());
                Some(())
            }
            I::Store(slot) => self.store(slot),
            I::Increment(slot, _) => self.set(slot, smallvec![Unknown]),
            I::LoadElement(sort) => {
                self.pop(1).and_then(|_| self.frame.stack.pop()).and_then(|_| self.replace(0, Unknown, sort.words()))
            }
            I::Length => self.frame.stack.pop().map(|_| self.push_between(0, i32::MAX.into())),
            I::StoreElement(sort) => self.pop(sort.words() + 2).map(|array| self.touch(&array.sources, Touch::Store)),
            I::Pop(count) => self.pop(count.into()).map(drop),
            I::Duplicate(count, below) => {
                let top = self.frame.stack.len().checked_sub(count.into())?;
                let (at, copied) = (top.checked_sub(below.into())?, self.frame.stack[top..].to_vec());
                self.frame.stack.splice(at..at, copied);
                Some(())
            }
            I::Swap => self.frame.stack.len().checked_sub(2).map(|at| self.frame.stack.swap(at, at + 1)),
            I::Arith(op, sort) => self.arith(op, sort),
            I::Negate(sort) => self.replace(sort.words(), Unknown, sort.words()),
            I::Convert(from, to) => self.replace(from.words(), Unknown, to.words()),
            I::Compare(sort, _) => self.replace(2 * sort.words(), Unknown, 1),
            I::If(_, Against::Stack(_), _) => self.pop(2).map(drop),
            I::If(..) | I::Switch(..) | I::Lock | I::Unlock => self.pop(1).map(drop),
            I::Get(field, dispatch) => {
                self.holder(dispatch)?;
                self.replace(0, Source::Field(field, true), width(&field.descriptor))
            }
            I::Put(field, dispatch) => self.put(field, dispatch),
            I::Invoke(reference, dispatch) => self.invoke(reference, dispatch),
            I::InvokeDynamic(site, _) => {
                let (params, result) = split_descriptor(&site.descriptor)?;
                let source =
                    if site.class.starts_with("java.lang.invoke.") && result.len() > 1 { Present } else { Unknown };
                self.replace(params.into_iter().map(width).sum(), source, width(result))
            }
            I::New(descriptor) => {
                let class = descriptor.strip_prefix('L')?.strip_suffix(';')?.replace('/', ".");
                self.replace(0, Source::Object(Sym::new(&class)), 1)
            }
            I::NewArray(_, dimensions) => {
                let length = if let [Number(length)] = self.pop(dimensions.into())?.sources[..] {
                    i32::try_from(length).ok()
                } else {
                    None
                };
                self.replace(0, Array(length), 1)
            }
            I::InstanceOf(_) => self.replace(1, Unknown, 1),
        }
    }

    fn push_between(&mut self, low: i64, high: i64) {
        self.push(Word::among(smallvec![Source::Number(low), Source::Number(high)]), 1);
    }

    fn arith(&mut self, op: Arith, sort: Sort) -> Option<()> {
        let right = self.pop(if matches!(op, Arith::Shl | Arith::Shr | Arith::Ushr) { 1 } else { sort.words() })?;
        self.pop(sort.words())?;
        match (op, sort, &right.sources[..]) {
            (Arith::And, Sort::Int, &[Source::Number(mask @ 0..)]) => self.push_between(0, mask),
            _ => self.push(Word::of(Source::Unknown), sort.words()),
        }
        Some(())
    }

    fn store(&mut self, slot: u16) -> Option<()> {
        let value = self.pop(1 + usize::from(self.frame.stack.last()?.is_half))?;
        self.set(slot, value.sources)
    }

    fn set(&mut self, slot: u16, sources: Sources) -> Option<()> {
        self.frame.stack.iter_mut().filter(|word| word.slot == Some(slot)).for_each(|word| word.slot = None);
        *self.frame.locals.get_mut(usize::from(slot))? = Word::among(sources);
        Some(())
    }

    fn holder(&mut self, dispatch: Dispatch) -> Option<Sources> {
        if dispatch == Dispatch::Static { Some(Sources::new()) } else { Some(self.pop_present()?.sources) }
    }

    fn put(&mut self, field: Reference, dispatch: Dispatch) -> Option<()> {
        let (value, holder) = (self.pop(width(&field.descriptor))?, self.holder(dispatch)?);
        let assigned = self.frame.assigned.as_mut().filter(|_| holder.iter().all(|&source| source == Source::This));
        assigned.into_iter().for_each(|assigned| assigned.push(field.name));
        self.trace.stores.push((field, value.sources));
        Some(())
    }

    fn invoke(&mut self, reference: Reference, dispatch: Dispatch) -> Option<()> {
        let (params, result) = split_descriptor(&reference.descriptor)?;
        let count = params.into_iter().map(width).sum();
        let passed: Sources = self.frame.stack.iter().rev().take(count).flat_map(|word| word.sources.clone()).collect();
        self.touch(&passed, Touch::Pass(reference, dispatch));
        let first = self.pop(count)?;
        if &*reference.class == "java.util.Objects" && &*reference.name == "requireNonNull" {
            self.frame.refine(first.slot);
        }
        let receiver = self.holder(dispatch)?;
        self.touch(&receiver, Touch::Call(reference, dispatch));
        if &*reference.name == CONSTRUCTOR && reference.class == self.class && receiver[..] == [Source::This] {
            self.frame.assigned = None;
        }
        let source = if result.len() > 1 { Source::Call(self.trace.calls.len(), true) } else { Source::Unknown };
        self.trace.calls.extend((result.len() > 1).then_some(Call { reference, dispatch, receiver }));
        self.replace(0, source, width(result))
    }
}

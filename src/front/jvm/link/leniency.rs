//! Runs an override on an argument that its model rejects, to see whether it plainly accepts that.
//!
//! Only the bad argument is known, so every other test goes both ways. A run is given up where code that is not followed
//! gets the argument, since that code may well reject it.

use rustc_hash::FxHashSet;

use super::hierarchy::{Hierarchy, Home, Method};
use crate::expr::Arith;
use crate::front::jvm::read::blocks::Block;
use crate::front::jvm::read::class::*;
use crate::settings;

/// These make an ordinary value of a bad one.
const TOLERANT: [(&str, &str); 10] = [
    ("java.lang.Math", "abs"),
    ("java.lang.Math", "clamp"),
    ("java.lang.Math", "floorMod"),
    ("java.lang.Math", "max"),
    ("java.lang.Math", "min"),
    ("java.lang.String", "valueOf"),
    ("java.util.Objects", "requireNonNullElse"),
    ("java.util.Objects", "requireNonNullElseGet"),
    ("java.util.Objects", "toString"),
    ("java.util.Optional", "ofNullable"),
];

/// One word of the stack or of the locals.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Word {
    Null,
    /// Less than any number that it is compared with.
    Low,
    /// Greater than any such number.
    High,
    /// The outcome of a test of the bad argument.
    Flag(bool),
    Ordinary,
    /// Half of an ordinary `long` or `double`.
    Half,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Run {
    position: u32,
    locals: Vec<Word>,
    stack: Vec<Word>,
    /// Some branch has looked at the bad argument.
    has_tested: bool,
}

enum Step {
    /// The run goes on at each of these.
    To(Vec<u32>),
    Returns(Word),
}

impl Word {
    fn is_bad(self) -> bool {
        !matches!(self, Word::Ordinary | Word::Half)
    }
}

/// Whether the instance method may return where the parameter at this position is the bad word.
pub fn accepts(hierarchy: &Hierarchy, method: &Method, position: usize, bad: Word) -> bool {
    let Some((params, _)) = split_descriptor(method.info().descriptor.as_str()) else { return false };
    let mut arguments = vec![Word::Ordinary];
    for (at, param) in params.into_iter().enumerate() {
        arguments.extend(if at == position && width(param) == 1 { vec![bad] } else { ordinary(width(param)) });
    }
    arguments.contains(&bad) && result(hierarchy, method, arguments, settings::ARGUMENT_DEPTH.get()).is_some()
}

fn ordinary(words: usize) -> Vec<Word> {
    vec![if words == 2 { Word::Half } else { Word::Ordinary }; words]
}

/// What some run returns, which is ordinary if any run's result is.
fn result(hierarchy: &Hierarchy, method: &Method, mut locals: Vec<Word>, depth: usize) -> Option<Word> {
    let code = method.code()?;
    locals.resize(code.slots.max(locals.len()), Word::Ordinary);
    let mut pending = vec![Run { position: 0, locals, stack: Vec::new(), has_tested: false }];
    let (mut seen, mut bad_result) = (FxHashSet::default(), None);
    while let Some(mut run) = pending.pop() {
        if seen.len() >= settings::OVERRIDE_STEPS.get() || !seen.insert(run.clone()) {
            continue;
        }
        let instruction = code.instructions.get(run.position as usize)?;
        // A loop that counts up to the bad argument gets there in the end.
        let counts_up = run.stack.contains(&Word::High) && is_test_of_loop(code, run.position);
        match run.step(hierarchy, instruction, depth) {
            Some(Step::To(_)) if counts_up => {
                let targets = instruction.targets().chain([run.position + 1]);
                pending.extend(targets.map(|position| Run { position, ..run.clone() }))
            }
            Some(Step::To(targets)) => {
                pending.extend(targets.into_iter().map(|position| Run { position, ..run.clone() }))
            }
            Some(Step::Returns(word)) if word.is_bad() => bad_result = Some(word),
            Some(Step::Returns(word)) => return Some(word),
            None if is_caught(code, run.position) => return Some(Word::Ordinary),
            None => {}
        }
    }
    bad_result
}

fn is_test_of_loop(code: &Code, position: u32) -> bool {
    let ends_head = |block: &Block| block.assigned_in_loop.is_some() && block.instructions.end == position as usize + 1;
    matches!(code.instructions[position as usize], Instruction::If(..)) && code.blocks().blocks.iter().any(ends_head)
}

fn is_caught(code: &Code, position: u32) -> bool {
    let recovers = |target: u32| code.blocks().at(target).is_some_and(|block| !code.blocks().blocks[block].doomed);
    code.handlers.iter().any(|handler| handler.covers.contains(&position) && recovers(handler.target))
}

/// Whether the relation holds between the two, if one is bad and the other is not.
fn decide(relation: Relation, left: Word, right: Word) -> Option<bool> {
    let is_less = match (left, right) {
        (Word::Low, Word::Ordinary) | (Word::Ordinary, Word::High) => true,
        (Word::High, Word::Ordinary) | (Word::Ordinary, Word::Low) => false,
        (Word::Flag(is_set), Word::Ordinary) => return Some(is_set == (relation != Relation::Equal)),
        (Word::Null, Word::Null) => return Some(relation == Relation::Equal),
        (Word::Null, _) | (_, Word::Null) => return Some(relation != Relation::Equal),
        _ => return None,
    };
    Some(match relation {
        Relation::Equal => false,
        Relation::Differs => true,
        Relation::Less | Relation::AtMost => is_less,
        Relation::Greater | Relation::AtLeast => !is_less,
    })
}

impl Run {
    fn pop(&mut self, words: usize) -> Option<Vec<Word>> {
        Some(self.stack.split_off(self.stack.len().checked_sub(words)?))
    }

    /// An instruction that would fail on the bad argument, or lose track of it.
    fn replace(&mut self, popped: usize, pushed: usize) -> Option<()> {
        if self.pop(popped)?.into_iter().any(Word::is_bad) {
            return None;
        }
        self.stack.extend(ordinary(pushed));
        Some(())
    }

    /// `None` where the run fails, or is given up.
    fn step(&mut self, hierarchy: &Hierarchy, instruction: &Instruction, depth: usize) -> Option<Step> {
        let next = self.position + 1;
        Some(match *instruction {
            Instruction::Return(false) => Step::Returns(Word::Ordinary),
            Instruction::Return(true) => Step::Returns(self.stack.pop()?),
            Instruction::Goto(target) => Step::To(vec![target]),
            Instruction::Switch(_, default) if self.stack.pop()?.is_bad() => Step::To(vec![default]),
            Instruction::Switch(..) => Step::To(instruction.targets().collect()),
            Instruction::If(relation, against, target) => {
                let right = if matches!(against, Against::Stack(_)) { self.stack.pop()? } else { Word::Ordinary };
                let left = self.stack.pop()?;
                let right = if against == Against::Null && left == Word::Null { Word::Null } else { right };
                self.has_tested |= left.is_bad() || right.is_bad();
                match decide(relation, left, right) {
                    Some(holds) => Step::To(vec![if holds { target } else { next }]),
                    None => Step::To(vec![target, next]),
                }
            }
            _ => {
                self.execute(hierarchy, instruction, depth)?;
                Step::To(vec![next])
            }
        })
    }

    fn execute(&mut self, hierarchy: &Hierarchy, instruction: &Instruction, depth: usize) -> Option<()> {
        use Instruction as I;
        let holder = |dispatch: Dispatch| usize::from(dispatch != Dispatch::Static);
        match *instruction {
            I::Nop | I::Cast(_) | I::Increment(..) => {}
            I::Push(Constant::Long(_) | Constant::Double(_)) => self.replace(0, 2)?,
            I::Push(Constant::Unknown(descriptor, _)) => self.replace(0, width(&descriptor))?,
            I::Push(_) | I::New(_) => self.replace(0, 1)?,
            I::Load(sort, _) if sort.words() == 2 => self.replace(0, 2)?,
            I::Load(_, slot) => self.stack.push(*self.locals.get(usize::from(slot))?),
            I::Store(slot) => {
                let words = if *self.stack.last()? == Word::Half { 2 } else { 1 };
                *self.locals.get_mut(usize::from(slot))? = self.pop(words)?[0];
            }
            I::Pop(words) => _ = self.pop(words.into())?,
            I::Duplicate(words, below) => {
                let (top, under) = (self.pop(words.into())?, self.pop(below.into())?);
                self.stack.extend([&top[..], &under, &top].concat());
            }
            I::Arith(op, Sort::Int) => self.arith(op)?,
            I::Arith(Arith::Shl | Arith::Shr | Arith::Ushr, sort) => self.replace(sort.words() + 1, sort.words())?,
            I::Arith(_, sort) => self.replace(2 * sort.words(), sort.words())?,
            I::Negate(sort) => self.replace(sort.words(), sort.words())?,
            I::Convert(from, to) => self.replace(from.words(), to.words())?,
            I::Compare(sort, _) => self.replace(2 * sort.words(), 1)?,
            I::LoadElement(sort) => self.replace(2, sort.words())?,
            I::StoreElement(sort) => self.replace(2 + sort.words(), 0)?,
            I::Get(field, dispatch) => self.replace(holder(dispatch), width(&field.descriptor))?,
            I::Put(field, dispatch) => self.replace(holder(dispatch) + width(&field.descriptor), 0)?,
            I::NewArray(_, dimensions) => self.replace(dimensions.into(), 1)?,
            I::InstanceOf(_) if self.stack.last() == Some(&Word::Null) => *self.stack.last_mut()? = Word::Flag(false),
            I::Length | I::InstanceOf(_) => self.replace(1, 1)?,
            I::Lock | I::Unlock => self.replace(1, 0)?,
            I::Invoke(callee, dispatch) => self.invoke(hierarchy, callee, holder(dispatch), depth)?,
            I::InvokeDynamic(site, _) => self.invoke(hierarchy, site, 0, 0)?,
            _ => return None,
        }
        Some(())
    }

    fn arith(&mut self, op: Arith) -> Option<()> {
        let (right, left) = (self.stack.pop()?, self.stack.pop()?);
        let bad = [left, right].into_iter().find(|word| word.is_bad());
        self.stack.push(match (op, bad) {
            (_, None) | (Arith::And, _) | (Arith::Rem, Some(Word::High)) => Word::Ordinary,
            // `index < 0 ? index + size : index` counts from the end.
            (Arith::Add, Some(Word::Low)) if self.has_tested => Word::Ordinary,
            (Arith::Add, Some(bad)) => bad,
            (Arith::Sub, _) if !right.is_bad() => left,
            _ => return None,
        });
        Some(())
    }

    fn invoke(&mut self, hierarchy: &Hierarchy, callee: Reference, receivers: usize, depth: usize) -> Option<()> {
        let (params, returned) = split_descriptor(callee.descriptor.as_str())?;
        // `checkArgument(index >= 0)` gets the outcome of the test, and not the argument.
        if self.has_tested && params.first() == Some(&"Z") {
            return None;
        }
        let arguments = self.pop(receivers + params.into_iter().map(width).sum::<usize>())?;
        let name = (&*callee.class, &*callee.name);
        if TOLERANT.contains(&name) || !arguments.iter().any(|word| word.is_bad()) {
            return self.replace(0, width(returned));
        }
        if let ("java.util.Objects", test @ ("isNull" | "nonNull")) = name {
            self.stack.push(Word::Flag(test == "isNull"));
            return Some(());
        }
        if depth == 0 || is_of_the_jdk(&callee.class) || arguments[..receivers].contains(&Word::Null) {
            return None;
        }
        let body = hierarchy.method(callee.class, callee.name, callee.descriptor)?;
        if hierarchy.home(body.class.info.name) != Home::Input || is_of_the_jdk(&body.class.info.name) {
            return None;
        }
        match result(hierarchy, &body, arguments, depth - 1)? {
            bad if bad.is_bad() => self.stack.push(bad),
            _ => self.stack.extend(ordinary(width(returned))),
        }
        Some(())
    }
}

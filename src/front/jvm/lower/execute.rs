//! Lowers one instruction, on a frame of terms.

use super::flow::{Lowered, Lowering, Value};
use super::stack::{UNDERFLOW, sort_of};
use super::tables;
use crate::expr::{Arith, Expr, Op, RESULT, STRING, Sym, Ty};
use crate::facts::{Command, Kind};
use crate::front::jvm::read::class::*;

fn compare(relation: Relation, left: Expr, right: Expr) -> Expr {
    match relation {
        Relation::Equal => left.equals(right),
        Relation::Differs => left.differs_from(right),
        Relation::Less => left.less_than(right),
        Relation::AtLeast => right.at_most(left),
        Relation::Greater => right.less_than(left),
        Relation::AtMost => left.at_most(right),
    }
}

/// What a jump on the result of `lcmp`, `fcmpl` or their kin tests, where NaN gives the result `unordered`.
fn compare_through(relation: Relation, left: Expr, right: Expr, unordered: i8) -> Expr {
    match (relation, unordered) {
        (Relation::Less, -1) => compare(Relation::AtLeast, left, right).negated(),
        (Relation::AtMost, -1) => compare(Relation::Greater, left, right).negated(),
        (Relation::Greater, 1) => compare(Relation::AtMost, left, right).negated(),
        (Relation::AtLeast, 1) => compare(Relation::Less, left, right).negated(),
        _ => compare(relation, left, right),
    }
}

impl Lowering<'_> {
    pub fn execute(&mut self) -> Lowered<()> {
        use Instruction as I;
        let (code, hierarchy, next) = (self.code, &self.linker.hierarchy, self.position as u32 + 1);
        let instruction = &code.instructions[self.position];
        // A reference is resolved before its operands are checked.
        let links = matches!(
            instruction,
            I::Get(..)
                | I::Put(..)
                | I::Invoke(..)
                | I::New(_)
                | I::NewArray(..)
                | I::Cast(_)
                | I::InstanceOf(_)
                | I::Push(_)
        );
        self.may_initialise(instruction);
        if links && !code.handlers.is_empty() && instruction.may_throw() {
            self.may_fail_to_link()?;
        }
        if !instruction.falls_through() || matches!(instruction, I::If(..) | I::Compare(..)) {
            self.finish_filling(|_| true);
        }
        match *instruction {
            I::Nop => {}
            I::Duplicate(1, 0) => self.frame.stack.push(*self.frame.stack.last().ok_or(UNDERFLOW)?),
            I::StoreElement(_) if self.is_filling() => {
                self.pop_any().map(|_| self.frame.stack.truncate(self.frame.stack.len() - 2))?
            }
            I::Push(constant) => self.constant(constant),
            I::Load(sort, slot) => self.load(sort, slot),
            I::Store(slot) => self.pop_any().and_then(|value| self.set_local(slot, value))?,
            I::Increment(slot, by) => {
                self.load(Sort::Int, slot);
                let sum = self.pop(Ty::I32)?.offset(by.into(), Ty::I32);
                self.set_local(slot, Value::of(sum, Ty::I32))?;
            }
            I::LoadElement(Sort::Int) if let Some(cases) = self.enum_cases() => self.enum_switch(&cases)?,
            I::LoadElement(sort) => self.load_element(sort)?,
            I::StoreElement(sort) => self.store_element(sort)?,
            I::Pop(words) => drop(self.take_words(words)?),
            I::Duplicate(words, below) => {
                let (top, under) = (self.take_words(words)?, self.take_words(below)?);
                self.frame.stack.extend(top.iter().chain(&under).chain(&top));
            }
            I::Swap => {
                let swapped = [self.pop_any()?, self.pop_any()?];
                self.frame.stack.extend(swapped);
            }
            I::Arith(op, sort) => self.arith(op, sort.ty())?,
            I::Negate(sort) => self.pop(sort.ty()).map(|operand| self.push(operand.negate(sort.ty()), sort.ty()))?,
            I::Convert(from, to) => self.pop(from.ty()).map(|operand| self.push(operand.convert(to.ty()), to.ty()))?,
            I::Compare(sort, unordered) => self.three_way(sort.ty(), unordered)?,
            I::If(relation, against, target) => {
                let (right, ty) = match against {
                    Against::Zero => (Expr::int(0), Ty::I32),
                    Against::Null => (Expr::null(), Ty::Object),
                    Against::Stack(sort) => (self.pop(sort.ty())?, sort.ty()),
                };
                let left = self.pop_value(sort_of(ty))?;
                let test = |left: Expr| compare(relation, left, right);
                let condition = self.unless_unset(test(left.term), left.term, right);
                let condition = tables::by_index(left, test).unwrap_or(condition);
                self.note_unwritten_test(condition);
                self.branch(condition, target, next)?;
            }
            I::Goto(target) => self.jump(target)?,
            I::Subroutine(target) => {
                self.push(Expr::int(next.into()), Ty::I32);
                self.jump(target)?;
            }
            I::Resume(slot) => {
                self.load(Sort::Int, slot);
                let (&last, others) = self.blocks.return_sites.split_last().ok_or("`ret` has no `jsr`")?;
                self.switch(&others.iter().map(|&site| (site as i32, site)).collect::<Vec<_>>(), last)?;
            }
            I::Switch(ref cases, default) => self.switch(cases, default)?,
            I::Return(_) if !self.outer.0.is_empty() => {
                self.at
                    .take()
                    .into_iter()
                    .for_each(|at| self.body.edge(at, self.exit, Command::Assume(Expr::bool(false))));
            }
            I::Return(with_value) => {
                let value = if with_value { Some(self.pop_narrowed(self.result)?) } else { None };
                let command =
                    value.map_or(Command::Skip, |value| Command::Assign(Expr::var(RESULT, self.result), value));
                self.at.take().into_iter().for_each(|at| self.body.edge(at, self.exit, command.clone()));
            }
            I::Get(reference, dispatch) => self.get(reference, dispatch)?,
            I::Put(reference, dispatch) => self.put(reference, dispatch)?,
            I::Invoke(reference, dispatch) => self.invoke(reference, dispatch)?,
            I::InvokeDynamic(site, ref lambda) => self.invoke_dynamic(site, lambda.as_deref().copied())?,
            I::New(descriptor) => self.allocate(hierarchy.known_ty(descriptor), None),
            I::NewArray(descriptor, dimensions) => self.new_array(hierarchy.known_ty(descriptor), dimensions)?,
            I::Cast(descriptor) => {
                let object = self.pop_value(Sort::Object)?;
                self.frame.stack.push(object);
                self.check_cast(object.term, hierarchy.known_ty(descriptor))?;
            }
            I::InstanceOf(descriptor) => self
                .pop(Ty::Object)
                .map(|object| self.push(object.instance_of(hierarchy.known_ty(descriptor)), Ty::Bool))?,
            I::Length => self.present().map(|array| self.push(array.length(), Ty::I32))?,
            I::Throw => self.pop_value(Sort::Object).and_then(|thrown| self.throw(thrown))?,
            I::Lock => self.present().map(|_| self.synchronise())?,
            I::Unlock => drop(self.pop_any()?),
        }
        Ok(())
    }

    fn constant(&mut self, constant: Constant) {
        let hierarchy = &self.linker.hierarchy;
        let object = |op: Op, class: &str| (Expr::raw(op, hierarchy.class_type(Sym::new(class)), &[]), Ty::Object);
        let (term, ty) = match constant {
            Constant::Null => (Expr::null(), Ty::Object),
            Constant::Int(value) => (Expr::int(value.into()), Ty::I32),
            Constant::Long(value) => (Expr::int(value.into()), Ty::I64),
            Constant::Float(value) => (Expr::float(value.into(), Ty::F32), Ty::F32),
            Constant::Double(value) => (Expr::float(value, Ty::F64), Ty::F64),
            Constant::Text(text) => object(Op::Text(text), STRING),
            Constant::Class(descriptor) => object(Op::ClassOf(hierarchy.known_ty(descriptor)), "java.lang.Class"),
            Constant::Unknown(descriptor, non_null) => {
                return self.push_unknown(hierarchy.known_ty(descriptor), non_null);
            }
        };
        self.push(term, ty);
    }

    fn arith(&mut self, op: Arith, ty: Ty) -> Lowered<()> {
        let right = self.pop(if matches!(op, Arith::Shl | Arith::Shr | Arith::Ushr) { Ty::I32 } else { ty })?;
        let left = self.pop(ty)?;
        if matches!(op, Arith::Div | Arith::Rem) && ty.is_integer() {
            self.check(right.differs_from(Expr::int(0)), Kind::Divisor)?;
        }
        self.push(Expr::arith(op, ty, left, right), ty);
        Ok(())
    }

    fn three_way(&mut self, ty: Ty, unordered: i8) -> Lowered<()> {
        let (right, left, next) = (self.pop(ty)?, self.pop(ty)?, self.position as u32 + 1);
        if let Some(&Instruction::If(relation, Against::Zero, target)) =
            self.code.instructions.get(next as usize).filter(|_| self.blocks.at(next).is_none())
        {
            return self.branch(compare_through(relation, left, right, unordered), target, next + 1);
        }
        let otherwise = Expr::ite(left.equals(right), Expr::int(0), Expr::int(unordered.into()));
        self.push(
            Expr::ite(left.less_than(right), Expr::int(-1), Expr::ite(right.less_than(left), Expr::int(1), otherwise)),
            Ty::I32,
        );
        Ok(())
    }
}

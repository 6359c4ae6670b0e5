//! Lowers one instruction, on a frame of terms.

use super::context::{Failure, Lowered};
use super::frame::Value;
use super::lowering::Lowering;
use super::tables;
use crate::expr::{Arith, Expr, Op, RESULT, Ty};
use crate::facts::{Command, Kind};
use crate::front::managed::code::*;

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

/// What a jump on the result of a `Compare` tests, where NaN gives the result `unordered`.
fn compare_through(relation: Relation, left: Expr, right: Expr, unordered: i8) -> Expr {
    match (relation, unordered) {
        (Relation::Less, -1) => compare(Relation::AtLeast, left, right).negated(),
        (Relation::AtMost, -1) => compare(Relation::Greater, left, right).negated(),
        (Relation::Greater, 1) => compare(Relation::AtMost, left, right).negated(),
        (Relation::AtLeast, 1) => compare(Relation::Less, left, right).negated(),
        _ => compare(relation, left, right),
    }
}

fn names_a_class(instruction: &Instruction) -> bool {
    use Instruction::{Cast, Get, InstanceOf, Invoke, New, NewArray, Push, Put};
    matches!(instruction, Get(..) | Put(..) | Invoke(..) | New(_) | NewArray { .. } | Cast(_) | InstanceOf(_) | Push(_))
}

impl Lowering<'_> {
    pub fn execute(&mut self) -> Lowered<()> {
        use Instruction as I;
        let (context, next) = (self.context, self.position() as u32 + 1);
        let instruction = &context.code.instructions[self.position()];
        self.may_initialise(instruction);
        // A reference is resolved before its operands are checked.
        if !context.code.handlers.is_empty() && names_a_class(instruction) && instruction.may_throw() {
            self.may_fail_to_link()?;
        }
        let machine = &mut self.machine;
        if !instruction.falls_through() || matches!(instruction, I::If(..) | I::Compare { .. }) {
            machine.finish_filling();
        }
        match *instruction {
            I::Nop => {}
            I::Push(constant) => self.push_constant(constant),
            I::Load(sort, slot) => machine.load(sort, slot),
            I::Store(slot) => {
                let value = machine.pop_any()?;
                machine.set_local(slot, value)?;
            }
            I::Increment { slot, by } => {
                machine.load(Sort::Int, slot);
                let sum = machine.pop(Ty::I32)?.offset(by.into(), Ty::I32);
                machine.set_local(slot, Value::of(sum, Ty::I32))?;
            }
            I::LoadElement(sort) => match self.enum_cases() {
                Some(cases) if sort == Sort::Int => self.enum_switch(&cases)?,
                _ => self.load_element(sort)?,
            },
            I::StoreElement(sort) => self.store_element(sort)?,
            I::Pop(words) => drop(machine.pop_words(words)?),
            I::Duplicate => machine.duplicate()?,
            I::DuplicateWords { words, below } => {
                let (top, under) = (machine.pop_words(words)?, machine.pop_words(below)?);
                machine.frame.stack.extend(top.iter().chain(&under).chain(&top));
            }
            I::Swap => {
                let swapped = [machine.pop_any()?, machine.pop_any()?];
                machine.frame.stack.extend(swapped);
            }
            I::Arith(op, sort) => self.arith(op, sort)?,
            I::Negate(sort) => {
                let operand = machine.pop(sort.ty())?;
                machine.push(operand.negate(sort.ty()), sort.ty());
            }
            I::Convert { from, to } => {
                let operand = machine.pop(from.ty())?;
                machine.push(operand.convert(to.ty()), to.ty());
            }
            I::Compare { sort, unordered } => self.three_way(sort.ty(), unordered)?,
            I::If(relation, against, target) => {
                let condition = self.pop_condition(relation, against)?;
                self.note_unwritten_test(condition);
                self.branch(condition, target, next)?;
            }
            I::Goto(target) => self.jump(target)?,
            I::Subroutine(target) => {
                machine.push(Expr::int(next.into()), Ty::I32);
                self.jump(target)?;
            }
            I::Resume(slot) => self.resume(slot)?,
            I::Switch { ref cases, default } => self.switch(cases, default)?,
            I::Return | I::ReturnValue if context.ends_by_throwing() => {
                machine.out.exit(Command::Assume(Expr::bool(false)))
            }
            I::Return => machine.out.exit(Command::Skip),
            I::ReturnValue => {
                let value = machine.pop_narrowed(context.result)?;
                machine.out.exit(Command::Assign(Expr::var(RESULT, context.result), value));
            }
            I::Get(field, dispatch) => self.get(field, dispatch)?,
            I::Put(field, dispatch) => self.put(field, dispatch)?,
            I::Invoke(callee, dispatch) => self.invoke(callee, dispatch)?,
            I::InvokeGenerated(ref call) => self.invoke_generated(call)?,
            I::New(ty) => machine.push_new(context.types.of(ty), None),
            I::NewArray { ty, dimensions } => self.new_array(context.types.of(ty), dimensions)?,
            I::Cast(ty) => {
                let object = machine.pop_value(Sort::Object)?;
                machine.push_value(object);
                self.check_cast(object.term, context.types.of(ty))?;
            }
            I::InstanceOf(ty) => {
                let object = machine.pop(Ty::Object)?;
                machine.push(object.instance_of(context.types.of(ty)), Ty::Bool);
            }
            I::Length => {
                let array = self.pop_present()?;
                self.machine.push(array.length(), Ty::I32);
            }
            I::Throw => {
                let thrown = machine.pop_value(Sort::Object)?;
                self.throw(thrown)?;
            }
            I::Lock => {
                self.pop_present()?;
                self.machine.synchronise();
            }
            I::Unlock => drop(machine.pop_any()?),
        }
        Ok(())
    }

    fn push_constant(&mut self, constant: Constant) {
        let (types, library) = (self.context.types, self.context.library);
        let (term, ty) = match constant {
            Constant::Null => (Expr::null(), Ty::Object),
            Constant::Int(value) => (Expr::int(value.into()), Ty::I32),
            Constant::Long(value) => (Expr::int(value.into()), Ty::I64),
            Constant::Float(value) => (Expr::float(value.into(), Ty::F32), Ty::F32),
            Constant::Double(value) => (Expr::float(value, Ty::F64), Ty::F64),
            Constant::Text(text) => (Expr::raw(Op::Text(text), types.class(library.text_class), &[]), Ty::Object),
            Constant::Class(ty) => {
                (Expr::raw(Op::ClassOf(types.of(ty)), types.class(library.type_class), &[]), Ty::Object)
            }
            Constant::Unknown { ty, is_present } => return self.machine.push_unknown(types.of(ty), is_present),
        };
        self.machine.push(term, ty);
    }

    fn pop_condition(&mut self, relation: Relation, against: Against) -> Lowered<Expr> {
        let (right, sort) = match against {
            Against::Zero => (Expr::int(0), Sort::Int),
            Against::Null => (Expr::null(), Sort::Object),
            Against::Stack(sort) => (self.machine.pop(sort.ty())?, sort),
        };
        let left = self.machine.pop_value(sort)?;
        let test = |left: Expr| compare(relation, left, right);
        let condition = self.unless_unset(test(left.term), left.term, right);
        Ok(tables::by_index(left, test, &self.context.settings.table_ranges).unwrap_or(condition))
    }

    fn resume(&mut self, slot: u16) -> Lowered<()> {
        self.machine.load(Sort::Int, slot);
        let sites = &self.context.blocks.return_sites;
        let (&last, others) = sites.split_last().ok_or(Failure::Damaged("a subroutine returns, and none is called"))?;
        self.switch(&Vec::from_iter(others.iter().map(|&target| Case { key: target as i32, target })), last)
    }

    fn arith(&mut self, op: Arith, sort: Sort) -> Lowered<()> {
        let (right, left) = (self.machine.pop(sort.right_of(op).ty())?, self.machine.pop(sort.ty())?);
        if matches!(op, Arith::Div | Arith::Rem) && sort.ty().is_integer() {
            self.check(right.differs_from(Expr::int(0)), Kind::Divisor)?;
        }
        self.machine.push(Expr::arith(op, sort.ty(), left, right), sort.ty());
        Ok(())
    }

    fn three_way(&mut self, ty: Ty, unordered: i8) -> Lowered<()> {
        let (right, left, next) = (self.machine.pop(ty)?, self.machine.pop(ty)?, self.position() as u32 + 1);
        if let Some(&Instruction::If(relation, Against::Zero, target)) =
            self.context.code.instructions.get(next as usize)
            && self.context.blocks.at(next).is_none()
        {
            return self.branch(compare_through(relation, left, right, unordered), target, next + 1);
        }
        let otherwise = Expr::ite(left.equals(right), Expr::int(0), Expr::int(unordered.into()));
        let unless_less = Expr::ite(right.less_than(left), Expr::int(1), otherwise);
        self.machine.push(Expr::ite(left.less_than(right), Expr::int(-1), unless_less), Ty::I32);
        Ok(())
    }
}

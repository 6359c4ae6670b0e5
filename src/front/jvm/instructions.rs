//! Decodes the instructions of a class file.

use noak::reader::attributes::RawInstruction;

use super::idioms;
use super::pool::{Pool, Read, damage, value_type};
use crate::expr::{Arith, Sym};
use crate::front::managed::code::*;

const SORTS: [Sort; 8] =
    [Sort::Int, Sort::Long, Sort::Float, Sort::Double, Sort::Object, Sort::Byte, Sort::Char, Sort::Short];
const RELATIONS: [Relation; 6] =
    [Relation::Equal, Relation::Differs, Relation::Less, Relation::AtLeast, Relation::Greater, Relation::AtMost];

/// By the operand of `newarray`.
const PRIMITIVE_ARRAYS: [&str; 8] = ["[Z", "[C", "[F", "[D", "[B", "[S", "[I", "[J"];
const WIDE: u8 = 196;

/// What a bootstrap method makes.
#[derive(Clone, Copy)]
pub struct Bootstrap {
    pub class: Sym,
    pub lambda: Option<LambdaCode>,
}

pub struct Decoder<'a, 'input> {
    pub pool: &'a Pool<'a, 'input>,
    pub bootstraps: &'a [Bootstrap],
}

impl<'input> Decoder<'_, 'input> {
    /// Instructions with operands come from `noak`. The regular families are told apart by their opcode.
    pub fn instruction(
        &self,
        raw: RawInstruction<'input>,
        bytes: &[u8],
        jump: &dyn Fn(i32) -> Read<u32>,
    ) -> Read<Instruction> {
        use Instruction as I;
        use RawInstruction as R;
        let class = |index| self.pool.class_type(self.pool.raw.get(index)?);
        Ok(match raw {
            R::BIPush { value } => I::Push(Constant::Int(value.into())),
            R::SIPush { value } => I::Push(Constant::Int(value.into())),
            R::LdC { index } | R::LdCW { index } | R::LdC2W { index } => I::Push(self.pool.constant(index)?),
            R::IInc { index, value } => I::Increment { slot: index.into(), by: value.into() },
            R::IIncW { index, value } => I::Increment { slot: index, by: value },
            R::GotoW { offset } => I::Goto(jump(offset)?),
            R::JSrW { offset } => I::Subroutine(jump(offset)?),
            R::TableSwitch(table) => {
                let cases = table.pairs().map(|pair| Ok(Case { key: pair.key(), target: jump(pair.offset())? }));
                I::Switch { cases: cases.collect::<Read<_>>()?, default: jump(table.default_offset())? }
            }
            R::LookupSwitch(table) => {
                let cases = table.pairs().map(|pair| Ok(Case { key: pair.key(), target: jump(pair.offset())? }));
                I::Switch { cases: cases.collect::<Read<_>>()?, default: jump(table.default_offset())? }
            }
            R::InvokeDynamic { index } => {
                let site = self.pool.raw.get(index)?;
                let bootstrap = self.bootstraps.get(usize::from(site.bootstrap_method_attr));
                let &Bootstrap { class, lambda } = bootstrap.ok_or_else(|| damage("a bootstrap method is missing"))?;
                let selector = self.pool.selector(site.name_and_type)?;
                I::InvokeGenerated(Box::new(Generated {
                    generator: idioms::generator(&class),
                    class,
                    selector,
                    lambda,
                }))
            }
            R::New { index } => I::New(class(index)?),
            R::ANewArray { index } => {
                I::NewArray { ty: value_type(Sym::new(&format!("[{}", class(index)?)))?, dimensions: 1 }
            }
            R::NewArray { atype } => {
                I::NewArray { ty: value_type(Sym::new(PRIMITIVE_ARRAYS[atype as usize]))?, dimensions: 1 }
            }
            R::MultiANewArray { index, dimensions } => I::NewArray { ty: class(index)?, dimensions },
            R::CheckCast { index } => I::Cast(class(index)?),
            R::InstanceOf { index } => I::InstanceOf(class(index)?),
            _ => self.regular(bytes, jump)?,
        })
    }

    fn regular(&self, bytes: &[u8], jump: &dyn Fn(i32) -> Read<u32>) -> Read<Instruction> {
        use Instruction as I;
        let byte = |at: usize| bytes.get(at).copied().unwrap_or(0);
        let word = |at: usize| u16::from_be_bytes([byte(at), byte(at + 1)]);
        let (opcode, slot) = if byte(0) == WIDE { (byte(1), word(2)) } else { (byte(0), byte(1).into()) };
        let (from, target) = (|first: u8| usize::from(opcode - first), || jump((word(1) as i16).into()));
        let dispatch = |is_static: bool| if is_static { Dispatch::Static } else { Dispatch::Virtual };
        Ok(match opcode {
            0 => I::Nop,
            1 => I::Push(Constant::Null),
            2..=8 => I::Push(Constant::Int(i32::from(opcode) - 3)),
            9..=10 => I::Push(Constant::Long((opcode - 9).into())),
            11..=13 => I::Push(Constant::Float((opcode - 11).into())),
            14..=15 => I::Push(Constant::Double((opcode - 14).into())),
            21..=25 => I::Load(SORTS[from(21)], slot),
            26..=45 => I::Load(SORTS[from(26) / 4], from(26) as u16 % 4),
            46..=53 => I::LoadElement(SORTS[from(46)]),
            54..=58 => I::Store(slot),
            59..=78 => I::Store(from(59) as u16 % 4),
            79..=86 => I::StoreElement(SORTS[from(79)]),
            87..=88 => I::Pop(opcode - 86),
            89 => I::Duplicate,
            90..=94 => I::DuplicateWords { words: (opcode - 89) / 3 + 1, below: (opcode - 89) % 3 },
            95 => I::Swap,
            96..=115 => I::Arith(
                [Arith::Add, Arith::Sub, Arith::Mul, Arith::Div, Arith::Rem][from(96) / 4],
                SORTS[from(96) % 4],
            ),
            116..=119 => I::Negate(SORTS[from(116)]),
            120..=131 => I::Arith(
                [Arith::Shl, Arith::Shr, Arith::Ushr, Arith::And, Arith::Or, Arith::Xor][from(120) / 2],
                SORTS[from(120) % 2],
            ),
            133..=144 => {
                let (source, other) = (from(133) / 3, from(133) % 3);
                I::Convert { from: SORTS[source], to: SORTS[other + usize::from(other >= source)] }
            }
            145..=147 => I::Convert { from: Sort::Int, to: SORTS[5 + from(145)] },
            148 => I::Compare { sort: Sort::Long, unordered: 0 },
            149..=152 => I::Compare { sort: SORTS[2 + from(149) / 2], unordered: [-1, 1][from(149) % 2] },
            153..=158 => I::If(RELATIONS[from(153)], Against::Zero, target()?),
            159..=164 => I::If(RELATIONS[from(159)], Against::Stack(Sort::Int), target()?),
            165..=166 => I::If(RELATIONS[from(165)], Against::Stack(Sort::Object), target()?),
            167 => I::Goto(target()?),
            168 => I::Subroutine(target()?),
            169 => I::Resume(slot),
            172..=176 => I::ReturnValue,
            177 => I::Return,
            178 | 180 => I::Get(self.pool.field(word(1))?, dispatch(opcode == 178)),
            179 | 181 => I::Put(self.pool.field(word(1))?, dispatch(opcode == 179)),
            183 => I::Invoke(self.pool.method(word(1))?, Dispatch::Special),
            182 | 184 | 185 => I::Invoke(self.pool.method(word(1))?, dispatch(opcode == 184)),
            190 => I::Length,
            191 => I::Throw,
            194 => I::Lock,
            195 => I::Unlock,
            198..=199 => I::If(RELATIONS[from(198)], Against::Null, target()?),
            _ => return Err(damage("an opcode is unknown")),
        })
    }
}

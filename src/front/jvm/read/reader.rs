//! Reads a class file. This is the only module that knows `noak`.

use std::cell::RefCell;

use noak::error::DecodeError;
use noak::reader::attributes::{self, AttributeContent, RawInstruction};
use noak::reader::cpool::{self, ConstantPool, Index, Item};
use noak::reader::{Attribute, Class};

use super::class::*;
use super::source_map::SourceMap;
use crate::expr::{Arith, STRING, Sym};

/// Why a class file cannot be read.
pub struct Damage(pub String);

type Read<T> = Result<T, Damage>;

impl From<DecodeError> for Damage {
    fn from(error: DecodeError) -> Damage {
        Damage(format!("damaged class file: {error}"))
    }
}

fn damage(what: &str) -> Damage {
    Damage(format!("damaged class file: {what}"))
}

/// Each offset with its line. `noak` reads the offsets of this table as four bytes, where they have two.
fn line_numbers(table: &[u8]) -> impl Iterator<Item = (u32, u32)> {
    let number = |high: u8, low: u8| u32::from(u16::from_be_bytes([high, low]));
    let entries = table.get(2..).unwrap_or_default().as_chunks().0;
    entries.iter().map(move |&[high, low, line_high, line_low]| (number(high, low), number(line_high, line_low)))
}

/// The format gives a method no more bytes of code.
const MOST_INSTRUCTIONS: usize = 1 << 16;

const SORTS: [Sort; 8] =
    [Sort::Int, Sort::Long, Sort::Float, Sort::Double, Sort::Object, Sort::Byte, Sort::Char, Sort::Short];
const RELATIONS: [Relation; 6] =
    [Relation::Equal, Relation::Differs, Relation::Less, Relation::AtLeast, Relation::Greater, Relation::AtMost];

const ANNOTATIONS: [&str; 2] = ["RuntimeVisibleAnnotations", "RuntimeInvisibleAnnotations"];
const CLASS_ATTRIBUTES: [&str; 8] = [
    "EnclosingMethod",
    "SourceFile",
    "InnerClasses",
    "BootstrapMethods",
    "PermittedSubclasses",
    "NestHost",
    "NestMembers",
    "RuntimeVisibleAnnotations",
];

struct Reader<'a, 'input> {
    pool: &'a ConstantPool<'input>,
    /// By pool index.
    symbols: RefCell<Vec<Option<Sym>>>,
    /// The class of each bootstrap method, and the code of its lambda if it makes one.
    bootstraps: Vec<(Sym, Option<LambdaCode>)>,
}

pub fn read(bytes: &[u8]) -> Read<ClassFile> {
    if !bytes.starts_with(&[0xCA, 0xFE, 0xBA, 0xBE]) {
        return Err(Damage("not a class file: it does not start with CAFEBABE".to_owned()));
    }
    let class = Class::new(bytes)?;
    let mut reader = Reader { pool: class.pool(), symbols: RefCell::default(), bootstraps: Vec::new() };
    let info = ClassInfo {
        name: reader.class_name(class.this_class())?,
        flags: class.access_flags().bits(),
        superclass: class.super_class().map(|index| reader.class_name(index)).transpose()?,
        interfaces: class.interfaces().iter().map(|index| reader.class_name(index?)).collect::<Read<_>>()?,
        ..ClassInfo::default()
    };
    let mut file = ClassFile { info, ..ClassFile::default() };
    let mut source_map = None;
    for attribute in class.attributes().iter() {
        let attribute = attribute?;
        reader.class_attribute(&attribute, &mut file)?;
        file.marks.extend(reader.marks(&attribute).unwrap_or_default());
        if &*reader.text(attribute.name())? == "SourceDebugExtension" {
            source_map = SourceMap::parse(&String::from_utf8_lossy(attribute.content()));
        }
    }
    for field in class.fields().iter() {
        let field = field?;
        let (name, descriptor, flags) =
            (reader.text(field.name())?, reader.field_descriptor(field.descriptor())?, field.access_flags().bits());
        let (mut erased, mut annotated) = (true, false);
        for attribute in field.attributes().iter().flatten() {
            let name = reader.text(attribute.name())?;
            erased &= &*name != "Signature";
            annotated |= ANNOTATIONS.contains(&&*name);
        }
        file.info.fields.push(FieldInfo { name, descriptor, flags, erased, annotated, ..FieldInfo::default() });
    }
    for method in class.methods().iter() {
        let method = method?;
        let (mut code, thrown) = reader.method(&method.attributes().iter().collect::<Result<Vec<_>, _>>()?)?;
        let is_stub = code.take_if(|code| code.is_stub()).is_some();
        for (map, code) in source_map.iter().zip(&mut code) {
            code.lines.iter_mut().for_each(|line| *line = map.line(*line));
        }
        file.info.throws.extend(thrown.into_iter().map(|class| (file.code.len(), class)));
        file.info.methods.push(MethodInfo {
            name: reader.text(method.name())?,
            descriptor: reader.method_descriptor(method.descriptor())?,
            flags: method.access_flags().bits() | if is_stub { flag::NATIVE } else { 0 },
        });
        file.code.push(code);
    }
    super::fields::study(&mut file);
    Ok(file)
}

impl<'input> Reader<'_, 'input> {
    fn remembered(&self, index: u16, make: impl FnOnce() -> Read<Sym>) -> Read<Sym> {
        if let Some(known) = self.symbols.borrow().get(usize::from(index)).copied().flatten() {
            return Ok(known);
        }
        let (made, mut symbols) = (make()?, self.symbols.borrow_mut());
        if symbols.len() <= usize::from(index) {
            symbols.resize(usize::from(index) + 64, None);
        }
        symbols[usize::from(index)] = Some(made);
        Ok(made)
    }

    fn text(&self, index: Index<cpool::Utf8<'input>>) -> Read<Sym> {
        let content = self.pool.get(index)?.content;
        self.remembered(index.as_u16(), || {
            Ok(content.to_str().map_or_else(|| Sym::new(&content.chars_lossy().collect::<String>()), Sym::new))
        })
    }

    fn field_descriptor(&self, index: Index<cpool::Utf8<'input>>) -> Read<Sym> {
        Some(self.text(index)?)
            .filter(|text| descriptor_length(text) == Some(text.len()))
            .ok_or_else(|| damage("a type is malformed"))
    }

    fn method_descriptor(&self, index: Index<cpool::Utf8<'input>>) -> Read<Sym> {
        Some(self.text(index)?)
            .filter(|text| split_descriptor(text).is_some())
            .ok_or_else(|| damage("a descriptor is malformed"))
    }

    fn class_name(&self, index: Index<cpool::Class<'input>>) -> Read<Sym> {
        let name = self.pool.get(index)?.name;
        self.remembered(index.as_u16(), || Ok(Sym::new(&self.text(name)?.replace('/', "."))))
    }

    fn class_descriptor(&self, class: &cpool::Class<'input>) -> Read<Sym> {
        let name = self.text(class.name)?;
        if name.starts_with('[') { self.field_descriptor(class.name) } else { Ok(Sym::new(&format!("L{name};"))) }
    }

    fn reference(&self, index: u16) -> Read<Reference> {
        let (class, member, is_field) = match self.pool.get(Index::<Item>::new(index)?)? {
            Item::FieldRef(field) => (field.class, field.name_and_type, true),
            Item::MethodRef(method) => (method.class, method.name_and_type, false),
            Item::InterfaceMethodRef(method) => (method.class, method.name_and_type, false),
            _ => return Err(damage("an instruction names no member")),
        };
        let member = self.pool.get(member)?;
        let descriptor =
            if is_field { self.field_descriptor(member.descriptor)? } else { self.text(member.descriptor)? };
        Ok(Reference { class: self.class_name(class)?, name: self.text(member.name)?, descriptor })
    }

    /// The attribute's content, if its name is one of these.
    fn content(&self, attribute: &Attribute<'input>, names: &[&str]) -> Read<Option<AttributeContent<'input>>> {
        let name = self.pool.get(attribute.name())?.content.as_bytes();
        Ok(if names.iter().any(|wanted| wanted.as_bytes() == name) {
            Some(attribute.read_content(self.pool)?)
        } else {
            None
        })
    }

    /// Damage here costs only the annotations, which the JVM does not read when it loads a class either.
    fn marks(&self, attribute: &Attribute<'input>) -> Read<Vec<Sym>> {
        let annotations = match self.content(attribute, &ANNOTATIONS)? {
            Some(AttributeContent::RuntimeVisibleAnnotations(table)) => table.annotations().iter().collect(),
            Some(AttributeContent::RuntimeInvisibleAnnotations(table)) => table.annotations().iter().collect(),
            _ => Vec::new(),
        };
        let mut marks = Vec::new();
        for annotation in annotations {
            let annotation = annotation?;
            let descriptor = self.text(annotation.type_())?;
            let class = descriptor.strip_prefix('L').unwrap_or_default().trim_end_matches(';').replace('/', ".");
            marks.push(Sym::new(&class));
            for pair in annotation.pairs().iter() {
                marks.push(Sym::new(&format!("{class}#{}", self.text(pair?.name())?)));
            }
        }
        Ok(marks)
    }

    fn class_attribute(&mut self, attribute: &Attribute<'input>, file: &mut ClassFile) -> Read<()> {
        match self.content(attribute, &CLASS_ATTRIBUTES)? {
            Some(AttributeContent::EnclosingMethod(around)) => file.enclosing = Some(self.class_name(around.class())?),
            Some(AttributeContent::NestHost(nest)) => file.nest_host = Some(self.class_name(nest.host_class())?),
            Some(AttributeContent::NestMembers(nest)) => {
                file.nest_members = nest.classes().iter().map(|class| self.class_name(class?)).collect::<Read<_>>()?;
            }
            Some(AttributeContent::RuntimeVisibleAnnotations(table)) => {
                file.annotations =
                    table.annotations().iter().map(|annotation| self.text(annotation?.type_())).collect::<Read<_>>()?;
            }
            Some(AttributeContent::SourceFile(source)) => file.source_file = Some(self.text(source.source_file())?),
            Some(AttributeContent::InnerClasses(table)) => {
                for inner in table.classes().iter() {
                    let inner = inner?;
                    if self.class_name(inner.inner_class())? == file.info.name {
                        let names = inner.outer_class().zip(inner.inner_name());
                        file.info.nested = Some(names.map_or(Ok(Default::default()), |(outer, name)| {
                            Read::Ok((self.class_name(outer)?, self.text(name)?))
                        })?);
                        file.info.flags =
                            inner.inner_access_flags().bits() & !flag::FINAL | file.info.flags & flag::FINAL;
                    }
                }
            }
            Some(AttributeContent::BootstrapMethods(table)) => {
                for method in table.methods().iter() {
                    let method = method?;
                    let class = self.reference(self.pool.get(method.method_ref())?.reference.as_u16())?.class;
                    let indexes = method.arguments().iter().flatten();
                    let arguments: Vec<_> = indexes.map_while(|index| self.pool.get(index).ok()).take(3).collect();
                    self.bootstraps.push((class, self.lambda_code(&arguments)));
                }
            }
            Some(AttributeContent::PermittedSubclasses(table)) => {
                file.info.permits = table.classes().iter().map(|class| self.class_name(class?)).collect::<Read<_>>()?;
            }
            _ => {}
        }
        Ok(())
    }

    /// The arguments with which both of the JDK's bootstrap methods for lambdas start.
    fn lambda_code(&self, arguments: &[&Item<'input>]) -> Option<LambdaCode> {
        let [Item::MethodType(implemented), Item::MethodHandle(body), Item::MethodType(instantiated), ..] = arguments
        else {
            return None;
        };
        Some(LambdaCode {
            body: self.reference(body.reference.as_u16()).ok()?,
            implemented: self.method_descriptor(implemented.descriptor).ok()?,
            instantiated: self.method_descriptor(instantiated.descriptor).ok()?,
        })
    }

    /// Its code, and the exceptions that it declares.
    fn method(&self, attributes: &[Attribute<'input>]) -> Read<(Option<Code>, Vec<Sym>)> {
        let (mut code, mut has_body, mut thrown) = (Code::default(), false, Vec::new());
        for attribute in attributes {
            code.marks.extend(self.marks(attribute).unwrap_or_default());
            match self.content(attribute, &["Code", "MethodParameters", "Signature", "Exceptions"])? {
                Some(AttributeContent::Code(raw)) if !std::mem::replace(&mut has_body, true) => {
                    self.code(&raw, attribute.content().get(8..).unwrap_or_default(), &mut code)?;
                }
                Some(AttributeContent::MethodParameters(table)) => {
                    let names =
                        table.parameters().iter().map(|param| param?.name().map(|name| self.text(name)).transpose());
                    code.param_names = names.collect::<Read<_>>()?;
                }
                Some(AttributeContent::Signature(signature)) => code.generics = Some(self.text(signature.signature())?),
                Some(AttributeContent::Exceptions(table)) => {
                    thrown = table.exceptions().iter().map(|class| self.class_name(class?)).collect::<Read<_>>()?;
                    code.declares_exceptions = true;
                }
                _ => {}
            }
        }
        Ok((has_body.then_some(code), thrown))
    }

    fn code(&self, raw: &attributes::Code<'input>, bytes: &[u8], code: &mut Code) -> Read<()> {
        let mut decoded = Vec::with_capacity(bytes.len().min(MOST_INSTRUCTIONS) / 2);
        for instruction in raw.raw_instructions().take(MOST_INSTRUCTIONS) {
            decoded.push(instruction?);
        }
        let offsets: Vec<u32> = decoded.iter().map(|entry| entry.0.as_u32()).collect();
        let first_from = |offset: u32| offsets.partition_point(|&known| known < offset) as u32;
        let exactly = |offset: i64| {
            let found = u32::try_from(offset).ok().and_then(|offset| offsets.binary_search(&offset).ok());
            found.map(|index| index as u32).ok_or_else(|| damage("a jump leads to no instruction"))
        };
        code.instructions.reserve_exact(decoded.len());
        for (offset, instruction) in decoded {
            let (offset, opcode) = (offset.as_u32(), bytes.get(offset.as_u32() as usize..).unwrap_or_default());
            code.instructions
                .push(self.instruction(instruction, opcode, &|by| exactly(i64::from(offset) + i64::from(by)))?);
        }
        if code.instructions.last().is_none_or(Instruction::falls_through) {
            return Err(damage("a method's code runs off its end"));
        }
        for handler in raw.exception_handlers() {
            let catches = handler.catch_type().map(|class| self.class_name(class)).transpose()?;
            let covers = first_from(handler.start().as_u32())..first_from(handler.end().as_u32());
            code.handlers.push(Handler { covers, target: exactly(handler.handler().as_u32().into())?, catches });
        }
        code.slots = raw.max_locals().into();
        self.debug_tables(raw, &first_from, code)
    }

    /// The lines and the locals. `first_from` gives the first instruction at or after an offset.
    fn debug_tables(
        &self,
        raw: &attributes::Code<'input>,
        first_from: &dyn Fn(u32) -> u32,
        code: &mut Code,
    ) -> Read<()> {
        code.lines = vec![0; code.instructions.len()];
        for attribute in raw.attributes().iter() {
            let attribute = attribute?;
            if self.pool.get(attribute.name())?.content.as_bytes() == b"LineNumberTable" {
                for (offset, line) in line_numbers(attribute.content()) {
                    code.lines.get_mut(first_from(offset) as usize).into_iter().for_each(|known| *known = line);
                }
            }
            if let Some(AttributeContent::LocalVariableTable(table)) =
                self.content(&attribute, &["LocalVariableTable"])?
            {
                for local in table.locals().iter() {
                    let local = local?;
                    let range = first_from(local.range().start.as_u32())..first_from(local.range().end.as_u32());
                    let name = self.text(Index::new(local.name().as_u16())?)?;
                    code.locals.push(Local { range, slot: local.index(), name });
                }
            }
        }
        // A line goes on until the next one starts.
        for at in 1..code.lines.len() {
            if code.lines[at] == 0 {
                code.lines[at] = code.lines[at - 1];
            }
        }
        Ok(())
    }

    fn constant(&self, index: Index<Item<'input>>) -> Read<Constant> {
        let object = |class: &str| Constant::Unknown(Sym::new(&format!("L{};", class.replace('.', "/"))), true);
        Ok(match self.pool.get(index)? {
            Item::Integer(item) => Constant::Int(item.value),
            Item::Long(item) => Constant::Long(item.value),
            Item::Float(item) => Constant::Float(item.value),
            Item::Double(item) => Constant::Double(item.value),
            // A lone surrogate has no place in a Rust string.
            Item::String(item) if self.pool.get(item.string)?.content.chars().any(|c| c.is_err()) => object(STRING),
            Item::String(item) => Constant::Text(self.text(item.string)?),
            Item::Class(class) => Constant::Class(self.class_descriptor(class)?),
            Item::MethodHandle(_) => object("java.lang.invoke.MethodHandle"),
            Item::MethodType(_) => object("java.lang.invoke.MethodType"),
            Item::Dynamic(item) => {
                Constant::Unknown(self.field_descriptor(self.pool.get(item.name_and_type)?.descriptor)?, false)
            }
            _ => return Err(damage("an instruction loads no constant")),
        })
    }

    /// Instructions with operands come from `noak`. The regular families are told apart by their opcode.
    fn instruction(
        &self,
        raw: RawInstruction<'input>,
        bytes: &[u8],
        jump: &dyn Fn(i32) -> Read<u32>,
    ) -> Read<Instruction> {
        use Instruction as I;
        use RawInstruction as R;
        let class = |index| self.class_descriptor(self.pool.get(index)?);
        Ok(match raw {
            R::BIPush { value } => I::Push(Constant::Int(value.into())),
            R::SIPush { value } => I::Push(Constant::Int(value.into())),
            R::LdC { index } | R::LdCW { index } | R::LdC2W { index } => I::Push(self.constant(index)?),
            R::IInc { index, value } => I::Increment(index.into(), value.into()),
            R::IIncW { index, value } => I::Increment(index, value),
            R::GotoW { offset } => I::Goto(jump(offset)?),
            R::JSrW { offset } => I::Subroutine(jump(offset)?),
            R::TableSwitch(table) => {
                let cases = table.pairs().map(|pair| Ok((pair.key(), jump(pair.offset())?)));
                I::Switch(cases.collect::<Read<_>>()?, jump(table.default_offset())?)
            }
            R::LookupSwitch(table) => {
                let cases = table.pairs().map(|pair| Ok((pair.key(), jump(pair.offset())?)));
                I::Switch(cases.collect::<Read<_>>()?, jump(table.default_offset())?)
            }
            R::InvokeDynamic { index } => {
                let site = self.pool.get(index)?;
                let member = self.pool.get(site.name_and_type)?;
                let (class, target) = *self
                    .bootstraps
                    .get(usize::from(site.bootstrap_method_attr))
                    .ok_or_else(|| damage("a bootstrap method is missing"))?;
                let (name, descriptor) = (self.text(member.name)?, self.method_descriptor(member.descriptor)?);
                I::InvokeDynamic(Reference { class, name, descriptor }, target.map(Box::new))
            }
            R::New { index } => I::New(class(index)?),
            R::ANewArray { index } => I::NewArray(Sym::new(&format!("[{}", class(index)?)), 1),
            R::NewArray { atype } => {
                I::NewArray(Sym::new(["[Z", "[C", "[F", "[D", "[B", "[S", "[I", "[J"][atype as usize]), 1)
            }
            R::MultiANewArray { index, dimensions } => I::NewArray(class(index)?, dimensions),
            R::CheckCast { index } => I::Cast(class(index)?),
            R::InstanceOf { index } => I::InstanceOf(class(index)?),
            _ => self.regular(bytes, jump)?,
        })
    }

    fn regular(&self, bytes: &[u8], jump: &dyn Fn(i32) -> Read<u32>) -> Read<Instruction> {
        use Instruction as I;
        let byte = |at: usize| bytes.get(at).copied().unwrap_or(0);
        let word = |at: usize| u16::from_be_bytes([byte(at), byte(at + 1)]);
        let (opcode, slot) = if byte(0) == 196 { (byte(1), word(2)) } else { (byte(0), byte(1).into()) };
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
            89..=94 => I::Duplicate((opcode - 89) / 3 + 1, (opcode - 89) % 3),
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
                I::Convert(SORTS[source], SORTS[other + usize::from(other >= source)])
            }
            145..=147 => I::Convert(Sort::Int, SORTS[5 + from(145)]),
            148 => I::Compare(Sort::Long, 0),
            149..=152 => I::Compare(SORTS[2 + from(149) / 2], [-1, 1][from(149) % 2]),
            153..=158 => I::If(RELATIONS[from(153)], Against::Zero, target()?),
            159..=164 => I::If(RELATIONS[from(159)], Against::Stack(Sort::Int), target()?),
            165..=166 => I::If(RELATIONS[from(165)], Against::Stack(Sort::Object), target()?),
            167 => I::Goto(target()?),
            168 => I::Subroutine(target()?),
            169 => I::Resume(slot),
            172..=177 => I::Return(opcode != 177),
            178 | 180 => I::Get(self.reference(word(1))?, dispatch(opcode == 178)),
            179 | 181 => I::Put(self.reference(word(1))?, dispatch(opcode == 179)),
            183 => I::Invoke(self.reference(word(1))?, Dispatch::Special),
            182 | 184 | 185 => I::Invoke(self.reference(word(1))?, dispatch(opcode == 184)),
            190 => I::Length,
            191 => I::Throw,
            194 => I::Lock,
            195 => I::Unlock,
            198..=199 => I::If(RELATIONS[from(198)], Against::Null, target()?),
            _ => return Err(damage("an opcode is unknown")),
        })
    }
}

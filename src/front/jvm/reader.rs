//! Reads a class file. Only this module, `pool`, `instructions` and `parameters` know `noak`.

use noak::reader::attributes::{self, AttributeContent};
use noak::reader::cpool::{self, Index, Item};
use noak::reader::{Attribute, Class};

use super::instructions::{Bootstrap, Decoder};
use super::pool::{Damage, Pool, Read, damage};
use super::source_map::SourceMap;
use super::{idioms, parameters};
use crate::expr::Sym;
use crate::front::managed::code::*;

/// The format gives a method no more bytes of code.
const MOST_INSTRUCTIONS: usize = 1 << 16;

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
    pool: Pool<'a, 'input>,
    bootstraps: Vec<Bootstrap>,
    source_map: Option<SourceMap>,
}

/// Each offset with its line. `noak` reads the offsets of this table as four bytes, where they have two.
fn line_numbers(table: &[u8]) -> impl Iterator<Item = (u32, u32)> {
    let number = |high: u8, low: u8| u32::from(u16::from_be_bytes([high, low]));
    let (entries, _) = table.get(2..).unwrap_or_default().as_chunks();
    entries.iter().map(move |&[high, low, line_high, line_low]| (number(high, low), number(line_high, line_low)))
}

pub fn read(bytes: &[u8]) -> Read<ClassFile> {
    if !bytes.starts_with(&[0xCA, 0xFE, 0xBA, 0xBE]) {
        return Err(Damage { cause: "not a class file: it does not start with CAFEBABE".to_owned() });
    }
    let class = Class::new(bytes)?;
    let mut reader = Reader { pool: Pool::new(class.pool()), bootstraps: Vec::new(), source_map: None };
    let pool = &reader.pool;
    let info = ClassInfo {
        name: pool.class_name(class.this_class())?,
        flags: class.access_flags().bits(),
        superclass: class.super_class().map(|index| pool.class_name(index)).transpose()?,
        interfaces: class.interfaces().iter().map(|index| pool.class_name(index?)).collect::<Read<_>>()?,
        ..ClassInfo::default()
    };
    let mut file = ClassFile { info, ..ClassFile::default() };
    for attribute in class.attributes().iter() {
        reader.class_attribute(&attribute?, &mut file)?;
    }
    for field in class.fields().iter() {
        file.info.fields.push(reader.field(&field?)?);
    }
    for method in class.methods().iter() {
        reader.add_method(&method?, &mut file)?;
    }
    fields::study(&mut file);
    file.switch_tables = idioms::switch_tables(&file);
    Ok(file)
}

impl<'input> Reader<'_, 'input> {
    /// The attribute's content, if its name is one of these.
    fn content(&self, attribute: &Attribute<'input>, names: &[&str]) -> Read<Option<AttributeContent<'input>>> {
        let name = self.pool.raw.get(attribute.name())?.content.as_bytes();
        if !names.iter().any(|wanted| wanted.as_bytes() == name) {
            return Ok(None);
        }
        Ok(Some(attribute.read_content(self.pool.raw)?))
    }

    fn annotation_class(&self, index: Index<cpool::Utf8<'input>>) -> Read<String> {
        let descriptor = self.pool.text(index)?;
        Ok(descriptor.strip_prefix('L').unwrap_or_default().trim_end_matches(';').replace('/', "."))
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
            let class = self.annotation_class(annotation.type_())?;
            marks.push(Sym::new(&class));
            for pair in annotation.pairs().iter() {
                marks.push(Sym::new(&format!("{class}#{}", self.pool.text(pair?.name())?)));
            }
        }
        Ok(marks)
    }

    /// The same for the parameters of the method that is added next.
    fn param_marks(&self, attribute: &Attribute<'input>, file: &ClassFile, info: MethodInfo) -> Read<Vec<ParamMark>> {
        let Some(content) = self.content(attribute, &parameters::ATTRIBUTES)? else { return Ok(Vec::new()) };
        let mut marks = Vec::new();
        for (position, annotation) in parameters::annotations(content, file, info)? {
            marks.push(ParamMark {
                method: file.code.len(),
                position,
                class: Sym::new(&self.annotation_class(annotation)?),
            });
        }
        Ok(marks)
    }

    fn class_attribute(&mut self, attribute: &Attribute<'input>, file: &mut ClassFile) -> Read<()> {
        let pool = &self.pool;
        match self.content(attribute, &CLASS_ATTRIBUTES)? {
            Some(AttributeContent::EnclosingMethod(around)) => file.enclosing = Some(pool.class_name(around.class())?),
            Some(AttributeContent::NestHost(nest)) => file.nest_host = Some(pool.class_name(nest.host_class())?),
            Some(AttributeContent::NestMembers(nest)) => {
                file.nest_members = nest.classes().iter().map(|class| pool.class_name(class?)).collect::<Read<_>>()?;
            }
            Some(AttributeContent::RuntimeVisibleAnnotations(table)) => {
                for annotation in table.annotations().iter() {
                    file.is_annotated |= idioms::may_mark_filled_fields(&self.annotation_class(annotation?.type_())?);
                }
            }
            Some(AttributeContent::SourceFile(source)) => file.source_file = Some(pool.text(source.source_file())?),
            Some(AttributeContent::InnerClasses(table)) => {
                for inner in table.classes().iter() {
                    self.note_inner_class(&inner?, &mut file.info)?;
                }
            }
            Some(AttributeContent::BootstrapMethods(table)) => {
                for method in table.methods().iter() {
                    let method = method?;
                    let class = pool.method(pool.raw.get(method.method_ref())?.reference.as_u16())?.class;
                    let indexes = method.arguments().iter().flatten();
                    let arguments: Vec<_> = indexes.map_while(|index| pool.raw.get(index).ok()).take(3).collect();
                    let lambda = lambda_code(pool, &arguments);
                    self.bootstraps.push(Bootstrap { class, lambda });
                }
            }
            Some(AttributeContent::PermittedSubclasses(table)) => {
                file.info.permits = table.classes().iter().map(|class| pool.class_name(class?)).collect::<Read<_>>()?;
            }
            _ => {}
        }
        file.marks.extend(self.marks(attribute).unwrap_or_default());
        if &*self.pool.text(attribute.name())? == "SourceDebugExtension" {
            self.source_map = SourceMap::parse(&String::from_utf8_lossy(attribute.content()));
        }
        Ok(())
    }

    /// The entry for the class itself has the flags of its declaration.
    fn note_inner_class(&self, inner: &attributes::InnerClass<'input>, info: &mut ClassInfo) -> Read<()> {
        if self.pool.class_name(inner.inner_class())? != info.name {
            return Ok(());
        }
        info.nested = match (inner.outer_class(), inner.inner_name()) {
            (Some(outer), Some(name)) => Some((self.pool.class_name(outer)?, self.pool.text(name)?)),
            _ => Some(Default::default()),
        };
        info.flags = inner.inner_access_flags().bits() & !flag::FINAL | info.flags & flag::FINAL;
        Ok(())
    }

    fn field(&self, field: &noak::reader::Field<'input>) -> Read<FieldInfo> {
        let (name, ty) = (self.pool.text(field.name())?, self.pool.ty(field.descriptor())?);
        let mut info = FieldInfo { name, ty, flags: field.access_flags().bits(), erased: true, ..FieldInfo::default() };
        for attribute in field.attributes().iter().flatten() {
            let name = self.pool.text(attribute.name())?;
            info.erased &= &*name != "Signature";
            info.annotated |= ANNOTATIONS.contains(&&*name);
        }
        Ok(info)
    }

    fn add_method(&self, method: &noak::reader::Method<'input>, file: &mut ClassFile) -> Read<()> {
        let (pool, mut code) = (&self.pool, Code::default());
        for attribute in method.attributes().iter() {
            let attribute = attribute?;
            code.marks.extend(self.marks(&attribute).unwrap_or_default());
            match self.content(&attribute, &["Code", "MethodParameters", "Signature", "Exceptions"])? {
                Some(AttributeContent::Code(raw)) if code.instructions.is_empty() => {
                    self.code(&raw, attribute.content().get(8..).unwrap_or_default(), &mut code)?;
                }
                Some(AttributeContent::MethodParameters(table)) => {
                    let names =
                        table.parameters().iter().map(|param| param?.name().map(|name| pool.text(name)).transpose());
                    code.param_names = names.collect::<Read<_>>()?;
                }
                Some(AttributeContent::Signature(signature)) => code.generics = Some(pool.text(signature.signature())?),
                Some(AttributeContent::Exceptions(table)) => {
                    for class in table.exceptions().iter() {
                        file.info.throws.push((file.code.len(), pool.class_name(class?)?));
                    }
                    code.declares_exceptions = true;
                }
                _ => {}
            }
        }
        let is_stub = idioms::is_stub(&code.instructions);
        let info = MethodInfo {
            name: pool.text(method.name())?,
            signature: pool.signature(method.descriptor())?,
            flags: method.access_flags().bits() | if is_stub { flag::NATIVE } else { 0 },
        };
        for attribute in method.attributes().iter().flatten() {
            let marks = self.param_marks(&attribute, file, info).unwrap_or_default();
            file.param_marks.extend(marks);
        }
        file.info.methods.push(info);
        file.code.push((!code.instructions.is_empty() && !is_stub).then_some(code));
        Ok(())
    }

    fn code(&self, raw: &attributes::Code<'input>, bytes: &[u8], code: &mut Code) -> Read<()> {
        let mut decoded = Vec::with_capacity(bytes.len().min(MOST_INSTRUCTIONS) / 2);
        for instruction in raw.raw_instructions().take(MOST_INSTRUCTIONS) {
            decoded.push(instruction?);
        }
        let offsets: Vec<u32> = decoded.iter().map(|(offset, _)| offset.as_u32()).collect();
        let first_from = |offset: u32| offsets.partition_point(|&known| known < offset) as u32;
        let exactly = |offset: i64| {
            let found = u32::try_from(offset).ok().and_then(|offset| offsets.binary_search(&offset).ok());
            found.map(|index| index as u32).ok_or_else(|| damage("a jump leads to no instruction"))
        };
        let decoder = Decoder { pool: &self.pool, bootstraps: &self.bootstraps };
        code.instructions.reserve_exact(decoded.len());
        for (offset, instruction) in decoded {
            let (offset, opcode) = (offset.as_u32(), bytes.get(offset.as_u32() as usize..).unwrap_or_default());
            let jump = |by: i32| exactly(i64::from(offset) + i64::from(by));
            code.instructions.push(decoder.instruction(instruction, opcode, &jump)?);
        }
        if code.instructions.last().is_none_or(Instruction::falls_through) {
            return Err(damage("a method's code runs off its end"));
        }
        for handler in raw.exception_handlers() {
            let catches = handler.catch_type().map(|class| self.pool.class_name(class)).transpose()?;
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
            if self.pool.raw.get(attribute.name())?.content.as_bytes() == b"LineNumberTable" {
                for (offset, line) in line_numbers(attribute.content()) {
                    if let Some(known) = code.lines.get_mut(first_from(offset) as usize) {
                        *known = line;
                    }
                }
            }
            if let Some(AttributeContent::LocalVariableTable(table)) =
                self.content(&attribute, &["LocalVariableTable"])?
            {
                for local in table.locals().iter() {
                    let local = local?;
                    let range = first_from(local.range().start.as_u32())..first_from(local.range().end.as_u32());
                    let name = self.pool.text(Index::new(local.name().as_u16())?)?;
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
        if let Some(map) = &self.source_map {
            for line in &mut code.lines {
                *line = map.line(*line);
            }
        }
        Ok(())
    }
}

/// From the arguments with which both of the JDK's bootstrap methods for lambdas start.
fn lambda_code<'input>(pool: &Pool<'_, 'input>, arguments: &[&Item<'input>]) -> Option<LambdaCode> {
    let [Item::MethodType(implemented), Item::MethodHandle(body), Item::MethodType(instantiated), ..] = arguments
    else {
        return None;
    };
    Some(LambdaCode {
        body: pool.method(body.reference.as_u16()).ok()?,
        implemented: pool.signature(implemented.descriptor).ok()?,
        instantiated: pool.signature(instantiated.descriptor).ok()?,
    })
}

//! A class with its code, as a platform's reader gives it.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::blocks::{Blocks, Handler};
use super::instruction::{FieldRef, Instruction};
use crate::classes::{ClassInfo, MethodInfo};
use crate::expr::Sym;

#[derive(Default)]
pub struct ClassFile {
    pub info: ClassInfo,
    pub source_file: Option<Sym>,
    /// It has an annotation by which a framework may know to fill its fields.
    pub is_annotated: bool,
    /// All its annotations, as `Code::marks` has them.
    pub marks: Vec<Sym>,
    pub param_marks: Vec<ParamMark>,
    /// For a local or anonymous class: the class whose code has it.
    pub enclosing: Option<Sym>,
    /// The class that lists all those which share its private members, if that is another.
    pub nest_host: Option<Sym>,
    pub nest_members: Vec<Sym>,
    pub switch_tables: Vec<SwitchTable>,
    /// By method. Empty for a class that is known from contracts alone.
    pub code: Vec<Option<Code>>,
}

/// An annotation of a parameter.
pub struct ParamMark {
    pub method: usize,
    /// Among the parameters of the signature.
    pub position: usize,
    pub class: Sym,
}

/// A static array that a compiler has made, from the ordinals of an enum to the keys of a switch.
pub struct SwitchTable {
    pub field: Sym,
    pub keys: Vec<(FieldRef, i32)>,
}

#[derive(Default)]
pub struct Code {
    pub instructions: Vec<Instruction>,
    /// By instruction; zero where unknown.
    pub lines: Vec<u32>,
    pub handlers: Vec<Handler>,
    pub locals: Vec<Local>,
    pub slots: usize,
    pub param_names: Vec<Option<Sym>>,
    pub generics: Option<Sym>,
    pub declares_exceptions: bool,
    /// The class of each annotation, and `Class#element` for each element that it sets.
    pub marks: Vec<Sym>,
    /// The method's key, once it has been spelt.
    key: OnceLock<Sym>,
    blocks: OnceLock<Box<Blocks>>,
}

impl Code {
    pub fn blocks(&self) -> &Blocks {
        self.blocks.get_or_init(|| Box::new(Blocks::of(&self.instructions, &self.handlers)))
    }

    /// Those from which a run can still end well.
    pub fn returning_instructions(&self) -> impl Iterator<Item = &Instruction> {
        let returning = self.blocks().blocks.iter().filter(|block| !block.doomed);
        returning.flat_map(|block| &self.instructions[block.instructions.clone()])
    }
}

pub struct Local {
    pub range: Range<u32>,
    pub slot: u16,
    pub name: Sym,
}

#[derive(Clone)]
pub struct Method {
    pub class: Arc<ClassFile>,
    pub index: usize,
}

/// Tells methods apart, at less cost than their keys.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct MethodId {
    class: Sym,
    index: usize,
}

impl Method {
    pub fn all(class: &Arc<ClassFile>) -> impl Iterator<Item = Method> {
        (0..class.info.methods.len()).map(|index| Method { class: Arc::clone(class), index })
    }

    /// Those of the class that have code.
    pub fn with_code(class: &Arc<ClassFile>) -> impl Iterator<Item = Method> {
        let indexes = (0..class.code.len()).filter(|&index| class.code[index].is_some());
        indexes.map(|index| Method { class: Arc::clone(class), index })
    }

    pub fn info(&self) -> MethodInfo {
        self.class.info.methods[self.index]
    }

    /// The class that declares it.
    pub fn owner(&self) -> Sym {
        self.class.info.name
    }

    pub fn is(&self, flags: u16) -> bool {
        self.info().is(flags)
    }

    pub fn code(&self) -> Option<&Code> {
        self.class.code.get(self.index)?.as_ref()
    }

    pub fn instructions(&self) -> &[Instruction] {
        self.code().map_or(&[], |code| &code.instructions)
    }

    pub fn id(&self) -> MethodId {
        MethodId { class: self.owner(), index: self.index }
    }

    pub fn key(&self) -> Sym {
        let spelt = || self.class.info.key_of_method(self.info());
        match self.code() {
            Some(code) => *code.key.get_or_init(spelt),
            None => spelt(),
        }
    }

    /// The part of its key after the class, as in `Selector::spelt`.
    pub fn spelt_selector(&self) -> &'static str {
        &self.key().as_str()[self.owner().len() + 1..]
    }
}

//! What stays the same while one method is lowered.

use crate::expr::{Sym, Ty};
use crate::front::managed::code::blocks::Blocks;
use crate::front::managed::code::{Code, Handler, Method};
use crate::front::managed::hierarchy::{Hierarchy, Types};
use crate::front::managed::link::Linker;
use crate::front::managed::platform::Library;
use crate::settings::Settings;

/// Why a method's code is not lowered.
#[derive(Clone, Copy)]
pub enum Failure {
    /// It makes no sense, for this reason.
    Damaged(&'static str),
    /// It is too large, or a loop's head is first reached from inside the loop.
    NotFollowed,
}

pub type Lowered<T> = Result<T, Failure>;

#[derive(Clone)]
pub struct Context<'a> {
    pub linker: &'a Linker,
    pub hierarchy: &'a Hierarchy,
    pub types: &'a Types,
    pub library: &'a Library,
    pub settings: &'a Settings,
    pub method: &'a Method,
    pub code: &'a Code,
    pub blocks: &'a Blocks,
    pub result: Ty,
    /// Fixed fields may still change.
    pub is_setting_up: bool,
    /// For `check`: blocks that can only throw are lowered too, for the sake of the mistakes in them.
    pub keep_doomed: bool,
    /// For queries: what inference leaves out is kept beside the body.
    pub with_left_out: bool,
    /// That is being lowered now.
    pub is_aside: bool,
    /// The class of the method, or the one that this copy of it is for.
    pub on_behalf_of: Sym,
    /// In a copy that ends well by throwing: the handlers around its call.
    pub outer_handlers: Vec<Handler>,
    /// How many calls away those are.
    pub handler_depth: usize,
    /// The slots from here up are not the method's, and count the steps of iterators.
    pub first_counter: usize,
}

impl Context<'_> {
    pub fn ends_by_throwing(&self) -> bool {
        !self.outer_handlers.is_empty()
    }

    /// Whether jumping there amounts to throwing out of the method.
    pub fn is_doomed(&self, instruction: u32) -> bool {
        !self.keep_doomed && !self.is_aside && !self.ends_by_throwing() && self.blocks.is_doomed(instruction)
    }

    pub fn block_at(&self, instruction: u32) -> Lowered<usize> {
        self.blocks.at(instruction).ok_or(Failure::Damaged("a jump leads to no instruction"))
    }
}

//! The handlers around one instruction.

use super::context::Context;
use crate::facts::Kind;
use crate::front::managed::code::Handler;

/// The target of a handler that stands outside the method.
pub const OUTSIDE: u32 = u32::MAX;

pub struct Handlers<'a> {
    context: &'a Context<'a>,
    /// In the order in which they are tried, up to one that catches everything.
    pub all: Vec<&'a Handler>,
}

impl<'a> Handlers<'a> {
    pub fn around(context: &'a Context<'a>, position: usize) -> Self {
        let covering = context.code.handlers.iter().filter(|handler| handler.covers.contains(&(position as u32)));
        let mut all = Vec::new();
        for handler in covering.chain(&context.outer_handlers) {
            all.push(handler);
            if handler.catches.is_none_or(|class| class == context.library.exceptions.root) {
                break;
            }
        }
        Handlers { context, all }
    }

    /// Whether a run that enters the handler can still end well.
    pub fn recovers(&self, handler: &Handler) -> bool {
        let Context { blocks, keep_doomed, is_aside, .. } = self.context;
        let Some(block) = blocks.at(handler.target) else { return handler.target == OUTSIDE };
        let follows_all = *is_aside || self.context.ends_by_throwing();
        follows_all || *keep_doomed && handler.catches.is_some() || !blocks.blocks[block].doomed
    }

    pub fn recovering(&self) -> impl Iterator<Item = &'a Handler> {
        self.all.iter().copied().filter(|handler| self.recovers(handler))
    }

    pub fn any_recovers(&self) -> bool {
        self.recovering().next().is_some()
    }

    /// For `check`: whether a `catch` clause stands around the handler. Without this way into it, it would seem to run
    /// only where one of the language's checks has failed.
    pub fn leads_to_a_catch(&self, handler: &Handler) -> bool {
        let is_around = |outer: &Handler| outer.catches.is_some() && outer.covers.contains(&handler.target);
        self.context.keep_doomed && self.context.code.handlers.iter().any(is_around)
    }

    /// The one that recovers from a failed check of this kind.
    pub fn catching(&self, kind: Kind) -> Option<&'a Handler> {
        let exceptions = &self.context.library.exceptions;
        let catches = |handler: &&Handler| handler.catches.is_none_or(|class| exceptions.catches_check(class, kind));
        self.all.iter().copied().find(catches).filter(|handler| self.recovers(handler))
    }
}

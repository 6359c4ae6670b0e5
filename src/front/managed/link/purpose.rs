//! What a copy of a method knows that the method does not: the class of its receiver, what one of its arguments is, or
//! the handlers around its call.

use crate::expr::Sym;
use crate::facts::callee::specialised;
use crate::front::managed::code::{LambdaCode, Method, Selector};
use crate::prose::listed;

/// The code of a lambda or of a method reference.
#[derive(Clone, Copy, PartialEq)]
pub struct Lambda {
    /// As in `Generated`.
    pub site: Selector,
    pub code: LambdaCode,
}

/// What is known of an argument.
#[derive(Clone, Copy)]
pub enum Argument {
    /// What it captures is passed after the other inputs.
    Lambda(Lambda),
    /// An object of exactly this class.
    Object(Sym),
    /// An iterator. Its collection and the count of its steps are passed after the other inputs.
    Cursor,
}

#[derive(Clone, Copy)]
pub struct KnownInput {
    pub position: usize,
    pub holds: Argument,
}

/// What a copy is for.
#[derive(Clone, Default)]
pub struct Purpose {
    /// The exact class of the receiver.
    pub receiver: Option<Sym>,
    pub input: Option<KnownInput>,
    pub throwing: Option<Throwing>,
}

/// The copy ends well when it throws one of these, and never by returning.
#[derive(Clone)]
pub struct Throwing {
    pub classes: Vec<Sym>,
    /// How many calls lie between it and the handlers.
    pub depth: usize,
}

impl Purpose {
    pub fn for_receiver(class: Sym) -> Purpose {
        Purpose { receiver: Some(class), ..Purpose::default() }
    }

    pub fn key(&self, method: &Method) -> Sym {
        let mut parts = Vec::from_iter(self.receiver.map(|class| class.to_string()));
        if let Some(KnownInput { position, holds }) = self.input {
            parts.push(match holds {
                Argument::Lambda(Lambda { site, code: LambdaCode { body, implemented, instantiated } }) => {
                    format!("input {position} as {site} for {implemented} at {instantiated} by {}", body.spelt())
                }
                Argument::Object(class) => format!("input {position} of {class}"),
                Argument::Cursor => format!("input {position} over a collection"),
            });
        }
        if let Some(Throwing { classes, depth }) = &self.throwing {
            parts.push(format!("throwing {} at depth {depth}", listed(classes, " or ")));
        }
        if parts.is_empty() {
            return method.key();
        }
        // The last parenthesis of a key closes the parameters of its method.
        specialised(&method.key(), &parts.join(", ").replace('(', "{").replace(')', "}"))
    }
}

//! Terms as their source would spell them. A variable that a front end has made up goes by what it holds.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use crate::analysis::forward::state::as_in_source;
use crate::expr::{Expr, Op, Style, Sym};
use crate::facts::callee::method_name;
use crate::facts::{Body, Command};
use crate::order::Order;

/// Through how many such variables a value is spelt out.
const DEPTH: usize = 4;

pub struct Names {
    /// For each variable, the command that gives it its value. `None` where different ones do.
    definitions: FxHashMap<Sym, Option<&'static Command>>,
}

/// A call that is guarded by the class of its receiver has two commands, which read alike.
fn read_alike(one: &Command, other: &Command) -> bool {
    match one.callee().zip(other.callee()) {
        Some((one, other)) => short_name(&one) == short_name(&other),
        None => one == other,
    }
}

fn short_name(key: &str) -> &str {
    let name = method_name(key);
    name.rsplit('.').next().unwrap_or(name)
}

impl Names {
    pub fn of(body: &Body) -> Names {
        let mut definitions = FxHashMap::<Sym, Option<&Command>>::default();
        for command in body.commands() {
            if let Some(name) = command.assigned().and_then(Expr::name) {
                let known = definitions.entry(name).or_insert(Some(command));
                *known = known.filter(|known| read_alike(known, command));
            }
        }
        Names { definitions }
    }

    pub fn show(&self, term: Expr) -> String {
        self.spell(term, DEPTH)
    }

    /// Names are replaced in the text, since the simplifier would take two variables of one name for the same.
    fn spell(&self, term: Expr, depth: usize) -> String {
        let (mut text, mut variables) = (term.print(Style::Brief), Vec::new());
        term.visit(&mut |part| {
            if let Op::Var(name) | Op::Fresh(name) = part.op() {
                variables.push((part.to_string(), name, part.ty()));
            }
        });
        // A new object is printed with the name of its variable in it, so the longer text goes first.
        variables.order_by_key(|(printed, ..)| Reverse(printed.len()));
        for (printed, name, ty) in variables {
            let spelt = match as_in_source(Expr::var(&name, ty)) {
                Some(plain) => Some(plain.to_string()),
                None => self.value_of(name, depth),
            };
            if let Some(spelt) = spelt {
                text = with_name_replaced(&text, &printed, &spelt);
            }
        }
        text
    }

    fn value_of(&self, variable: Sym, depth: usize) -> Option<String> {
        let deeper = depth.checked_sub(1)?;
        match *(*self.definitions.get(&variable)?)? {
            Command::Assign(_, value) if value.args().is_empty() => Some(self.spell(value, deeper)),
            Command::Assign(_, value) if matches!(value.op(), Op::Read(_) | Op::Index | Op::Length) => {
                Some(self.spell(value, deeper))
            }
            Command::Assign(_, value) => Some(format!("({})", self.spell(value, deeper))),
            Command::Call { callee, .. } => Some(format!("{}(...)", short_name(&callee))),
            Command::New(_, ty, _) => Some(format!("(new {})", ty.short_name())),
            _ => None,
        }
    }
}

/// Only where the name stands on its own.
fn with_name_replaced(text: &str, name: &str, by: &str) -> String {
    let is_in_name = |c: char| c.is_alphanumeric() || c == '_' || c == '$';
    let (mut replaced, mut done) = (String::new(), 0);
    for (start, _) in text.match_indices(name) {
        let end = start + name.len();
        if !text[..start].ends_with(is_in_name) && !text[end..].starts_with(is_in_name) {
            replaced.extend([&text[done..start], by]);
            done = end;
        }
    }
    replaced + &text[done..]
}

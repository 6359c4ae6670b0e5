//! Lowers the parameters of a function.

use rustc_hash::FxHashSet;

use super::{Lowering, Place, Value, arithmetic};
use crate::expr::{Expr, NEWBORN, RECEIVER, Sym, Ty};
use crate::facts::{Command, Kind};
use crate::front::c::effects::Root;
use crate::front::c::known;
use crate::front::c::linking::params_of;
use crate::front::c::resolve::bracket_contents;
use crate::front::c::survey::{SIZE_WITH_EFFECTS, may_have_effects, updates};
use crate::front::c::tree::{Location, Node};

/// These may stand before the size of an array that is a parameter.
const QUALIFIERS: [&str; 6] = ["static", "const", "volatile", "restrict", "__restrict", "__restrict__"];

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

impl<'a> Lowering<'a> {
    /// A name that would stand for something else in a clause gets an underscore: that of a receiver, or of a static
    /// variable that a callee reads.
    pub(super) fn parameter_names(&self, key: Sym, function: &Node, static_names: &FxHashSet<Sym>) -> Vec<String> {
        let hides_a_static = |name: Sym| {
            let is_named_so = |root: Root| match root {
                Root::Static(key) => {
                    self.linked.symbols.get(&key).is_some_and(|symbol| symbol.chosen.node.name == name)
                }
                _ => false,
            };
            static_names.contains(&name)
                && !self.is_proving()
                && self.context.effects.of_function(key).reads.iter().any(|access| is_named_so(access.root))
        };
        let mut names: Vec<String> = params_of(function).map(|param| param.name.to_string()).collect();
        for position in 0..names.len() {
            let name = Sym::new(&names[position]);
            if [RECEIVER, NEWBORN].contains(&&*name) || hides_a_static(name) {
                let is_free = |name: &String| !names.contains(name) && !static_names.contains(&Sym::new(name));
                let mut longer = (1..).map(|count| format!("{name}{}", "_".repeat(count)));
                names[position] = longer.find(is_free).unwrap_or_default();
            }
        }
        names
    }

    /// The variable for a parameter. What its type says of it is stated at the entry.
    pub(super) fn input(&mut self, param: &Node, name: &str) -> Expr {
        let input = self.variable(name, param.ty.as_value());
        for bound in arithmetic::bounds(input, &param.ty) {
            self.check(bound, Kind::Type);
        }
        input
    }

    /// In `int a[n]`, the size is evaluated on entry. The tree lacks it, so the source and clang's warnings tell of it.
    /// Gives what makes the whole function unknown.
    pub(super) fn check_array_parameters(&mut self, function: &Node, inputs: &[Expr]) -> Option<String> {
        let input = |word: &str| params_of(function).position(|param| &*param.name == word).map(|at| inputs[at]);
        let position = |place: Location| (place.line, place.column);
        for param in params_of(function).filter(|param| param.ty.pointee().is_some()) {
            let (first, last) = (param.range.begin, param.range.end);
            let is_here = |place: &Location| {
                place.file == first.file && (position(first)..=position(last)).contains(&position(*place))
            };
            let is_warned_of = self.unit().omitted.array_sizes.iter().any(is_here);
            let mut is_explained = false;
            let text = self.unit().texts.between(first, last);
            for size in bracket_contents(&text) {
                let names: Vec<&str> = words(size).filter(|word| !QUALIFIERS.contains(word)).collect();
                let names_an_input = names.iter().any(|name| input(name).is_some());
                let is_a_word = size.chars().all(|c| c.is_alphanumeric() || c == '_' || c.is_whitespace());
                is_explained |= names_an_input;
                match names[..] {
                    _ if !names_an_input && !is_warned_of && !size.contains("++") && !size.contains("--") => {}
                    _ if may_have_effects(size) => return Some(SIZE_WITH_EFFECTS.to_owned()),
                    _ if !self.is_proving() => {}
                    [only] if is_a_word && let Some(size) = input(only) => {
                        self.check(Expr::int(0).less_than(size), Kind::Size)
                    }
                    _ if names_an_input => self.unmodelled("a variable-length array"),
                    _ => {}
                }
            }
            if is_warned_of && !is_explained {
                return Some(SIZE_WITH_EFFECTS.to_owned());
            }
        }
        None
    }

    pub(super) fn receive(&mut self, param: &'a Node, input: Expr, body: &Node) {
        let is_plain = !param.ty.is_unknown() && known::unknown_attribute(param).is_none();
        if param.ty.is_aggregate() || self.survey.addressed.contains(&param.id) || !is_plain {
            let object = self.declare(param);
            self.initialising(&param.ty, |this| _ = this.store(object, &param.ty, Value::of(input)));
        } else if param.ty.pointee().is_some() && !updates(body, param.id).is_empty() {
            let offset = self.variable(&format!("{input}$offset"), Ty::Int);
            self.emit(Command::Assign(offset, Expr::int(0)));
            self.locals.insert(param.id, Place::Pair { base: input, offset, may_be_unset: false });
        } else {
            self.locals.insert(param.id, Place::Variable { variable: input, may_be_unset: false });
        }
    }
}

//! Prints quantifiers, and the elements of collections.

use super::*;
use crate::expr::elements::Element;

impl Printer<'_> {
    pub(super) fn quantifier(&mut self, quantified: Quantified) -> Piece {
        let is_plain = matches!(self.style, Style::Exact | Style::Jml(_));
        if let Some((term, element)) = quantified.sole_element().filter(|_| !is_plain) {
            return self.over_elements(quantified, term, element);
        }
        let name = self.unused(["k", "j", "m"]);
        let ty = quantified.variable.ty();
        let range = quantified.range.map(|(low, high)| match self.style {
            Style::Exact => (self.widened(low, ty).0, self.term(high).0),
            Style::Jml(_) | Style::Acsl => (self.term(low).at(level::SHIFT), self.term(high).at(level::SHIFT)),
            _ => (self.term(low).0, self.term(high).0),
        });
        self.binders.push((quantified.variable, name.clone()));
        let body = self.term(quantified.body).0;
        self.binders.pop();
        let pick = |universal: &'static str, existential| if quantified.universal { universal } else { existential };
        atom(match (self.style, range) {
            (Style::Java(_), Some((low, high))) => {
                let stream = if ty == Ty::I64 { "LongStream" } else { "IntStream" };
                format!(
                    "java.util.stream.{stream}.range({low}, {high}).{}({name} -> {body})",
                    pick("allMatch", "anyMatch")
                )
            }
            (Style::Jml(_), Some((low, high))) => {
                let ty = ty.java_name();
                format!("({} {ty} {name}; {low} <= {name} && {name} < {high}; {body})", pick("\\forall", "\\exists"))
            }
            (Style::Acsl, Some((low, high))) => {
                let (word, sign) = (pick("\\forall", "\\exists"), pick("==>", "&&"));
                format!("({word} integer {name}; {low} <= {name} < {high} {sign} ({body}))")
            }
            (_, Some((low, high))) => format!("{}({low}, {high}, {name} => {body})", pick("ForAll", "Exists")),
            (_, None) => format!("{}({name} => {body})", pick("ForAll", "Exists")),
        })
    }

    fn unused(&self, usual: [&str; 3]) -> String {
        let mut names = usual.map(String::from).into_iter().chain((1..).map(|n| format!("{}{n}", usual[0])));
        names.find(|name| !self.is_taken(name)).unwrap_or_default()
    }

    fn over_elements(&mut self, quantified: Quantified, term: Expr, element: Element) -> Piece {
        let (collection, name) = (self.collection(element), self.unused(["e", "f", "g"]));
        self.binders.push((term, name.clone()));
        let body = self.term(quantified.body).0;
        self.binders.pop();
        atom(match (self.is_java(), quantified.universal) {
            (true, true) => format!("{collection}.stream().allMatch({name} -> {body})"),
            (true, false) => format!("{collection}.stream().anyMatch({name} -> {body})"),
            (false, true) => format!("ForAll({collection}, {name} => {body})"),
            (false, false) => format!("Exists({collection}, {name} => {body})"),
        })
    }

    fn collection(&mut self, Element { holder, part, .. }: Element) -> String {
        let object = match holder.op() {
            Op::Read(member) if self.is_java() => self.receiver(member, holder.args()[0]),
            _ => self.term(holder.args()[0]).at(level::ATOM),
        };
        object + &part.map(|part| format!(".{part}()")).unwrap_or_default()
    }

    pub(super) fn element(&mut self, term: Expr, element: Element) -> Piece {
        if let Some((_, name)) = self.binders.iter().rev().find(|known| known.0 == term) {
            return atom(name);
        }
        let (collection, index) = (self.collection(element), self.term(element.index).0);
        let ty = element.holder.args()[0].ty();
        let is_list = element.part.is_none() && !ty.is_hidden() && ty.is_subtype_of(Ty::named("java.util.List"));
        atom(if is_list { format!("{collection}.get({index})") } else { format!("{collection}.toArray()[{index}]") })
    }
}

//! Writes one rule as a Rust function of nested loops. An atom binds its variables as references, as in Ascent.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};

use super::rule_set::{Rule, RuleSet};
use crate::datalog::Relation;
use crate::datalog::syntax::{Atom, Item, Shape, Term};
use crate::expr::Sym;

#[derive(PartialEq)]
pub struct Index {
    pub relation: usize,
    pub columns: Vec<usize>,
}

/// All that follows it lies within it.
enum Level {
    Statement(TokenStream),
    /// The head of a `for` or an `if`.
    Block(TokenStream),
}

/// A column that must equal a term, once that term's variables are bound.
struct Comparison<'a> {
    column: TokenStream,
    ty: TokenStream,
    term: &'a Term,
}

/// The code for the items of a rule so far.
struct Join<'a> {
    set: &'a RuleSet<'a>,
    rule: &'a Rule<'a>,
    /// The relations that are still growing. Only their rows that have led a rule are read, so no match is made twice.
    recursive: &'a [usize],
    indexes: &'a mut Vec<Index>,
    bound: BTreeSet<Sym>,
    /// The variables that no atom can bind.
    computed: BTreeSet<Sym>,
    waiting: Vec<Comparison<'a>>,
    /// What brings each index up to date, by its name.
    preparations: BTreeMap<String, TokenStream>,
    levels: Vec<Level>,
    loops: usize,
}

impl Relation {
    /// How many columns tell its rows apart.
    fn key_width(&self) -> usize {
        self.columns.len() - usize::from(self.lattice)
    }

    /// The row of a lattice is the pair of its key and its value.
    pub fn row(&self, mut columns: Vec<TokenStream>) -> TokenStream {
        match columns.pop_if(|_| self.lattice) {
            Some(value) => quote!(((#(#columns,)*), #value)),
            None => quote!((#(#columns,)*)),
        }
    }

    pub fn column(&self, row: &Ident, position: usize) -> TokenStream {
        let field = Literal::usize_unsuffixed(position);
        match self.lattice {
            true if position == self.key_width() => quote!(#row.1),
            true => quote!((#row.0).#field),
            false => quote!(#row.#field),
        }
    }
}

/// The variable, if the term is just that.
fn as_variable(term: &Term) -> Option<Sym> {
    match term.shape {
        Shape::Variable(name) if term.span == term.written => Some(name),
        _ => None,
    }
}

fn is_closed(item: &Item) -> bool {
    let is_constant = |arg: &Term| arg.shape != Shape::Wildcard && arg.variables().is_empty();
    matches!(item, Item::Atom(atom) | Item::Not(atom) if atom.args.iter().all(is_constant))
}

fn nested(levels: Vec<Level>, innermost: TokenStream) -> TokenStream {
    levels.into_iter().rfold(innermost, |inner, level| match level {
        Level::Statement(statement) => quote!(#statement #inner),
        Level::Block(head) => quote!(#head { #inner }),
    })
}

/// The function's body. The item at `lead` ranges over `_news`, the rows that are new or have risen.
pub fn body(
    set: &RuleSet,
    rule: &Rule,
    lead: Option<usize>,
    recursive: &[usize],
    indexes: &mut Vec<Index>,
) -> TokenStream {
    let computed = rule.syntax.body.iter().filter_map(Item::pattern).flat_map(Term::variables).collect();
    let (bound, waiting, preparations, levels, loops) = Default::default();
    let mut join = Join { set, rule, recursive, indexes, bound, computed, waiting, preparations, levels, loops };
    let mut items: Vec<&Item> = rule.syntax.body.iter().collect();
    let leading = lead.map(|position| items.remove(position));
    // What rests on no variable is asked once, outside all loops.
    for item in items.extract_if(.., |item| is_closed(item)) {
        join.item(item);
    }
    if let Some(Item::Atom(atom)) = leading {
        join.scan(atom, true);
    }
    while !items.is_empty() {
        let next = join.next(&items);
        join.item(items.remove(next));
    }
    join.conclude()
}

impl<'a> Join<'a> {
    fn is_known(&self, term: &Term) -> bool {
        term.shape != Shape::Wildcard && term.variables().iter().all(|name| self.bound.contains(name))
    }

    /// The text's order, except that an atom which shares no variable with those before it waits for one that does.
    fn next(&self, items: &[&Item]) -> usize {
        let is_joined = |atom: &Atom| atom.args.iter().any(|arg| self.is_known(arg) && !arg.variables().is_empty());
        if !matches!(items[0], Item::Atom(_)) {
            return 0;
        }
        items.iter().position(|item| matches!(item, Item::Atom(atom) if is_joined(atom))).unwrap_or(0)
    }

    fn item(&mut self, item: &'a Item) {
        let rule = self.rule;
        let binding = |pattern: &Term, value: &Term| (rule.tokens(pattern), rule.tokens(value));
        let level = match item {
            Item::Atom(atom) => return self.scan(atom, false),
            Item::If(test) => {
                let test = rule.tokens(test);
                Level::Block(quote!(if #test))
            }
            Item::Let(pattern, value) => {
                let (pattern, value) = binding(pattern, value);
                Level::Statement(quote!(let #pattern = #value;))
            }
            Item::IfLet(pattern, value) => {
                let (pattern, value) = binding(pattern, value);
                Level::Block(quote!(if let #pattern = #value))
            }
            Item::For(pattern, value) => {
                let (pattern, value) = binding(pattern, value);
                Level::Block(quote!(for #pattern in #value))
            }
            Item::Not(atom) => {
                self.fold(atom, quote!(false), quote!(_found = true; break;));
                Level::Block(quote!(if !_found))
            }
            Item::Aggregate(result, call, atom) => {
                self.aggregate(call, atom);
                let result = rule.tokens(result);
                Level::Block(quote!(if let Some(#result) = _found))
            }
        };
        self.levels.push(level);
        self.bound.extend(item.pattern().into_iter().flat_map(Term::variables));
        self.compare();
    }

    fn aggregate(&mut self, call: &Term, atom: &'a Atom) {
        let over = call.parts.first().map(|over| self.rule.tokens(over));
        let (first, step) = match call.shape {
            Shape::Call(name) if &*name == "count" => (quote!(Some(0_usize)), quote!(_found.map(|count| count + 1))),
            Shape::Call(name) if &*name == "sum" => (quote!(Some(0_i64)), quote!(_found.map(|sum| sum + #over))),
            Shape::Call(name) if &*name == "min" => (quote!(None), quote!(_found.into_iter().chain([*#over]).min())),
            _ => (quote!(None), quote!(_found.into_iter().chain([*#over]).max())),
        };
        self.fold(atom, first, quote!(_found = #step;));
    }

    /// Leaves in `_found` what the step makes of the atom's rows.
    fn fold(&mut self, atom: &'a Atom, first: TokenStream, step: TokenStream) {
        let (outer, bound) = (std::mem::take(&mut self.levels), self.bound.clone());
        self.scan(atom, false);
        let inner = nested(std::mem::replace(&mut self.levels, outer), step);
        self.levels.push(Level::Statement(quote!(let mut _found = #first; #inner)));
        self.bound = bound;
    }

    fn scan(&mut self, atom: &'a Atom, is_lead: bool) {
        let number = self.set.number(atom);
        let relation = &self.set.relations[number];
        let (table, types) = (relation.field(), relation.column_types());
        let (row_number, row) = (format_ident!("_number{}", self.loops), format_ident!("_row{}", self.loops));
        self.loops += 1;
        let key: Vec<usize> = (0..relation.key_width()).filter(|&column| self.is_known(&atom.args[column])).collect();
        // An index that is searched just once costs more than it saves.
        let rows = if is_lead {
            quote!(_news.iter().copied())
        } else if key.is_empty() || self.bound.is_empty() {
            quote!(0.._tables.#table.rows.len() as u32)
        } else {
            let key_types = key.iter().map(|&column| &types[column]);
            let values: Vec<TokenStream> = key.iter().map(|&column| self.rule.tokens(&atom.args[column])).collect();
            let index = self.index(Index { relation: number, columns: key.clone() });
            quote!(#index.rows(key_hash(&(#(seen::<#key_types>(&(#values)),)*))))
        };
        self.levels.push(Level::Block(quote!(for #row_number in #rows)));
        if !is_lead && self.recursive.contains(&number) {
            self.levels.push(Level::Block(quote!(if _tables.progress.has_led(#number, #row_number))));
        }
        self.levels.push(Level::Statement(quote!(let #row = &_tables.#table.rows[#row_number as usize];)));
        for (position, term) in atom.args.iter().enumerate().filter(|(_, term)| term.shape != Shape::Wildcard) {
            let column = relation.column(&row, position);
            if as_variable(term).is_some_and(|name| !self.computed.contains(&name) && self.bound.insert(name)) {
                let variable = self.rule.tokens(term);
                self.levels.push(Level::Statement(quote!(let #variable = &#column;)));
            } else {
                self.waiting.push(Comparison { column, ty: types[position].clone(), term });
            }
        }
        self.compare();
    }

    /// Compares the columns whose terms have become known.
    fn compare(&mut self) {
        for comparison in std::mem::take(&mut self.waiting) {
            if self.is_known(comparison.term) {
                let (Comparison { column, ty, .. }, value) = (&comparison, self.rule.tokens(comparison.term));
                self.levels.push(Level::Block(quote!(if #column == *seen::<#ty>(&(#value)))));
            } else {
                self.waiting.push(comparison);
            }
        }
    }

    fn index(&mut self, wanted: Index) -> TokenStream {
        let relation = &self.set.relations[wanted.relation];
        let table = relation.field();
        if wanted.columns.len() == relation.key_width() {
            // A lattice is never given, so its index is up to date.
            if !relation.lattice {
                self.preparations.insert(relation.name.to_owned(), quote!(_tables.#table.index_rows();));
            }
            return quote!(_tables.#table.by_key);
        }
        let position = self.indexes.iter().position(|known| *known == wanted).unwrap_or(self.indexes.len());
        if position == self.indexes.len() {
            self.indexes.push(wanted);
        }
        let (index, update) = (format_ident!("index{position}"), format_ident!("update_index{position}"));
        self.preparations.insert(position.to_string(), quote!(#update(_tables);));
        quote!(_tables.#index)
    }

    /// The row that a head stands for, which owns its values.
    fn row_of(&self, head: &Atom) -> TokenStream {
        let relation = &self.set.relations[self.set.number(head)];
        let owned = |(term, ty): (&Term, TokenStream)| {
            let value = self.rule.tokens(term);
            if as_variable(term).is_some() { quote!(<#ty>::clone(seen(&#value))) } else { value }
        };
        relation.row(head.args.iter().zip(relation.column_types()).map(owned).collect())
    }

    /// Adds the heads in the innermost loop, and gives the whole body.
    fn conclude(self) -> TokenStream {
        let mut before: TokenStream = self.preparations.values().cloned().collect();
        let (mut innermost, mut after) = (TokenStream::new(), TokenStream::new());
        for (position, head) in self.rule.syntax.heads.iter().enumerate() {
            let (number, row) = (self.set.number(head), self.row_of(head));
            let relation = &self.set.relations[number];
            let table = relation.field();
            let add = |row: TokenStream| {
                if relation.lattice {
                    quote!(_tables.#table.join(#row, #number, &mut _tables.progress);)
                } else {
                    quote!(_tables.#table.add(#row);)
                }
            };
            // A table that the loops are reading takes its new rows after them.
            if self.rule.atoms().any(|atom| atom.relation == head.relation) {
                let (new_rows, added) = (format_ident!("_new{position}"), add(quote!(_row)));
                before.extend(quote!(let mut #new_rows = smallvec::SmallVec::<[_; 8]>::new();));
                innermost.extend(quote!(#new_rows.push(#row);));
                after.extend(quote!(for _row in #new_rows { #added }));
            } else {
                innermost.extend(add(row));
            }
            after.extend(quote!(_tables.progress.grew(#number, _tables.#table.rows.len());));
        }
        let loops = nested(self.levels, innermost);
        quote!(#before { #loops } #after)
    }
}

//! Writes one rule as a Rust function of nested loops. An atom binds its variables as references, as in Ascent.

use std::collections::BTreeSet;

use super::text::{Atom, Declaration, Item, Rule, RuleSet, variables};

/// The relation and the columns of each index.
pub type Indexes = Vec<(usize, Vec<usize>)>;

/// The items of a rule that are still to be written, and the code for those before them.
struct Join<'a> {
    set: &'a RuleSet,
    /// The relations that are still growing. Only their rows that have led a rule are read, so no match is made twice.
    recursive: &'a BTreeSet<&'a str>,
    indexes: &'a mut Indexes,
    bound: BTreeSet<&'a str>,
    /// The variables that no atom can bind.
    computed: BTreeSet<&'a str>,
    /// Each column that must equal a term, with its type, once that term's variables are bound.
    checks: Vec<(String, &'a str, &'a str)>,
    /// What brings the indexes up to date.
    preparations: BTreeSet<String>,
    code: String,
    loops: usize,
}

pub fn tuple(parts: impl IntoIterator<Item = String>) -> String {
    format!("({})", parts.into_iter().map(|part| part + ",").collect::<String>())
}

impl Declaration {
    /// How many columns tell its rows apart.
    pub fn key_width(&self) -> usize {
        self.columns.len() - usize::from(self.is_lattice)
    }

    /// The row of a lattice is the pair of its key and its value.
    pub fn row(&self, mut columns: Vec<String>) -> String {
        let value = columns.pop_if(|_| self.is_lattice);
        value.map_or_else(|| tuple(columns.clone()), |value| tuple([tuple(columns.clone()), value]))
    }

    /// The row that a head stands for, which owns its values.
    fn row_of(&self, head: &Atom) -> String {
        let owned = |(arg, ty): (&String, &String)| {
            if is_variable(arg) { format!("{ty}::clone(seen(&{arg}))") } else { arg.clone() }
        };
        self.row(head.args.iter().zip(&self.columns).map(owned).collect())
    }

    pub fn column(&self, row: &str, at: usize) -> String {
        match self.is_lattice {
            true if at == self.key_width() => format!("{row}.1"),
            true => format!("{row}.0.{at}"),
            false => format!("{row}.{at}"),
        }
    }
}

fn is_variable(term: &str) -> bool {
    variables(term).next() == Some(term)
}

/// The function's body. The item at `lead` ranges over `news`, the rows that are new or have risen.
pub fn body(
    set: &RuleSet,
    rule: &Rule,
    lead: Option<usize>,
    recursive: &BTreeSet<&str>,
    indexes: &mut Indexes,
) -> String {
    let computed = rule.body.iter().flat_map(|item| match item {
        Item::Code(_, bound) => &bound[..],
        Item::Aggregate(result, ..) => std::slice::from_ref(result),
        _ => &[],
    });
    let computed = computed.map(String::as_str).collect();
    let (bound, checks, preparations, code, loops) = Default::default();
    let mut join = Join { set, recursive, indexes, bound, computed, checks, preparations, code, loops };
    let mut waiting: Vec<&Item> = rule.body.iter().collect();
    let leading = lead.map(|at| waiting.remove(at));
    // What rests on no variable is asked once, outside all loops.
    waiting.extract_if(.., |item| is_closed(item)).collect::<Vec<_>>().into_iter().for_each(|item| join.item(item));
    if let Some(Item::Atom(atom)) = leading {
        join.scan(atom, true);
    }
    while !waiting.is_empty() {
        let next = join.next(&waiting);
        join.item(waiting.remove(next));
    }
    let (mut before, mut after) = (String::from_iter(join.preparations), String::new());
    for (at, head) in rule.heads.iter().enumerate() {
        let (number, name) = (set.number(&head.relation), &head.relation);
        let declaration = &set.declarations[number];
        let add = |row: &str| match declaration.is_lattice {
            true => format!("_tables.{name}.join({row}, {number}, &mut _tables.progress);"),
            false => format!("_tables.{name}.add({row});"),
        };
        let row = declaration.row_of(head);
        // A table that the loops are reading takes its new rows after them.
        if rule.reads().any(|read| read == name) {
            before += &format!("let mut _new{at} = smallvec::SmallVec::<[_; 8]>::new();\n");
            join.code += &format!("_new{at}.push({row});\n");
            after += &format!("for _row in _new{at} {{ {} }}\n", add("_row"));
        } else {
            join.code += &format!("{}\n", add(&row));
        }
        after += &format!("_tables.progress.grew({number}, _tables.{name}.rows.len());\n");
    }
    let closing = "}".repeat(join.code.matches("{\n").count() - join.code.matches("}\n").count());
    format!("{before}{{\n{}{closing}}}\n{after}", join.code)
}

fn is_closed(item: &Item) -> bool {
    let is_constant = |arg: &String| arg != "_" && variables(arg).next().is_none();
    matches!(item, Item::Atom(atom) | Item::Not(atom) if atom.args.iter().all(is_constant))
}

impl<'a> Join<'a> {
    fn is_known(&self, term: &str) -> bool {
        term != "_" && variables(term).all(|name| self.bound.contains(name))
    }

    /// The text's order, except that an atom which shares no variable with those before it waits for one that does.
    fn next(&self, waiting: &[&Item]) -> usize {
        let is_joined = |atom: &Atom| atom.args.iter().any(|arg| self.is_known(arg) && variables(arg).next().is_some());
        let joined = waiting.iter().position(|item| matches!(item, Item::Atom(atom) if is_joined(atom)));
        joined.filter(|_| matches!(waiting[0], Item::Atom(_))).unwrap_or(0)
    }

    fn item(&mut self, item: &'a Item) {
        match item {
            Item::Atom(atom) => self.scan(atom, false),
            Item::Code(code, bound) => {
                self.code += &format!("{code}{}\n", if code.starts_with("let ") { ";" } else { " {" });
                self.bound.extend(bound.iter().map(String::as_str));
            }
            Item::Not(atom) => {
                self.fold(atom, "false", "_found = true; break;");
                self.code += "if !_found {\n";
            }
            Item::Aggregate(result, aggregator, over, atom) => {
                let (first, step) = match &**aggregator {
                    "count" => ("Some(0_usize)", "_found = _found.map(|count| count + 1);".to_owned()),
                    "sum" => ("Some(0_i64)", format!("_found = _found.map(|sum| sum + {over});")),
                    extreme => ("None", format!("_found = _found.into_iter().chain([*{over}]).{extreme}();")),
                };
                self.fold(atom, first, &step);
                self.code += &format!("if let Some({result}) = _found {{\n");
                self.bound.insert(result);
            }
        }
        self.check();
    }

    /// Leaves in `_found` what the step makes of the atom's rows.
    fn fold(&mut self, atom: &'a Atom, first: &str, step: &str) {
        let (outer, bound) = (std::mem::take(&mut self.code), self.bound.clone());
        self.scan(atom, false);
        let closing = "}\n".repeat(self.code.matches("{\n").count());
        (self.code, self.bound) = (format!("{outer}let mut _found = {first};\n{}{step}{closing}", self.code), bound);
    }

    fn scan(&mut self, atom: &'a Atom, is_lead: bool) {
        let (number, name, depth) = (self.set.number(&atom.relation), &atom.relation, self.loops);
        let declaration = &self.set.declarations[number];
        assert_eq!(atom.args.len(), declaration.columns.len(), "`{name}` has another number of columns");
        let key: Vec<usize> = (0..declaration.key_width()).filter(|&at| self.is_known(&atom.args[at])).collect();
        let values = key.iter().map(|&at| format!("seen::<{}>(&({}))", declaration.columns[at], atom.args[at]));
        // An index that is searched just once costs more than it saves.
        let rows = match key.len() {
            _ if is_lead => "_news.iter().copied()".to_owned(),
            width if width == 0 || self.bound.is_empty() => format!("0.._tables.{name}.rows.len() as u32"),
            _ => format!("{}.rows(key_hash(&{}))", self.index(number, key.clone()), tuple(values)),
        };
        self.code += &format!("for _number{depth} in {rows} {{\n");
        if !is_lead && self.recursive.contains(&**name) {
            self.code += &format!("if _tables.progress.has_led({number}, _number{depth}) {{\n");
        }
        self.code += &format!("let _row{depth} = &_tables.{name}.rows[_number{depth} as usize];\n");
        for (at, arg) in atom.args.iter().enumerate().filter(|arg| arg.1 != "_") {
            let column = declaration.column(&format!("_row{depth}"), at);
            if is_variable(arg) && !self.computed.contains(&**arg) && self.bound.insert(arg) {
                self.code += &format!("let {arg} = &{column};\n");
            } else {
                self.checks.push((column, &declaration.columns[at], arg));
            }
        }
        self.loops += 1;
        self.check();
    }

    /// Compares the columns whose terms have become known.
    fn check(&mut self) {
        let (ready, later) = std::mem::take(&mut self.checks).into_iter().partition(|check| self.is_known(check.2));
        self.checks = later;
        for (column, ty, term) in Vec::into_iter(ready) {
            self.code += &format!("if {column} == *seen::<{ty}>(&({term})) {{\n");
        }
    }

    /// The code for the index on these columns.
    fn index(&mut self, relation: usize, columns: Vec<usize>) -> String {
        let (declaration, wanted) = (&self.set.declarations[relation], (relation, columns));
        if wanted.1.len() == declaration.key_width() {
            // A lattice is never given, so its index is up to date.
            self.preparations
                .extend((!declaration.is_lattice).then(|| format!("_tables.{}.index_rows();\n", declaration.name)));
            return format!("_tables.{}.by_key", declaration.name);
        }
        let number = self.indexes.iter().position(|known| *known == wanted).unwrap_or_else(|| {
            self.indexes.push(wanted);
            self.indexes.len() - 1
        });
        self.preparations.insert(format!("update_index{number}(_tables);\n"));
        format!("_tables.index{number}")
    }
}

//! Reads rule files as far as their items. Terms stay text, which rustc checks.

use std::collections::BTreeSet;

pub struct RuleSet {
    pub declarations: Vec<Declaration>,
    pub rules: Vec<Rule>,
}

pub struct Declaration {
    pub name: String,
    pub columns: Vec<String>,
    pub is_lattice: bool,
}

pub struct Rule {
    pub text: String,
    pub heads: Vec<Atom>,
    pub body: Vec<Item>,
}

pub struct Atom {
    pub relation: String,
    pub args: Vec<String>,
}

pub enum Item {
    Atom(Atom),
    Not(Atom),
    /// An `if`, `if let`, `let` or `for`, which reads the same in Rust, and the variables that it binds.
    Code(String, Vec<String>),
    /// The result, the aggregator, the variable that it ranges over, and the rows.
    Aggregate(String, String, String, Atom),
}

impl RuleSet {
    pub fn parse(files: &[(String, String)]) -> RuleSet {
        let mut set = RuleSet { declarations: Vec::new(), rules: Vec::new() };
        for (_, text) in files {
            let code: Vec<&str> = text.lines().map(|line| line.split("//").next().unwrap_or_default().trim()).collect();
            for statement in split(&code.join(" "), ';') {
                match statement.split_once(' ') {
                    Some((kind @ ("relation" | "lattice"), rest)) => {
                        let Atom { relation, args } = Atom::parse(rest);
                        set.declarations.push(Declaration {
                            name: relation,
                            columns: args,
                            is_lattice: kind == "lattice",
                        });
                    }
                    _ => set.rules.push(Rule::parse(statement)),
                }
            }
        }
        set
    }

    /// The position of the relation among the declarations.
    pub fn number(&self, relation: &str) -> usize {
        let found = self.declarations.iter().position(|own| own.name == relation);
        found.unwrap_or_else(|| panic!("the rules do not declare `{relation}`"))
    }

    /// The relation, and those on which it depends.
    pub fn needed_for<'a>(&'a self, relation: &'a str) -> BTreeSet<&'a str> {
        let (mut needed, mut pending) = (BTreeSet::from([relation]), vec![relation]);
        while let Some(next) = pending.pop() {
            let rules = self.rules.iter().filter(|rule| rule.derives(next));
            pending.extend(rules.flat_map(Rule::reads).filter(|name| needed.insert(name)));
        }
        needed
    }
}

impl Rule {
    fn parse(text: &str) -> Rule {
        let (heads, body) = text.split_once("<--").unwrap_or((text, ""));
        let heads = split(heads, ',').into_iter().map(Atom::parse).collect();
        Rule { text: text.to_owned(), heads, body: split(body, ',').into_iter().map(Item::parse).collect() }
    }

    pub fn derives(&self, relation: &str) -> bool {
        self.heads.iter().any(|head| head.relation == relation)
    }

    pub fn reads(&self) -> impl Iterator<Item = &str> {
        self.body.iter().filter_map(|item| match item {
            Item::Atom(atom) | Item::Not(atom) | Item::Aggregate(.., atom) => Some(&*atom.relation),
            Item::Code(..) => None,
        })
    }
}

impl Atom {
    fn parse(text: &str) -> Atom {
        let parts = text.strip_suffix(')').and_then(|rest| rest.split_once('('));
        let (relation, args) = parts.unwrap_or_else(|| panic!("`{text}` is no atom"));
        Atom { relation: relation.trim().to_owned(), args: split(args, ',').into_iter().map(str::to_owned).collect() }
    }
}

impl Item {
    fn parse(text: &str) -> Item {
        let between = |start: &str, end: &str| text.strip_prefix(start)?.split_once(end);
        if let Some((result, (call, rows))) =
            between("agg ", " = ").and_then(|own| Some((own.0, own.1.split_once(" in ")?)))
        {
            let Atom { relation: aggregator, args } = Atom::parse(call);
            return Item::Aggregate(result.to_owned(), aggregator, args.concat(), Atom::parse(rows));
        }
        match between("if let ", " = ").or_else(|| between("let ", " = ")).or_else(|| between("for ", " in ")) {
            Some((pattern, _)) => Item::Code(text.to_owned(), variables(pattern).map(str::to_owned).collect()),
            None if text.starts_with("if ") => Item::Code(text.to_owned(), Vec::new()),
            None => text
                .strip_prefix('!')
                .map_or_else(|| Item::Atom(Atom::parse(text)), |atom| Item::Not(Atom::parse(atom))),
        }
    }
}

/// The words of the term that are no function, string or constant.
pub fn variables(term: &str) -> impl Iterator<Item = &str> {
    let is_letter = |c: char| c.is_alphanumeric() || c == '_';
    let words = term.split('"').step_by(2).flat_map(move |code| code.split_inclusive(move |c| !is_letter(c)));
    let names = words.filter(|word| !word.ends_with('(')).map(move |word| word.trim_end_matches(|c| !is_letter(c)));
    names.filter(|name| name.starts_with(|c: char| c.is_lowercase()) && !["true", "false", "as", "i64"].contains(name))
}

/// The parts between the separators that stand outside all parentheses and strings.
fn split(text: &str, separator: char) -> Vec<&str> {
    let (mut depth, mut is_quoted) = (0, false);
    let parts = text.split(|c| {
        is_quoted ^= c == '"';
        depth += if is_quoted { 0 } else { i32::from(c == '(') - i32::from(c == ')') };
        c == separator && depth == 0 && !is_quoted
    });
    parts.map(str::trim).filter(|part| !part.is_empty()).collect()
}

//! Reads just enough of rule files to know which relations each rule uses.

use std::collections::BTreeSet;

pub struct RuleSet {
    pub declarations: Vec<Declaration>,
    pub rules: Vec<Rule>,
}

pub struct Declaration {
    pub name: String,
    /// The types, with commas between.
    pub columns: String,
    pub text: String,
}

pub struct Rule {
    pub file: usize,
    pub text: String,
    pub heads: Vec<String>,
    /// The relations in which it needs a row.
    pub needs: Vec<String>,
    /// Those that it negates or aggregates.
    pub consults: Vec<String>,
}

impl RuleSet {
    pub fn parse(files: &[(String, String)]) -> RuleSet {
        let mut set = RuleSet { declarations: Vec::new(), rules: Vec::new() };
        for (file, (_, text)) in files.iter().enumerate() {
            let code: Vec<&str> = text.lines().map(|line| line.split("//").next().unwrap_or_default()).collect();
            for statement in split(&code.join("\n"), ';') {
                match statement.strip_prefix("relation ").or_else(|| statement.strip_prefix("lattice ")) {
                    Some(rest) => set.declarations.push(Declaration::parse(rest, statement)),
                    None => set.rules.push(Rule::parse(statement, file)),
                }
            }
        }
        set
    }

    /// The relation, and those on which it depends.
    pub fn needed_for<'a>(&'a self, relation: &'a str) -> BTreeSet<&'a str> {
        let (mut needed, mut pending) = (BTreeSet::from([relation]), vec![relation]);
        while let Some(next) = pending.pop() {
            let rules = self.rules.iter().filter(|rule| rule.heads.iter().any(|head| head == next));
            pending.extend(rules.flat_map(Rule::reads).map(String::as_str).filter(|name| needed.insert(name)));
        }
        needed
    }
}

impl Declaration {
    fn parse(after_keyword: &str, text: &str) -> Declaration {
        let (name, columns) = after_keyword.trim_end_matches(')').split_once('(').unwrap_or_default();
        Declaration { name: name.to_owned(), columns: columns.to_owned(), text: text.to_owned() }
    }
}

impl Rule {
    fn parse(text: &str, file: usize) -> Rule {
        let (heads, body) = text.split_once("<--").unwrap_or((text, ""));
        let items = split(body, ',');
        let consulted = |item: &&str| match item.strip_prefix("agg ") {
            Some(aggregate) => relation_of(aggregate.split_once(" in ")?.1),
            None => relation_of(item.strip_prefix('!')?),
        };
        Rule {
            file,
            text: text.to_owned(),
            heads: split(heads, ',').into_iter().filter_map(relation_of).collect(),
            needs: items.iter().copied().filter_map(relation_of).collect(),
            consults: items.iter().filter_map(consulted).collect(),
        }
    }

    pub fn reads(&self) -> impl Iterator<Item = &String> {
        self.needs.iter().chain(&self.consults)
    }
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

/// `None` for an item that is no atom.
fn relation_of(item: &str) -> Option<String> {
    let (name, _) = item.trim().split_once('(')?;
    name.chars().all(|c| c.is_alphanumeric() || c == '_').then(|| name.to_owned())
}

//! Contracts for C, as prototypes with the `requires` clauses of ACSL.

use std::collections::BTreeSet;
use std::path::Path;

use super::{Entry, NECESSARY};
use crate::error::{Error, Result};
use crate::expr::pointers::READ_ONLY;
use crate::expr::{Expr, MemberKind, Op};
use crate::facts::intrinsics::CLASHING_NAMES;
use crate::printers::acsl;
use crate::prose::{listed, printable};
use crate::syntax::source::read_text;
use crate::{files, limits};

/// No variable in a clause can have one of these names.
const KEYWORDS: [&str; 3] = ["real", "integer", "boolean"];

/// One source file, with its functions.
struct Unit<'a> {
    file: &'a str,
    entries: &'a [Entry<'a>],
    /// Its private names that another file has too. Macros give them its number while it is read.
    clashing: Vec<&'static str>,
    number: usize,
}

fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '$'
}

impl Unit<'_> {
    fn with_own_names(&self, text: &str) -> String {
        let defined = self.clashing.iter().map(|name| format!("#define {name} {name}__{}\n", self.number));
        let undefined = self.clashing.iter().map(|name| format!("#undef {name}\n"));
        format!("{}{text}{}", listed(defined, ""), listed(undefined, ""))
    }

    fn include(&self) -> Result<String> {
        let path = std::path::absolute(self.file).map_err(Error::io(Path::new(self.file)))?.display().to_string();
        if path.contains('"') || printable(&path) != path {
            return Err(Error::invalid(self.file, "`#include` cannot name this file"));
        }
        Ok(self.with_own_names(&format!("#include \"{path}\"\n")))
    }

    /// The macros that the file itself defines, which must not reach the files after it, nor the prototypes.
    fn macros(&self) -> BTreeSet<String> {
        let source = read_text(Path::new(self.file), limits::SOURCE_BYTES).unwrap_or_default();
        let defined = |line: &str| {
            let rest = line.trim_start().strip_prefix('#')?.trim_start().strip_prefix("define")?.trim_start();
            rest.split(|c| !is_in_word(c)).next().filter(|name| !name.is_empty()).map(str::to_owned)
        };
        source.lines().filter_map(defined).collect()
    }

    /// Whether each field and static variable in the term can be named here. `clashing` has the names of all files.
    fn can_say(&self, term: Expr, clashing: &BTreeSet<&str>) -> bool {
        let cannot_be_named = |part: Expr| match part.op() {
            Op::Read(member) if member.kind == MemberKind::Field && member.is_static => {
                let is_its_own = member.key.trim_start_matches(READ_ONLY) == format!("{}:{}", self.file, member.name);
                let is_private = member.key.contains(':');
                let is_renamed_here = self.clashing.contains(&&*member.name);
                KEYWORDS.contains(&&*member.name)
                    || !is_its_own && (is_renamed_here || is_private && clashing.contains(&&*member.name))
            }
            Op::Read(member) => &*member.name == "boolean",
            _ => false,
        };
        term.find(&cannot_be_named).is_none()
    }

    fn contract(&self, entry: &Entry, clashing: &BTreeSet<&str>) -> String {
        let mut signature = printable(&entry.header.signature).into_owned();
        let has_variable_size =
            signature.split('[').skip(1).any(|size| !size.starts_with(|c: char| c == ']' || c.is_ascii_digit()));
        if has_variable_size || signature.contains("(unnamed ") {
            return format!(
                "\n// Frama-C cannot match a second prototype of `{}` with its definition.\n",
                printable(&entry.header.name)
            );
        }
        let mut conditions: Vec<Expr> = entry.clauses.requires.iter().map(|clause| clause.condition).collect();
        let mut text = "\n".to_owned();
        for condition in conditions.extract_if(.., |condition| !self.can_say(*condition, clashing)) {
            text += &format!("// ACSL has no name here for a part of: {}\n", printable(&condition.to_string()));
        }
        for &param in &entry.header.inputs {
            let Some(name) = param.name().filter(|name| KEYWORDS.contains(&name.as_str())) else { continue };
            let mut longer = (1..).map(|count| format!("{name}{}", "_".repeat(count)));
            let new_name = longer.find(|longer| !signature.contains(longer)).unwrap_or_default();
            signature = with_parameter_renamed(&signature, &name, &new_name);
            let renamed = Expr::input(&new_name, param.ty());
            for condition in &mut conditions {
                *condition = condition.replace(param, renamed);
            }
        }
        if !conditions.is_empty() {
            let clauses = conditions.iter().map(|condition| format!("requires {};", acsl::print(*condition)));
            text += &format!("/*@ {} */\n", listed(clauses, "\n    "));
        }
        text + &signature + ";\n"
    }
}

/// A type may have the same name, but only a parameter has it after its type and before `,` or `)`.
fn with_parameter_renamed(signature: &str, name: &str, new_name: &str) -> String {
    let is_parameter = |&start: &usize| {
        let (before, after) = (&signature[..start], &signature[start + name.len()..]);
        after.starts_with([',', ')']) && before.ends_with([' ', '*']) && !before.ends_with(", ")
    };
    match signature.match_indices(name).map(|(start, _)| start).find(is_parameter) {
        Some(start) => format!("{}{new_name}{}", &signature[..start], &signature[start + name.len()..]),
        None => signature.to_owned(),
    }
}

/// The prototypes need the types of their sources, so each source is included first.
pub fn render(entries: &[Entry]) -> Result<String> {
    let is_c = |file: &str| ["c", "h"].contains(&&*files::extension(Path::new(file)));
    if let Some(other) = entries.iter().find(|entry| !is_c(&entry.header.file) && !is_c(&entry.header.group)) {
        return Err(Error::invalid(other.header.group, "this format is for C, so it needs C as input"));
    }
    let mut units = Vec::new();
    for (number, entries) in (1..).zip(entries.chunk_by(|one, next| one.header.group == next.header.group)) {
        let names = entries[0].notes.iter().filter(|note| &*note.kind == CLASHING_NAMES);
        let names = names.flat_map(|note| note.text.as_str().split(' '));
        let clashing = names.filter(|name| name.chars().all(is_in_word)).collect();
        units.push(Unit { file: entries[0].header.group.as_str(), entries, clashing, number });
    }
    let clashing: BTreeSet<&str> = units.iter().flat_map(|unit| unit.clashing.iter().copied()).collect();
    let mut out = format!("// Generated by presuppose. {NECESSARY}\n");
    for unit in &units {
        out += &unit.include()?;
        out += &listed(unit.macros().iter().map(|name| format!("#undef {name}\n")), "");
    }
    for unit in &units {
        let with_clauses = unit.entries.iter().filter(|entry| !entry.clauses.requires.is_empty());
        let contracts = listed(with_clauses.map(|entry| unit.contract(entry, &clashing)), "");
        if !contracts.is_empty() {
            out += &unit.with_own_names(&contracts);
        }
    }
    Ok(out)
}

//! Contracts as JML: declarations with their `requires` clauses.

mod names;
mod overrides;

use std::collections::BTreeMap;
use std::path::PathBuf;

use names::{Names, with_dollars};
use overrides::Overrides;
use rustc_hash::{FxHashMap, FxHashSet};

use super::annotated::remark;
use super::guards::{ascii, identifier};
use super::{Entry, GENERATED, NECESSARY, added_parameters};
use crate::classes::{ClassInfo, INITIALISER, flag, split_descriptor};
use crate::expr::{Expr, Sym};
use crate::facts::Header;
use crate::facts::summary::Requirement;
use crate::front::Program;
use crate::printers::jml;
use crate::prose::listed;

/// Damaged classes can enclose each other in a circle.
const DEEPEST: usize = 32;
/// The clauses wrap as Java does, and allow null wherever they do not rule it out. JML's defaults are the opposite.
const MODES: &str = "//@ spec_java_math nullable_by_default";
const METHOD_MODIFIERS: [&str; 4] = ["public", "protected", "private", "static"];

type Classes<'a> = FxHashMap<Sym, &'a ClassInfo>;

/// A class with the contracts of its methods, and with its member classes that have any.
#[derive(Default)]
struct Declaration<'a> {
    entries: Vec<&'a Entry<'a>>,
    members: BTreeMap<Sym, Declaration<'a>>,
}

impl Declaration<'_> {
    fn all_entries(&self) -> Vec<&Entry<'_>> {
        self.entries.iter().copied().chain(self.members.values().flat_map(Declaration::all_entries)).collect()
    }
}

struct Writer<'a> {
    classes: Classes<'a>,
    /// The simple names of all member classes.
    members: FxHashSet<&'static str>,
    overrides: Overrides<'a>,
}

impl<'a> Writer<'a> {
    fn new(program: &'a Program) -> Writer<'a> {
        let nested = program.classes.iter().filter_map(|class| class.nested);
        Writer {
            classes: program.classes.iter().map(|class| (class.name, class)).collect(),
            members: nested.map(|(_, name)| name.as_str()).collect(),
            overrides: Overrides::of(program),
        }
    }

    fn synthetic_params<'h>(&self, header: &'h Header) -> &'h [Expr] {
        let count = added_parameters(header, self.classes.get(&header.group).copied());
        header.params().get(..count).unwrap_or_default()
    }

    fn clauses<'e>(&self, entry: &'e Entry) -> Vec<&'e Requirement> {
        let synthetic = self.synthetic_params(entry.header);
        let is_stated = |clause: &&Requirement| synthetic.iter().all(|&param| !clause.condition.mentions(param));
        entry.clauses.requires.iter().filter(is_stated).collect()
    }

    /// The constructor of a local class also takes what it captures, and nothing tells which parameters those are.
    fn is_shown(&self, entry: &Entry) -> bool {
        let header = entry.header;
        let may_capture = header.is_constructor() && nesting(header.group, &self.classes).is_none();
        !header.synthetic && !header.name.ends_with(INITIALISER) && !may_capture && !self.clauses(entry).is_empty()
    }

    /// Made of identifiers, so that a name can neither end a comment nor hold an escape.
    fn signature(&self, header: &Header, class_name: &str, names: &Names) -> String {
        let descriptor = header.descriptor.unwrap_or_default();
        let (types, result) = split_descriptor(&descriptor).unwrap_or_default();
        let mut params = Vec::new();
        for (ty, name) in types.iter().zip(header.param_names()).skip(self.synthetic_params(header).len()) {
            params.push(format!("{} {}", names.ty(ty), with_dollars(name)));
        }
        if header.signature.contains("... ")
            && let Some(last) = params.last_mut()
        {
            *last = last.replace("[] ", "... ");
        }
        let modifiers = header.signature.split(' ').take_while(|word| METHOD_MODIFIERS.contains(word));
        let name = if header.is_constructor() {
            class_name.to_owned()
        } else {
            format!("{} {}", names.ty(result), with_dollars(header.name.rsplit('.').next().unwrap_or_default()))
        };
        format!("{}({})", listed(modifiers.chain([&*name]), " "), params.join(", "))
    }

    fn method(&self, entry: &Entry, class_name: &str, names: &Names) -> String {
        let (header, mut text) = (entry.header, "\n".to_owned());
        if self.overrides.includes(header, self.classes.get(&header.group).copied()) {
            text += "    //@ also\n";
        }
        let params = header.param_names();
        for clause in self.clauses(entry) {
            text += &format!("    //@ requires {};{}\n", jml::print(clause.condition, &params), remark(clause));
        }
        text + &format!("    {};\n", self.signature(header, class_name, names))
    }

    fn methods(&self, entries: &[&Entry], class_name: &str, names: &Names) -> String {
        entries.iter().map(|entry| self.method(entry, class_name, names)).collect()
    }

    fn class(&self, class: Sym, declaration: &Declaration, names: &Names) -> String {
        let info = self.classes.get(&class);
        let name = match info.and_then(|info| info.nested) {
            Some((_, name)) => identifier(&name),
            None => name_in_package(class),
        };
        let mut body = self.methods(&declaration.entries, &name, names);
        for (&member, declaration) in &declaration.members {
            body += "\n";
            for line in self.class(member, declaration, names).lines() {
                body += &if line.is_empty() { "\n".to_owned() } else { format!("    {line}\n") };
            }
        }
        let kind = kind(info.map_or(0, |info| info.flags));
        let constants = if kind.ends_with("enum") { ";" } else { "" };
        format!("{MODES}\n{kind} {name} {{{constants}{body}}}\n")
    }
}

fn name_in_package(class: Sym) -> String {
    with_dollars(class.rsplit('.').next().unwrap_or_default())
}

/// The class's file, in the folders of its package.
fn file_of(class: Sym) -> PathBuf {
    let mut folders: Vec<String> = class.split('.').map(with_dollars).collect();
    folders.pop();
    folders.iter().collect::<PathBuf>().join(format!("{}.jml", name_in_package(class)))
}

fn with_heading(text: &str) -> String {
    ascii(&format!("// {GENERATED} {NECESSARY}\n{text}"))
}

pub fn single_file(entries: &[Entry], program: &Program) -> String {
    let (writer, mut text) = (Writer::new(program), String::new());
    let shown: Vec<&Entry> = entries.iter().filter(|entry| writer.is_shown(entry)).collect();
    for entries in shown.chunk_by(|one, other| one.header.group == other.header.group) {
        let class = entries[0].header.group;
        let names = Names::new(class, entries, &writer.classes, &writer.members);
        let name = name_in_package(class);
        text += &format!("{}{MODES}\nclass {name} {{{}}}\n", names.opening(), writer.methods(entries, &name, &names));
    }
    with_heading(&text)
}

/// The words before a class's name.
fn kind(flags: u16) -> String {
    let (noun, implied) = match flags {
        _ if flags & flag::INTERFACE != 0 => ("interface", flag::ABSTRACT | flag::STATIC),
        _ if flags & flag::ENUM != 0 => ("enum", flag::ABSTRACT | flag::STATIC | flag::FINAL),
        _ => ("class", 0),
    };
    let modifiers = [
        (flag::PUBLIC, "public"),
        (flag::PROTECTED, "protected"),
        (flag::PRIVATE, "private"),
        (flag::ABSTRACT, "abstract"),
        (flag::STATIC, "static"),
        (flag::FINAL, "final"),
    ];
    let stated = modifiers.iter().filter(|&&(flag, _)| flags & !implied & flag != 0);
    listed(stated.map(|&(_, word)| word).chain([noun]), " ")
}

/// The class and those around it, the outermost first. `None` for a local class, which a specification cannot name.
fn nesting(class: Sym, classes: &Classes) -> Option<Vec<Sym>> {
    let outer = |class: &Sym| classes.get(class)?.nested.map(|(outer, _)| outer);
    let mut path: Vec<Sym> = std::iter::successors(Some(class), outer).take(DEEPEST).collect();
    path.reverse();
    path.iter().all(|class| !class.is_empty()).then_some(path)
}

/// One file for each top-level class, in the folders of its package.
pub fn files(entries: &[Entry], program: &Program) -> Vec<(PathBuf, Vec<u8>)> {
    let (writer, mut root) = (Writer::new(program), Declaration::default());
    for entry in entries.iter().filter(|entry| writer.is_shown(entry)) {
        let Some(path) = nesting(entry.header.group, &writer.classes) else { continue };
        let mut declaration = &mut root;
        for class in path {
            declaration = declaration.members.entry(class).or_default();
        }
        declaration.entries.push(entry);
    }
    let file = |(&class, declaration): (&Sym, &Declaration)| {
        let names = Names::new(class, &declaration.all_entries(), &writer.classes, &writer.members);
        (file_of(class), with_heading(&(names.opening() + &writer.class(class, declaration, &names))).into_bytes())
    };
    root.members.iter().map(file).collect()
}

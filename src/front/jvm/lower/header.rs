//! A method's names and its declaration, as its source would have them.

use crate::expr::{Expr, NEWBORN, RECEIVER, Sym, Ty};
use crate::facts::{Header, Language};
use crate::front::jvm::link::hierarchy::Method;
use crate::front::jvm::link::linker::Linker;
use crate::front::jvm::read::class::*;
use crate::platform::java;

const MODIFIERS: [(u16, &str); 4] = [
    (flag::PUBLIC, "public "),
    (flag::PROTECTED, "protected "),
    (flag::PRIVATE, "private "),
    (flag::STATIC, "static "),
];

pub fn header(linker: &Linker, method: &Method, code: &Code, types: &[Ty], result: Ty) -> Header {
    let (class, info) = (&method.class.info, method.info());
    let owner = linker.hierarchy.class_type(class.name);
    let names = param_names(code, types, info.is(flag::STATIC), &class.name);
    let params = types.iter().zip(&names).map(|(&ty, name)| Expr::input(name, ty));
    let this = if &*info.name == CONSTRUCTOR { NEWBORN } else { RECEIVER };
    let receiver = (!info.is(flag::STATIC)).then(|| Expr::input(this, owner));
    Header {
        key: method.key(),
        name: Sym::new(&format!("{}.{}", class.name, info.name)),
        language: Language::Jvm,
        descriptor: Some(info.descriptor),
        group: class.name,
        signature: signature(method, owner, &parameter_list(types, &names, info.is(flag::VARARGS)), result),
        generics: code.generics,
        file: method.class.source_file.unwrap_or_default(),
        line: code.lines[0],
        inputs: receiver.into_iter().chain(params).collect(),
        public: method.is_exported(&linker.hierarchy),
        synthetic: info.is(flag::SYNTHETIC),
        library: false,
    }
}

fn parameter_list(types: &[Ty], names: &[String], has_varargs: bool) -> String {
    let mut shown: Vec<String> = types.iter().zip(names).map(|(ty, name)| ty.short_name() + " " + name).collect();
    if let Some(last) = shown.last_mut().filter(|_| has_varargs) {
        *last = last.replace("[] ", "... ");
    }
    shown.join(", ")
}

fn signature(method: &Method, owner: Ty, params: &str, result: Ty) -> String {
    let info = method.info();
    let modifiers: String = MODIFIERS.iter().filter(|(flag, _)| info.is(*flag)).map(|(_, word)| *word).collect();
    match &*info.name {
        INITIALISER => "static { }".to_owned(),
        CONSTRUCTOR => format!("{modifiers}{}({params})", owner.short_name().rsplit('.').next().unwrap_or_default()),
        name => format!("{modifiers}{} {name}({params})", result.short_name()),
    }
}

/// Distinct Java identifiers, from debug data where it has them.
fn param_names(code: &Code, params: &[Ty], is_static: bool, class: &str) -> Vec<String> {
    let (mut names, mut slot) = (Vec::<String>::new(), u16::from(!is_static));
    for (position, ty) in params.iter().enumerate() {
        let local =
            code.locals.iter().find(|local| local.slot == slot && local.range.start == 0).map(|local| local.name);
        let declared =
            code.param_names.get(position).copied().flatten().filter(|_| code.param_names.len() == params.len());
        let usable =
            [local, declared].into_iter().flatten().find(|name| java::is_identifier(name) && !name.starts_with('$'));
        let mut name = usable.map_or_else(|| format!("arg{position}"), |name| name.to_string());
        // A parameter named like a package would hide that package from the clauses.
        while names.contains(&name) || name == "java" || class.split_once('.').is_some_and(|parts| parts.0 == name) {
            name.push('_');
        }
        names.push(name);
        slot = slot.saturating_add(if matches!(ty, Ty::I64 | Ty::F64) { 2 } else { 1 });
    }
    names
}

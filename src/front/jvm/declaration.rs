//! A method's names and its declaration, as Java source would have them.

use crate::expr::{Sym, Ty};
use crate::front::managed::code::{CONSTRUCTOR, Code, INITIALISER, Method, flag};
use crate::front::managed::platform::Declaration;
use crate::platform::java;

const MODIFIERS: [(u16, &str); 4] = [
    (flag::PUBLIC, "public "),
    (flag::PROTECTED, "protected "),
    (flag::PRIVATE, "private "),
    (flag::STATIC, "static "),
];

pub fn of(method: &Method, owner: Ty, params: &[Ty], result: Ty) -> Declaration {
    let (info, param_names) = (method.info(), param_names(method));
    let mut shown: Vec<String> =
        params.iter().zip(&param_names).map(|(ty, name)| ty.short_name() + " " + name).collect();
    if let Some(last) = shown.last_mut()
        && info.is(flag::VARARGS)
    {
        *last = last.replace("[] ", "... ");
    }
    let modifiers: String = MODIFIERS.iter().filter(|&&(flag, _)| info.is(flag)).map(|&(_, word)| word).collect();
    let params = shown.join(", ");
    let text = match &*info.name {
        INITIALISER => "static { }".to_owned(),
        CONSTRUCTOR => format!("{modifiers}{}({params})", owner.short_name().rsplit('.').next().unwrap_or_default()),
        name => format!("{modifiers}{} {name}({params})", result.short_name()),
    };
    Declaration { param_names, text }
}

/// Distinct Java identifiers, from debug data where it has them.
fn param_names(method: &Method) -> Vec<String> {
    let (params, owner) = (method.info().signature.params(), method.owner());
    let (mut names, mut slot) = (Vec::<String>::new(), usize::from(!method.is(flag::STATIC)));
    let top_package = owner.split_once('.').map(|(top, _)| top);
    for (position, ty) in params.iter().enumerate() {
        let mut name = match method.code().and_then(|code| recorded_name(code, slot, position, params.len())) {
            Some(name) => name.to_string(),
            None => format!("arg{position}"),
        };
        // A parameter named like a package would hide that package from the clauses.
        while names.contains(&name) || name == "java" || top_package == Some(&name) {
            name.push('_');
        }
        names.push(name);
        slot += ty.words();
    }
    names
}

fn recorded_name(code: &Code, slot: usize, position: usize, count: usize) -> Option<Sym> {
    let local = code.locals.iter().find(|local| usize::from(local.slot) == slot && local.range.start == 0);
    let declared = if code.param_names.len() == count { code.param_names[position] } else { None };
    let mut names = local.map(|local| local.name).into_iter().chain(declared);
    names.find(|name| java::is_identifier(name) && !name.starts_with('$'))
}

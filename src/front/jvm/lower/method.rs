//! Lowers one method to a procedure.

use std::sync::Arc;

use super::flow::{Frame, IRREDUCIBLE, Lowering, Value};
use crate::error::Error;
use crate::expr::{Expr, NEWBORN, RECEIVER, Sym, Ty, spelling};
use crate::facts::summary::Summary;
use crate::facts::{Body, Command, Header, Point, Procedure, Write};
use crate::front::jvm::link::hierarchy::Method;
use crate::front::jvm::link::linker::{Linker, Target};
use crate::front::jvm::link::specialise::specialised_key;
use crate::front::jvm::read::blocks::Blocks;
use crate::front::jvm::read::class::*;

/// Frames are copied at each block, so a method beyond this many blocks times slots is not followed.
const LARGEST_METHOD: usize = 1 << 26;

/// The procedure and what it calls. `None` for a method with no code. `receiver` is the class of `this`, if it is known.
pub fn lower(
    linker: &Linker,
    method: &Method,
    receiver: Option<Sym>,
    keep_doomed: bool,
) -> Option<(Procedure, Vec<Arc<Target>>)> {
    let code = method.code()?;
    let (params, result) = split_descriptor(method.info().descriptor.as_str())?;
    let (params, result): (Vec<Ty>, _) =
        (params.into_iter().map(|param| linker.hierarchy.ty(param)).collect(), linker.hierarchy.ty(result));
    let mut header = header(linker, method, code, &params, result);
    header.key = receiver.map_or(header.key, |class| specialised_key(method, class));
    let mut frame = Frame::default();
    for &input in &header.inputs {
        let value =
            Value { exact: receiver.filter(|_| header.receiver() == Some(input)), ..Value::of(input, input.ty()) };
        frame.locals.extend([Some(value), None].into_iter().take(value.words()));
    }
    frame.locals.resize(code.slots.max(frame.locals.len()), None);
    let blocks = Blocks::of(code);
    let mut lowering = Lowering::new(linker, method, code, &blocks, result, &header.inputs);
    lowering.initialising = method.info().name.starts_with('<');
    lowering.keep_doomed = keep_doomed;
    lowering.on_behalf_of = receiver.unwrap_or(method.class.info.name);
    lowering.body.has_finally = code.handlers.iter().any(|handler| handler.catches.is_none());
    let lowered =
        if blocks.blocks.len() * frame.locals.len() > LARGEST_METHOD { Err(IRREDUCIBLE) } else { lowering.run(frame) };
    let (mut body, targets) = match lowered {
        Ok(()) => (lowering.body, lowering.targets),
        Err(cause) => {
            if cause != IRREDUCIBLE {
                linker.hierarchy.report(Error::invalid(header.key, format!("damaged code: {cause}")));
            }
            (unknown_body(&header), Vec::new())
        }
    };
    body.finish(Point(0));
    Some((Procedure { header, body, model: None }, targets))
}

/// A body that demands nothing and may write anything.
fn unknown_body(header: &Header) -> Body {
    let mut body = Body::default();
    let entry = body.point(header.line);
    let writes: Vec<Write> = Summary::unknown(Some(header)).writes.clone();
    writes.into_iter().fold(entry, |at, write| body.then(at, Command::Clobber(write), header.line));
    body
}

fn header(linker: &Linker, method: &Method, code: &Code, params: &[Ty], result: Ty) -> Header {
    let (class, info) = (&method.class.info, method.info());
    let owner = linker.hierarchy.class_type(class.name);
    let names = param_names(code, params, info.is(flag::STATIC), &class.name);
    let receiver = (!info.is(flag::STATIC))
        .then(|| Expr::input(if &*info.name == CONSTRUCTOR { NEWBORN } else { RECEIVER }, owner));
    let mut shown: Vec<String> =
        params.iter().zip(&names).map(|(ty, name)| format!("{} {name}", ty.short_name())).collect();
    if let Some(last) = shown.last_mut().filter(|_| info.is(flag::VARARGS)) {
        *last = last.replace("[] ", "... ");
    }
    let modifiers = [
        (flag::PUBLIC, "public "),
        (flag::PROTECTED, "protected "),
        (flag::PRIVATE, "private "),
        (flag::STATIC, "static "),
    ];
    let modifiers: String =
        modifiers.iter().filter(|modifier| info.is(modifier.0)).map(|modifier| modifier.1).collect();
    let signature = match &*info.name {
        INITIALISER => "static { }".to_owned(),
        CONSTRUCTOR => {
            format!("{modifiers}{}({})", owner.short_name().rsplit('.').next().unwrap_or_default(), shown.join(", "))
        }
        name => format!("{modifiers}{} {name}({})", result.short_name(), shown.join(", ")),
    };
    Header {
        key: method.key(),
        name: Sym::new(&format!("{}.{}", class.name, info.name)),
        descriptor: Some(info.descriptor),
        group: class.name,
        signature,
        generics: code.generics,
        file: method.class.source_file.unwrap_or_default(),
        line: code.lines[0],
        inputs: receiver
            .into_iter()
            .chain(params.iter().zip(&names).map(|(&ty, name)| Expr::input(name, ty)))
            .collect(),
        public: info.is(flag::PUBLIC | flag::PROTECTED) && !owner.is_hidden(),
        synthetic: info.is(flag::SYNTHETIC),
        library: false,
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
        let usable = [local, declared]
            .into_iter()
            .flatten()
            .find(|name| spelling::is_java_identifier(name) && !name.starts_with('$'));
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

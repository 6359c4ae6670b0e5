//! Lowers one method to a procedure.

use std::sync::Arc;

use super::collections::{COLLECTION, ITERABLE, starts_iterating};
use super::flow::{Frame, IRREDUCIBLE, Lowered, Lowering, Role, Value};
use super::header::header;
use super::throws::OUTSIDE;
use crate::error::Error;
use crate::expr::{Expr, Sym, Ty};
use crate::facts::intrinsics::INCOMPLETE;
use crate::facts::summary::Summary;
use crate::facts::{Body, Command, Header, Point, Procedure, Write};
use crate::front::jvm::link::copies::{Argument, Purpose};
use crate::front::jvm::link::hierarchy::Method;
use crate::front::jvm::link::linker::{Linker, Target};
use crate::front::jvm::read::class::*;
use crate::settings;

/// Frames are copied at each block, so a method beyond this many blocks times slots is not followed.
const LARGEST_METHOD: usize = 1 << 26;

/// The procedure and what it calls. `None` for a method with no code.
pub fn lower(
    linker: &Linker,
    method: &Method,
    purpose: &Purpose,
    keep_doomed: bool,
) -> Option<(Procedure, Vec<Arc<Target>>)> {
    let (code, (params, result)) = (method.code()?, linker.hierarchy.signature(method.info().descriptor)?);
    let mut header = Header { key: purpose.key(method), ..header(linker, method, code, &params, result) };
    let declared = header.inputs.len();
    header.inputs.extend(further_inputs(linker, purpose));
    let (blocks, outer) = (code.blocks(), outer_handlers(purpose));
    let mut lowering = Lowering::new(linker, method, code, result, &header.inputs);
    lowering.initialising = method.info().name.starts_with('<');
    lowering.keep_doomed = keep_doomed;
    lowering.on_behalf_of = purpose.receiver.unwrap_or(method.class.info.name);
    lowering.outer = (&outer, purpose.throwing.as_ref().map_or(0, |throwing| throwing.depth));
    lowering.body.has_finally = code.handlers.iter().any(|handler| handler.catches.is_none());
    let frame = lowering.first_frame(header.inputs.split_at(declared), purpose);
    let is_too_large = blocks.blocks.len() * frame.locals.len() > LARGEST_METHOD;
    let lowered = if is_too_large { Err(IRREDUCIBLE) } else { lowering.run_by_cases(frame) };
    let (mut body, targets) = match lowered {
        Ok(()) => (lowering.body, lowering.targets),
        Err(cause) => {
            if cause != IRREDUCIBLE {
                linker.hierarchy.report(Error::invalid(header.key, format!("damaged code: {cause}")));
            }
            (unknown_body(&header), Vec::new())
        }
    };
    // `check` tells where a branch leads by the line of its first point.
    if !keep_doomed {
        body.bypass_idle_points();
    }
    body.finish(Point(0));
    Some((Procedure { header, body, ..Procedure::default() }, targets))
}

fn further_inputs(linker: &Linker, purpose: &Purpose) -> Vec<Expr> {
    let types = match purpose.argument {
        Some((_, Argument::Lambda(lambda))) => {
            linker.hierarchy.signature(lambda.site.descriptor).map(|(params, _)| params).unwrap_or_default()
        }
        Some((_, Argument::Cursor)) => vec![linker.hierarchy.class_type(Sym::new(COLLECTION)), Ty::I32],
        _ => Vec::new(),
    };
    (0..).zip(types).map(|(number, ty)| Expr::input(&format!("$passed{number}"), ty)).collect()
}

fn outer_handlers(purpose: &Purpose) -> Vec<Handler> {
    let classes = purpose.throwing.iter().flat_map(|throwing| &throwing.classes);
    classes.map(|&class| Handler { covers: 0..0, target: OUTSIDE, catches: Some(class) }).collect()
}

impl Lowering<'_> {
    fn first_frame(&mut self, (declared, further): (&[Expr], &[Expr]), purpose: &Purpose) -> Frame {
        let value = |input: &Expr| Value::of(*input, input.ty());
        let (mut values, further): (Vec<_>, Vec<_>) =
            (declared.iter().map(value).collect(), further.iter().map(value).collect());
        values.iter_mut().filter(|value| value.term.is_receiver()).for_each(|this| this.exact = purpose.receiver);
        self.first_counter = self.code.slots.max(values.iter().map(|value| value.words()).sum());
        let mut counters =
            vec![None; self.code.instructions.iter().filter(|instruction| starts_iterating(instruction)).count()];
        if let Some((position, argument)) = purpose.argument
            && let Some(known) = values.get_mut(position)
        {
            match argument {
                Argument::Lambda(lambda) => known.role = Some(self.closure(lambda, further)),
                Argument::Object(class) => known.exact = Some(class),
                Argument::Cursor => {
                    known.role = Some(Role::Cursor(further[0].term, self.first_counter + counters.len()));
                    counters.push(Some(further[1]));
                }
            }
        }
        let mut locals: Vec<_> =
            values.into_iter().flat_map(|value| [Some(value), None].into_iter().take(value.words())).collect();
        locals.resize(self.first_counter, None);
        locals.extend(counters);
        Frame { locals, stack: Vec::new() }
    }

    /// A method that walks an `Iterable` is lowered twice, since only a collection has elements that a clause may read.
    fn run_by_cases(&mut self, frame: Frame) -> Lowered<()> {
        let Some((slot, iterable)) = self.walked_iterable(&frame) else { return self.run(Point(0), frame) };
        let test = iterable.term.instance_of(self.linker.hierarchy.class_type(Sym::new(COLLECTION)));
        let mut as_collection = frame.clone();
        as_collection.locals[slot] = Some(Value { role: Some(Role::Collection), ..iterable });
        [(test, as_collection), (test.negated(), frame)].into_iter().try_for_each(|(test, frame)| {
            let entry = self.body.then(Point(0), Command::Assume(test), self.code.lines[0]);
            self.run(entry, frame)
        })
    }

    /// The first parameter of the type `Iterable`, with its slot, if the method walks any such.
    fn walked_iterable(&self, frame: &Frame) -> Option<(usize, Value)> {
        let walks = |instruction: &Instruction| match instruction {
            Instruction::Invoke(callee, _) => {
                &*callee.class == ITERABLE && matches!(&*callee.name, "iterator" | "forEach")
            }
            _ => false,
        };
        let is_iterable = |value: &Value| {
            matches!(value.term.ty(), Ty::Class(class) if &*class.name == ITERABLE)
                && !value.term.is_receiver()
                && value.role.is_none()
        };
        let found =
            frame.locals.iter().enumerate().find_map(|(slot, value)| Some((slot, value.filter(is_iterable)?)))?;
        let is_small = self.code.instructions.len() <= settings::current().copied_instructions.get();
        (is_small && !self.keep_doomed && self.outer.0.is_empty() && self.code.instructions.iter().any(walks))
            .then_some(found)
    }
}

/// A body that demands nothing and may write anything.
fn unknown_body(header: &Header) -> Body {
    let mut body = Body::default();
    let entry = body.point(header.line);
    body.note(entry, INCOMPLETE, Sym::new("a method whose control flow cannot be followed"));
    let writes: Vec<Write> = Summary::unknown(Some(header)).writes.clone();
    writes.into_iter().fold(entry, |at, write| body.then(at, Command::Clobber(write), header.line));
    body
}

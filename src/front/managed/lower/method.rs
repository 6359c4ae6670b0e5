//! Lowers one method to a procedure.

use std::sync::Arc;

use super::collections::count_iterators;
use super::context::{Context, Failure, Lowered};
use super::frame::{Cursor, Frame, Role, Value};
use super::handlers::OUTSIDE;
use super::joins::OpenEdge;
use super::lowering::Lowering;
use super::output::ENTRY;
use crate::error::Error;
use crate::expr::{Expr, NEWBORN, RECEIVER, Sym, Ty};
use crate::facts::intrinsics::INCOMPLETE;
use crate::facts::summary::Summary;
use crate::facts::{Body, Command, Header, Point, Procedure};
use crate::front::managed::code::*;
use crate::front::managed::hierarchy::Hierarchy;
use crate::front::managed::link::Linker;
use crate::front::managed::link::calls::Target;
use crate::front::managed::link::purpose::{Argument, KnownInput, Purpose};

/// Frames are copied at each block, so a method beyond this many blocks times slots is not followed.
const LARGEST_METHOD: usize = 1 << 26;

pub struct LoweredMethod {
    pub procedure: Procedure,
    /// What it calls.
    pub targets: Vec<Arc<Target>>,
}

/// How much of the code that can only throw is wanted.
#[derive(Clone, Copy, Default)]
pub struct Mode {
    /// As in `Context`.
    pub keep_doomed: bool,
    pub with_left_out: bool,
}

/// `None` for a method with no code.
pub fn lower(linker: &Linker, method: &Method, purpose: &Purpose, mode: Mode) -> Option<LoweredMethod> {
    let Mode { keep_doomed, with_left_out } = mode;
    let (code, hierarchy, info) = (method.code()?, &*linker.hierarchy, method.info());
    let context = Context {
        linker,
        hierarchy,
        types: &hierarchy.types,
        library: hierarchy.library(),
        settings: hierarchy.settings(),
        method,
        code,
        blocks: code.blocks(),
        result: hierarchy.types.of(info.signature.result()),
        is_setting_up: info.sets_up(),
        keep_doomed,
        with_left_out,
        is_aside: false,
        on_behalf_of: purpose.receiver.unwrap_or(method.owner()),
        outer_handlers: outer_handlers(purpose),
        handler_depth: purpose.throwing.as_ref().map_or(0, |throwing| throwing.depth),
        first_counter: code.slots.max(info.signature.param_words() + usize::from(!info.is(flag::STATIC))),
    };
    let mut header = header(&context, purpose.key(method));
    let declared = header.inputs.len();
    header.inputs.extend(further_inputs(hierarchy, purpose));
    let aside = with_left_out.then(|| Context { is_aside: true, ..context.clone() });
    let mut lowering = Lowering::new(&context, &header.inputs);
    let frame = lowering.first_frame(&header.inputs[..declared], &header.inputs[declared..], purpose);
    let (mut body, targets) = match lowering.run_by_cases(frame) {
        Ok(()) => {
            if let Some(aside) = &aside {
                lowering = lowering.lower_aside(aside);
            }
            (lowering.machine.out.body, lowering.targets)
        }
        Err(failure) => {
            if let Failure::Damaged(cause) = failure {
                hierarchy.classes.report(Error::invalid(header.key, format!("damaged code: {cause}")));
            }
            (unknown_body(&header), Vec::new())
        }
    };
    // `check` tells where a branch leads by the line of its first point.
    if !keep_doomed {
        body.bypass_idle_points();
    }
    body.finish(ENTRY);
    Some(LoweredMethod { procedure: Procedure { header, body, ..Procedure::default() }, targets })
}

fn header(context: &Context, key: Sym) -> Header {
    let (&Context { method, code, types, .. }, info) = (context, context.method.info());
    let (owner, params) = (types.class(method.owner()), types.params(info.signature));
    let declaration = context.hierarchy.classes.platform.declaration(method, owner, &params, context.result);
    let mut inputs = Vec::new();
    if !info.is(flag::STATIC) {
        inputs.push(Expr::input(if info.is_constructor() { NEWBORN } else { RECEIVER }, owner));
    }
    inputs.extend(declaration.param_names.iter().zip(params).map(|(name, ty)| Expr::input(name, ty)));
    Header {
        key,
        name: Sym::new(&format!("{}.{}", method.owner(), info.name)),
        language: context.library.language,
        descriptor: Some(info.signature.descriptor()),
        group: method.owner(),
        signature: declaration.text,
        generics: code.generics,
        file: method.class.source_file.unwrap_or_default(),
        line: code.lines[0],
        inputs,
        public: types.is_exported(method),
        synthetic: info.is(flag::SYNTHETIC),
        library: false,
    }
}

fn further_inputs(hierarchy: &Hierarchy, purpose: &Purpose) -> Vec<Expr> {
    let types = match purpose.input.map(|input| input.holds) {
        Some(Argument::Lambda(lambda)) => hierarchy.types.params(lambda.site.signature),
        Some(Argument::Cursor) => vec![hierarchy.types.class(hierarchy.library().collections.collection), Ty::I32],
        _ => Vec::new(),
    };
    (0..).zip(types).map(|(number, ty)| Expr::input(&format!("$passed{number}"), ty)).collect()
}

fn outer_handlers(purpose: &Purpose) -> Vec<Handler> {
    let classes = purpose.throwing.iter().flat_map(|throwing| &throwing.classes);
    classes.map(|&class| Handler { covers: 0..0, target: OUTSIDE, catches: Some(class) }).collect()
}

/// A body that demands nothing and may write anything.
fn unknown_body(header: &Header) -> Body {
    let mut body = Body::default();
    let mut last = body.point(header.line);
    body.note(last, INCOMPLETE, Sym::new("a method whose control flow cannot be followed"));
    for &write in &Summary::unknown(Some(header)).writes {
        last = body.then(last, Command::Clobber(write), header.line);
    }
    body
}

fn values_of(inputs: &[Expr]) -> Vec<Value> {
    inputs.iter().map(|&input| Value::of(input, input.ty())).collect()
}

impl Lowering<'_> {
    fn first_frame(&mut self, declared: &[Expr], further: &[Expr], purpose: &Purpose) -> Frame {
        let (context, mut values, further) = (self.context, values_of(declared), values_of(further));
        for this in values.iter_mut().filter(|value| value.term.is_receiver()) {
            this.exact = purpose.receiver;
        }
        let mut counters = vec![None; count_iterators(context, &context.code.instructions)];
        if let Some(KnownInput { position, holds }) = purpose.input
            && let Some(known) = values.get_mut(position)
        {
            match holds {
                Argument::Lambda(lambda) => known.role = Some(self.closures.add(&mut self.machine, lambda, further)),
                Argument::Object(class) => known.exact = Some(class),
                Argument::Cursor => {
                    let counter = context.first_counter + counters.len();
                    known.role = Some(Role::Cursor(Cursor { seen: further[0].term, counter }));
                    counters.push(Some(further[1]));
                }
            }
        }
        let mut locals = Vec::with_capacity(context.first_counter + counters.len());
        for value in values {
            locals.extend(&[Some(value), None][..value.sort.words()]);
        }
        locals.resize(context.first_counter, None);
        locals.extend(counters);
        Frame { locals, stack: Vec::new() }
    }

    /// A method that walks an iterable is lowered twice, since only a collection has elements that a clause may read.
    fn run_by_cases(&mut self, frame: Frame) -> Lowered<()> {
        let context = self.context;
        if context.blocks.blocks.len() * frame.locals.len() > LARGEST_METHOD {
            return Err(Failure::NotFollowed);
        }
        let Some((slot, iterable)) = walked_iterable(context, &frame) else { return self.run(ENTRY, frame) };
        let test = iterable.term.instance_of(context.types.class(context.library.collections.collection));
        let mut as_collection = frame.clone();
        as_collection.locals[slot] = Some(Value { role: Some(Role::Collection), ..iterable });
        for (test, frame) in [(test, as_collection), (test.negated(), frame)] {
            let entry = self.machine.out.body.then(ENTRY, Command::Assume(test), context.code.lines[0]);
            self.run(entry, frame)?;
        }
        Ok(())
    }

    /// Lowers every block, from this point and frame.
    fn run(&mut self, from: Point, frame: Frame) -> Lowered<()> {
        self.joins.start(OpenEdge { from, command: Command::Skip, frame });
        self.run_blocks()
    }

    /// Lowers each block that some edge waits for.
    pub fn run_blocks(&mut self) -> Lowered<()> {
        for (index, block) in self.context.blocks.blocks.iter().enumerate() {
            let (out, end) = (&mut self.machine.out, block.instructions.end);
            (out.block, out.position) = (index, block.instructions.start);
            let Some(frame) = self.joins.enter(out)? else { continue };
            self.machine.frame = frame;
            self.note_handler();
            if index == 0 && self.context.method.is(flag::SYNCHRONIZED) {
                self.machine.synchronise();
            }
            while self.machine.out.at.is_some() && self.position() < end {
                self.execute()?;
                self.machine.out.position += 1;
                self.machine.skip_literal_elements(end);
            }
            self.machine.finish_filling();
            self.jump(end as u32)?;
        }
        Ok(())
    }
}

/// The first parameter that is just an iterable, with its slot, if the method walks any such.
fn walked_iterable(context: &Context, frame: &Frame) -> Option<(usize, Value)> {
    let (names, instructions) = (&context.library.collections, &context.code.instructions);
    if context.keep_doomed
        || context.ends_by_throwing()
        || instructions.len() > context.settings.copied_instructions.get()
    {
        return None;
    }
    let is_walk =
        |callee: &MethodRef| callee.class == names.iterable && [names.start, names.for_each].contains(&callee.selector);
    for (slot, &local) in frame.locals.iter().enumerate() {
        if let Some(value) = local
            && matches!(value.term.ty(), Ty::Class(class) if class.name == names.iterable)
            && !value.term.is_receiver()
            && value.role.is_none()
        {
            let walks =
                instructions.iter().any(|step| matches!(step, Instruction::Invoke(callee, _) if is_walk(callee)));
            return walks.then_some((slot, value));
        }
    }
    None
}

//! The calls of a path: into code, back out of it, and to a handler.

use super::library::{self, Behaviour};
use super::path::{Frame, Path};
use super::{Ended, Search, Step, c, can_be_followed};
use crate::classes::exceptions::{catches_runtime, exceptions_of};
use crate::expr::{Expr, Op, RESULT, Sym, Ty, has};
use crate::facts::callee::CalleeKind;
use crate::facts::{Assertion, Body, Command, Edge, Procedure, Write};
use crate::front::contracts::InputSet;
use crate::platform::Specifier;
use crate::platform::java::formats;

/// A handler starts within so many edges of the point before its call.
const HANDLER_DISTANCE: usize = 6;

impl<'a> Search<'a> {
    /// `written` has the arguments as the code spells them.
    pub(super) fn call(&mut self, path: &mut Path<'a>, result: Option<Expr>, key: Sym, written: &[Expr]) -> Step {
        let mut args: Vec<Expr> = written.iter().map(|&arg| self.evaluate(path, arg)).collect();
        let caller = path.frame().procedure;
        let has_arguments = c::is_c(caller) && c::tells_arguments(&key, &args);
        if CalleeKind::of(&key).unknown().is_some() && !caller.header.language.is_managed() && !has_arguments {
            args.push(self.symbols.unknown(Ty::Int, InputSet::ALL));
        }
        let behaviour =
            if self.formats_anything(path, &key, &args) { Behaviour::Harmless } else { library::behaviour(&key) };
        match behaviour {
            Behaviour::Container => self.check_container(path, &key, &args, written)?,
            Behaviour::SelfContained => self.doubt_reach(path, self.symbols.sources_of(&args)),
            _ => {}
        }
        if matches!(behaviour, Behaviour::Harmless | Behaviour::Container | Behaviour::SelfContained) {
            self.pass_over(path, result, &key, &args, behaviour == Behaviour::Harmless);
            return Ok(());
        }
        let reach = path.heap.reach(&args, &self.symbols);
        let callee = self.callee(key, &args).filter(|callee| callee.header.inputs.len() == args.len());
        let is_model = |callee: &Procedure| CalleeKind::of(&callee.header.key).is_model();
        // A library's code is long, and matters only where it sees what the search is about.
        let matters = |callee: &Procedure| {
            !callee.header.library
                || is_model(callee)
                || reach.meets(self.wanted)
                || !library::is_of_the_platform(callee)
        };
        let has_room = path.callers.len() < self.code.settings().diff_call_depth.get();
        if let Some(callee) = callee
            && has_room
            && can_be_followed(callee)
            && matters(callee)
        {
            let mut frame = Frame::new(callee, &args, result);
            if is_model(callee) {
                frame.unknowns_from = reach;
                if behaviour != Behaviour::AsModelled && !library::is_total_observer(callee) {
                    frame.doubted = Some(args);
                }
            }
            path.enter(frame);
            return Ok(());
        }
        let is_callback = args.first().is_some_and(|&receiver| self.is_callback(key, receiver));
        if is_callback {
            self.doubt_receiver(path, args[0], written.first());
        } else if has_arguments && let Some(vetted) = c::vetted_by(&key, &args) {
            self.doubt_reach(path, self.symbols.sources_of(&vetted));
        } else {
            self.doubt(path, &args);
        }
        match self.code.summary(key).filter(|summary| summary.inputs.len() == args.len()) {
            Some(summary) => {
                for write in &summary.writes {
                    path.heap.clobber(write.map_target(|target| target.instantiate(&summary.inputs, &args)), reach);
                }
            }
            None => path.heap.clobber(Write::ANYTHING, reach),
        }
        if let Some(result) = result {
            let value = self.symbols.unknown(result.ty(), reach);
            path.frame_mut().set(result, value);
        }
        path.frame_mut().to_handlers = &[];
        Ok(())
    }

    /// The values go to code that may reject them.
    fn doubt(&mut self, path: &mut Path<'a>, values: &[Expr]) {
        let reach = path.heap.reach(values, &self.symbols);
        self.doubt_reach(path, reach);
    }

    /// Code runs that may reject these inputs, or what a branch has left behind.
    fn doubt_reach(&mut self, path: &mut Path<'a>, reach: InputSet) {
        self.doubt_inputs(path, reach);
        self.doubt_closed_branches(path);
        path.guard_by_open_branches();
        self.checked |= self.symbols.sources_of(&path.open_branches());
    }

    /// The object decides what the call does, whatever it is given. A branch may have picked one that is in a variable.
    fn doubt_receiver(&mut self, path: &mut Path<'a>, receiver: Expr, written: Option<&Expr>) {
        self.doubt_inputs(path, self.symbols.sources(receiver));
        let is_known = self.symbols.is_input(receiver) || self.code.class_of(receiver).is_some();
        if !is_known && written.is_some_and(|term| term.has(has::VAR)) {
            self.doubt_closed_branches(path);
        }
    }

    /// Whether the call runs code that the caller supplies, and can so make accept anything.
    fn is_callback(&self, key: Sym, receiver: Expr) -> bool {
        self.symbols.is_input(receiver) && !receiver.is_receiver() && self.code.is_open_to_callers(key, receiver.ty())
    }

    fn callee(&mut self, key: Sym, args: &[Expr]) -> Option<&'a Procedure> {
        if let Some(bound) = self.code.bound(key) {
            return Some(bound);
        }
        let receiver = *args.first()?;
        match (receiver.op(), receiver.ty()) {
            (Op::Fresh(_), Ty::Class(class)) => self.code.selected(key, class.name),
            _ if let Some(only) = self.code.only_callee(key, receiver.ty()) => Some(only),
            _ if receiver.is_receiver() => {
                self.relies_on_class = true;
                self.code.selected(key, self.class)
            }
            _ => None,
        }
    }

    /// A collection may refuse null, a sorted one what it cannot compare, and either may be unmodifiable.
    fn check_container(&mut self, path: &mut Path<'a>, key: &str, args: &[Expr], written: &[Expr]) -> Step {
        let Some((&container, items)) = args.split_first() else { return Ok(()) };
        self.doubt_receiver(path, container, written.first());
        let is_callers = self.symbols.is_input(container) && !container.is_receiver();
        let exact = self.code.class_of(container);
        if library::takes_null(key, container.ty(), exact, is_callers) {
            return Ok(());
        }
        if !items.iter().all(|item| self.demand(path, item.not_null())) {
            return Err(Ended);
        }
        let has_comparators = self.code.has_comparators(path.frame().procedure.header.group);
        if let Some(&item) = items.first()
            && (has_comparators || !library::is_comparable(item.ty()))
            && !library::is_unsorted(container.ty(), exact)
        {
            self.doubt(path, &[item]);
        }
        Ok(())
    }

    /// Whether the call formats its values by a constant format that takes whatever they are.
    fn formats_anything(&mut self, path: &mut Path<'a>, key: &str, args: &[Expr]) -> bool {
        let [.., format, values] = *args else { return false };
        let Op::Text(format) = format.op() else { return false };
        if !library::is_formatter(key) || !matches!(values.op(), Op::Fresh(_)) {
            return false;
        }
        let count = path.heap.read(values.length(), &mut self.symbols).as_int().unwrap_or(0);
        let is_met = |Specifier { position, conversion }| {
            let value = path.heap.read(values.at(Expr::int(position as i128), Ty::Object), &mut self.symbols);
            (position as i128) < count && library::converts(conversion, value.ty())
        };
        formats::specifiers(&format).is_some_and(|all| all.into_iter().all(is_met))
    }

    /// For a call that changes no more than its receiver, and whose ways to fail have been dealt with.
    fn pass_over(&mut self, path: &mut Path<'a>, result: Option<Expr>, key: &str, args: &[Expr], is_harmless: bool) {
        let receiver = if library::keeps_arguments(key) { args.split_first() } else { None };
        if let Some((&receiver, rest)) = receiver {
            path.heap.fill(receiver, rest, &self.symbols);
        }
        path.frame_mut().to_handlers = &[];
        let Some(result) = result else { return };
        let reach = path.heap.reach(args, &self.symbols);
        let value = match receiver {
            Some((&receiver, _)) if library::returns_receiver(key) => receiver,
            _ if is_harmless => self.symbols.unknown(result.ty(), reach),
            _ => self.symbols.element(result.ty(), reach),
        };
        if value.ty().is_reference() && is_harmless {
            path.known.assume(value.not_null());
        }
        path.frame_mut().set(result, value);
    }

    pub(super) fn leave(&mut self, path: &mut Path<'a>) -> Step {
        let Some(left) = path.leave() else { return self.finish(path) };
        if let Some(args) = &left.doubted {
            self.doubt(path, args);
        }
        if let Some(result) = left.result {
            let value = left.get(Op::Var(Sym::new(RESULT)));
            let value = value.unwrap_or_else(|| self.symbols.unknown(result.ty(), left.unknowns_from));
            path.frame_mut().set(result, value);
        }
        path.frame_mut().to_handlers = &[];
        Ok(())
    }

    /// The assertion is false on this path, which goes on only if a caller has a handler for it.
    pub(super) fn fail(&mut self, path: &mut Path<'a>, assertion: &Assertion) -> Step {
        // A model need not name the exception, and the code that it stands for may throw another first.
        let is_modelled = CalleeKind::of(&path.frame().procedure.header.key).is_model();
        let catches = |handler: Ty| {
            let Ty::Class(class) = handler else { return false };
            match assertion.exception {
                Some(thrown) => thrown.is_subtype_of(handler),
                None if exceptions_of(assertion.kind).is_empty() => false,
                None => catches_runtime(&class.name, if is_modelled { &[] } else { exceptions_of(assertion.kind) }),
            }
        };
        while path.leave().is_some() {
            let frame = path.frame_mut();
            let handlers = handlers(&frame.procedure.body, std::mem::take(&mut frame.to_handlers));
            if let Some(&(edge, thrown)) = handlers.iter().find(|(_, thrown)| catches(thrown.ty())) {
                let exception = self.symbols.unknown(thrown.ty(), self.wanted);
                frame.set(thrown, exception);
                frame.at = edge.to;
                path.known.assume(exception.not_null());
                return Ok(());
            }
            // One of them might catch it, and then do anything.
            if !handlers.is_empty() && assertion.exception.is_none() {
                break;
            }
        }
        Err(Ended)
    }
}

/// The edges on which the handlers get their exceptions, in order, each with its variable.
fn handlers(body: &Body, first: &[Edge]) -> Vec<(Edge, Expr)> {
    let (mut found, mut edges) = (Vec::new(), first.to_vec());
    for _ in 0..HANDLER_DISTANCE {
        for edge in std::mem::take(&mut edges) {
            match edge.cmd.as_deref() {
                Some(&Command::Havoc(thrown)) => found.push((edge, thrown)),
                _ => edges.extend(body.edges_from(edge.to)),
            }
        }
    }
    found
}

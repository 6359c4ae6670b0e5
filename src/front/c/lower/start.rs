//! The procedures that `alarms` runs before the entry.

use super::objects::string_object;
use super::{Context, Lowering};
use crate::expr::Sym;
use crate::facts::callee::Builtin;
use crate::facts::intrinsics::INCOMPLETE;
use crate::facts::{Body, Header, Language, Point, Procedure};
use crate::front::c::Gap;

/// In the order in which they run.
pub fn start(context: &Context, gaps: Vec<Gap>) -> Vec<Procedure> {
    // An initialiser may read a string, and a constant that is defined before it.
    let initialisers = initialisers(context);
    let mut all = vec![strings(context)];
    all.extend(initialisers);
    all.extend(gaps.into_iter().map(naming));
    for (number, procedure) in all.iter_mut().enumerate() {
        procedure.header.key = Builtin::Start(number).key();
    }
    all
}

fn header(file: Sym) -> Header {
    Header { name: Sym::new("static initialisers"), language: Language::C, file, library: true, ..Header::default() }
}

/// One for each run of variables that one file defines.
fn initialisers(context: &Context) -> Vec<Procedure> {
    let linked = context.linked;
    let defined = linked.all().map(|(key, symbol)| (key, symbol.chosen)).filter(|(_, found)| found.node.init.is_some());
    let defined: Vec<_> = defined.collect();
    let mut procedures = Vec::new();
    for run in defined.chunk_by(|(_, one), (_, next)| (one.unit, one.node.loc.file) == (next.unit, next.node.loc.file))
    {
        let (_, first) = run[0];
        let mut lowering = Lowering::new(context, first.unit);
        for &(key, found) in run {
            lowering.line = found.node.loc.line;
            lowering.fill(lowering.static_place(key), &found.node.ty, found.node.child(0));
            for temporary in &mut lowering.temporaries {
                temporary.is_free = true;
            }
        }
        procedures.push(lowering.finish(header(linked.units[first.unit].path(first.node.loc.file))));
    }
    procedures
}

fn strings(context: &Context) -> Procedure {
    let mut lowering = Lowering::new(context, 0);
    for (number, text) in context.literals.take().strings.iter().enumerate() {
        lowering.spell(string_object(number, text.len()), text);
    }
    lowering.finish(header(Sym::new(&context.linked.units[0].file.display().to_string())))
}

/// A procedure that does nothing but name the gap.
fn naming(gap: Gap) -> Procedure {
    let mut body = Body::default();
    let only = body.point(gap.line);
    body.note(only, INCOMPLETE, Sym::new(&gap.what));
    Procedure::from_variables(Header { name: Sym::new("the program"), ..header(gap.file) }, body, Point(0))
}

//! The classes of the objects that the code puts into its fields.

use rustc_hash::FxHashMap;

use crate::expr::{Expr, Op, Sym, Ty};
use crate::facts::{Body, Command, Procedure};

/// By key, the fields that are given new objects of one type, and else only null or what a caller passes.
///
/// So some object has such a value there, which is all that evidence needs.
pub fn made_for_fields(procedures: &[Procedure]) -> FxHashMap<Sym, Ty> {
    let mut made: FxHashMap<Sym, Option<Ty>> = FxHashMap::default();
    for Procedure { header, body, .. } in procedures.iter().filter(|procedure| !procedure.header.library) {
        for command in body.commands() {
            let Command::Store(place, value) = *command else { continue };
            let Op::Read(field) = place.op() else { continue };
            let is_callers = header.public && matches!(value.op(), Op::Input(_));
            if place.ty().is_reference() && value.op() != Op::Null && !is_callers {
                let ty = type_made(body, value);
                let known = made.entry(field.key).or_insert(ty);
                if *known != ty {
                    *known = None;
                }
            }
        }
    }
    made.into_iter().filter_map(|(field, ty)| Some((field, ty?))).collect()
}

/// For a variable that is assigned once, with a new object.
fn type_made(body: &Body, variable: Expr) -> Option<Ty> {
    let mut assignments = body.commands().filter(|command| command.assigned() == Some(variable));
    let Command::New(_, ty, _) = *assignments.next()? else { return None };
    assignments.next().is_none().then_some(ty)
}

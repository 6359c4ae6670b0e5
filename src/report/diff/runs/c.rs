//! What the facts of C for `infer` leave out: some checks, and the values that go through pointers.

use crate::expr::{Expr, Op, has};
use crate::facts::callee::CalleeKind;
use crate::facts::intrinsics::INCOMPLETE;
use crate::facts::{Assertion, Body, Command, Edge, Kind, Point, Procedure, as_variable};
use crate::front::contracts::InputSet;
use crate::prose::has_word;

/// They fail for nothing but their arguments.
const SELF_CONTAINED: &str = "atoi atol calloc fclose fflush fputc fputs free fwrite malloc memchr memcmp memcpy memmove \
                              memset perror puts realloc snprintf sprintf strcat strchr strcmp strcpy strdup strlen \
                              strncat strncmp strncpy strnlen strrchr strstr time";
/// These take any number too.
const PRINTERS: &str = "fprintf printf putchar";
const ALLOCATORS: &str = "calloc malloc realloc";

pub fn is_c(procedure: &Procedure) -> bool {
    !procedure.header.language.is_managed() && procedure.body.noted(Point(0), INCOMPLETE).is_some()
}

fn is_among(functions: &str, key: &str) -> bool {
    CalleeKind::of(key).unknown().is_some_and(|name| has_word(functions, name))
}

/// Whether a call of an unknown function has all that decides it. Older facts give no arguments, and none give the
/// pointer that a call goes through, which they describe in words.
pub fn tells_arguments(key: &str, args: &[Expr]) -> bool {
    !args.is_empty() && CalleeKind::of(key).unknown().is_some_and(|name| !name.contains(' '))
}

/// For a function of the standard library: the arguments that it may reject.
pub fn vetted_by(key: &str, args: &[Expr]) -> Option<Vec<Expr>> {
    if is_among(PRINTERS, key) {
        return Some(args.iter().copied().filter(|arg| arg.ty().is_reference()).collect());
    }
    is_among(SELF_CONTAINED, key).then(|| args.to_vec())
}

/// What their types say of the inputs that the condition mentions.
pub fn ranges(procedure: &Procedure, condition: Expr) -> Expr {
    let inputs = &procedure.header.inputs;
    let mentioned = InputSet::mentioned(inputs, &[condition]);
    let types = procedure.body.assertions.iter().filter(|assertion| assertion.kind == Kind::Type);
    let on_entry = |bound: Expr| inputs.iter().fold(bound, |bound, &input| bound.replace(as_variable(input), input));
    let bounds = types.map(|assertion| on_entry(assertion.condition));
    Expr::all(bounds.filter(|&bound| InputSet::mentioned(inputs, &[bound]).meets(mentioned)))
}

/// For a check that an offset is below a length: the array, and that the offset is not negative.
pub fn lower_bound(assertion: &Assertion) -> Option<(Expr, Expr)> {
    if assertion.kind != Kind::Bounds || matches!(assertion.condition.op(), Op::And | Op::Or) {
        return None;
    }
    let length = assertion.condition.find(&|term| term.op() == Op::Length)?;
    Some((length.args()[0], assertion.condition.replace(length, Expr::int(0)).negated()))
}

fn commands_from(body: &Body, point: Point) -> impl Iterator<Item = &Command> {
    body.edges_from(point).iter().filter_map(|edge| edge.cmd.as_deref())
}

/// Whether an edge that may write anything is a write through a pointer. Else it is code that is not modelled.
pub fn is_plain_write(body: &Body, from: Point, edge: Edge) -> bool {
    let is_access =
        |assertion: &Assertion| assertion.point == from && matches!(assertion.kind, Kind::Null | Kind::Bounds);
    body.assertions.iter().any(is_access) && !commands_from(body, edge.to).any(|next| matches!(next, Command::Havoc(_)))
}

/// Whether the arbitrary value stands for an expression whose checks were lost with it. A named variable has just been
/// declared, and a pointer is checked where it is used.
pub fn hides_checks(variable: Expr) -> bool {
    !variable.ty().is_reference() && variable.name().is_none_or(|name| name.starts_with('$'))
}

/// Whether the arbitrary pointer of this edge is the block that has just been allocated, cast to its type.
pub fn is_new_block(body: &Body, from: Point, edge: Edge, pointer: Expr) -> bool {
    let Point(number) = from;
    let Some(before) = number.checked_sub(1).map(Point) else { return false };
    let is_cast_of = |block: Expr| {
        let is_cast = |term: &Expr| term.has(has::ITE) && term.mentions(block) && term.mentions(pointer);
        commands_from(body, edge.to).any(|next| next.terms().iter().any(is_cast))
    };
    commands_from(body, before).any(|command| match *command {
        Command::Call { result: Some(block), callee, .. } => is_among(ALLOCATORS, &callee) && is_cast_of(block),
        _ => false,
    })
}

//! The sentences of findings.

use crate::expr::{Expr, Op, Style, Sym};
use crate::facts::Kind;
use crate::infer::faults::{Branch, Cause, Fault, When};
use crate::prose::listed;
use crate::report::short_name;

/// `failing` is the procedure, if it fails on every input.
pub fn message(fault: &Fault, failing: Option<Sym>) -> String {
    let failure = match fault.trace.next {
        Some(callee) if fault.callee.is_some() => broken_call(fault, &callee_name(&callee.procedure)),
        _ => failed_check(fault),
    };
    let opening = failing.map(|name| format!("{} fails on every input: ", short_name(&name))).unwrap_or_default();
    match &fault.when {
        When::After(branch) => format!("{}, {failure}", branch_condition(branch)),
        When::Looping => format!("{opening}on the first or the last turn of the loop, {failure}"),
        When::Reached | When::Always => opening + &failure,
    }
}

/// As the caller's source has it.
fn callee_name(name: &str) -> String {
    match short_name(name).split_once('.') {
        Some((class, "<init>")) => format!("new {class}"),
        Some((_, method)) if method.starts_with("lambda$") => "the lambda".to_owned(),
        _ => short_name(name).to_owned(),
    }
}

fn broken_call(fault: &Fault, callee: &str) -> String {
    let clause = fault.condition.print(Style::Brief);
    match values(fault) {
        _ if fault.condition.is_false() => format!("{callee} never returns: it {}", fault.trace.assertion().action()),
        values if values.is_empty() => format!("the call of {callee} breaks `{clause}`"),
        values => format!("the call of {callee} breaks `{clause}`: {values}"),
    }
}

fn failed_cast(fault: &Fault) -> String {
    let target = fault.condition.disjuncts().find_map(|part| match part.op() {
        Op::InstanceOf(ty) => Some(ty.short_name()),
        _ => None,
    });
    match (target, values(fault)) {
        (Some(target), values) if values.is_empty() => format!("the cast to {target} fails"),
        (Some(target), values) => format!("the cast to {target} fails: {values}"),
        (None, _) => "the cast fails for every object, since the two types have nothing in common".to_owned(),
    }
}

fn failed_check(fault: &Fault) -> String {
    if let Some(thrown) = fault.trace.exception {
        return format!("this throws {}", thrown.short_name());
    }
    let what = match (fault.trace.kind, &fault.operands[..]) {
        (Kind::Null, [(subject, _)]) if subject.to_string() != "value" => {
            return format!("`{}` is null where it is dereferenced", subject.print(Style::Brief));
        }
        (Kind::Null, _) => return "null is dereferenced".to_owned(),
        (Kind::Bounds, _) => "the index is out of bounds",
        (Kind::Divisor, _) => "the divisor is zero",
        (Kind::Size, _) => "the size of the array is negative",
        (Kind::Cast, _) => return failed_cast(fault),
        (Kind::Overflow, _) => "the signed result overflows",
        (Kind::Shift, _) => "the shift is undefined",
        (Kind::Conversion, _) => "the float does not fit the integer type",
        _ => "the check fails",
    };
    let needed = fault.condition.print(Style::Brief);
    match values(fault) {
        _ if fault.condition.is_constant() => what.to_owned(),
        values if values.is_empty() => format!("{what}: it needs `{needed}`"),
        values => format!("{what}: it needs `{needed}`, but {values}"),
    }
}

/// What is known of the operands, without saying that `n` is `n`.
fn values(fault: &Fault) -> String {
    let account = |(operand, value): &(Expr, String)| {
        let operand = operand.print(Style::Brief);
        match value.strip_prefix(&operand) {
            Some("") => None,
            Some(rest) if let Some(facts) = rest.strip_prefix(", where ") => Some(format!("here {facts}")),
            _ => Some(format!("{operand} is {value}")),
        }
    };
    let mut accounts: Vec<String> = fault.operands.iter().filter_map(account).collect();
    accounts.dedup();
    listed(accounts, " and ")
}

fn simple_name(class: Sym) -> &'static str {
    class.as_str().rsplit('.').next().unwrap_or_default()
}

fn branch_condition(Branch { line, cause }: &Branch) -> String {
    let at = if *line == 0 { String::new() } else { format!(" at line {line}") };
    match cause {
        Cause::Test(test) => format!("if `{}`{at}", test.print(Style::Brief)),
        Cause::JumpTo(next) if next != line => format!("if the test{at} leads to line {next}"),
        Cause::JumpTo(_) => format!("after one outcome of the test{at}"),
        Cause::Handler(class) => format!("after the handler for {}{at}", simple_name(*class)),
        Cause::Raised(class) => format!("if the call{at} throws {}", simple_name(*class)),
    }
}

/// What the procedure does at the branch.
pub fn branch_action(Branch { line, cause }: &Branch) -> String {
    match cause {
        Cause::Test(test) => format!("takes the branch for `{}`", test.print(Style::Brief)),
        Cause::JumpTo(next) if next != line => format!("takes the branch to line {next}"),
        Cause::JumpTo(_) => "takes a branch".to_owned(),
        Cause::Handler(class) => format!("catches {}, and goes on", simple_name(*class)),
        Cause::Raised(class) => format!("gets {} from this call, catches it, and goes on", simple_name(*class)),
    }
}

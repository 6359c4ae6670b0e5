//! The answer for one procedure, as text.

use super::Inquiry;
use super::answer::{Answer, Lost, Reason};
use crate::error::Result;
use crate::facts::callee::CalleeKind;
use crate::infer::present;
use crate::order::Order;
use crate::prose::printable_lines;

pub fn render(inquiry: &mut Inquiry, number: usize) -> Result<String> {
    let (inference, header) = (inquiry.inference, &inquiry.inference.program.procedures[number].header);
    let mut lines = vec![header.group.to_string(), format!("  {}", header.signature)];
    let clauses = inference.result(number).map(|result| present(&result.clauses)).unwrap_or_default();
    lines.extend(clauses.requires.iter().map(|clause| format!("    requires {}", clause.condition)));
    lines.extend(clauses.internal.iter().map(|clause| format!("    internal {}", clause.condition)));
    let mut sections = sections_of(inquiry, number)?;
    if let Some(copy) = inquiry.copy_for_own_class(number) {
        let of_copy = sections_of(inquiry, copy)?;
        if of_copy != sections {
            sections.extend([String::new(), format!("Where `this` is exactly a {}, and no subclass:", header.group)]);
            sections.extend(indented(of_copy));
        }
    }
    lines.extend(indented(indented(sections)));
    Ok(printable_lines(lines))
}

fn indented(lines: Vec<String>) -> Vec<String> {
    lines.into_iter().map(|line| if line.is_empty() { line } else { format!("  {line}") }).collect()
}

fn at_line(line: u32, text: &str) -> String {
    if line == 0 { text.to_owned() } else { format!("line {line}: {text}") }
}

fn sections_of(inquiry: &mut Inquiry, number: usize) -> Result<Vec<String>> {
    let answer = inquiry.answer(number)?;
    let (mut none, mut weaker, mut needless) = (Vec::new(), Vec::new(), Vec::new());
    for lost in &answer.lost {
        match lost.reasons.iter().any(|reason| reason.weight > 0) {
            true if lost.gave.is_empty() => none.extend(lines_of(lost)),
            true => weaker.extend(lines_of(lost)),
            false => needless.extend(lines_of(lost)),
        }
    }
    let sections = [
        ("Gave no clause:", none),
        ("Gave a clause that may be weaker:", weaker),
        ("May fail with no assertion:", gaps(inquiry, &answer)?),
        ("Need no clause of their own:", needless),
    ];
    let mut lines = Vec::new();
    for (heading, section) in sections.into_iter().filter(|(_, section)| !section.is_empty()) {
        lines.extend([String::new(), heading.to_owned()]);
        lines.extend(indented(section));
    }
    if lines.is_empty() {
        lines.extend([String::new(), "No assertion is lost.".to_owned()]);
    }
    Ok(lines)
}

fn lines_of(lost: &Lost) -> Vec<String> {
    let mut lines = vec![at_line(lost.line, &lost.description)];
    lines.extend(lost.gave.iter().map(|clause| format!("  gave {clause}")));
    for reason in &lost.reasons {
        lines.push(format!("  {}", at_line(reason.line, &reason.text)));
        lines.extend(reason.clause.iter().map(|clause| format!("    there it is {clause}")));
    }
    lines
}

/// In the order of their lines, each once.
fn gaps(inquiry: &mut Inquiry, answer: &Answer) -> Result<Vec<String>> {
    let mut gaps: Vec<(&Reason, Option<String>)> = answer.gaps.iter().map(|gap| (gap, None)).collect();
    for call in &answer.callees {
        let Some(example) = inquiry.example_under(call.callee)? else { continue };
        let is_model = CalleeKind::of(&inquiry.inference.program.procedures[call.callee].header.key).is_model();
        gaps.push((&call.reason, if is_model { None } else { heaviest_reason(inquiry, &example) }));
    }
    gaps.order_by_key(|(reason, _)| reason.line);
    let mut lines = Vec::new();
    for (at, gap @ (reason, example)) in gaps.iter().enumerate() {
        if !gaps[..at].contains(gap) {
            lines.push(at_line(reason.line, &reason.text));
            lines.extend(example.iter().map(|example| format!("  {example}")));
        }
    }
    Ok(lines)
}

fn heaviest_reason(inquiry: &Inquiry, answer: &Answer) -> Option<String> {
    let (name, weight) = (inquiry.inference.program.procedures[answer.procedure].header.name, answer.weight());
    // A test that the programmer wrote is the likelier to fail.
    let (implicit, written): (Vec<&Lost>, Vec<&Lost>) = answer.lost.iter().partition(|lost| lost.is_implicit);
    for lost in written.into_iter().chain(implicit) {
        if let Some(reason) = lost.reasons.iter().find(|reason| reason.weight == weight) {
            return Some(format!("such as in {name}, {}: {}", at_line(lost.line, &lost.description), reason.text));
        }
    }
    let gap = answer.gaps.iter().find(|gap| gap.weight == weight)?;
    Some(format!("such as in {name}, {}", at_line(gap.line, &gap.text)))
}

//! Reads a method's `Signature` attribute, or its descriptor, into types as Java writes them.

use crate::expr::Ty;

const DEEPEST: usize = 100;

/// The parameters' types and the result's. `None` for a malformed signature.
pub fn method(signature: &str) -> Option<(Vec<String>, String)> {
    let (_, mut rest) = signature.split_once('(')?;
    let mut params = Vec::new();
    while !take(&mut rest, ')') {
        params.push(ty(&mut rest, 0)?);
    }
    Some((params, ty(&mut rest, 0)?))
}

fn take(rest: &mut &str, wanted: char) -> bool {
    rest.strip_prefix(wanted).map(|after| *rest = after).is_some()
}

fn name(rest: &mut &str) -> Option<String> {
    let (name, after) = rest.split_at(rest.find([';', '<', '.'])?);
    *rest = after;
    Some(name.replace(['/', '$'], "."))
}

fn ty(rest: &mut &str, depth: usize) -> Option<String> {
    let tag = rest.chars().next().filter(|_| depth < DEEPEST)?;
    take(rest, tag);
    match tag {
        '[' => Some(ty(rest, depth + 1)? + "[]"),
        '*' => Some("?".to_owned()),
        '+' => Some(format!("? extends {}", ty(rest, depth + 1)?)),
        '-' => Some(format!("? super {}", ty(rest, depth + 1)?)),
        'L' | 'T' => {
            let mut text = name(rest)?;
            while !take(rest, ';') {
                if take(rest, '.') {
                    text = format!("{text}.{}", name(rest)?);
                    continue;
                }
                if !take(rest, '<') {
                    return None;
                }
                let mut arguments = Vec::new();
                while !take(rest, '>') {
                    arguments.push(ty(rest, depth + 1)?);
                }
                text = format!("{text}<{}>", arguments.join(","));
            }
            Some(text)
        }
        _ => super::primitive(tag).map(Ty::source_name),
    }
}

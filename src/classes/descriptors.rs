//! The types that descriptors spell.

use smallvec::SmallVec;

use crate::expr::Ty;

/// The letter of each primitive type in a descriptor.
pub const PRIMITIVES: [(char, Ty); 9] = [
    ('V', Ty::Void),
    ('Z', Ty::Bool),
    ('B', Ty::I8),
    ('C', Ty::U16),
    ('S', Ty::I16),
    ('I', Ty::I32),
    ('J', Ty::I64),
    ('F', Ty::F32),
    ('D', Ty::F64),
];

pub fn primitive(letter: char) -> Option<Ty> {
    PRIMITIVES.iter().find(|&&(known, _)| known == letter).map(|&(_, ty)| ty)
}

/// A method descriptor's parameters and result.
pub fn split_descriptor(descriptor: &str) -> Option<(SmallVec<[&str; 6]>, &str)> {
    let (mut rest, mut params) = (descriptor.strip_prefix('(')?, SmallVec::new());
    while !rest.starts_with(')') {
        let (param, after) = rest.split_at(descriptor_length(rest)?);
        params.push(param);
        rest = after;
    }
    let result = &rest[1..];
    (result == "V" || descriptor_length(result) == Some(result.len())).then_some((params, result))
}

/// The length of the field descriptor that the text starts with.
pub fn descriptor_length(text: &str) -> Option<usize> {
    let element = text.trim_start_matches('[');
    let length = match element.bytes().next()? {
        b'L' => element.find(';').filter(|&end| end > 1)? + 1,
        b'Z' | b'B' | b'C' | b'S' | b'I' | b'J' | b'F' | b'D' => 1,
        _ => return None,
    };
    let dimensions = text.len() - element.len();
    (dimensions <= 255).then_some(dimensions + length)
}

pub fn descriptor_of(ty: Ty) -> String {
    match ty {
        Ty::Array(element) => format!("[{}", descriptor_of(*element)),
        Ty::Class(class) => format!("L{};", class.name.replace('.', "/")),
        _ => PRIMITIVES
            .iter()
            .find(|&&(_, known)| known == ty)
            .map_or("Ljava/lang/Object;".to_owned(), |(letter, _)| letter.to_string()),
    }
}

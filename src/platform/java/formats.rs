//! Reads the format strings of `java.util.Formatter`.

use crate::platform::Specifier;

const CONVERSIONS: &str = "bBhHsScCdoxXeEfgGaA";

/// Each specifier that takes an argument. `None` for a malformed format.
pub fn specifiers(format: &str) -> Option<Vec<Specifier>> {
    let mut found = Vec::<Specifier>::new();
    let mut rest = format;
    let mut unnumbered = 0..;
    while let Some((_, after)) = rest.split_once('%') {
        let (modifiers, tail) = after.split_at(after.find(|c: char| !c.is_ascii_digit() && !"$-#+ ,(<.".contains(c))?);
        let mut letters = tail.chars();
        let conversion = letters.next()?;
        if "tT".contains(conversion) {
            letters.next().filter(char::is_ascii_alphabetic)?;
        } else if !CONVERSIONS.contains(conversion) && !"%n".contains(conversion) {
            return None;
        }
        rest = letters.as_str();
        let numbered = modifiers.split_once('$').and_then(|(number, _)| number.parse::<u16>().ok()?.checked_sub(1));
        let position = match numbered {
            _ if "%n".contains(conversion) => None,
            _ if modifiers.contains('<') => found.last().map(|last| last.position),
            Some(position) => Some(position.into()),
            None => unnumbered.next(),
        };
        if let Some(position) = position {
            found.push(Specifier { position, conversion });
        }
    }
    Some(found)
}

//! Reads the format strings of `java.util.Formatter`.

const CONVERSIONS: &str = "bBhHsScCdoxXeEfgGaA";

/// Each specifier that takes an argument: the argument's position, and the conversion. `None` for a malformed format.
pub fn specifiers(format: &str) -> Option<Vec<(usize, char)>> {
    let (mut found, mut rest, mut ordinary) = (Vec::<(usize, char)>::new(), format, 0..);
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
        let numbered = modifiers.split_once('$').and_then(|parts| parts.0.parse::<u16>().ok()?.checked_sub(1));
        let position = match numbered {
            _ if "%n".contains(conversion) => None,
            _ if modifiers.contains('<') => found.last().map(|last| last.0),
            Some(position) => Some(position.into()),
            None => ordinary.next(),
        };
        found.extend(position.map(|position| (position, conversion)));
    }
    Some(found)
}

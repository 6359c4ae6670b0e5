//! Arguments as compilers take them: `-cp`, `@FILE` for the arguments in a file, and options for clang after `--`.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::front::c;
use crate::limits;
use crate::syntax::source::read_text;

pub struct Expanded {
    pub args: Vec<OsString>,
    /// The files that some of them came from.
    pub files: Vec<PathBuf>,
}

pub fn expand(given: impl Iterator<Item = OsString>) -> Result<Expanded> {
    let (mut args, mut files) = (Vec::<OsString>::new(), Vec::new());
    for arg in given {
        let is_output = args.last().is_some_and(|last| last == "-o" || last == "--output");
        match arg.to_str().and_then(|text| text.strip_prefix('@')) {
            Some(file) if !file.is_empty() && !is_output && !Path::new(&arg).exists() => {
                args.extend(read(Path::new(file))?);
                files.push(PathBuf::from(file));
            }
            _ => args.push(arg),
        }
    }
    if let Some(end) = args.iter().position(|arg| arg == "--")
        && args[..end].iter().any(|arg| c::is_input(Path::new(arg)))
    {
        let options = args.split_off(end).into_iter().skip(1);
        args.extend(options.map(|option| ["--compiler-option=".into(), option].into_iter().collect::<OsString>()));
    }
    for arg in args.iter_mut().take_while(|arg| *arg != "--") {
        if arg == "-cp" || arg == "-classpath" {
            *arg = "--classpath".into();
        }
    }
    Ok(Expanded { args, files })
}

fn read(path: &Path) -> Result<Vec<OsString>> {
    let (text, mut args) = (read_text(path, limits::SOURCE_BYTES)?, Vec::new());
    for (number, line) in (1..).zip(text.lines()) {
        let unclosed = || Error::invalid(format!("{}:{number}", path.display()), "a quote is not closed");
        args.extend(words(line).ok_or_else(unclosed)?.into_iter().map(OsString::from));
    }
    Ok(args)
}

/// Spaces separate, quotes join, and `#` starts a comment. A backslash escapes only inside quotes, and only a quote or
/// another backslash, so that a Windows path can stand as it is.
fn words(line: &str) -> Option<Vec<String>> {
    let (mut words, mut word, mut quote) = (Vec::new(), None::<String>, None);
    let mut chars = line.chars().peekable();
    while let Some(c) = chars.next() {
        match (quote, c) {
            (None, '#') if word.is_none() => break,
            (None, _) if c.is_whitespace() => words.extend(word.take()),
            (None, '"' | '\'') => (quote, word) = (Some(c), Some(word.unwrap_or_default())),
            (Some(open), _) if c == open => quote = None,
            (Some(open), '\\') => {
                word.get_or_insert_default().push(chars.next_if(|&next| next == open || next == c).unwrap_or(c))
            }
            _ => word.get_or_insert_default().push(c),
        }
    }
    words.extend(word);
    quote.is_none().then_some(words)
}

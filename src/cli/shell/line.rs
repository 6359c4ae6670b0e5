//! What a line of the shell asks for.

use std::path::PathBuf;

use crate::engine::interpreter::Scope;
use crate::error::{Error, Result, suggestion};
use crate::syntax::lexer::{self, Dialect, Token};

pub const HELP: &str = "assert(p, b)                  The matches of an atom, or with just its name the whole relation
  --explain                     with the tree of rules and facts behind each row
  --why-not                     or why it has no row
risky(b) <-- assert(_, b);    Rules, facts and declarations. They stay, and go on until a `;`
include dominators            A shipped module, or a file such as mine.dl; short for `include_source!(...);`
scope program                 Lines now see the whole program; `scope procedure` goes back
  --program                     after a line, does so for that line alone
list                          The rules that you have entered, by line
forget NAME | LINE | all      Removes some of them
explain PROCEDURE             Why each clause holds; also takes --derivation and --why-not
relations [TEXT]              The relations, or those that mention the text
functions [TEXT]              The same for functions
add-rules PATH                Lays a file or folder over the rules of the analyses
reload                        Reads the rule files and the input again
limit N | all                 How many lines of a result are shown at once; `more` shows the next
help, quit
";

pub const COMMANDS: [&str; 14] = [
    "add-rules",
    "exit",
    "explain",
    "forget",
    "functions",
    "help",
    "include",
    "limit",
    "list",
    "more",
    "quit",
    "relations",
    "reload",
    "scope",
];
pub const KEYWORDS: [&str; 3] = ["include_source", "lattice", "relation"];
pub const OPTIONS: [&str; 4] = ["--derivation", "--explain", "--program", "--why-not"];

pub enum Line {
    Help,
    Quit,
    List,
    More,
    Reload,
    AddRules(PathBuf),
    Scope(Scope),
    /// `None` for no limit.
    Limit(Option<usize>),
    Forget(String),
    Relations(String),
    Functions(String),
    Explain(String, Options),
    /// An atom, or rules.
    Datalog(String, Options),
}

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Options {
    pub derivation: bool,
    pub why_not: bool,
    pub program: bool,
}

/// The text without the options at its ends.
fn without_options(text: &str) -> Result<(&str, Options)> {
    let (mut text, mut options) = (text.trim(), Options::default());
    let is_option =
        |word: &str| word.strip_prefix("--").is_some_and(|name| name.chars().all(|c| c.is_alphabetic() || c == '-'));
    loop {
        let (option, rest) = match (text.split_once(char::is_whitespace), text.rsplit_once(char::is_whitespace)) {
            (Some((first, rest)), _) if is_option(first) => (first, rest),
            (_, Some((rest, last))) if is_option(last) => (last, rest),
            _ => return Ok((text, options)),
        };
        match option {
            "--derivation" | "--tree" | "--explain" => options.derivation = true,
            "--why-not" => options.why_not = true,
            "--program" => options.program = true,
            _ => return Err(Error::Usage(format!("there is no option `{option}`{}", suggestion(option, OPTIONS)))),
        }
        if options.derivation && options.why_not {
            return Err(Error::Usage("`--why-not` goes without `--explain` and `--derivation`".to_owned()));
        }
        text = rest.trim();
    }
}

/// The command's name and what follows it. Other prompts put a colon or a dot before a command, so that may be there.
fn command(text: &str) -> Option<(&str, &str)> {
    let text = text.trim().trim_start_matches([':', '.']).trim_end_matches(';');
    let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    let is_command = COMMANDS.contains(&word) || ["?", "q"].contains(&word) && rest.is_empty();
    (is_command && !rest.trim_start().starts_with('(')).then(|| (word, rest.trim()))
}

/// As a system's shell would take it.
fn unquoted(text: &str) -> &str {
    let inside = |quote: char| text.strip_prefix(quote)?.strip_suffix(quote);
    inside('\'').or_else(|| inside('"')).unwrap_or(text)
}

impl Line {
    pub fn parse(text: &str) -> Result<Line> {
        let Some((word, rest)) = command(text) else {
            let (text, options) = without_options(text)?;
            return Ok(Line::Datalog(text.to_owned(), options));
        };
        let needs = |what: &str| Error::Usage(format!("`{word}` takes {what}"));
        Ok(match (word, rest) {
            ("help" | "?", _) => Line::Help,
            ("quit" | "exit" | "q", "") => Line::Quit,
            ("list", "") => Line::List,
            ("more", "") => Line::More,
            ("reload", "") => Line::Reload,
            ("add-rules", "") => return Err(needs("a file or a folder")),
            ("add-rules", path) => Line::AddRules(unquoted(path).into()),
            ("scope", "program") => Line::Scope(Scope::Program),
            ("scope", "procedure") => Line::Scope(Scope::Procedure),
            ("scope", _) => return Err(needs("`program` or `procedure`")),
            ("limit", "all") => Line::Limit(None),
            ("limit", count) => {
                let count = count.parse().ok().filter(|&count| count > 0);
                Line::Limit(Some(count.ok_or_else(|| needs("a number of lines, or `all`"))?))
            }
            ("forget", "") => return Err(needs("a relation's name, a line of `list`, or `all`")),
            ("forget", which) => Line::Forget(unquoted(which).to_owned()),
            ("relations", text) => Line::Relations(text.to_owned()),
            ("functions", text) => Line::Functions(text.to_owned()),
            ("include", "") => return Err(needs("a module's name, or a file")),
            ("include", rest) => {
                let (target, options) = without_options(rest)?;
                let is_path = target.contains(['.', '/', '"']);
                let target = if is_path { format!("{:?}", unquoted(target)) } else { target.to_owned() };
                Line::Datalog(format!("include_source!({target});"), options)
            }
            ("explain", "") => return Err(needs("the name of a procedure")),
            ("explain", rest) => {
                let (procedure, options) = without_options(rest)?;
                Line::Explain(unquoted(procedure).to_owned(), options)
            }
            _ => return Err(needs("nothing after it")),
        })
    }
}

/// The shape of some Datalog, as far as its tokens tell.
#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    /// Comments alone.
    Blank,
    /// More lines belong to it.
    Unfinished,
    Atom,
    /// An atom of constants with a `;`, which may be meant as a fact or as a question.
    Ground(&'static str),
    Statements,
}

pub fn form(text: &str) -> Form {
    let tokens: Vec<Token> = match lexer::tokens(text, Dialect::Rules) {
        Ok(tokens) => tokens.into_iter().map(|(token, _)| token).filter(|&token| token != Token::End).collect(),
        Err(fault) if text[fault.span.range()].starts_with("/*") => return Form::Unfinished,
        // The parser has the message.
        Err(_) => return Form::Statements,
    };
    let has_doc = matches!(tokens.first(), Some(Token::Doc(_)));
    let count = |sign: &'static str| tokens.iter().filter(|&&token| token == Token::Sign(sign)).count();
    let has_foreign_arrow = tokens.windows(2).any(|pair| matches!(pair, [Token::Sign(":" | "<"), Token::Sign("-")]));
    let has_keyword =
        matches!(tokens[..], [Token::Word(word), Token::Word(_) | Token::Sign("!"), ..] if KEYWORDS.contains(&&*word));
    let has_variable = |args: &[Token]| {
        let is_variable = |pair: &[Token]| matches!(pair, [Token::Word(word), Token::Sign("," | ")")] if !["true", "false"].contains(&&**word));
        args.windows(2).any(is_variable)
    };
    let is_statement = has_doc || has_keyword || count("<--") > 0;
    match tokens[..] {
        [] => Form::Blank,
        _ if count("(") > count(")") && count(";") == 0 => Form::Unfinished,
        [.., Token::Sign(";" | ".")] if is_statement => Form::Statements,
        _ if is_statement => Form::Unfinished,
        _ if has_foreign_arrow || count(";") > 1 => Form::Statements,
        [Token::Word(name), Token::Sign("("), ref args @ .., Token::Sign(";")] if !has_variable(args) => {
            Form::Ground(name.as_str())
        }
        _ => Form::Atom,
    }
}

/// Whether the next line belongs to this text.
pub fn is_unfinished(text: &str) -> bool {
    command(text).is_none() && without_options(text).is_ok_and(|(text, _)| form(text) == Form::Unfinished)
}

/// Whether the line starts a new entry, though the text before it is unfinished. So a missing `;` or `)` costs no later line.
pub fn starts_anew(before: &str, line: &str) -> bool {
    let first_word = line.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap_or_default();
    if ["", "if", "let", "else"].contains(&first_word) {
        return false;
    }
    let is_statement = before.contains("<--")
        || ["relation", "lattice", "/"].iter().any(|start| before.trim_start().starts_with(start));
    let ends_with_atom =
        before.trim_end().ends_with(')') && !before.lines().last().is_some_and(|last| last.contains("//"));
    let is_in_comment = before.matches("/*").count() > before.matches("*/").count();
    !is_in_comment && (!is_statement || ends_with_atom || COMMANDS.contains(&line.trim()))
}

//! Where the shell's lines come from: a terminal with history and completion, or a pipe.

use std::io::{BufRead, IsTerminal};
use std::path::{Path, PathBuf};

use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Editor};

use super::line::{self, COMMANDS, Form, KEYWORDS, OPTIONS};
use crate::error::{Error, Result};
use crate::warnings::warn;

const HISTORY_LENGTH: usize = 2_000;

pub struct Input {
    /// `None` for a pipe.
    editor: Option<Editor<Words, FileHistory>>,
    history: Option<PathBuf>,
    /// How many lines have been read.
    lines: usize,
    /// The last of them, where it has turned out to start the next entry.
    ahead: Option<String>,
}

/// One line, or several that belong together.
pub struct Entry {
    pub text: String,
    pub first_line: usize,
}

/// What Tab offers.
#[derive(Default)]
pub struct Words {
    pub relations: Vec<&'static str>,
    pub modules: Vec<&'static str>,
    pub procedures: Vec<&'static str>,
}

enum Typed {
    Line(String),
    Interrupt,
    End,
}

impl Input {
    pub fn open() -> Result<Input> {
        if !std::io::stdin().is_terminal() {
            return Ok(Input { editor: None, history: None, lines: 0, ahead: None });
        }
        let config = Config::builder().completion_type(CompletionType::List).max_history_size(HISTORY_LENGTH);
        let mut editor = Editor::with_config(config.map_err(failure)?.build()).map_err(failure)?;
        let history = history_file();
        if let Some(path) = history.as_ref().filter(|path| path.exists())
            && let Err(error) = editor.load_history(path)
        {
            warn(format!("{}: the history is not read: {error}", path.display()));
        }
        Ok(Input { editor: Some(editor), history, lines: 0, ahead: None })
    }

    pub fn is_terminal(&self) -> bool {
        self.editor.is_some()
    }

    pub fn offer(&mut self, words: impl FnOnce() -> Words) {
        if let Some(editor) = &mut self.editor {
            editor.set_helper(Some(words()));
        }
    }

    /// `None` at the end. An empty line ends an unfinished entry, and Ctrl-C drops it.
    pub fn entry(&mut self, prompt: &str) -> Result<Option<Entry>> {
        let (mut text, mut first_line) = (String::new(), 0);
        loop {
            let continued = format!("{:>width$}", "... ", width = prompt.len());
            match self.line(if text.is_empty() { prompt } else { &continued })? {
                Typed::Interrupt => text.clear(),
                Typed::End if text.is_empty() => return Ok(None),
                Typed::End => break,
                Typed::Line(line) if line.trim().is_empty() && !text.is_empty() && self.is_terminal() => break,
                Typed::Line(line) if !text.is_empty() && line::starts_anew(&text, &line) => {
                    self.ahead = Some(line);
                    break;
                }
                Typed::Line(line) => {
                    if text.is_empty() {
                        first_line = self.lines;
                    }
                    text = text + &line + "\n";
                    if line::form(&text) == Form::Blank {
                        text.clear();
                    } else if !line::is_unfinished(&text) {
                        break;
                    }
                }
            }
        }
        self.remember(text.trim());
        Ok(Some(Entry { text, first_line }))
    }

    fn line(&mut self, prompt: &str) -> Result<Typed> {
        if let Some(line) = self.ahead.take() {
            return Ok(Typed::Line(line));
        }
        self.lines += 1;
        let Some(editor) = &mut self.editor else {
            let mut bytes = Vec::new();
            let length = std::io::stdin()
                .lock()
                .read_until(b'\n', &mut bytes)
                .map_err(Error::io(Path::new("standard input")))?;
            let line = String::from_utf8_lossy(&bytes).trim_start_matches('\u{feff}').trim_end().to_owned();
            return Ok(if length == 0 { Typed::End } else { Typed::Line(line) });
        };
        match editor.readline(prompt) {
            Ok(line) => Ok(Typed::Line(line)),
            Err(ReadlineError::Interrupted) => Ok(Typed::Interrupt),
            Err(ReadlineError::Eof) => Ok(Typed::End),
            Err(error) => Err(failure(error)),
        }
    }

    /// At once, since a query may have to be stopped with the whole process.
    fn remember(&mut self, text: &str) {
        let Some(editor) = &mut self.editor else { return };
        let mut saved = editor.add_history_entry(text).map(drop);
        let Some(path) = &self.history else { return };
        if let Some(folder) = path.parent() {
            saved = saved.and_then(|()| Ok(std::fs::create_dir_all(folder)?));
        }
        if let Err(error) = saved.and_then(|()| editor.append_history(path)) {
            warn(format!("{}: the history is not kept: {error}", path.display()));
        }
    }
}

fn failure(error: ReadlineError) -> Error {
    Error::invalid("the terminal", error)
}

fn history_file() -> Option<PathBuf> {
    let folder = |variable: &str| std::env::var_os(variable).map(PathBuf::from).filter(|path| path.is_absolute());
    let state = folder("XDG_STATE_HOME").or_else(|| folder("LOCALAPPDATA"));
    Some(state.or_else(|| Some(std::env::home_dir()?.join(".local/state")))?.join("presuppose/history"))
}

impl Words {
    /// The words that may stand after the text.
    fn after(&self, before: &str, word: &str) -> Vec<&'static str> {
        let functions = || crate::analysis::FUNCTIONS.iter().map(|function| function.name);
        let relations = self.relations.iter().copied();
        match before.split_whitespace().collect::<Vec<_>>()[..] {
            _ if word.starts_with('-') => OPTIONS.to_vec(),
            [] => relations.chain(COMMANDS).chain(KEYWORDS).collect(),
            ["scope"] => vec!["procedure", "program"],
            ["include" | "include_source!("] => self.modules.clone(),
            ["explain"] => self.procedures.clone(),
            ["functions"] => functions().collect(),
            [.., "if" | "=" | "&&" | "||"] => functions().collect(),
            _ => relations.collect(),
        }
    }
}

impl Completer for Words {
    type Candidate = &'static str;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &rustyline::Context,
    ) -> rustyline::Result<(usize, Vec<&'static str>)> {
        let before = line[..cursor].trim_end_matches(|c: char| c.is_alphanumeric() || "_-.$".contains(c));
        let word = &line[before.len()..cursor];
        let mut found = self.after(before, word);
        found.retain(|candidate| candidate.starts_with(word));
        found.sort_unstable();
        found.dedup();
        Ok((before.len(), found))
    }
}

impl rustyline::hint::Hinter for Words {
    type Hint = String;
}

impl rustyline::highlight::Highlighter for Words {}
impl rustyline::validate::Validator for Words {}
impl rustyline::Helper for Words {}

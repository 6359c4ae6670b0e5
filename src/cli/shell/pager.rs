//! Prints results, and holds back what would flood a terminal.

use std::io::IsTerminal;

use crate::cli::session;
use crate::error::{Error, Result};
use crate::prose::counted;

const TERMINAL_LINES: usize = 30;

pub struct Pager {
    /// How many lines are shown at once.
    pub limit: Option<usize>,
    /// What has not been shown of the last result.
    rest: String,
}

impl Pager {
    pub fn new() -> Pager {
        let is_watched = std::io::stdin().is_terminal() && std::io::stdout().is_terminal();
        Pager { limit: is_watched.then_some(TERMINAL_LINES), rest: String::new() }
    }

    pub fn show(&mut self, mut text: String) -> Result<()> {
        let mut line_ends = text.match_indices('\n').map(|(at, _)| at + 1);
        let page_end = self.limit.and_then(|limit| line_ends.nth(limit - 1));
        // The notice takes a line too.
        let left = line_ends.count();
        self.rest = page_end.filter(|_| left > 1).map(|end| text.split_off(end)).unwrap_or_default();
        if !self.rest.is_empty() {
            text += &format!("... and {}; `more` goes on, and `limit` changes how many\n", counted(left, "more line"));
        }
        session::print(|out| out.write_all(text.as_bytes()))
    }

    pub fn more(&mut self) -> Result<()> {
        if self.rest.is_empty() {
            return Err(Error::Usage("all of the last result has been shown".to_owned()));
        }
        let rest = std::mem::take(&mut self.rest);
        self.show(rest)
    }
}

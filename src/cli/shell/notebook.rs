//! The rules that were entered at the prompt, for one scope. Together they are the text of one query.

use crate::engine::interpreter::syntax;
use crate::prose::printable;

#[derive(Clone, Default)]
pub struct Notebook {
    entries: Vec<Entry>,
}

#[derive(Clone)]
struct Entry {
    text: String,
    /// The relations that it declares or derives, and what it includes.
    names: Vec<&'static str>,
}

impl Notebook {
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// `None` while it is empty.
    pub fn text(&self) -> Option<String> {
        (!self.is_empty()).then(|| self.entries.iter().map(|entry| format!("{}\n", entry.text)).collect())
    }

    /// With one more entry, which need not be well formed. One that it has already is not added again.
    pub fn with(&self, text: &str) -> Notebook {
        let mut longer = self.clone();
        if self.entries.iter().all(|entry| entry.text != text) {
            let file = syntax::parse(text).unwrap_or_default();
            let heads = file.rules.iter().flat_map(|rule| &rule.heads).map(|head| head.relation);
            let names = heads.chain(file.declarations.iter().map(|declaration| declaration.name));
            let names = names.chain(file.includes.iter().map(|include| include.target));
            longer.entries.push(Entry { text: text.to_owned(), names: names.map(|name| name.as_str()).collect() });
        }
        longer
    }

    pub fn defines(&self, name: &str) -> bool {
        self.entries.iter().any(|entry| entry.names.contains(&name))
    }

    /// Without the entries for a name, or without the one on a line. `None` where there is none such.
    pub fn without(&self, which: &str) -> Option<Notebook> {
        let (wanted_line, mut next_line) = (which.parse::<usize>().ok(), 1);
        let mut shorter = self.clone();
        shorter.entries.retain(|entry| {
            let lines = next_line..next_line + entry.text.lines().count();
            next_line = lines.end;
            !entry.names.contains(&which) && wanted_line.is_none_or(|line| !lines.contains(&line))
        });
        (shorter.entries.len() < self.entries.len()).then_some(shorter)
    }

    /// With the numbers that errors and derivations give its lines.
    pub fn listing(&self) -> String {
        let text = self.text().unwrap_or_default();
        (1..).zip(text.lines()).map(|(number, line)| format!("{number:3}  {}\n", printable(line))).collect()
    }
}

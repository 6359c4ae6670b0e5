//! The command `shell`: a prompt for rules and queries on an input that is loaded once.

mod input;
mod line;
mod notebook;
mod pager;
mod workspace;

use input::{Input, Words};
pub use line::HELP;
use line::{Form, Line, Options};
use notebook::Notebook;
use pager::Pager;
use workspace::{Asking, Loaded, Workspace};

use super::args::{self, Common};
use super::{Status, session};
use crate::engine::interpreter::modules::MODULES;
use crate::engine::interpreter::{Scope, syntax};
use crate::error::{Error, Result, nearest};
use crate::prose::counted;
use crate::workbench::catalogue;

const SCOPES: [Scope; 2] = [Scope::Procedure, Scope::Program];

/// What outlasts a reload.
struct Shell<'a> {
    args: &'a args::Shell,
    /// With the files of `add-rules`.
    common: Common,
    input: Input,
    pager: Pager,
    scope: Scope,
    /// By scope.
    notebooks: [Notebook; 2],
    has_failed: bool,
}

enum Next {
    Line,
    Load(Box<Loaded>),
    End,
}

pub fn run(args: &args::Shell) -> Result<Status> {
    if args.common.output_file().is_some() {
        return Err(Error::Usage("`shell` writes to standard output alone; `query -o` writes files".to_owned()));
    }
    let mut loaded = Box::new(Loaded::read(&args.input, &args.common)?);
    let mut shell = Shell {
        args,
        common: args.common.clone(),
        input: Input::open()?,
        pager: Pager::new(),
        scope: if args.program { Scope::Program } else { Scope::Procedure },
        notebooks: Default::default(),
        has_failed: false,
    };
    while let Some(next) = loaded.options.settings.lend(|| shell.serve(&loaded))? {
        loaded = next;
    }
    // On a terminal, the user has seen each error and gone on.
    Ok(if shell.has_failed && !shell.input.is_terminal() {
        Status::BadInput
    } else {
        session::status(&loaded.program, false)
    })
}

fn scope_name(scope: Scope) -> &'static str {
    if scope == Scope::Program { "program" } else { "procedure" }
}

impl Shell<'_> {
    /// Takes lines until the end, or until one loads the input anew.
    fn serve(&mut self, loaded: &Loaded) -> Result<Option<Box<Loaded>>> {
        let workspace = Workspace::new(loaded, &self.args.facts)?;
        if let Some(error) = workspace.failure() {
            session::say("error", error);
            self.has_failed = true;
        } else if self.input.is_terminal() {
            let count = counted(loaded.program.reported().count(), "procedure");
            session::say("note", &format!("loaded {count}; `help` lists the commands"));
        }
        loop {
            let (notebook, scope) = (&self.notebooks[self.scope as usize], self.scope);
            self.input.offer(|| words(&workspace, notebook, scope));
            let Some(entry) = self.input.entry(&format!("{}> ", scope_name(scope)))? else { return Ok(None) };
            match Line::parse(&entry.text).and_then(|line| self.obey(line, &workspace)) {
                Ok(Next::Line) => {}
                Ok(Next::Load(next)) => return Ok(Some(next)),
                Ok(Next::End) => return Ok(None),
                Err(error) => {
                    let place =
                        if self.input.is_terminal() { String::new() } else { format!("line {}: ", entry.first_line) };
                    session::say("error", &format!("{place}{error}"));
                    self.has_failed = true;
                }
            }
        }
    }

    fn obey(&mut self, line: Line, workspace: &Workspace) -> Result<Next> {
        match line {
            Line::Quit => return Ok(Next::End),
            Line::Reload => return self.load(self.common.clone()),
            Line::AddRules(path) => {
                let mut common = self.common.clone();
                common.add_rules.push(path);
                return self.load(common);
            }
            Line::Help => self.pager.show(HELP.to_owned())?,
            Line::More => self.pager.more()?,
            Line::Limit(limit) => self.pager.limit = limit,
            Line::Scope(scope) => self.scope = scope,
            Line::List => self.pager.show(self.listing())?,
            Line::Forget(which) => self.forget(&which, workspace)?,
            Line::Relations(text) => {
                let rules = workspace.rules(&self.notebooks[self.scope as usize], self.scope)?;
                self.pager.show(mentioning(&catalogue::relations(&rules, self.scope), &text)?)?
            }
            Line::Functions(text) => self.pager.show(mentioning(&catalogue::functions(), &text)?)?,
            Line::Explain(procedure, options) => self.pager.show(workspace.explain(&procedure, options)?)?,
            Line::Datalog(text, options) => self.datalog(&text, options, workspace)?,
        }
        Ok(Next::Line)
    }

    /// Where the files have a fault, all stays as it was.
    fn load(&mut self, common: Common) -> Result<Next> {
        let loaded = Loaded::read(&self.args.input, &common)?;
        self.common = common;
        Ok(Next::Load(Box::new(loaded)))
    }

    fn listing(&self) -> String {
        let mut out = String::new();
        for (scope, notebook) in SCOPES.into_iter().zip(&self.notebooks).filter(|(_, notebook)| !notebook.is_empty()) {
            out += &format!("scope {}\n{}", scope_name(scope), notebook.listing());
        }
        if out.is_empty() { "no rule has been entered\n".to_owned() } else { out }
    }

    fn forget(&mut self, which: &str, workspace: &Workspace) -> Result<()> {
        if which == "all" {
            self.notebooks = Default::default();
            return Ok(());
        }
        let (scope, notebook) = (self.scope, &mut self.notebooks[self.scope as usize]);
        let unknown = || Error::Usage(format!("`list` has no `{which}` under `scope {}`", scope_name(scope)));
        let shorter = notebook.without(which).ok_or_else(unknown)?;
        // After a reload, the rules may be faulty as they are.
        if let (Err(error), Ok(_)) = (workspace.rules(&shorter, scope), workspace.rules(notebook, scope)) {
            return Err(Error::Usage(format!("`{which}` stays, since other rules need it: {error}")));
        }
        *notebook = shorter;
        Ok(())
    }

    fn datalog(&mut self, text: &str, options: Options, workspace: &Workspace) -> Result<()> {
        let scope = if options.program { Scope::Program } else { self.scope };
        let is_question = match line::form(text) {
            Form::Atom => true,
            Form::Ground(name) => workspace.is_built_in(name, scope) && !self.notebooks[scope as usize].defines(name),
            _ => false,
        };
        if !is_question {
            return self.enter(text, scope, options, workspace);
        }
        // A relation that was entered in one scope alone is found from the other.
        let name = text.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap_or_default();
        let defining = [scope].into_iter().chain(SCOPES).find(|&scope| self.notebooks[scope as usize].defines(name));
        if let Some(command) =
            nearest(text, line::COMMANDS).filter(|_| defining.is_none() && !workspace.is_built_in(text, scope))
        {
            return Err(Error::Usage(format!("there is no command or relation `{text}`; did you mean `{command}`?")));
        }
        let scope = defining.filter(|_| !options.program).unwrap_or(scope);
        let asking = Asking { notebook: &self.notebooks[scope as usize], scope, shown: &[text.to_owned()], options };
        self.pager.show(workspace.answer(&asking)?)
    }

    /// Prints what the rules derive. They stay only if that goes well.
    fn enter(&mut self, text: &str, mut scope: Scope, options: Options, workspace: &Workspace) -> Result<()> {
        let text = if line::form(text) == Form::Unfinished { format!("{text}\n;") } else { text.to_owned() };
        let mut notebook = self.notebooks[scope as usize].with(&text);
        if let Err(error) = workspace.rules(&notebook, scope) {
            notebook = self.notebooks[Scope::Program as usize].with(&text);
            if scope == Scope::Program || workspace.rules(&notebook, Scope::Program).is_err() {
                return Err(error);
            }
            (scope, self.scope) = (Scope::Program, Scope::Program);
            session::say("note", &"this needs the whole program, so the scope is now `program`");
        }
        let mut shown: Vec<String> = Vec::new();
        for rule in syntax::parse(&text).unwrap_or_default().rules {
            for head in &rule.heads {
                let name = head.relation.to_string();
                if workspace.is_built_in(&name, scope)
                    && !self.notebooks[scope as usize].defines(&name)
                    && !shown.contains(&name)
                {
                    session::say(
                        "note",
                        &format!("this hides the built-in `{name}`; a file given to `add-rules` can add to it"),
                    );
                }
                if !rule.body.is_empty() && !shown.contains(&name) {
                    shown.push(name);
                }
            }
        }
        if !shown.is_empty() {
            self.pager.show(workspace.answer(&Asking { notebook: &notebook, scope, shown: &shown, options })?)?;
        }
        self.notebooks[scope as usize] = notebook;
        Ok(())
    }
}

fn words(workspace: &Workspace, notebook: &Notebook, scope: Scope) -> Words {
    let relations = workspace.rules(notebook, scope).map(|rules| rules.names(scope).collect()).unwrap_or_default();
    Words {
        relations,
        modules: MODULES.iter().map(|module| module.name).collect(),
        procedures: workspace.procedure_names(),
    }
}

/// The items of a catalogue that have the text. A line that is indented far belongs to the one before it.
fn mentioning(catalogue: &str, text: &str) -> Result<String> {
    let mut items: Vec<String> = Vec::new();
    for line in catalogue.split_inclusive('\n') {
        match items.last_mut().filter(|_| line.starts_with("    ")) {
            Some(item) => *item += line,
            None => items.push(line.to_owned()),
        }
    }
    items.retain(|item| item.to_lowercase().contains(&text.to_lowercase()));
    if items.is_empty() { Err(Error::Usage(format!("none mentions `{text}`"))) } else { Ok(items.concat()) }
}

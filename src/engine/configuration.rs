//! What a run goes by: its rules, the engine for them, and its settings. One process may hold several.

use std::sync::{Arc, OnceLock};

use super::interpreter::Rules;
use super::rule_files::{RuleFile, RuleFiles};
use super::{Engine, why_not};
use crate::datalog::Scope;
use crate::error::Result;
use crate::settings::Settings;
use crate::syntax::source::Source;

#[derive(Default)]
pub struct Configuration {
    pub settings: &'static Settings,
    pub engine: Arc<Engine>,
    /// The analyses that the user's rules introduce.
    pub own_analyses: Vec<&'static str>,
    /// `None` for the built-in rules, which are compiled, and so are parsed only for a look inside them.
    interpreted: Option<RuleFiles>,
    /// The built-in rules, after the first such look.
    parsed: OnceLock<RuleFiles>,
}

impl Configuration {
    /// The built-in rules, with the settings that the user has chosen.
    pub fn compiled(chosen: &[(String, i64)]) -> Result<Configuration> {
        let settings = Settings::new(&[], chosen)?;
        Ok(Configuration { settings, engine: Arc::new(Engine::Compiled(settings)), ..Configuration::default() })
    }

    /// These rules. What the user has chosen overrides the settings that they state.
    pub fn interpreted(mut files: RuleFiles, chosen: &[(String, i64)]) -> Result<Configuration> {
        let settings = Settings::new(&files.stated_settings(), chosen)?;
        files.override_settings(settings);
        let engine = Arc::new(Engine::interpreting(&files)?);
        Ok(Configuration {
            settings,
            engine,
            own_analyses: files.own_analyses()?,
            interpreted: Some(files),
            parsed: OnceLock::new(),
        })
    }

    /// In a query, as in an added file, a name that was added means the added relation.
    pub fn parse_query(&self, scope: Scope, source: Source) -> Result<RuleFile> {
        let mut query = RuleFile::parse(scope, source)?;
        if let Some(files) = &self.interpreted {
            files.use_added_names(&mut query.syntax);
        }
        Ok(query)
    }

    /// The same for the text of an atom.
    pub fn with_added_name(&self, atom: &str) -> String {
        let rest = atom.trim_start().trim_start_matches(|c: char| c.is_alphanumeric() || c == '_');
        let name = atom[..atom.len() - rest.len()].trim_start();
        let renamings = self.interpreted.as_ref().map(RuleFiles::renamings).unwrap_or_default();
        renamings
            .iter()
            .find(|(written, _)| &**written == name)
            .map_or(atom.to_owned(), |(_, actual)| format!("{actual}{rest}"))
    }

    /// The rules for the interpreter, with those of a query.
    pub fn rules(&self, query: Option<&RuleFile>) -> Result<Rules> {
        Rules::new(self.files()?, query)
    }

    /// The same, with the rules of `why_not/` too.
    pub fn rules_with_why_not(&self, query: Option<&RuleFile>) -> Result<Rules> {
        let files = self.files()?;
        Rules::with_more(files, &why_not::files_beside(files)?, query)
    }

    fn files(&self) -> Result<&RuleFiles> {
        if let Some(files) = self.interpreted.as_ref().or(self.parsed.get()) {
            return Ok(files);
        }
        let mut files = RuleFiles::built_in()?;
        files.override_settings(self.settings);
        Ok(self.parsed.get_or_init(|| files))
    }
}

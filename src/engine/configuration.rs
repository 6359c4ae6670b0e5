//! What a run goes by: its rules, the engine for them, and its settings. One process may hold several.

use std::sync::Arc;

use super::Engine;
use super::interpreter::Rules;
use super::rule_files::{RuleFile, RuleFiles};
use crate::error::Result;
use crate::settings::Settings;

#[derive(Default)]
pub struct Configuration {
    pub settings: &'static Settings,
    pub engine: Arc<Engine>,
    /// The analyses that the user's rules introduce.
    pub own_analyses: Vec<&'static str>,
    /// `None` for the built-in rules, which are compiled, and so are parsed only for a look inside them.
    interpreted: Option<RuleFiles>,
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
        Ok(Configuration { settings, engine, own_analyses: files.own_analyses()?, interpreted: Some(files) })
    }

    /// The rules for the interpreter, with those of a query.
    pub fn rules(&self, query: Option<&RuleFile>) -> Result<Rules> {
        if let Some(files) = &self.interpreted {
            return Rules::new(files, query);
        }
        let mut files = RuleFiles::built_in()?;
        files.override_settings(self.settings);
        Rules::new(&files, query)
    }
}

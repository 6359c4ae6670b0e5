//! The names that `--analysis` takes. Which ones exist is known only once the rules are read.

use std::ffi::OsStr;
use std::sync::Arc;

use clap::ValueEnum;
use clap::builder::{PossibleValue, StringValueParser, TypedValueParser};

use crate::engine::Configuration;
use crate::error::{Error, Result, suggestion};
use crate::infer::{Analysis, Options};
use crate::prose::listed;
use crate::syntax::source::{Source, Span};

#[derive(Clone)]
pub struct AnalysisName {
    pub name: String,
    /// Where a file of options has it.
    pub place: Option<(Arc<Source>, Span)>,
}

/// Takes any name, and offers the built-in ones to `--help` and to completions.
#[derive(Clone)]
pub struct AnyName;

impl TypedValueParser for AnyName {
    type Value = AnalysisName;

    fn parse_ref(
        &self,
        command: &clap::Command,
        arg: Option<&clap::Arg>,
        value: &OsStr,
    ) -> Result<AnalysisName, clap::Error> {
        Ok(AnalysisName { name: StringValueParser::new().parse_ref(command, arg, value)?, place: None })
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(Analysis::value_variants().iter().filter_map(ValueEnum::to_possible_value)))
    }
}

pub fn check(chosen: &[AnalysisName], configuration: &Configuration) -> Result<()> {
    let built_in = Analysis::value_variants().iter().map(|analysis| analysis.name());
    let known: Vec<&str> = built_in.chain(configuration.own_analyses.iter().copied()).collect();
    let Some(AnalysisName { name, place }) = chosen.iter().find(|chosen| !known.contains(&&*chosen.name)) else {
        return Ok(());
    };
    let hint = suggestion(name, known.iter().copied());
    let message = format!("there is no analysis `{name}` among {}{hint}", listed(&known, ", "));
    Err(match place {
        Some((source, span)) => source.error(span.fault(message)),
        None => Error::Usage(format!("--analysis: {message}")),
    })
}

/// With no name chosen, the default analyses run, and all that the rules introduce.
pub fn options(chosen: &[AnalysisName], configuration: &Configuration) -> Options {
    if chosen.is_empty() {
        return Options::default().under(configuration);
    }
    let built_in: Vec<Analysis> = chosen.iter().filter_map(|one| Analysis::from_str(&one.name, false).ok()).collect();
    let mut options = Options::of(&built_in).under(configuration);
    options.own_analyses.retain(|name| chosen.iter().any(|one| one.name == *name));
    options
}

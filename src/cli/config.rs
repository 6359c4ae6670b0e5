//! `presuppose.toml`: the options that a project always gives, and its exclusions.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::ValueEnum;
use serde::Deserialize;
use toml::Spanned;

use super::analyses::AnalysisName;
use super::args::{Command, Common};
use crate::error::{Error, Result};
use crate::infer::Analysis;
use crate::report::findings::Exclusion;
use crate::syntax::source::{Source, Span};

const DEFAULT_NAME: &str = "presuppose.toml";

#[derive(Deserialize, Default)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
struct Config {
    analysis: Vec<Spanned<String>>,
    classpath: List,
    contracts: List,
    models: List,
    rules: Option<String>,
    add_rules: List,
    closed_world: bool,
    set: BTreeMap<String, i64>,
    source_root: List,
    baseline: Option<String>,
    exclude: Vec<Spanned<Exclusion>>,
}

#[derive(Deserialize, Default)]
#[serde(untagged, expecting = "expected a path or a list of paths")]
enum List {
    One(String),
    Many(Vec<String>),
    #[default]
    #[serde(skip)]
    Absent,
}

impl List {
    /// Each is relative to the folder.
    fn paths(self, folder: &Path) -> impl Iterator<Item = PathBuf> {
        let all = match self {
            List::One(path) => vec![path],
            List::Many(paths) => paths,
            List::Absent => Vec::new(),
        };
        all.into_iter().map(move |path| folder.join(path))
    }
}

fn span_of(source: &Source, range: std::ops::Range<usize>) -> Span {
    let [start, end] = [range.start, range.end].map(|at| source.text.floor_char_boundary(at) as u32);
    Span { start, end }
}

fn error_at(source: &Source, range: std::ops::Range<usize>, message: impl Into<String>) -> Error {
    source.error(span_of(source, range).fault(message))
}

/// Adds the file's options to the command's. Where an option has one value, the command line's stays.
pub fn apply(command: &mut Command) -> Result<()> {
    let Some(common) = command.common() else { return Ok(()) };
    let default = Some(PathBuf::from(DEFAULT_NAME)).filter(|path| !common.no_config && path.exists());
    common.config = common.config.take().or(default);
    let Some(path) = common.config.clone() else { return Ok(()) };
    let (source, folder) = (Arc::new(Source::read(&path)?), path.parent().unwrap_or(Path::new("")));
    let mut config: Config = toml::from_str(&source.text)
        .map_err(|error| error_at(&source, error.span().unwrap_or_default(), error.message()))?;
    for exclusion in &config.exclude {
        if let Some(fault) = exclusion.get_ref().fault() {
            return Err(error_at(&source, exclusion.span(), fault));
        }
    }
    add_common(common, &mut config, &source, folder)?;
    if let Command::Check(check) = command {
        check.source_root.extend(config.source_root.paths(folder).map(|root| root.display().to_string()));
        check.baseline = check.baseline.take().or(config.baseline.map(|file| folder.join(file)));
        check.exclusions = config.exclude.into_iter().map(Spanned::into_inner).collect();
    }
    Ok(())
}

fn add_common(common: &mut Common, config: &mut Config, source: &Arc<Source>, folder: &Path) -> Result<()> {
    if common.analysis.is_empty() {
        for written in &config.analysis {
            let name = Analysis::from_str(written.get_ref(), true).map_or(&**written.get_ref(), |known| known.name());
            let place = Some((source.clone(), span_of(source, written.span())));
            common.analysis.push(AnalysisName { name: name.to_owned(), place });
        }
    }
    common.classpath.extend(std::mem::take(&mut config.classpath).paths(folder).map(PathBuf::into_os_string));
    common.contracts.extend(std::mem::take(&mut config.contracts).paths(folder));
    common.models.extend(std::mem::take(&mut config.models).paths(folder));
    common.rules = common.rules.take().or(config.rules.take().map(|rules| folder.join(rules)));
    // Those of the command line lie on top.
    common.add_rules.splice(..0, std::mem::take(&mut config.add_rules).paths(folder));
    common.closed_world |= config.closed_world;
    config.set.retain(|name, _| common.set.iter().all(|(given, _)| given != name));
    common.set.extend(std::mem::take(&mut config.set));
    if common.closed_world && !common.contracts.is_empty() {
        return Err(Error::invalid(
            &source.name,
            "a closed world needs the code of every class, so it takes no contracts",
        ));
    }
    Ok(())
}

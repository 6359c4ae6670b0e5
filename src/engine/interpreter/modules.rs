//! The files that a query includes: the shipped modules by name, and the user's own by path.

use std::path::{Path, PathBuf};

use crate::datalog::Scope;
use crate::datalog::syntax::Include;
use crate::engine::rule_files::RuleFile;
use crate::error::{Error, Result, suggestion};
use crate::files;
use crate::prose::listed;
use crate::syntax::source::Source;

/// Rules that ship with the tool, and run only for a query that includes them.
pub struct Module {
    pub name: &'static str,
    pub scope: Scope,
    pub text: &'static str,
}

macro_rules! module {
    ($name:literal, $scope:ident) => {
        Module { name: $name, scope: Scope::$scope, text: include_str!(concat!("../../../modules/", $name, ".dl")) }
    };
}

pub const MODULES: [Module; 5] = [
    module!("dataflow", Program),
    module!("dominators", Procedure),
    module!("liveness", Procedure),
    module!("places", Program),
    module!("points_to", Program),
];

/// All that a query includes, directly or not. Each file is here once, after those that it includes.
#[derive(Default)]
pub struct Included {
    pub files: Vec<RuleFile>,
    /// For each of the files and then for the query, the positions of those that it includes itself.
    pub includes: Vec<Vec<usize>>,
    /// Those of the user's files.
    pub paths: Vec<PathBuf>,
}

#[derive(Clone)]
enum Origin {
    Shipped(&'static str),
    Path(PathBuf),
}

#[derive(Default)]
struct Loader {
    included: Included,
    /// That of each file that is loaded.
    origins: Vec<Origin>,
    /// The files whose includes are being loaded.
    open: Vec<Origin>,
}

impl Module {
    pub fn named(name: &str) -> Result<&'static Module, String> {
        MODULES.iter().find(|module| module.name == name).ok_or_else(|| {
            let names = MODULES.iter().map(|module| module.name);
            match suggestion(name, names.clone()) {
                hint if hint.is_empty() => format!("unknown module `{name}`; there are {}", listed(names, ", ")),
                hint => format!("unknown module `{name}`{hint}"),
            }
        })
    }

    pub fn parse(&self) -> Result<RuleFile> {
        RuleFile::parse(self.scope, Source::new(format!("modules/{}.dl", self.name), self.text))
    }
}

impl Included {
    pub fn by(query: &RuleFile) -> Result<Included> {
        let mut loader = Loader::default();
        let includes = loader.load_includes(query)?;
        loader.included.includes.push(includes);
        Ok(loader.included)
    }
}

impl Origin {
    fn is_same(&self, other: &Origin) -> bool {
        match (self, other) {
            (Origin::Shipped(one), Origin::Shipped(other)) => one == other,
            (Origin::Path(one), Origin::Path(other)) => files::is_same(one, other),
            _ => false,
        }
    }
}

impl Loader {
    fn load_includes(&mut self, file: &RuleFile) -> Result<Vec<usize>> {
        file.syntax.includes.iter().map(|include| self.load(include, file)).collect()
    }

    /// Gives the file's position.
    fn load(&mut self, include: &Include, includer: &RuleFile) -> Result<usize> {
        let (origin, file) = read(include, includer)?;
        if let Some(position) = self.origins.iter().position(|loaded| loaded.is_same(&origin)) {
            return Ok(position);
        }
        if self.open.iter().any(|open| open.is_same(&origin)) {
            return Err(refusal(include, includer, format!("`{}` includes itself", include.target)));
        }
        self.open.push(origin.clone());
        let includes = self.load_includes(&file)?;
        self.open.pop();
        if let Origin::Path(path) = &origin {
            self.included.paths.push(path.clone());
        }
        self.origins.push(origin);
        self.included.files.push(file);
        self.included.includes.push(includes);
        Ok(self.origins.len() - 1)
    }
}

/// A path starts at the folder of the including file, and its rules have that file's scope.
fn read(include: &Include, includer: &RuleFile) -> Result<(Origin, RuleFile)> {
    if include.is_path {
        let path = Path::new(&includer.source.name).with_file_name(include.target.as_str());
        let source = Source::read(&path).map_err(|cause| refusal(include, includer, cause.to_string()))?;
        return Ok((Origin::Path(path), RuleFile::parse(includer.scope, source)?));
    }
    let module = Module::named(&include.target).map_err(|cause| refusal(include, includer, cause))?;
    if module.scope == Scope::Program && includer.scope == Scope::Procedure {
        let cause = format!("`{}` sees the whole program, so the query needs --program", module.name);
        return Err(refusal(include, includer, cause));
    }
    Ok((Origin::Shipped(module.name), module.parse()?))
}

fn refusal(include: &Include, includer: &RuleFile, cause: String) -> Error {
    includer.source.error(include.span.fault(cause))
}

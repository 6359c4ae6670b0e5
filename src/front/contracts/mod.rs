//! The summaries in a contract file: the JSON of `infer`, read back in place of a library's code.

mod runs;

use std::path::Path;
use std::sync::Arc;

pub use runs::{InputSet, Run, StoredRun};
use serde::{Deserialize, Serialize};

use super::vocabulary::{Linked, MemberRow, Namesakes, TypeRow, Vocabulary, WriteSyntax, declarations, explain};
use crate::classes::ClassInfo;
use crate::error::{Error, Result};
use crate::expr::{Expr, RESULT, Style, Sym, Ty};
use crate::facts::summary::{Interface, Outcome, Requirement, Summary, is_result};
use crate::facts::{Header, Kind, Language, Trace, TraceStep};
use crate::limits;
use crate::syntax::lexer::Dialect;
use crate::syntax::parser::Parser;
use crate::syntax::source::read_text;

pub const FORMAT: u32 = 1;

/// A summary, with terms in the syntax of fact files.
#[derive(Serialize, Deserialize, Default)]
#[serde(default)]
pub struct StoredSummary {
    /// Where it is not the name followed by the descriptor.
    #[serde(skip_serializing_if = "Option::is_none")]
    key: Option<Sym>,
    inputs: String,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    requires: Vec<StoredClause>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    writes: Vec<String>,
    /// The type of `return` in the terms below.
    #[serde(skip_serializing_if = "Option::is_none")]
    result: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    returns: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    fresh: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    ensures: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    holds: Vec<(String, String)>,
}

#[derive(Serialize, Deserialize)]
struct StoredClause {
    term: String,
    analysis: Sym,
    kind: Kind,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    exception: Option<String>,
    /// Procedure, file and line, from the outermost call down to the assertion.
    trace: Vec<(Sym, Sym, u32)>,
}

#[derive(Deserialize)]
struct StoredProcedure {
    name: Sym,
    descriptor: Option<Sym>,
    #[serde(default)]
    signature: String,
    #[serde(default)]
    public: bool,
    #[serde(default)]
    synthetic: bool,
    #[serde(default)]
    over_budget: bool,

    summary: StoredSummary,
    accepts: Option<Vec<StoredRun>>,
}

impl StoredProcedure {
    /// For a file with no runs: whether the clauses tell all that it demands.
    fn was_understood_in_full(&self, summary: &Summary) -> bool {
        summary.writes.is_empty() && summary.outcome.value.is_some() && !self.over_budget
    }

    /// A contract file does not name its language.
    fn shows_signs_of_c(&self) -> bool {
        let mut steps = self.summary.requires.iter().flat_map(|clause| &clause.trace);
        self.descriptor.is_none()
            && (self.signature.contains('*') || steps.any(|(_, file, _)| file.ends_with(".c") || file.ends_with(".h")))
    }
}

#[derive(Deserialize)]
struct Stored {
    procedures: Vec<StoredProcedure>,
    #[serde(default)]
    types: Vec<TypeRow>,
    #[serde(default)]
    members: Vec<MemberRow>,
    #[serde(default)]
    classes: Vec<ClassInfo>,
}

/// What `diff` knows of a procedure.
pub struct Contract {
    pub header: Header,
    pub summary: Summary,
    pub runs: Vec<Run>,
}

/// A contract file whose terms are still text.
pub struct ContractFile {
    path: String,
    stored: Stored,
}

pub fn read(path: &Path) -> Result<ContractFile> {
    #[derive(Deserialize)]
    struct Version {
        format: u32,
    }
    let text = read_text(path, limits::TEXT_BYTES)?;
    let invalid = |cause: String| Error::invalid(path.display(), cause);
    let malformed = |error: serde_json::Error| invalid(format!("not the JSON of `presuppose infer`: {error}"));
    let Version { format } = serde_json::from_str(&text).map_err(malformed)?;
    if format != FORMAT {
        return Err(invalid(format!("this is format {format}, and this release reads format {FORMAT}")));
    }
    Ok(ContractFile { path: path.display().to_string(), stored: serde_json::from_str(&text).map_err(malformed)? })
}

impl ContractFile {
    pub fn classes(&self) -> &[ClassInfo] {
        &self.stored.classes
    }

    /// Whether a release wrote it that kept no runs.
    pub fn lacks_runs(&self) -> bool {
        self.stored.procedures.iter().any(|procedure| procedure.public && procedure.accepts.is_none())
    }

    pub fn summaries(&self, linked: Option<&dyn Linked>) -> Result<Vec<(Header, Summary)>> {
        let vocabulary = self.vocabulary(linked)?;
        self.stored.procedures.iter().map(|procedure| self.summary(procedure, &vocabulary)).collect()
    }

    pub fn contracts(&self) -> Result<Vec<Contract>> {
        let (vocabulary, mut contracts) = (self.vocabulary(None)?, Vec::new());
        // The facts of C leave some checks out.
        let may_be_c = self.stored.procedures.iter().any(StoredProcedure::shows_signs_of_c);
        for procedure in &self.stored.procedures {
            let (header, summary) = self.summary(procedure, &vocabulary)?;
            let scope = vocabulary.scope(&summary.inputs);
            let restore =
                |run: &StoredRun| run.restore(&summary.inputs, &scope).map_err(|cause| self.fault(procedure, cause));
            let runs = match &procedure.accepts {
                Some(runs) => runs.iter().map(restore).collect::<Result<_>>()?,
                None if !may_be_c && procedure.was_understood_in_full(&summary) => vec![Run::unconditional()],
                None => Vec::new(),
            };
            contracts.push(Contract { header, summary, runs });
        }
        Ok(contracts)
    }

    fn vocabulary(&self, linked: Option<&dyn Linked>) -> Result<Vocabulary> {
        let invalid = |cause: String| Error::invalid(&self.path, cause);
        let mut vocabulary = Vocabulary::default();
        for row in &self.stored.types {
            vocabulary.add_type(row, linked).map_err(invalid)?;
        }
        for row in &self.stored.members {
            vocabulary.add_member(row, linked).map_err(invalid)?;
        }
        Ok(vocabulary)
    }

    fn summary(&self, procedure: &StoredProcedure, vocabulary: &Vocabulary) -> Result<(Header, Summary)> {
        let &StoredProcedure { name, descriptor, public, synthetic, .. } = procedure;
        let key = procedure.summary.key.unwrap_or_else(|| default_key(name, descriptor));
        let summary = procedure.summary.restore(vocabulary).map_err(|cause| self.fault(procedure, cause))?;
        let (signature, inputs) = (procedure.signature.clone(), summary.inputs.clone());
        let language = Language::of_stored(descriptor);
        Ok((
            Header { key, name, language, descriptor, signature, public, synthetic, inputs, ..Header::default() },
            summary,
        ))
    }

    fn fault(&self, procedure: &StoredProcedure, cause: String) -> Error {
        Error::invalid(&self.path, format!("in the summary of `{}`: {cause}", procedure.name))
    }
}

fn default_key(name: Sym, descriptor: Option<Sym>) -> Sym {
    descriptor.map_or(name, |descriptor| Sym::new(&format!("{name}{descriptor}")))
}

impl StoredSummary {
    pub fn of(header: &Header, summary: &Summary, namesakes: &Namesakes) -> StoredSummary {
        let outcome = &summary.outcome;
        let exact = |term: Expr| namesakes.term(term).print(Style::Exact);
        let clause = |clause: &Requirement| StoredClause {
            term: exact(clause.condition),
            analysis: clause.analysis,
            kind: clause.trace.kind,
            exception: clause.trace.exception.map(|ty| ty.to_string()),
            trace: clause.trace.steps().map(|step| (step.procedure, step.file, step.line)).collect(),
        };
        let is_default = header.key.strip_prefix(&*header.name) == Some(header.descriptor.as_deref().unwrap_or(""));
        StoredSummary {
            key: (!is_default).then_some(header.key),
            inputs: declarations(&summary.inputs),
            requires: summary.requires.iter().map(clause).collect(),
            writes: summary.writes.iter().map(|write| write.print(Style::Exact)).collect(),
            result: outcome.terms().find_map(|term| term.find(&is_result)).map(|result| result.ty().to_string()),
            returns: outcome.value.map(exact),
            fresh: outcome.fresh.map(|ty| ty.to_string()),
            ensures: outcome.ensures.iter().copied().map(exact).collect(),
            holds: outcome.holds.iter().map(|&(read, value)| (exact(read), exact(value))).collect(),
        }
    }

    fn restore(&self, vocabulary: &Vocabulary) -> std::result::Result<Summary, String> {
        let inputs = vocabulary.inputs(&self.inputs)?;
        let ty = |name: &Option<String>| name.as_deref().map(|name| vocabulary.parse_type(name)).transpose();
        let before = vocabulary.scope(&inputs);
        let mut with_result = inputs.clone();
        if let Some(result) = ty(&self.result)? {
            with_result.push(Expr::var(RESULT, result));
        }
        let after = vocabulary.scope(&with_result);
        let mut outcome = Outcome {
            value: self.returns.as_deref().map(|value| before.term(value)).transpose()?,
            fresh: ty(&self.fresh)?,
            ensures: self.ensures.iter().map(|condition| after.condition(condition)).collect::<Result<_, _>>()?,
            holds: Vec::new(),
        };
        for (read, value) in &self.holds {
            outcome.holds.push((after.term(read)?, after.term(value)?));
        }
        let mut requires = Vec::new();
        for clause in &self.requires {
            let trace = chain(&clause.trace, clause.kind, ty(&clause.exception)?).ok_or("a clause has no trace")?;
            requires.push(Requirement { condition: before.condition(&clause.term)?, trace, analysis: clause.analysis });
        }
        let mut writes = Vec::new();
        for text in &self.writes {
            let syntax = explain(text, Parser::whole(text, Dialect::Facts, WriteSyntax::parse))?;
            writes.push(explain(text, before.write(&syntax))?);
        }
        Ok(Summary(Arc::new(Interface { requires, writes, outcome, inputs })))
    }
}

fn chain(steps: &[(Sym, Sym, u32)], kind: Kind, exception: Option<Ty>) -> Option<Trace> {
    let mut next = None;
    for &(procedure, file, line) in steps.iter().rev() {
        next = Some(TraceStep { procedure, file, line, kind, exception, next }.intern());
    }
    next
}

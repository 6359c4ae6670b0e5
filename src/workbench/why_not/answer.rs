//! What the rules of `why_not/` derive for one procedure, in words.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use super::naming::Names;
use crate::analysis::value::types::{Expr, Name, Origin, Point};
use crate::analysis::value::{Datum, Type, Value};
use crate::engine::interpreter::{Database, Rules, Scope};
use crate::engine::rule_files::BUILT_IN;
use crate::error::{Error, Result};
use crate::expr::Sym;
use crate::facts::Procedure;
use crate::facts::callee::method_name;
use crate::infer::{Inference, trace};
use crate::order::Order;
use crate::prose::listed;
use crate::settings::Settings;

/// A clause with more characters is not shown beside its reason.
const LONGEST_CLAUSE: usize = 120;

type ClauseRow = (Origin, Expr);
type ReasonRow = (Name, i64, Name);
type GapRow = (Point, Name, Name);

/// A row of `why_not`.
struct Loss {
    origin: Origin,
    point: Point,
    kind: Name,
    clause: Expr,
    term: Expr,
    name: Name,
}

impl Loss {
    fn columns() -> Type {
        let term = <Expr as Datum>::ty();
        Type::Tuple(vec![Origin::ty(), Point::ty(), Name::ty(), term.clone(), term, Name::ty()])
    }

    fn of(row: Vec<Value>) -> Option<Loss> {
        use Value::{Expr, Name, Origin, Point};
        let [Origin(origin), Point(point), Name(kind), Expr(clause), Expr(term), Name(name)] = row[..] else {
            return None;
        };
        Some(Loss { origin, point, kind, clause, term, name })
    }
}

/// The relations that the tool reads back.
pub struct Relations {
    assertion: usize,
    gave: usize,
    why_not: usize,
    gap: usize,
    gap_if_callee: usize,
    reason: usize,
}

#[derive(Clone, PartialEq)]
pub struct Reason {
    /// Zero where it is not known.
    pub line: u32,
    pub text: String,
    /// With none, no failure gets through.
    pub weight: i64,
    /// The clause as it stood there, where that is not the assertion as it is written.
    pub clause: Option<String>,
}

/// An assertion that gave no clause, or only a weaker one.
#[derive(PartialEq)]
pub struct Lost {
    pub line: u32,
    pub description: String,
    /// The language checks it, and not the programmer.
    pub is_implicit: bool,
    /// The clauses that it did give.
    pub gave: Vec<String>,
    pub reasons: Vec<Reason>,
}

pub struct Call {
    pub callee: usize,
    /// It counts if the callee has a reason with a weight.
    pub reason: Reason,
}

pub struct Answer {
    pub procedure: usize,
    pub lost: Vec<Lost>,
    /// The failures that are no assertions.
    pub gaps: Vec<Reason>,
    pub callees: Vec<Call>,
    /// Of any kind of reason.
    pub greatest_weight: i64,
}

impl Relations {
    pub fn find(rules: &Rules) -> Result<Relations> {
        Ok(Relations {
            assertion: relation(rules, "assertion", ClauseRow::ty())?,
            gave: relation(rules, "gave", ClauseRow::ty())?,
            why_not: relation(rules, "why_not", Loss::columns())?,
            gap: relation(rules, "gap", GapRow::ty())?,
            gap_if_callee: relation(rules, "gap_if_callee", GapRow::ty())?,
            reason: relation(rules, "reason", ReasonRow::ty())?,
        })
    }

    pub fn all(&self) -> [usize; 6] {
        [self.assertion, self.gave, self.why_not, self.gap, self.gap_if_callee, self.reason]
    }
}

fn relation(rules: &Rules, name: &str, row: Type) -> Result<usize> {
    let columns = if let Type::Tuple(columns) = row { columns } else { Vec::new() };
    let named = |name: &str| rules.relation(Scope::Procedure, name);
    match named(&format!("{BUILT_IN}{name}")).or_else(|| named(name)) {
        Some(found) if rules.relations[found].columns == columns => Ok(found),
        _ => Err(Error::invalid("why_not/", format!("the tool needs `relation {name}({});`", listed(columns, ", ")))),
    }
}

fn rows<Row: Datum>(database: &Database, relation: usize) -> Vec<Row> {
    database.rows(relation).filter_map(|row| Row::from_value(&Value::Tuple(row))).collect()
}

/// Puts the rows of one procedure into words.
struct Wording<'a> {
    procedure: &'a Procedure,
    names: Names,
    settings: &'a Settings,
    /// By kind, the weight and the text.
    kinds: FxHashMap<Name, (i64, Name)>,
}

impl Wording<'_> {
    fn reason(&self, point: Point, kind: Name, term: Expr, name: &str) -> Reason {
        let (weight, pattern) = self.kinds.get(kind).copied().unwrap_or((1, kind));
        // A name or a term may have braces of its own, so the text is filled in one pass.
        let mut text = String::new();
        for piece in pattern.split_inclusive('}') {
            let (before, blank) = piece.split_at(piece.rfind('{').unwrap_or(piece.len()));
            text += before;
            match (blank, self.settings.named(name)) {
                ("{term}", _) => text += &self.names.show(term),
                ("{name}", _) => text += name,
                ("{raised}", Some(bound)) => text += &(2 * bound.get()).to_string(),
                _ => text += blank,
            }
        }
        // The entry may have the line of the procedure's header.
        let body = &self.procedure.body;
        let named = body.assertions.iter().find(|assertion| (assertion.point, assertion.condition) == (point, term));
        Reason { line: named.map_or(body.line(point), |assertion| assertion.line), text, weight, clause: None }
    }

    fn describe(&self, origin: Origin, condition: Expr) -> String {
        let source = match (origin.callee, origin.exception) {
            (Some(callee), _) => format!("for {}", callee.procedure),
            (None, Some(thrown)) => format!("or {}", thrown.short_name()),
            (None, None) => origin.kind.name().to_owned(),
        };
        format!("{} ({source})", self.names.show(condition))
    }

    /// Of the clauses that were lost for one reason at one line, the shortest stands for all.
    fn reasons(&self, mut losses: Vec<Loss>, written: Expr) -> Vec<Reason> {
        losses.order_by_key(|loss| {
            (loss.clause.size(), loss.term.size(), loss.point, loss.clause.digest(), loss.term.digest())
        });
        let (mut reasons, mut seen) = (Vec::new(), FxHashSet::default());
        for Loss { point, kind, clause, term, name, .. } in losses {
            let mut reason = self.reason(point, kind, term, name);
            if seen.insert((reason.line, kind, name)) {
                let shown = self.names.show(clause);
                let is_worth_showing =
                    reason.weight > 0 && shown.len() <= LONGEST_CLAUSE && shown != self.names.show(written);
                reason.clause = is_worth_showing.then_some(shown);
                reasons.push(reason);
            }
        }
        reasons
            .order_by_costly_key(|reason: &Reason| (Reverse(reason.weight), Reverse(reason.line), reason.text.clone()));
        reasons
    }

    fn lost(&self, database: &Database, relations: &Relations) -> Vec<Lost> {
        let written: FxHashMap<Origin, Expr> = rows(database, relations.assertion).into_iter().collect();
        let given: Vec<ClauseRow> = rows(database, relations.gave);
        let mut by_origin = FxHashMap::<Origin, Vec<Loss>>::default();
        for loss in database.rows(relations.why_not).filter_map(Loss::of) {
            by_origin.entry(loss.origin).or_default().push(loss);
        }
        let mut by_origin = Vec::from_iter(by_origin);
        by_origin.order_by_key(|(origin, _)| (trace(self.procedure, *origin).line, origin.order()));
        let mut all = Vec::new();
        for (origin, losses) in by_origin {
            let condition = written.get(&origin).copied().unwrap_or(losses[0].clause);
            let gave = given.iter().filter(|&&(giver, _)| giver == origin).map(|&(_, clause)| self.names.show(clause));
            let lost = Lost {
                line: trace(self.procedure, origin).line,
                description: self.describe(origin, condition),
                is_implicit: origin.kind.is_implicit(),
                gave: gave.collect(),
                reasons: self.reasons(losses, condition),
            };
            if !all.contains(&lost) {
                all.push(lost);
            }
        }
        all
    }
}

impl Answer {
    pub fn read(database: &Database, relations: &Relations, inference: &Inference, number: usize) -> Answer {
        let procedure = &inference.program.procedures[number];
        let kinds = rows::<ReasonRow>(database, relations.reason).into_iter();
        let wording = Wording {
            procedure,
            names: Names::of(&procedure.body),
            settings: inference.options.settings,
            kinds: kinds.map(|(kind, weight, text)| (kind, (weight, text))).collect(),
        };
        let in_order = |relation: usize| {
            let mut found: Vec<GapRow> = rows(database, relation);
            found.sort_unstable();
            found.into_iter()
        };
        let no_term = Expr::bool(true);
        let gaps = in_order(relations.gap).map(|(point, kind, name)| wording.reason(point, kind, no_term, name));
        let callees = in_order(relations.gap_if_callee).filter_map(|(point, kind, key)| {
            let reason = wording.reason(point, kind, no_term, method_name(key));
            Some(Call { callee: inference.number(Sym::new(key))?, reason })
        });
        Answer {
            procedure: number,
            lost: wording.lost(database, relations),
            gaps: gaps.collect(),
            callees: callees.collect(),
            greatest_weight: wording.kinds.values().map(|&(weight, _)| weight).max().unwrap_or(0),
        }
    }

    /// That of its heaviest reason, those of its callees apart.
    pub fn weight(&self) -> i64 {
        let reasons = self.lost.iter().flat_map(|lost| &lost.reasons).chain(&self.gaps);
        reasons.map(|reason| reason.weight).max().unwrap_or(0)
    }
}

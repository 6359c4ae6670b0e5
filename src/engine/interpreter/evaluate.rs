//! Semi-naive evaluation, stratum by stratum.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Rules;
use super::check::Code;
use super::plan::{Plan, Rows, Scan, Step, Stratum};
use super::store::Table;
use crate::analysis::value::Value;
use crate::engine::schema::{Inputs, Outputs};
use crate::error::Result;
use crate::facts::Procedure;

/// A row of a relation, by their numbers.
pub type Fact = (usize, u32);

/// Each limit is a base, and an allowance for each point of the procedure.
const ROUNDS: (usize, usize) = (10_000, 1_000);
const ROWS: (usize, usize) = (1_000_000, 1_000);
const LARGEST_TERM: u32 = 5_000;

/// A rule, and the rows that it used.
type Reason = (usize, Vec<Fact>);

/// Everything that the rules derive for one procedure.
pub struct Database<'a> {
    pub rules: &'a Rules,
    tables: Vec<Table>,
    /// For each derived row, what made or changed it.
    reasons: Option<FxHashMap<Fact, Vec<Reason>>>,
    most_rounds: usize,
    most_rows: usize,
    most_term_size: u32,
}

struct Derived {
    relation: usize,
    row: Vec<Value>,
    premises: Vec<Fact>,
}

/// The limit that a rule ran into, and the relation that it was deriving.
struct Overrun {
    rule: usize,
    relation: usize,
    limit: String,
}

impl Rules {
    /// With `explain`, the database remembers how each row was derived.
    pub fn run(&self, procedure: &Procedure, inputs: Inputs, explain: bool) -> Result<Database<'_>> {
        let points = procedure.body.points.len();
        let mut database = Database {
            rules: self,
            tables: self.relations.iter().map(|_| Table::default()).collect(),
            reasons: explain.then(FxHashMap::default),
            most_rounds: ROUNDS.0 + ROUNDS.1 * points,
            most_rows: ROWS.0 + ROWS.1 * points,
            most_term_size: procedure
                .body
                .terms()
                .map(|term| term.size().saturating_mul(8))
                .fold(LARGEST_TERM, u32::max),
        };
        inputs.for_each_row(|at, row| {
            _ = database.tables[self.interface[at]].insert(row, false, &self.indexes[self.interface[at]])
        });
        self.strata.iter().try_for_each(|stratum| database.saturate(stratum)).map_err(|overrun| {
            let (rule, name) = (&self.rules[overrun.rule], self.relations[overrun.relation].name);
            let message = format!(
                "the rules for `{name}` do not converge in `{}`: stopped at the limit of {}",
                procedure.header.name, overrun.limit
            );
            self.sources[rule.file].error(rule.span.fault(message))
        })?;
        Ok(database)
    }
}

impl Database<'_> {
    pub fn rows(&self, relation: usize) -> &[Vec<Value>] {
        &self.tables[relation].rows
    }

    pub fn outputs(&self) -> Outputs {
        Outputs::from_rows(|at| self.rows(self.rules.interface[at]))
    }

    /// The rules that derived the row, with their premises. An input has none, and a lattice's row may have several.
    pub fn reasons(&self, fact: Fact) -> &[(usize, Vec<Fact>)] {
        self.reasons.as_ref().and_then(|reasons| reasons.get(&fact)).map_or(&[], Vec::as_slice)
    }

    fn saturate(&mut self, stratum: &Stratum) -> Result<(), Overrun> {
        let mut last = None;
        for plan in &stratum.first {
            last = self.apply(plan)?.or(last);
        }
        let heads =
            || stratum.first.iter().flat_map(|plan| &self.rules.rules[plan.rule].heads).map(|head| head.relation);
        let mut derived: SmallVec<[usize; 16]> = heads().collect();
        derived.sort_unstable();
        derived.dedup();
        for round in 0.. {
            let changed = derived.iter().fold(false, |any, &relation| self.tables[relation].turn_over() | any);
            let Some((rule, relation)) = last.filter(|_| changed) else { break };
            if round > self.most_rounds {
                return Err(Overrun { rule, relation, limit: format!("{} rounds", self.most_rounds) });
            }
            for plan in &stratum.again {
                if plan.changed.is_some_and(|relation| !self.tables[relation].changed.is_empty()) {
                    last = self.apply(plan)?.or(last);
                }
            }
        }
        Ok(())
    }

    /// Runs one rule. Gives it and a relation that it changed, if it did.
    fn apply(&mut self, plan: &Plan) -> Result<Option<(usize, usize)>, Overrun> {
        let rules = self.rules;
        if plan.steps.iter().any(|step| matches!(step, Step::Scan(scan) if self.tables[scan.relation].rows.is_empty()))
        {
            return Ok(None);
        }
        let slots = vec![Value::Bool(false); rules.rules[plan.rule].slots];
        let mut join = Join { database: self, plan, slots, premises: Vec::new(), derived: Vec::new() };
        join.step(0);
        let (mut changed, flooded) = (None, join.derived.len() > self.most_rows);
        for Derived { relation, row, premises } in join.derived {
            let overrun = |limit| Err(Overrun { rule: plan.rule, relation, limit });
            if row.iter().any(|value| matches!(value, Value::Expr(term) if term.size() > self.most_term_size)) {
                return overrun(format!("{} nodes in a term", self.most_term_size));
            }
            let table = &mut self.tables[relation];
            if flooded || table.rows.len() >= self.most_rows {
                return overrun(format!("{} rows", self.most_rows));
            }
            if let Some(number) = table.insert(row, rules.relations[relation].lattice, &rules.indexes[relation]) {
                table.changing.push(number);
                changed = Some((plan.rule, relation));
                if let Some(reasons) = &mut self.reasons {
                    reasons.entry((relation, number)).or_default().push((plan.rule, premises));
                }
            }
        }
        Ok(changed)
    }
}

/// One evaluation of one rule's body.
struct Join<'a> {
    database: &'a Database<'a>,
    plan: &'a Plan,
    slots: Vec<Value>,
    premises: Vec<Fact>,
    derived: Vec<Derived>,
}

impl<'a> Join<'a> {
    /// A value that cannot be computed, such as a quotient by zero, ends this branch of the join.
    fn step(&mut self, at: usize) -> Option<()> {
        if self.derived.len() > self.database.most_rows {
            return None;
        }
        match self.plan.steps.get(at) {
            None => self.conclude()?,
            Some(Step::Test(test)) if self.value(test)? == Value::Bool(true) => self.step(at + 1)?,
            Some(Step::Test(_)) => {}
            Some(Step::Absent(scan)) => {
                let mut found = false;
                self.scan(scan, &mut |_, _| found = true)?;
                if !found {
                    self.step(at + 1)?;
                }
            }
            Some(Step::Scan(scan)) => self.scan(scan, &mut |join, row| {
                join.premises.push((scan.relation, row));
                join.step(at + 1);
                join.premises.pop();
            })?,
            Some(Step::Bind { pattern, value, each }) => {
                let value = self.value(value)?;
                for item in if *each { value.into_items() } else { vec![value] } {
                    self.bind(pattern, item);
                    self.step(at + 1);
                }
            }
        }
        Some(())
    }

    fn conclude(&mut self) -> Option<()> {
        for head in &self.database.rules.rules[self.plan.rule].heads {
            let row = head.args.iter().map(|arg| self.value(arg)).collect::<Option<_>>()?;
            let premises = if self.database.reasons.is_some() { self.premises.clone() } else { Vec::new() };
            self.derived.push(Derived { relation: head.relation, row, premises });
        }
        Some(())
    }

    fn scan(&mut self, scan: &'a Scan, found: &mut impl FnMut(&mut Self, u32)) -> Option<()> {
        let table = &self.database.tables[scan.relation];
        let key: SmallVec<[Value; 3]> = scan.key.iter().map(|key| self.value(&key.1)).collect::<Option<_>>()?;
        let (all, some) = match scan.rows {
            Rows::All => (0..table.rows.len() as u32, &[][..]),
            Rows::Changed => (0..0, &table.changed[..]),
            Rows::Index(index) => (0..0, table.candidates(index, &key)),
        };
        for number in all.chain(some.iter().copied()) {
            let row = &table.rows[number as usize];
            if scan.key.iter().zip(&key).all(|(column, value)| row[column.0] == *value) {
                scan.binds.iter().for_each(|&(column, slot)| self.slots[slot] = row[column].clone());
                if scan.checks.iter().all(|(column, code)| self.value(code).is_some_and(|value| value == row[*column]))
                {
                    found(self, number);
                }
            }
        }
        Some(())
    }

    fn bind(&mut self, pattern: &Code, value: Value) {
        match pattern {
            Code::Slot(slot) => self.slots[*slot] = value,
            Code::Tuple(parts) => parts.iter().zip(value.into_items()).for_each(|(part, item)| self.bind(part, item)),
            _ => {}
        }
    }

    fn value(&self, code: &Code) -> Option<Value> {
        let values =
            |codes: &[Code]| codes.iter().map(|code| self.value(code)).collect::<Option<SmallVec<[Value; 4]>>>();
        match code {
            Code::Slot(slot) => Some(self.slots[*slot].clone()),
            Code::Wildcard => None,
            Code::Int(value) => Some(Value::Int(*value)),
            Code::Bool(value) => Some(Value::Bool(*value)),
            Code::Text(text) => Some(Value::Name(text)),
            Code::Call(function, args) => function(&values(args)?),
            Code::Tuple(parts) => Some(Value::Tuple(values(parts)?.into_vec())),
            Code::Operator(sign @ ("&&" | "||"), parts) => match self.value(&parts[0])? {
                Value::Bool(first) if first == (*sign == "||") => Some(Value::Bool(first)),
                _ => self.value(&parts[1]),
            },
            Code::Operator(sign, parts) => operate(sign, &values(parts)?),
        }
    }
}

fn operate(sign: &str, operands: &[Value]) -> Option<Value> {
    let order = match (sign, operands) {
        ("!", [Value::Bool(value)]) => return Some(Value::Bool(!value)),
        ("-", [Value::Int(value)]) => return value.checked_neg().map(Value::Int),
        ("==" | "!=", [left, right]) => return Some(Value::Bool((left == right) == (sign == "=="))),
        ("+", [Value::Int(left), Value::Int(right)]) => return left.checked_add(*right).map(Value::Int),
        ("-", [Value::Int(left), Value::Int(right)]) => return left.checked_sub(*right).map(Value::Int),
        ("*", [Value::Int(left), Value::Int(right)]) => return left.checked_mul(*right).map(Value::Int),
        ("/", [Value::Int(left), Value::Int(right)]) => return left.checked_div(*right).map(Value::Int),
        ("%", [Value::Int(left), Value::Int(right)]) => return left.checked_rem(*right).map(Value::Int),
        (_, [Value::Int(left), Value::Int(right)]) => left.cmp(right),
        (_, [Value::Point(left), Value::Point(right)]) => left.cmp(right),
        (_, [Value::Name(left), Value::Name(right)]) => left.cmp(right),
        _ => return None,
    };
    Some(Value::Bool(if order.is_eq() { sign.ends_with('=') } else { order.is_lt() == sign.starts_with('<') }))
}

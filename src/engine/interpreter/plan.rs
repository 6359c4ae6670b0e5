//! Turns a rule into nested loops, and chooses their order and their indexes.

use rustc_hash::FxHashMap;

use super::Scope;
use super::check::Program;
use super::store::Indexed;
use crate::datalog::{Aggregator, Atom, Code, Item};

pub struct Plan {
    pub rule: usize,
    pub steps: Vec<Step>,
    /// For each step, the position of its item in the rule's body.
    pub items: Vec<usize>,
    /// Only a function can make a term, a name or a set that was not there before.
    pub calls_functions: bool,
}

#[derive(Clone)]
pub enum Step {
    Scan(Scan),
    Absent(Scan),
    Test(Code),
    Bind { pattern: Code, value: Code, each: bool },
    Aggregate { result: Code, aggregator: Aggregator, over: Option<usize>, scan: Scan },
}

#[derive(Clone)]
pub struct Scan {
    pub relation: usize,
    /// A rule of a procedure reads a relation of the program.
    pub is_shared: bool,
    pub rows: Rows,
    /// The columns whose values are known beforehand.
    pub key: Vec<Match>,
    /// The columns that give a slot its value.
    pub binds: Vec<Binding>,
    /// The one of those slots that gets a lattice's value.
    pub lattice_slot: Option<usize>,
    /// The columns to compare once those slots have their values.
    pub checks: Vec<Match>,
}

/// A column that must hold a value.
#[derive(Clone)]
pub struct Match {
    pub column: usize,
    pub value: Code,
}

#[derive(Clone)]
pub struct Binding {
    pub column: usize,
    pub slot: usize,
}

#[derive(Clone, Copy)]
pub enum Rows {
    All,
    Changed,
    /// The one row with this key.
    Key,
    Index(usize),
}

impl Plan {
    pub fn scans(&self) -> impl Iterator<Item = &Scan> {
        self.steps.iter().filter_map(|step| match step {
            Step::Scan(scan) | Step::Absent(scan) | Step::Aggregate { scan, .. } => Some(scan),
            _ => None,
        })
    }
}

impl Code {
    /// Whether this or one of its parts passes the test.
    pub(super) fn any(&self, test: &mut impl FnMut(&Code) -> bool) -> bool {
        match self {
            _ if test(self) => true,
            Code::Call(_, parts)
            | Code::Operator(_, parts)
            | Code::Tuple(parts)
            | Code::Construct(_, parts)
            | Code::Method(_, parts) => parts.iter().any(|part| part.any(test)),
            _ => false,
        }
    }

    fn is_known(&self, bound: &[bool]) -> bool {
        !self.any(&mut |part| matches!(*part, Code::Slot(slot) if !bound[slot]))
    }

    pub(super) fn mark_slots(&self, marks: &mut [bool]) {
        self.any(&mut |part| {
            if let Code::Slot(slot) = *part {
                marks[slot] = true;
            }
            false
        });
    }
}

/// What is bound so far in one rule.
struct Slots {
    bound: Vec<bool>,
    /// Those that a `let`, a `for` or an `agg` binds, and that no atom can bind in its place.
    computed: Vec<bool>,
}

impl Slots {
    /// Whether the atom can go before the items that precede it in the text.
    fn can_advance(&self, item: &Item) -> bool {
        let Item::Atom(atom) = item else { return false };
        atom.args
            .iter()
            .all(|arg| matches!(*arg, Code::Slot(slot) if !self.computed[slot]) || arg.is_known(&self.bound))
    }

    fn is_joined(&self, item: &Item) -> bool {
        let Item::Atom(atom) = item else { return true };
        let uses_bound = |arg: &Code| arg.any(&mut |part| matches!(*part, Code::Slot(slot) if self.bound[slot]));
        atom.args.iter().any(uses_bound) || atom.args.iter().all(|arg| arg.is_known(&self.bound))
    }

    /// The text's order, except that an atom which shares no variable with those before it waits for one that does.
    fn next(&self, body: &[Item], waiting: &[usize]) -> usize {
        if self.is_joined(&body[waiting[0]]) {
            return 0;
        }
        waiting.iter().position(|&at| self.can_advance(&body[at]) && self.is_joined(&body[at])).unwrap_or(0)
    }
}

pub struct Planner<'a> {
    program: &'a Program,
    pub indexes: Vec<Indexed>,
    numbers: FxHashMap<Indexed, usize>,
}

impl<'a> Planner<'a> {
    pub fn new(program: &'a Program) -> Planner<'a> {
        Planner { program, indexes: Vec::new(), numbers: FxHashMap::default() }
    }

    /// The atom at `changed` ranges over the rows that the last round changed. They are few, so it goes first if it can.
    pub fn plan(&mut self, number: usize, changed: Option<usize>) -> Plan {
        let rule = &self.program.rules[number];
        let (body, scope) = (&rule.body, self.program.relations[rule.heads[0].relation].scope);
        let mut slots = Slots { bound: vec![false; rule.slots], computed: vec![false; rule.slots] };
        for pattern in body.iter().filter_map(Item::pattern) {
            pattern.mark_slots(&mut slots.computed);
        }
        let (mut waiting, mut steps, mut items) = (Vec::from_iter(0..body.len()), Vec::new(), Vec::new());
        let mut lead = changed.filter(|&at| slots.can_advance(&body[at]));
        while !waiting.is_empty() {
            let at = waiting.remove(lead.take().unwrap_or_else(|| slots.next(body, &waiting)));
            items.push(at);
            let mut scan = |atom| self.scan(atom, scope, changed == Some(at), &mut slots.bound);
            steps.push(match &body[at] {
                Item::Atom(atom) => Step::Scan(scan(atom)),
                Item::Not(atom) => Step::Absent(scan(atom)),
                Item::If(test) => Step::Test(test.clone()),
                Item::Bind { pattern, value, each } => {
                    Step::Bind { pattern: pattern.clone(), value: value.clone(), each: *each }
                }
                Item::Aggregate { result, aggregator, over, atom } => {
                    Step::Aggregate { result: result.clone(), aggregator: *aggregator, over: *over, scan: scan(atom) }
                }
            });
            if let Some(pattern) = body[at].pattern() {
                pattern.mark_slots(&mut slots.bound);
            }
        }
        let mut head_args = rule.heads.iter().flat_map(|head| &head.args);
        let mut is_call = |part: &Code| matches!(part, Code::Call(..) | Code::Construct(..) | Code::Method(..));
        let in_heads = head_args.any(|arg| arg.any(&mut is_call));
        Plan { rule: number, steps, items, calls_functions: in_heads || slots.computed.contains(&true) }
    }

    fn scan(&mut self, atom: &Atom, scope: Scope, is_changed: bool, bound: &mut [bool]) -> Scan {
        let (relation, known) = (&self.program.relations[atom.relation], bound.to_vec());
        let (mut key, mut binds, mut checks) = (Vec::new(), Vec::new(), Vec::new());
        // A lattice's value changes in place, so it is never part of an index.
        let key_width = atom.args.len() - usize::from(relation.lattice);
        for (column, arg) in atom.args.iter().enumerate() {
            match *arg {
                Code::Wildcard => {}
                Code::Slot(slot) if !bound[slot] => {
                    bound[slot] = true;
                    binds.push(Binding { column, slot });
                }
                _ if column < key_width && arg.is_known(&known) => key.push(Match { column, value: arg.clone() }),
                _ => checks.push(Match { column, value: arg.clone() }),
            }
        }
        let rows = match key.len() {
            _ if is_changed => Rows::Changed,
            0 => Rows::All,
            width if width == key_width => Rows::Key,
            _ => {
                let columns = key.iter().map(|known| known.column).collect();
                Rows::Index(self.index(Indexed { relation: atom.relation, columns }))
            }
        };
        let lattice_slot = binds.iter().find(|bind| bind.column == key_width).map(|bind| bind.slot);
        Scan { relation: atom.relation, is_shared: relation.scope != scope, rows, key, binds, lattice_slot, checks }
    }

    fn index(&mut self, indexed: Indexed) -> usize {
        *self.numbers.entry(indexed).or_insert_with_key(|indexed| {
            self.indexes.push(indexed.clone());
            self.indexes.len() - 1
        })
    }
}

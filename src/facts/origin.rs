//! Where a clause comes from.

use super::Point;
use crate::expr::{Interned, Sym, Table, Ty};
use crate::settings;

/// Why a condition must hold.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Kind {
    /// An `assert` statement.
    Assert,
    /// A stated precondition.
    Requires,
    /// A `throw` that escapes.
    Throw,
    /// A reference is not null.
    Null,
    /// An index lies in its array.
    Bounds,
    /// A divisor is not zero.
    Divisor,
    /// An array's size is not negative.
    Size,
    /// A cast succeeds.
    Cast,
    /// Without the condition the run blocks or does not end.
    Termination,
    /// In C, a signed result fits its type.
    Overflow,
    /// In C, a shift is defined.
    Shift,
    /// In C, a float is finite.
    Float,
    /// In C, a float fits the integer type that it is converted to.
    Conversion,
    /// In C, a pointer stays within its object, and is compared within it.
    Pointer,
    /// In C, what is read has been given a value.
    Uninitialised,
    /// A parameter is a value of its type. That needs no check, and is no demand on a caller.
    Type,
    /// In C, an object that is written is not used elsewhere in the expression with no order between the two.
    Sequence,
    /// In C, a call keeps what the attributes of its function promise.
    Attribute,
}

impl Kind {
    const NAMES: [(Kind, &str); 18] = [
        (Kind::Assert, "assert"),
        (Kind::Requires, "requires"),
        (Kind::Throw, "throw"),
        (Kind::Null, "null"),
        (Kind::Bounds, "bounds"),
        (Kind::Divisor, "divisor"),
        (Kind::Size, "size"),
        (Kind::Cast, "cast"),
        (Kind::Termination, "termination"),
        (Kind::Overflow, "overflow"),
        (Kind::Shift, "shift"),
        (Kind::Float, "float"),
        (Kind::Conversion, "conversion"),
        (Kind::Pointer, "pointer"),
        (Kind::Uninitialised, "uninitialised"),
        (Kind::Type, "type"),
        (Kind::Sequence, "sequence"),
        (Kind::Attribute, "attribute"),
    ];

    /// Its name in JSON and in fact files.
    pub fn name(self) -> &'static str {
        let (_, name) = Kind::NAMES[self as usize];
        name
    }

    pub(crate) fn from_name(name: &str) -> Option<Kind> {
        Kind::NAMES.iter().find(|(_, known)| known.eq_ignore_ascii_case(name)).map(|&(kind, _)| kind)
    }

    /// What a procedure does that fails such an assertion.
    fn failure(self) -> &'static str {
        match self {
            Kind::Assert | Kind::Type => "fails an assertion",
            Kind::Requires => "rejects the call",
            Kind::Throw => "throws an exception",
            Kind::Null => "dereferences null",
            Kind::Bounds => "uses an index that is out of bounds",
            Kind::Divisor => "divides by zero",
            Kind::Size => "makes an array of negative size",
            Kind::Cast => "casts a value to a type that it does not have",
            Kind::Overflow => "overflows a signed integer",
            Kind::Shift => "shifts in a way that is undefined",
            Kind::Float => "computes an infinity or NaN",
            Kind::Conversion => "converts a float that does not fit",
            Kind::Pointer => "takes a pointer out of its object",
            Kind::Uninitialised => "reads what has no value",
            Kind::Sequence => "writes and uses an object with no order between the two",
            Kind::Attribute => "breaks an attribute of a function",
            Kind::Termination => "blocks or never ends",
        }
    }

    pub(crate) fn noun(self) -> &'static str {
        if self.is_implicit() { "the run-time assertion" } else { "the assertion" }
    }

    /// Whether the language asserts it, and not the programmer.
    pub fn is_implicit(self) -> bool {
        !matches!(self, Kind::Assert | Kind::Requires | Kind::Throw | Kind::Termination | Kind::Type)
    }
}

/// An assertion of the procedure under analysis, or a clause of one of its callees.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Origin {
    pub point: Point,
    /// Orders the origins of one point. For an assertion it is the index in the body.
    pub rank: u32,
    pub kind: Kind,
    /// What a failure throws, where that is known.
    pub exception: Option<Ty>,
    /// The way on from the call that leaves the point.
    pub callee: Option<Trace>,
    /// The clause speaks for all the turns of a loop.
    pub whole_loop: bool,
}

impl Origin {
    /// Ranks from here up belong to no assertion of the body.
    pub const DERIVED: u32 = 1 << 30;

    pub fn at(point: Point, kind: Kind) -> Origin {
        Origin { point, rank: u32::MAX, kind, exception: None, callee: None, whole_loop: false }
    }

    /// That of a callee's clause, at the call that leaves the point.
    pub fn inherited(point: Point, rank: u32, callee: Trace) -> Origin {
        Origin { rank, exception: callee.exception, callee: Some(callee), ..Origin::at(point, callee.kind) }
    }

    pub fn order(self) -> (Point, u32, u64) {
        (self.point, self.rank, self.callee.map_or(self.kind as u64, Trace::digest))
    }
}

/// A chain of calls that ends at an assertion.
pub type Trace = Interned<TraceStep>;

#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub struct TraceStep {
    pub procedure: Sym,
    pub file: Sym,
    pub line: u32,
    /// The kind of the assertion at the end.
    pub kind: Kind,
    pub exception: Option<Ty>,
    pub next: Option<Trace>,
}

impl TraceStep {
    pub fn intern(mut self) -> Trace {
        static TABLE: Table<TraceStep> = Table::new();
        if let Some(next) = self.next.filter(|next| next.steps().count() >= settings::current().chain_length.get()) {
            self.next = next.next;
        }
        TABLE.intern(self)
    }

    /// From the outermost call down to the assertion.
    pub fn steps(&self) -> impl Iterator<Item = &TraceStep> {
        std::iter::successors(Some(self), |step| step.next.as_deref())
    }

    /// What happens at this step, in a run that fails.
    pub fn action(&self) -> String {
        match (self.next, self.exception) {
            (Some(next), _) => format!("calls {}", next.procedure),
            (None, Some(thrown)) if self.kind != Kind::Assert => format!("throws {}", thrown.short_name()),
            (None, _) if self.kind == Kind::Null && self.is_modelled() => "does not accept null".to_owned(),
            (None, _) => self.kind.failure().to_owned(),
        }
    }

    /// Whether it stands in a model, and not in a source file.
    pub fn is_modelled(&self) -> bool {
        self.file.ends_with(".models")
    }

    pub fn assertion(&self) -> &TraceStep {
        self.steps().last().unwrap_or(self)
    }
}

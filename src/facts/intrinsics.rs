//! The kinds of the notes through which a front end speaks to `alarms` and to the reports.

/// The kind of the note that says why a procedure's facts do not have all of its checks.
pub const INCOMPLETE: &str = "incomplete";
/// The kind of the note on a write that gives an object its first value, which is allowed where it is read-only.
pub const INITIALISES: &str = "initialises";
/// The kind of the note that lists, with spaces between them, the names that the procedure's file keeps to itself and
/// that another file declares too.
pub const CLASHING_NAMES: &str = "clashing names";
/// The kind of the note with the first and the last line of an expression whose checks are there once for each order.
pub const REPEATED_LINES: &str = "repeated lines";

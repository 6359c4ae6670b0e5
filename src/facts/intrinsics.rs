//! The calls that `alarms` carries out itself. A front end writes them only into the facts that it makes for `alarms`.

/// Starts the keys of the procedures that run before the entry, in order, and give static variables their first values.
pub const START: &str = "@start";
/// Gives a new object of so many elements, none of which has a value.
pub const NEW_OBJECT: &str = "@new";
/// The same, for an object that is read-only once it is initialised.
pub const NEW_CONSTANT: &str = "@new const";
/// Fills an object that has just been made with zeros.
pub const ZERO: &str = "@zero";
/// Ends the life of an object.
pub const END: &str = "@end";
pub const TICK: &str = "@tick";
/// Shows what is known of its argument, under the name that follows this.
pub const LOG: &str = "@log ";
/// Stands for the construct whose description follows this. It may change the whole heap.
pub const UNMODELLED: &str = "@unmodelled ";
/// The kind of the note that says why a procedure's facts do not have all of its checks.
pub const INCOMPLETE: &str = "incomplete";
/// The kind of the note on a write that gives an object its first value, which is allowed where it is read-only.
pub const INITIALISES: &str = "initialises";
/// The kind of the note that lists, with spaces between them, the names that the procedure's file keeps to itself and
/// that another file declares too.
pub const CLASHING_NAMES: &str = "clashing names";
/// The kind of the note with the first and the last line of an expression whose checks are there once for each order.
pub const REPEATED_LINES: &str = "repeated lines";

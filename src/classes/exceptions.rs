//! The exceptions of the language's own checks.

use crate::facts::Kind;

pub const THROWABLE: &str = "java.lang.Throwable";
pub const EXCEPTION: &str = "java.lang.Exception";
pub const RUNTIME_EXCEPTION: &str = "java.lang.RuntimeException";

/// The class that a failed check of the language throws, with those of its superclasses that not all of them share.
pub fn exceptions_of(kind: Kind) -> &'static [&'static str] {
    match kind {
        Kind::Null => &["java.lang.NullPointerException"],
        Kind::Bounds => &["java.lang.ArrayIndexOutOfBoundsException", "java.lang.IndexOutOfBoundsException"],
        Kind::Divisor => &["java.lang.ArithmeticException"],
        Kind::Size => &["java.lang.NegativeArraySizeException"],
        Kind::Cast => &["java.lang.ClassCastException"],
        _ => &[],
    }
}

/// Whether a handler of this class catches a run-time exception with these classes.
pub fn catches_runtime(handler: &str, classes: &[&str]) -> bool {
    classes.contains(&handler) || [THROWABLE, EXCEPTION, RUNTIME_EXCEPTION].contains(&handler)
}

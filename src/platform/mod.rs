//! What the core needs to know of a runtime and its library, so that it names none of them.
//!
//! A member or a class has its meaning by its name alone. So it has the same one whether it comes from code, from a
//! user's model or from a stored file, and no stored file needs to say it.

mod intrinsics;
pub mod java;
pub mod notation;

pub use intrinsics::{Intrinsic, Role, classes_with};

const PLATFORMS: [&dyn Platform; 1] = [&java::Java];

pub trait Platform: Sync {
    /// The text of its `.intrinsics` file in `models/`.
    fn intrinsics(&self) -> &'static str;

    /// Whether the key is that of a constructor, or of a model or a copy of one.
    fn is_constructor(&self, key: &str) -> bool;

    /// Whether a procedure of this name gives the static fields of its class their first values.
    fn is_class_initialiser(&self, name: &str) -> bool;

    fn trimmed<'a>(&self, text: &'a str) -> &'a str;

    /// Whether the whole text fits the regular expression, if that is sure.
    fn matches(&self, text: &str, pattern: &str) -> Option<bool>;

    /// It may miss a fault, and never invents one.
    fn is_malformed_pattern(&self, pattern: &str) -> bool;

    /// Whether every installation has the charset.
    fn always_has_charset(&self, name: &str) -> bool;

    /// The places of a format that take an argument. `None` for a malformed format.
    fn specifiers(&self, format: &str) -> Option<Vec<Specifier>>;
}

/// A place in a format string that takes an argument.
#[derive(Clone, Copy)]
pub struct Specifier {
    /// Which argument, from zero.
    pub position: usize,
    pub conversion: char,
}

/// The platform whose intrinsic has this key.
pub fn of_intrinsic(key: &str) -> Option<&'static dyn Platform> {
    intrinsics::row_of(key).map(|row| row.platform)
}

pub fn is_constructor(key: &str) -> bool {
    PLATFORMS.iter().any(|platform| platform.is_constructor(key))
}

pub fn is_class_initialiser(name: &str) -> bool {
    PLATFORMS.iter().any(|platform| platform.is_class_initialiser(name))
}

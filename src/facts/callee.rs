//! The kinds of callee, and how a key spells each. Stored facts and users' queries have these keys.

use std::fmt;

use crate::expr::Sym;

const MODEL: &str = "model ";
const UNKNOWN: &str = "unknown ";
const SPECIALISED: &str = " for ";

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum CalleeKind<'a> {
    /// A procedure with code, by its key.
    Code(&'a str),
    /// The model of the method with this key.
    Model(&'a str),
    /// What this reference means, which the front end cannot tell.
    Unknown(&'a str),
    Builtin(Builtin<'a>),
}

/// The calls that `alarms` carries out itself. A front end writes them only into the facts that it makes for `alarms`.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Builtin<'a> {
    /// One of the procedures that run before the entry, in the order of these numbers, and give static variables
    /// their first values.
    Start(usize),
    /// Gives a new object of so many elements, none of which has a value.
    NewObject,
    /// The same, for an object that is read-only once it is initialised.
    NewConstant,
    /// Fills an object that has just been made with zeros.
    Zero,
    /// Ends the life of an object.
    End,
    Tick,
    /// Shows what is known of its argument, under this name.
    Log(&'a str),
    /// Stands for the construct with this description. It may change the whole heap.
    Unmodelled(&'a str),
    /// A key of this form that means nothing, without its `@`.
    Other(&'a str),
}

impl<'a> CalleeKind<'a> {
    pub fn of(key: &'a str) -> Self {
        if let Some(method) = key.strip_prefix(MODEL) {
            CalleeKind::Model(method)
        } else if let Some(reference) = key.strip_prefix(UNKNOWN) {
            CalleeKind::Unknown(reference)
        } else if let Some(name) = key.strip_prefix('@') {
            CalleeKind::Builtin(Builtin::named(name))
        } else {
            CalleeKind::Code(key)
        }
    }

    pub fn key(self) -> Sym {
        Sym::new(&self.to_string())
    }

    pub fn is_model(self) -> bool {
        matches!(self, CalleeKind::Model(_))
    }

    /// The reference, if the callee is unknown.
    pub fn unknown(self) -> Option<&'a str> {
        if let CalleeKind::Unknown(reference) = self { Some(reference) } else { None }
    }

    pub fn is_start(self) -> bool {
        matches!(self, CalleeKind::Builtin(Builtin::Start(_)))
    }
}

impl fmt::Display for CalleeKind<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            CalleeKind::Code(key) => f.write_str(key),
            CalleeKind::Model(method) => write!(f, "{MODEL}{method}"),
            CalleeKind::Unknown(reference) => write!(f, "{UNKNOWN}{reference}"),
            CalleeKind::Builtin(builtin) => write!(f, "@{builtin}"),
        }
    }
}

impl<'a> Builtin<'a> {
    fn named(name: &'a str) -> Self {
        match (name, name.split_once(' ')) {
            ("new", _) => Builtin::NewObject,
            ("new const", _) => Builtin::NewConstant,
            ("zero", _) => Builtin::Zero,
            ("end", _) => Builtin::End,
            ("tick", _) => Builtin::Tick,
            (_, Some(("start", number))) if let Ok(number) = number.parse() => Builtin::Start(number),
            (_, Some(("log", shown))) => Builtin::Log(shown),
            (_, Some(("unmodelled", what))) => Builtin::Unmodelled(what),
            _ => Builtin::Other(name),
        }
    }

    pub fn key(self) -> Sym {
        CalleeKind::Builtin(self).key()
    }
}

impl fmt::Display for Builtin<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Builtin::Start(number) => write!(f, "start {number}"),
            Builtin::NewObject => f.write_str("new"),
            Builtin::NewConstant => f.write_str("new const"),
            Builtin::Zero => f.write_str("zero"),
            Builtin::End => f.write_str("end"),
            Builtin::Tick => f.write_str("tick"),
            Builtin::Log(shown) => write!(f, "log {shown}"),
            Builtin::Unmodelled(what) => write!(f, "unmodelled {what}"),
            Builtin::Other(name) => f.write_str(name),
        }
    }
}

/// The key of the copy of a method that is specialised for the purpose.
pub fn specialised(method: &str, purpose: &str) -> Sym {
    Sym::new(&[method, SPECIALISED, purpose].concat())
}

/// The key of the method that this is a specialised copy of, if it is one.
pub fn general(key: &str) -> Option<&str> {
    let end = key.rfind(')')?;
    key[end..].find(SPECIALISED).map(|at| &key[..end + at])
}

/// The key of the method that a callee stands for, however it is known and whatever it is specialised for.
pub fn method_key(key: &str) -> &str {
    let reference = referenced(key);
    general(reference).unwrap_or(reference)
}

/// The class and the name in a callee's key.
pub fn method_name(key: &str) -> &str {
    referenced(key.split('(').next().unwrap_or(key))
}

/// A callee's key without the word that says how it is known.
fn referenced(key: &str) -> &str {
    match CalleeKind::of(key) {
        CalleeKind::Model(reference) | CalleeKind::Unknown(reference) => reference,
        CalleeKind::Code(_) | CalleeKind::Builtin(_) => key,
    }
}

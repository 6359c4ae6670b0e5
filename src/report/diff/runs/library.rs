//! The methods of the JDK that are known to fail in no way, or only as their models say. Any other may reject anything.

use crate::classes::{is_of_the_jdk, split_descriptor};
use crate::expr::pointers::Primitive;
use crate::expr::{Expr, MemberKind, Op, STRING, Sym, Ty};
use crate::facts::callee::{CalleeKind, method_key};
use crate::facts::{Command, Procedure};
use crate::prose::has_word;

#[derive(Clone, Copy, PartialEq)]
pub enum Behaviour {
    /// A call that meets the model returns.
    AsModelled,
    /// Every call returns, and gives no null.
    Harmless,
    /// It looks for objects in a collection, or puts them there, and does not care what they are.
    Container,
    /// It may fail, but looks at no object other than its receiver.
    SelfContained,
    Unknown,
}

const BOXES: [&str; 8] = ["Boolean", "Byte", "Character", "Double", "Float", "Integer", "Long", "Short"];
const BUILDERS: [&str; 2] = ["java.lang.StringBuilder", "java.lang.StringBuffer"];
const PRINTERS: [&str; 2] = ["java.io.PrintStream", "java.io.PrintWriter"];
/// Classes with the methods whose models are exact. No method stands for all.
const EXACT_MODELS: [(&str, &str); 11] = [
    ("java.lang.CharSequence", ""),
    ("java.lang.Class", ""),
    ("java.lang.Math", ""),
    ("java.lang.StringBuffer", ""),
    ("java.lang.StringBuilder", ""),
    ("java.util.Objects", ""),
    ("java.lang.System", "nanoTime currentTimeMillis identityHashCode"),
    ("java.util.Arrays", "asList copyOf copyOfRange fill"),
    ("java.util.Collections", "unmodifiableCollection unmodifiableList unmodifiableMap unmodifiableSet"),
    ("java.util.Optional", "empty of ofNullable"),
    (
        "java.lang.String",
        "charAt codePointBefore codePointCount compareTo compareToIgnoreCase concat getChars hashCode indexOf intern \
         isEmpty lastIndexOf length replace startsWith subSequence substring toCharArray toLowerCase toString toUpperCase",
    ),
];
const CONTAINER_METHODS: &str = "add addFirst addLast contains containsKey containsValue get getOrDefault indexOf \
                                 offer push put putIfAbsent remove";
const CONTAINER_INTERFACES: &str = "Collection Deque List Map Queue Set";
const TAKE_NULL: &str = "ArrayList HashMap HashSet IdentityHashMap LinkedHashMap LinkedHashSet LinkedList Stack Vector \
                         WeakHashMap concurrent.CopyOnWriteArrayList concurrent.CopyOnWriteArraySet";
const REFUSE_NULL: &str = "ArrayDeque Hashtable TreeMap TreeSet concurrent.ConcurrentHashMap concurrent.ConcurrentMap";

/// Beside those that take null, these take objects of any class. Others may be sorted.
const UNSORTED: &str = "ArrayDeque Hashtable List concurrent.ConcurrentHashMap";
const LOCKS: [&str; 2] = ["java.util.concurrent.locks.Lock", "java.util.concurrent.locks.ReentrantLock"];
const LOG_LEVELS: &str = "config fine finer finest info severe warning";

struct Method<'a> {
    class: &'a str,
    name: &'a str,
    descriptor: &'a str,
}

impl Method<'_> {
    fn of(key: &str) -> Option<Method<'_>> {
        let key = Some(method_key(key)).filter(|key| key.starts_with("java."))?;
        let (method, descriptor) = key.split_at(key.find('(')?);
        let (class, name) = method.rsplit_once('.')?;
        Some(Method { class, name, descriptor })
    }

    fn is_harmless(&self, params: &[&str]) -> bool {
        let prints = matches!(params, [] | [_]) && !params.contains(&"[C");
        let is_box = self.class.strip_prefix("java.lang.").is_some_and(|name| BOXES.contains(&name));
        let takes_numbers = params.iter().all(|param| param.len() == 1);
        match self.name {
            "append" => prints && BUILDERS.contains(&self.class),
            "print" | "println" => prints && PRINTERS.contains(&self.class),
            "valueOf" if self.class.starts_with("java.math.Big") => params == ["J"],
            name if self.class == "java.util.logging.Logger" => {
                has_word(LOG_LEVELS, name) && params == ["Ljava/lang/String;"]
            }
            "valueOf" => is_box && takes_numbers || prints && self.class == "java.lang.String",
            "hashCode" | "equals" if self.class == "java.lang.Object" => true,
            "toString" => self.class == "java.lang.Object" || is_box && prints && takes_numbers,
            "toBinaryString" | "toHexString" | "toOctalString" => is_box,
            name => is_box && name.ends_with("Value"),
        }
    }
}

fn is_among(classes: &str, class: &str) -> bool {
    class.strip_prefix("java.util.").is_some_and(|name| has_word(classes, name))
}

pub fn behaviour(key: &str) -> Behaviour {
    let Some(method) = Method::of(key) else { return Behaviour::Unknown };
    let Some((params, _)) = split_descriptor(method.descriptor) else { return Behaviour::Unknown };
    let is_container =
        [CONTAINER_INTERFACES, TAKE_NULL, REFUSE_NULL].iter().any(|classes| is_among(classes, method.class));
    let takes_objects = !params.is_empty() && params.iter().all(|&param| param == "Ljava/lang/Object;");
    let is_exact =
        |&(class, names): &(&str, &str)| class == method.class && (names.is_empty() || has_word(names, method.name));
    if method.is_harmless(&params) {
        Behaviour::Harmless
    } else if is_container && takes_objects && has_word(CONTAINER_METHODS, method.name) {
        Behaviour::Container
    } else if LOCKS.contains(&method.class) && has_word("lock unlock", method.name) {
        Behaviour::SelfContained
    } else if CalleeKind::of(key).is_model()
        && (EXACT_MODELS.iter().any(is_exact) || is_container && method.name == "isEmpty")
    {
        Behaviour::AsModelled
    } else {
        Behaviour::Unknown
    }
}

/// For a harmless method or that of a container: whether its receiver may hold on to what it is given.
pub fn keeps_arguments(key: &str) -> bool {
    Method::of(key).is_some_and(|method| {
        ["add", "append", "offer", "pu", "remove"].iter().any(|start| method.name.starts_with(start))
    })
}

pub fn returns_receiver(key: &str) -> bool {
    Method::of(key).is_some_and(|method| method.name == "append")
}

/// Whether the container takes null. A caller that passes one of any class can pass one that does.
pub fn takes_null(key: &str, declared: Ty, exact: Option<Sym>, is_callers: bool) -> bool {
    let declared = if let Ty::Class(class) = declared { class.name.as_str() } else { "" };
    let known = [Method::of(key).map_or("", |method| method.class), declared, exact.map_or("", Sym::as_str)];
    known.iter().any(|class| is_among(TAKE_NULL, class)) || is_callers && is_among(CONTAINER_INTERFACES, declared)
}

/// Whether a container that refuses null still takes an object of any class.
pub fn is_unsorted(declared: Ty, exact: Option<Sym>) -> bool {
    let declared = if let Ty::Class(class) = declared { class.name.as_str() } else { "" };
    is_among(UNSORTED, declared) || exact.is_some_and(|class| is_among(UNSORTED, &class))
}

/// The name of a box, as `Integer`.
fn box_of(ty: Ty) -> Option<&'static str> {
    let Ty::Class(class) = ty else { return None };
    class.name.as_str().strip_prefix("java.lang.").filter(|name| BOXES.contains(name))
}

/// Whether the natural order takes any two objects of the type.
pub fn is_comparable(ty: Ty) -> bool {
    box_of(ty).is_some() || matches!(ty, Ty::Class(class) if &*class.name == STRING)
}

/// Whether it makes a collection with an order of the program's own, which may reject anything.
pub fn takes_comparator(key: &str) -> bool {
    key.contains("Ljava/util/Comparator;") && Method::of(key).is_some_and(|method| method.name == "<init>")
}

/// Whether its last two arguments are a format and the values for it.
pub fn is_formatter(key: &str) -> bool {
    Method::of(key).is_some_and(|method| {
        (method.class == STRING || PRINTERS.contains(&method.class))
            && has_word("format formatted printf", method.name)
            && method.descriptor.contains("[Ljava/lang/Object;)")
    })
}

/// Whether the conversion of a format takes every value of the type.
pub fn converts(conversion: char, ty: Ty) -> bool {
    match conversion {
        's' | 'S' | 'b' | 'B' => true,
        'd' | 'o' | 'x' | 'X' => matches!(box_of(ty), Some("Byte" | "Short" | "Integer" | "Long")),
        'e' | 'f' | 'g' => matches!(box_of(ty), Some("Float" | "Double")),
        _ => false,
    }
}

/// Whether it is the one method of an interface that callers implement with a lambda.
pub fn is_function(class: &str, method: &str) -> bool {
    let is_functional = class.starts_with("java.util.function.") || class == "java.util.Comparator";
    is_functional && ["accept", "apply", "compare", "get", "test"].iter().any(|start| method.starts_with(start))
}

pub fn is_of_the_platform(procedure: &Procedure) -> bool {
    procedure.header.language.is_managed() && is_of_the_jdk(&procedure.header.name)
}

/// Whether the model is that of an observer, which clauses call wherever its `requires` holds.
pub fn is_total_observer(model: &Procedure) -> bool {
    // The model of one class may give the observer of its interface.
    let name = model.header.name.rsplit('.').next().unwrap_or_default();
    let is_itself = |value: Expr| matches!(value.op(), Op::Read(member) if &*member.name == name);
    model.body.commands().any(|command| matches!(*command, Command::Assign(_, value) if is_itself(value)))
}

/// Whether its value may be tied to others in ways that no model tells, as that of `trim` is to that of `charAt`.
pub fn is_opaque(term: Expr) -> bool {
    if let Some((primitive, _)) = term.as_primitive() {
        return primitive != Primitive::Wrapped;
    }
    let Op::Read(member) = term.op() else { return matches!(term.op(), Op::Update | Op::Opaque(_) | Op::Unknown) };
    let is_plain = term.is_size() || term.is_listing() || term.object_of_class().is_some() || &*member.name == "charAt";
    member.kind == MemberKind::Observer && !is_plain && term.as_element().is_none()
}

/// What an observer of `String` gives on constants in ASCII, where terms do not fold it.
pub fn observed(term: Expr) -> Option<Expr> {
    let (Op::Read(member), [receiver, rest @ ..]) = term.view() else { return None };
    let text_of = |term: &Expr| match term.op() {
        Op::Text(text) if text.is_ascii() => Some(text.to_string()),
        Op::Int(code @ 0..128) => Some(char::from(code as u8).to_string()),
        _ => None,
    };
    if !member.key.starts_with("java.lang.String.") {
        return None;
    }
    let text = text_of(receiver)?;
    let position = |found: Option<usize>| Expr::int(found.map_or(-1, |at| at as i128));
    Some(match (&*member.name, &rest.iter().map(text_of).collect::<Option<Vec<_>>>()?[..]) {
        ("trim", []) => Expr::raw(Op::Text(Sym::new(text.trim_matches(|c| c <= ' '))), term.ty(), &[]),
        ("isBlank", []) => Expr::bool(text.trim().is_empty()),
        ("startsWith", [part]) => Expr::bool(text.starts_with(part)),
        ("endsWith", [part]) => Expr::bool(text.ends_with(part)),
        ("contains", [part]) => Expr::bool(text.contains(part)),
        ("equalsIgnoreCase", [other]) => Expr::bool(text.eq_ignore_ascii_case(other)),
        ("indexOf", [part]) => position(text.find(part)),
        ("lastIndexOf", [part]) => position(text.rfind(part)),
        _ => return None,
    })
}

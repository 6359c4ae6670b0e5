//! What the JDK calls the things that the shared code needs.

use crate::classes::exceptions::{EXCEPTION, RUNTIME_EXCEPTION, THROWABLE, exceptions_of};
use crate::classes::{JDK_PACKAGES, Selector, TypeRef};
use crate::expr::Sym;
use crate::facts::Language;
use crate::front::managed::platform::{Collections, Exceptions, Library};
use crate::platform::java::{OBJECT, STRING};

macro_rules! packages {
    ($($name:literal)*) => {
        [$((concat!($name, ".models"), include_str!(concat!("../../../models/", $name, ".models")))),*]
    };
}

const MODELS: &[(&str, &str)] = &packages!(
    "java.lang" "java.lang.reflect" "java.io" "java.math" "java.nio" "java.nio.charset" "java.security"
    "java.text" "java.time" "java.util" "java.util.concurrent" "java.util.regex" "java.util.stream"
);

const VALUE_CLASSES: &[&str] = &[
    "java.lang.Boolean",
    "java.lang.Byte",
    "java.lang.Character",
    "java.lang.Class",
    "java.lang.Double",
    "java.lang.Float",
    "java.lang.Integer",
    "java.lang.Long",
    "java.lang.Short",
    "java.lang.String",
    "java.math.BigDecimal",
    "java.math.BigInteger",
    "java.nio.charset.Charset",
    "java.time.Duration",
    "java.time.Instant",
    "java.util.Locale",
    "java.util.UUID",
    "java.util.regex.Pattern",
];

const TAKING_AN_ELEMENT: &[&str] = &[
    "element",
    "first",
    "firstKey",
    "getFirst",
    "getLast",
    "last",
    "lastKey",
    "next",
    "pop",
    "remove",
    "removeFirst",
    "removeLast",
];

pub fn jdk() -> Library {
    Library {
        language: Language::Jvm,
        runtime_packages: &JDK_PACKAGES,
        core_packages: &["java."],
        internal_packages: &["jdk.internal.", "sun.", "com.sun."],
        default_package: "java.lang",
        models: MODELS,
        root_class: Sym::new(OBJECT),
        text_class: Sym::new(STRING),
        type_class: Sym::new("java.lang.Class"),
        enum_class: Sym::new("java.lang.Enum"),
        value_classes: VALUE_CLASSES,
        stateless_bases: &[OBJECT, "java.lang.Enum", "java.lang.Record"],
        routine_constant: "serialVersionUID",
        no_views: &["hashCode", "toString", "clone"],
        is_closed: "java.io.PrintStream.isClosed(",
        exceptions: exceptions(),
        collections: collections(),
    }
}

fn exceptions() -> Exceptions {
    Exceptions {
        root: Sym::new(THROWABLE),
        ordinary: Sym::new(EXCEPTION),
        unchecked: Sym::new(RUNTIME_EXCEPTION),
        failed_assertion: Sym::new("java.lang.AssertionError"),
        no_element: Sym::new("java.util.NoSuchElementException"),
        wrong_element: Sym::new("java.lang.ArrayStoreException"),
        unnamed: &["java.lang.ArrayStoreException", "java.lang.UnsupportedOperationException"],
        endings: &["Exception", "Error"],
        of_check: exceptions_of,
    }
}

fn collections() -> Collections {
    let selector = |text: &str| Selector::parse(text).expect("the selectors here are well formed");
    Collections {
        iterable: Sym::new("java.lang.Iterable"),
        collection: Sym::new("java.util.Collection"),
        list: Sym::new("java.util.List"),
        map: Sym::new("java.util.Map"),
        iterator: TypeRef::parse(Sym::new("Ljava/util/Iterator;")).expect("the descriptor is well formed"),
        lists_by_walking: Sym::new("java.util.AbstractCollection"),
        start: selector("iterator()Ljava/util/Iterator;"),
        has_next: selector("hasNext()Z"),
        next: selector("next()Ljava/lang/Object;"),
        to_array: selector("toArray()[Ljava/lang/Object;"),
        to_typed_array: selector("toArray([Ljava/lang/Object;)[Ljava/lang/Object;"),
        for_each: selector("forEach(Ljava/util/function/Consumer;)V"),
        for_each_entry: selector("forEach(Ljava/util/function/BiConsumer;)V"),
        accept: selector("accept(Ljava/lang/Object;)V"),
        accept_entry: selector("accept(Ljava/lang/Object;Ljava/lang/Object;)V"),
        size: selector("size()I"),
        bounds: vec![selector("size()I"), selector("length()I")],
        is_empty: Sym::new("isEmpty"),
        taking: TAKING_AN_ELEMENT,
    }
}

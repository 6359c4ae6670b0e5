//! What classes declare, as rows of the program rules.

use crate::expr::Sym;
use crate::facts::outline::Outline;
use crate::front::managed::code::{ClassInfo, Method, flag};

type Words = &'static [(u16, &'static str)];

const WORDS: Words = &[
    (flag::PUBLIC, "public"),
    (flag::PROTECTED, "protected"),
    (flag::PRIVATE, "private"),
    (flag::STATIC, "static"),
    (flag::FINAL, "final"),
    (flag::ABSTRACT, "abstract"),
    (flag::SYNTHETIC, "synthetic"),
    (flag::ENUM, "enum"),
];
const CLASS_WORDS: Words = &[(flag::INTERFACE, "interface")];
const METHOD_WORDS: Words = &[(flag::NATIVE, "native"), (flag::SYNCHRONIZED, "synchronized")];
const FIELD_WORDS: Words = &[(flag::VOLATILE, "volatile")];

fn add_modifiers(facts: &mut Outline, key: &'static str, flags: u16, further: Words) {
    for &(bit, word) in WORDS.iter().chain(further) {
        if flags & bit != 0 {
            facts.modifier.push((key, word));
        }
    }
}

pub fn package(class: Sym) -> &'static str {
    class.as_str().rsplit_once('.').map_or("", |(package, _)| package)
}

/// Without its members.
pub fn add_class(facts: &mut Outline, class: &ClassInfo) {
    let name = class.name.as_str();
    add_modifiers(facts, name, class.flags, CLASS_WORDS);
    facts.class.push((name,));
    facts.extends.extend(class.direct_supers().map(|above| (name, above.as_str())));
}

/// Gives its key.
pub fn add_method(facts: &mut Outline, method: &Method) -> &'static str {
    let (key, owner) = (method.key().as_str(), method.owner().as_str());
    add_modifiers(facts, key, method.info().flags, METHOD_WORDS);
    facts.method.push((key, owner, &key[owner.len() + 1..]));
    if method.info().is_constructor() {
        facts.constructor.push((key,));
    }
    key
}

pub fn add_fields(facts: &mut Outline, class: &ClassInfo) {
    for field in &class.fields {
        let key = class.key_of(field).as_str();
        add_modifiers(facts, key, field.flags, FIELD_WORDS);
        facts.field.push((key, class.name.as_str(), field.name.as_str()));
    }
}

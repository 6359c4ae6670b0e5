//! Reads of arrays, fields and observers, and the conditions under which a term can be evaluated.

use super::{Arith, Expr, Member, MemberKind, Op, RESULT, Ty, elements, formats, has, patterns, pointers};

/// Every JVM has these charsets.
const CHARSETS: [&str; 7] = ["US-ASCII", "ISO-8859-1", "UTF-8", "UTF8", "UTF-16", "UTF-16BE", "UTF-16LE"];

impl Expr {
    pub fn length(self) -> Expr {
        match self.view() {
            (Op::Update, &[array, ..]) => array.length(),
            (Op::Read(member), _) if let Some(length) = member.length => Expr::int(length.into()),
            _ if let Some((pointer, by)) = self.as_moved() => pointer.length().minus(by),
            _ if let Some(length) = self.modelled(Op::Length) => length,
            _ => Expr::raw(Op::Length, if self.ty().has_unbounded_length() { Ty::Int } else { Ty::I32 }, &[self]),
        }
    }

    /// An element, which has the type `element` unless the array's own type says more.
    pub fn at(self, index: Expr, element: Ty) -> Expr {
        if let (Op::Update, &[array, changed, value]) = self.view() {
            return Expr::ite(index.equals(changed), value, array.at(index, element));
        }
        if let Some((pointer, by)) = self.as_moved() {
            return pointer.at(by.plus(index), element);
        }
        let declared = self.ty().element().filter(|declared| declared.erased() == element.erased());
        Expr::raw(Op::Index, declared.unwrap_or(element.erased()), &[self, index])
    }

    pub fn updated(self, index: Expr, value: Expr) -> Expr {
        Expr::raw(Op::Update, self.ty(), &[self, index, value])
    }

    pub fn read(member: Member, args: &[Expr]) -> Expr {
        let folded = (member.kind == MemberKind::Observer)
            .then(|| {
                [observe_text, observe_class, elements::observe, pointers::observe]
                    .into_iter()
                    .find_map(|fold| fold(member, args))
            })
            .flatten();
        folded.unwrap_or_else(|| Expr::raw(Op::Read(member), member.ty, args))
    }

    /// What the model of an observer says of this call of it.
    pub fn ensured(self) -> Expr {
        let (Op::Read(member), args) = self.view() else { return Expr::bool(true) };
        if member.ensures.is_true() {
            return member.ensures;
        }
        let names = [&member.inputs[..], &[Expr::var(RESULT, member.ty)]].concat();
        member.domain.negated().or(member.ensures).instantiate(&names, &[args, &[self]].concat())
    }

    /// What every write shows of the fields that the term reads.
    pub fn invariants(self) -> Vec<Expr> {
        let mut found = Vec::new();
        if self.has(has::INVARIANT) {
            self.visit(&mut |part| {
                if let Op::Read(field) = part.op() {
                    found.extend(field.invariant.replace(Expr::var(RESULT, field.ty), part).conjuncts());
                }
            });
        }
        found
    }

    /// `x`, if this is `x.getClass()`.
    pub fn object_of_class(self) -> Option<Expr> {
        self.receiver_of("java.lang.Object.getClass(")
    }

    /// `x`, if this is `x.ordinal()`.
    pub fn enum_value(self) -> Option<Expr> {
        self.receiver_of("java.lang.Enum.ordinal(")
    }

    fn receiver_of(self, key: &str) -> Option<Expr> {
        let (Op::Read(member), &[receiver]) = self.view() else { return None };
        (member.fixed && member.key.starts_with(key)).then_some(receiver)
    }

    /// The least and the greatest value, if this is the ordinal of an enum whose constants are known.
    pub fn ordinals(self) -> Option<(i128, i128)> {
        let value = self.enum_value()?;
        let names = value.ty().constants();
        let position = match value.op() {
            Op::Read(constant) if constant.unique => names.iter().position(|&name| name == constant.name),
            _ => None,
        };
        let (first, last) = position.map_or((0, names.len().checked_sub(1)?), |at| (at, at));
        Some((first as i128, last as i128))
    }

    /// Whether it counts the elements of an array, a string or a collection.
    pub fn is_size(self) -> bool {
        match self.view() {
            (Op::Read(member), [_]) => member.non_negative && member.kind == MemberKind::Observer && !member.is_static,
            (op, _) => op == Op::Length,
        }
    }

    /// What must hold for this node's own operation to succeed, given operands that do.
    pub fn domain(self) -> Vec<Expr> {
        let present = |array: Expr| if matches!(array.ty(), Ty::Seq(_)) { Expr::bool(true) } else { array.not_null() };
        let conditions = match self.view() {
            (Op::Length | Op::HasClass(_), &[array]) => vec![present(array)],
            (Op::Index | Op::Update, &[array, index, ..]) => {
                let typed =
                    if array.ty().element().is_some() { present(array) } else { array.instance_of(self.ty().array()) };
                vec![typed, Expr::int(0).at_most(index), index.less_than(array.length())]
            }
            (Op::Arith(Arith::Div | Arith::Rem), &[_, divisor]) if self.ty().is_integer() => {
                vec![divisor.differs_from(Expr::int(0))]
            }
            (Op::Read(_), &[holder]) if let Some((pointer, by)) = holder.as_moved() => {
                vec![pointer.not_null(), Expr::int(0).at_most(by), by.less_than(pointer.length())]
            }
            (Op::Read(member), args) => {
                let receiver = (!member.is_static).then(|| args[0].instance_of(member.owner));
                let is_open = member.overridable && !member.class_of(args[0]).is_final();
                let class = is_open.then(|| args[0].has_class(member.class_of(args[0])));
                receiver
                    .into_iter()
                    .chain(class)
                    .chain(member.domain.instantiate(&member.inputs, args).conjuncts())
                    .collect()
            }
            _ => Vec::new(),
        };
        conditions.into_iter().filter(|condition| !condition.is_true()).collect()
    }
}

/// The observers of a string constant.
fn observe_text(member: Member, args: &[Expr]) -> Option<Expr> {
    let Op::Text(text) = args.first()?.op() else { return None };
    match (&*member.name, &args[1..]) {
        ("length", []) => Some(Expr::int(text.encode_utf16().count() as i128)),
        ("charAt", &[index]) => {
            text.encode_utf16().nth(index.as_int()?.try_into().ok()?).map(|unit| Expr::int(unit.into()))
        }
        ("equals", &[other]) if other.is_constant() => Some(Expr::bool(args[0] == other)),
        // Any other result is a new object, and so not a constant.
        ("trim", []) => (text.trim_matches(|c| c <= ' ') == &*text).then_some(args[0]),
        ("matches", &[pattern]) if let Op::Text(pattern) = pattern.op() => matches(&text, &pattern).map(Expr::bool),
        _ if member.is_static => judge_text(&member.key, &text, &args[1..]),
        _ => None,
    }
}

/// The functions of the models that judge a charset's name, a pattern or a format.
fn judge_text(key: &str, text: &str, rest: &[Expr]) -> Option<Expr> {
    match (key.split_once('(')?.0, rest) {
        ("java.nio.charset.Charset.isSupported", []) => {
            CHARSETS.iter().any(|name| name.eq_ignore_ascii_case(text)).then(|| Expr::bool(true))
        }
        ("java.util.regex.Pattern.isPattern", []) => patterns::is_malformed(text).then(|| Expr::bool(false)),
        ("java.util.Formatter.argumentsOf", []) => {
            let needed =
                |all: Vec<(usize, char)>| all.iter().map(|&(argument, _)| argument as i128 + 1).max().unwrap_or(0);
            Some(Expr::int(formats::specifiers(text).map_or(i32::MAX.into(), needed)))
        }
        ("java.util.Formatter.conversionOf", &[position]) => {
            let (position, all) = (position.as_int()?, formats::specifiers(text).unwrap_or_default());
            Some(Expr::int(
                all.iter()
                    .find(|&&(argument, _)| argument as i128 == position)
                    .map_or(0, |&(_, letter)| letter as i128),
            ))
        }
        _ => None,
    }
}

/// Decides only plain text against the part of the syntax on which Java and this engine agree.
fn matches(text: &str, pattern: &str) -> Option<bool> {
    let pattern = pattern.replace("\\p{Nd}", "[0-9]");
    let is_plain = pattern.chars().all(|c| c.is_ascii_alphanumeric() || "[]()|?*+-.#:_".contains(c))
        && !["[[", "[]", "]]", "(?", "--", "++", "*+", "?+"].iter().any(|odd| pattern.contains(odd))
        && text.bytes().all(|byte| (b' '..=b'~').contains(&byte));
    Some(regex_lite::Regex::new(&format!("^(?:{})$", Some(pattern).filter(|_| is_plain)?)).ok()?.is_match(text))
}

/// What the types decide of `x.getClass().isArray()` and `T.class.isInstance(x)`.
fn observe_class(member: Member, args: &[Expr]) -> Option<Expr> {
    let (&class, rest) = args.split_first().filter(|_| member.key.starts_with("java.lang.Class."))?;
    match (&*member.name, class.op(), rest) {
        ("isInstance", Op::ClassOf(ty), &[value]) => Some(value.instance_of(ty)),
        ("isArray", Op::ClassOf(ty), []) => Some(Expr::bool(ty.element().is_some())),
        ("isArray", _, []) => {
            let ty = class.object_of_class()?.ty();
            (ty.element().is_some() || !ty.may_be_array()).then(|| Expr::bool(ty.element().is_some()))
        }
        _ => None,
    }
}

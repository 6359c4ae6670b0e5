//! Terms as text: the `.imp` syntax and Java, which share their operators.

mod c;
mod comparisons;
mod quantifiers;
mod reals;

use super::elements::SIZE;
use super::spelling::{self, character, quoted};
use super::{Arith, Expr, Linear, Member, MemberKind, Op, Quantified, Ty};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style<'a> {
    /// The `.imp` syntax, for people.
    Imp,
    /// The same, with classes by their simple names.
    Brief,
    /// The `.imp` syntax with unique names, which parses back to the same term.
    Exact,
    /// Java, where these names are taken and so cannot name a lambda's parameter.
    Java(&'a [&'a str]),
    /// The Java Modeling Language.
    Jml(&'a [&'a str]),
    /// The specification language of Frama-C.
    Acsl,
}

/// Precedence, loosest first.
mod level {
    pub const CONDITIONAL: u8 = 0;
    pub const OR: u8 = 1;
    pub const AND: u8 = 2;
    pub const BITS: u8 = 3;
    pub const EQUALITY: u8 = 6;
    pub const ORDER: u8 = 7;
    pub const SHIFT: u8 = 8;
    pub const SUM: u8 = 9;
    pub const PRODUCT: u8 = 10;
    pub const PREFIX: u8 = 11;
    pub const ATOM: u8 = 12;
}

/// Text, and the precedence of its outermost operator.
struct Piece(String, u8);

impl Piece {
    fn at(self, needed: u8) -> String {
        if self.1 < needed { format!("({})", self.0) } else { self.0 }
    }
}

fn atom(text: impl Into<String>) -> Piece {
    Piece(text.into(), level::ATOM)
}

fn infix(left: Piece, sign: &str, right: Piece, level: u8) -> Piece {
    Piece(format!("{} {sign} {}", left.at(level), right.at(level + 1)), level)
}

struct Printer<'a> {
    style: Style<'a>,
    root: Expr,
    binders: Vec<(Expr, String)>,
}

impl Expr {
    pub fn print(self, style: Style) -> String {
        Printer { style, root: self, binders: Vec::new() }.term(self).0
    }
}

impl Printer<'_> {
    fn is_java(&self) -> bool {
        matches!(self.style, Style::Java(_) | Style::Jml(_))
    }

    fn term(&mut self, term: Expr) -> Piece {
        if let Some(element) = term.as_element().filter(|_| self.style != Style::Exact) {
            return self.element(term, element);
        }
        if let Some(piece) = self.of_c(term).or_else(|| self.of_reals(term)) {
            return piece;
        }
        match term.view() {
            (Op::Bool(value), _) => atom(value.to_string()),
            (Op::Int(value), _) => self.integer(value, if self.is_java() { Ty::I32 } else { Ty::Int }),
            (Op::Float(bits), _) => self.float(f64::from_bits(bits), term.ty()),
            (Op::Null, _) => atom("null"),
            (Op::Text(text), _) => atom(quoted(&text)),
            (Op::ClassOf(ty), _) => atom(format!("{}.class", self.type_name(ty))),
            (Op::Input(name) | Op::Var(name), _) if self.style == Style::Exact => atom(spelling::token(&name)),
            (Op::Input(name) | Op::Var(name), _) => atom(&*name),
            (Op::Bound(binder), _) => {
                let named = self.binders.iter().rev().find(|known| known.0.op() == term.op());
                atom(named.map_or_else(|| format!("k{binder}"), |known| known.1.clone()))
            }
            (Op::Fresh(name), _) => atom(format!("new#{name}")),
            (Op::Opaque(text), _) => atom(format!("`{}`", text.replace('`', "``"))),
            (Op::Sum(_), _) => self.sum(&Linear::unwrapped(term), term.ty()),
            (Op::Scale(factor), &[inner]) => self.product(factor, inner, term.ty()),
            (Op::Arith(op), &[left, right]) => self.arith(op, term.ty(), left, right),
            (Op::Negate, &[inner]) => Piece(format!("-{}", self.term(inner).at(level::ATOM)), level::PREFIX),
            (Op::Convert, &[inner]) => self.cast(term.ty(), inner),
            (Op::Not, &[inner]) => self.comparison(inner, false),
            (Op::Le | Op::Eq | Op::FloatLt | Op::FloatLe | Op::FloatEq | Op::HasClass(_), _) => {
                self.comparison(term, true)
            }
            (Op::InstanceOf(ty), &[object]) => {
                let object = self.comparable(object, ty);
                infix(object, "instanceof", atom(self.type_name(ty)), level::ORDER)
            }
            (Op::And, parts) => self.joined(parts, " && ", level::AND),
            (Op::Or, parts) => self.joined(parts, " || ", level::OR),
            (Op::Ite, &[test, one, other]) => {
                let [test, one, other] = [test, one, other].map(|part| self.term(part).at(level::OR));
                Piece(format!("{test} ? {one} : {other}"), level::CONDITIONAL)
            }
            (Op::Length, &[array]) => atom(format!("{}.length", self.term(array).at(level::ATOM))),
            (Op::Index, &[array, index]) => {
                let typed = array.ty().element() == Some(term.ty());
                let array = if typed { self.term(array) } else { self.cast(term.ty().array(), array) };
                atom(format!("{}[{}]", array.at(level::ATOM), self.term(index).0))
            }
            (Op::Update, &[array, index, value]) => atom(format!(
                "{}{{{} <- {}}}",
                self.term(array).at(level::ATOM),
                self.term(index).0,
                self.term(value).0
            )),
            (Op::Read(member), args) => self.read(member, args),
            (_, args) => match term.quantified() {
                Some(quantified) => self.quantifier(quantified),
                None => atom(format!("unknown({})", self.joined(args, ", ", level::CONDITIONAL).0)),
            },
        }
    }

    fn joined(&mut self, parts: &[Expr], sign: &str, level: u8) -> Piece {
        Piece(parts.iter().map(|&part| self.term(part).at(level)).collect::<Vec<_>>().join(sign), level)
    }

    fn type_name(&self, ty: Ty) -> String {
        match self.style {
            Style::Exact => ty.to_string(),
            Style::Brief => ty.short_name(),
            _ => ty.java_name(),
        }
    }

    fn cast(&mut self, ty: Ty, inner: Expr) -> Piece {
        let inner = if ty.is_reference() { self.comparable(inner, ty) } else { self.term(inner) };
        // `(T) -x` would read as a subtraction.
        let needed = if inner.0.starts_with('-') { level::ATOM } else { level::PREFIX };
        Piece(format!("({}) {}", self.type_name(ty), inner.at(needed)), level::PREFIX)
    }

    /// A constant that meets an operand of the given type.
    fn integer(&self, value: i128, ty: Ty) -> Piece {
        let limits = [(Ty::I32, "Integer"), (Ty::I64, "Long")];
        let is_limit = |(width, _): &&(Ty, &str)| [width.range().0, width.range().1].contains(&value);
        let is_wide = matches!(ty, Ty::I32 | Ty::I64) && self.style != Style::Exact;
        if let Some((_, class)) = limits.iter().find(is_limit).filter(|_| is_wide) {
            return atom(format!("{}.{}_VALUE", self.in_java_lang(class), if value < 0 { "MIN" } else { "MAX" }));
        }
        if ty == Ty::U16 && self.style != Style::Exact && (32..127).contains(&value) {
            return atom(character(value as u16));
        }
        let suffix = if ty != Ty::Int && !Ty::I32.holds((value, value)) { "L" } else { "" };
        Piece(format!("{value}{suffix}"), if value < 0 { level::PREFIX } else { level::ATOM })
    }

    fn in_java_lang(&self, class: &str) -> String {
        if self.is_java() { format!("java.lang.{class}") } else { class.to_owned() }
    }

    fn float_class(&self, ty: Ty) -> String {
        self.in_java_lang(if ty == Ty::F32 { "Float" } else { "Double" })
    }

    fn float(&self, value: f64, ty: Ty) -> Piece {
        let (class, is_exact) = (self.float_class(ty), self.style == Style::Exact);
        let largest = if ty == Ty::F32 { f32::MAX.into() } else { f64::MAX };
        let text = match value {
            _ if value.is_nan() => format!("{class}.NaN"),
            f64::INFINITY => format!("{class}.POSITIVE_INFINITY"),
            f64::NEG_INFINITY => format!("{class}.NEGATIVE_INFINITY"),
            _ if value.abs() == largest && !is_exact => {
                format!("{}{class}.MAX_VALUE", if value < 0.0 { "-" } else { "" })
            }
            _ if ty == Ty::F32 => format!("{:?}f", value as f32),
            _ => format!("{value:?}"),
        };
        Piece(text, if value.is_sign_negative() { level::PREFIX } else { level::ATOM })
    }

    /// An operand, cast where the text would otherwise compute in another width than `ty`.
    fn widened(&mut self, operand: Expr, ty: Ty) -> Piece {
        match operand.as_int() {
            Some(value) if ty == Ty::I64 => Piece(format!("{value}L"), level::PREFIX),
            _ if self.has_width(operand, ty) => self.term(operand),
            _ => self.cast(ty, operand),
        }
    }

    fn has_width(&self, operand: Expr, ty: Ty) -> bool {
        let untyped = operand.ty() == Ty::Int && ty == Ty::I32 && self.style != Style::Exact;
        operand.ty().promoted() == ty || untyped || ty == Ty::Int && self.style != Style::Exact
    }

    fn product(&mut self, factor: i128, term: Expr, ty: Ty) -> Piece {
        let term = self.widened(term, ty);
        match factor {
            1 => term,
            -1 => Piece(format!("-{}", term.at(level::ATOM)), level::PREFIX),
            _ => infix(self.integer(factor, ty), "*", term, level::PRODUCT),
        }
    }

    fn sum(&mut self, linear: &Linear, ty: Ty) -> Piece {
        let mut terms = linear.terms.to_vec();
        terms.sort_by_cached_key(|&(term, factor)| (factor < 0, self.term(term).0));
        let leads = linear.constant > 0 && terms.first().is_some_and(|first| first.1 < 0);
        let mut text = (leads || terms.is_empty()).then(|| self.integer(linear.constant, ty));
        let append =
            |text: Piece, value: i128, piece: Piece| infix(text, if value < 0 { "-" } else { "+" }, piece, level::SUM);
        // The least value has no positive counterpart, and equals its own negation.
        let signed = |value: i128| if ty.wraps() && value == ty.range().0 { (1, value) } else { (value, value.abs()) };
        for &(term, factor) in &terms {
            text = Some(match text {
                None => self.product(factor, term, ty),
                Some(text) if factor.abs() == 1 && !leads => append(text, factor, self.term(term)),
                Some(text) => append(text, signed(factor).0, self.product(signed(factor).1, term, ty)),
            });
        }
        let text = text.unwrap_or_else(|| atom("0"));
        if linear.constant == 0 || leads || terms.is_empty() {
            return text;
        }
        append(text, signed(linear.constant).0, self.integer(signed(linear.constant).1, ty))
    }

    fn arith(&mut self, op: Arith, ty: Ty, left: Expr, right: Expr) -> Piece {
        let (sign, level) = match op {
            Arith::Add => ("+", level::SUM),
            Arith::Sub => ("-", level::SUM),
            Arith::Mul => ("*", level::PRODUCT),
            Arith::Div => ("/", level::PRODUCT),
            Arith::Rem => ("%", level::PRODUCT),
            Arith::And => ("&", level::BITS + 2),
            Arith::Xor => ("^", level::BITS + 1),
            Arith::Or => ("|", level::BITS),
            Arith::Shl => ("<<", level::SHIFT),
            Arith::Shr => (">>", level::SHIFT),
            Arith::Ushr => (">>>", level::SHIFT),
        };
        let right_decides = level != level::SHIFT && right.ty().promoted() == ty;
        let left = if right_decides { self.operand(left, ty) } else { self.widened(left, ty) };
        let right = self.operand(right, ty);
        // Few readers know how shifts and bit operators bind.
        let clear = |piece: Piece| if level < level::SUM { atom(piece.at(level::PREFIX)) } else { piece };
        infix(clear(left), sign, clear(right), level)
    }

    fn operand(&mut self, operand: Expr, meets: Ty) -> Piece {
        match operand.as_int() {
            Some(value) => self.integer(value, meets),
            None => self.term(operand),
        }
    }

    /// javac refuses to compare or cast references whose types cannot meet.
    fn comparable(&mut self, object: Expr, other: Ty) -> Piece {
        let meets = matches!(other, Ty::Null | Ty::Object) || is_erased(object) && object.ty().is_castable_to(other);
        if meets || !self.is_java() { self.term(object) } else { self.cast(Ty::Object, object) }
    }

    fn receiver(&mut self, member: Member, object: Expr) -> String {
        // A subclass may be out of the caller's reach, or hide the field with one of its own.
        let is_hidden_field = member.is_plain_field() && !member.owner.shows_fields_in(object.ty());
        let is_out_of_reach = self.is_java() && object.ty().is_hidden() && object.name().is_none();
        let doubtful = !member.owner.is_hidden() && (is_hidden_field || is_out_of_reach);
        // People read the size of an `Iterable` that a test has shown to be a collection without a cast.
        let is_plain = self.style == Style::Exact || !self.is_java() && member.key.starts_with(SIZE);
        let direct = is_plain || object.ty().is_subtype_of(member.owner) && !doubtful;
        if direct { self.term(object) } else { self.cast(member.owner, object) }.at(level::ATOM)
    }

    fn read(&mut self, member: Member, args: &[Expr]) -> Piece {
        let exact = self.style == Style::Exact;
        let (target, rest) = match args.split_first() {
            _ if member.is_static && (exact || member.owner == Ty::Void) => (String::new(), args),
            Some((&object, rest)) if !member.is_static => (self.receiver(member, object) + ".", rest),
            _ => (self.holder(member.owner) + ".", args),
        };
        let name = if exact { spelling::token(&member.key) } else { member.name.as_str().into() };
        match (member.kind, member.getter) {
            (MemberKind::Field, Some(getter)) if !exact => atom(format!("{target}{getter}()")),
            (MemberKind::Field, _) => atom(format!("{target}{name}")),
            (MemberKind::Observer, _) => {
                let declared = &member.inputs[member.inputs.len().saturating_sub(rest.len())..];
                let mut argument = |(&arg, input): (&Expr, &Expr)| match arg.as_int() {
                    Some(code @ 32..127) if takes_character(member) && !exact => character(code as u16),
                    _ => self.argument(arg, input.ty()),
                };
                let rest: Vec<_> = rest.iter().zip(declared).map(&mut argument).collect();
                atom(format!("{target}{name}({})", rest.join(", ")))
            }
        }
    }

    /// The class of a static member. A variable obscures a package of its name, except where only a type can stand.
    fn holder(&self, class: Ty) -> String {
        let name = self.type_name(class);
        let first = name.split('.').next().unwrap_or_default();
        let is_obscured = self.is_java() && self.is_taken(first);
        if is_obscured { format!("(({name}) null)") } else { name }
    }

    fn is_taken(&self, name: &str) -> bool {
        let taken = if let Style::Java(taken) | Style::Jml(taken) = self.style { taken } else { &[] };
        taken.contains(&name)
            || self.binders.iter().any(|known| known.1 == name)
            || self.root.find(&|term| term.name().is_some_and(|used| &*used == name)).is_some()
    }

    /// An argument, cast so that javac picks the intended overload.
    fn argument(&mut self, arg: Expr, declared: Ty) -> String {
        let fits = arg.ty() == declared
            || arg.ty() == Ty::Int && declared == Ty::I32
            || matches!(arg.op(), Op::Text(_)) && declared.java_name() == "java.lang.CharSequence"
            || declared == Ty::Object && arg.ty() != Ty::Null;
        if fits || !self.is_java() { self.operand(arg, declared).0 } else { self.cast(declared, arg).0 }
    }
}

/// Whether javac gives the term exactly its type here, with no type variable or argument that could rule out a cast.
fn is_erased(term: Expr) -> bool {
    match term.view() {
        _ if term.as_element().is_some() => false,
        // A member of a raw type is raw too.
        (Op::Read(member), [object, ..]) if member.kind == MemberKind::Observer && member.ty == Ty::Object => {
            object.name().is_some()
        }
        (Op::Read(member), _) => member.erased,
        (Op::Index, &[array, _]) => is_erased(array),
        (Op::Ite | Op::ClassOf(_), _) => false,
        _ => true,
    }
}

/// Whether javac surely accepts `==` between the two references.
fn are_comparable(one: Expr, other: Expr) -> bool {
    let accepts_any = |side: Expr| side.ty() == Ty::Null || side.ty() == Ty::Object && is_erased(side);
    // One side may have type arguments, as long as the other is raw.
    let is_raw_against = |raw: Expr, generic: Expr| is_erased(raw) && matches!(generic.op(), Op::ClassOf(_));
    match (class_denoted(one), class_denoted(other)) {
        _ if accepts_any(one) || accepts_any(other) => true,
        (Some((one, false)), Some((other, is_literal))) => {
            other.is_subtype_of(one) || !is_literal && one.is_subtype_of(other)
        }
        _ => (is_erased(one) && is_erased(other) || is_raw_against(one, other)) && one.ty().is_castable_to(other.ty()),
    }
}

/// For `T.class` or `x.getClass()`: the type that bounds the class, and whether it is a literal.
fn class_denoted(term: Expr) -> Option<(Ty, bool)> {
    match term.op() {
        Op::ClassOf(ty) => Some((ty, true)),
        _ => term.object_of_class().filter(|&object| is_erased(object)).map(|object| (object.ty(), false)),
    }
}

/// `String.indexOf` and `lastIndexOf` take a character as an `int`.
fn takes_character(member: Member) -> bool {
    ["java.lang.String.indexOf(I)", "java.lang.String.lastIndexOf(I)"].iter().any(|key| member.key.starts_with(key))
}

//! What an edge does.

use std::fmt;

use crate::expr::{Expr, Interned, Member, MemberKind, Op, Style, Sym, Table, Ty, has, spelling};
use crate::platform;

pub type Cmd = Interned<Command>;

#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub enum Command {
    Skip,
    Assume(Expr),
    Assign(Expr, Expr),
    Havoc(Expr),
    /// An element or a field, and its new value.
    Store(Expr, Expr),
    Clobber(Write),
    /// A variable, the type of the new object, and its length if it is an array.
    New(Expr, Ty, Option<Expr>),
    /// A variable, and the array of which it gets a new copy.
    Copy(Expr, Expr),
    Call {
        result: Option<Expr>,
        callee: Sym,
        args: Vec<Expr>,
    },
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Place {
    /// Whatever can change in an object that is already constructed.
    State,
    /// Every field, the fixed ones too.
    Construction,
    Field(Member),
    /// The same as `State`, of any object that is no array.
    Objects,
    /// The elements of arrays of this erased type.
    Elements(Ty),
    /// Nothing but what observers give: the mark of a write to a new object that an older one may be a view of.
    Views,
    /// Nothing, unless a loop repeats it: the mark of a point at which the writes of other threads become visible.
    Shared,
}

/// A part of the heap that may have been given any value.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Write {
    pub place: Place,
    /// `None` stands for every object.
    pub target: Option<Expr>,
}

impl Write {
    pub const ANYTHING: Write = Write { place: Place::State, target: None };
    pub const VIEWS: Write = Write { place: Place::Views, target: None };
    pub const SHARED: Write = Write { place: Place::Shared, target: None };

    /// The write that storing into an element or a field amounts to.
    pub fn of_store(place: Expr) -> Write {
        let target = place.args().first().copied();
        match place.op() {
            Op::Read(member) => Write { place: Place::Field(member), target },
            _ => Write { place: Place::Elements(place.ty().erased()), target },
        }
    }

    /// The condition under which it can change the value of this one read, if there is any.
    pub fn hits(self, read: Expr) -> Option<Expr> {
        let same_object = |object: Option<&Expr>| match (self.target, object) {
            (Some(target), Some(&object)) => object.equals(target),
            (target, _) => Expr::bool(target.is_none()),
        };
        let condition = match (read.view(), self.place) {
            (_, Place::Shared) => return None,
            ((Op::Read(member), args), _) if member.kind == MemberKind::Observer => {
                let may_see = !self.is_to_new_object() || args.iter().any(|&arg| may_lead_to_new_objects(arg));
                Expr::bool(member.is_mutable(args) && may_see)
            }
            ((Op::Read(member), args), Place::Field(written)) if member.key == written.key => same_object(args.first()),
            ((Op::Read(member), args), Place::State | Place::Objects) if !member.fixed => same_object(args.first()),
            ((Op::Read(_), args), Place::Construction) => same_object(args.first()),
            ((Op::Index, [array, _]), _) if matches!(array.ty(), Ty::Seq(_)) => return None,
            ((Op::Index, args), Place::Elements(ty)) if read.ty().erased() == ty => same_object(args.first()),
            ((Op::Index, [object, _]), Place::Objects) if object.ty().is_any() => same_object(Some(object)),
            ((Op::Index, args), Place::State) if self.target.is_none_or(|target| target.ty().may_be_array()) => {
                same_object(args.first())
            }
            _ => return None,
        };
        (!condition.is_false()).then_some(condition)
    }

    /// Whether it can change the value of the term.
    pub fn affects(self, term: Expr) -> bool {
        let flags = if self.reaches_fixed_fields() { has::READ } else { has::MUTABLE };
        let is_read = |part: Expr| matches!(part.op(), Op::Index | Op::Read(_));
        if self == Write::ANYTHING {
            term.has(flags)
        } else {
            term.contains(flags, &|part| is_read(part) && self.hits(part).is_some())
        }
    }

    pub fn is_to_new_object(self) -> bool {
        self.target.is_some_and(Expr::is_new)
    }

    pub fn reaches_fixed_fields(self) -> bool {
        matches!(self.place, Place::Construction) || matches!(self.place, Place::Field(member) if member.fixed)
    }

    pub fn map_target(self, change: impl FnOnce(Expr) -> Expr) -> Write {
        Write { target: self.target.map(change), ..self }
    }

    /// The write as a caller sees it: none if its target is new, and to any object unless its target is an input.
    pub fn visible(self) -> Option<Write> {
        match self.target.map(Expr::op) {
            // Callers see the write that let the new object escape.
            _ if self == Write::VIEWS => None,
            None | Some(Op::Input(_)) => Some(self),
            Some(Op::Fresh(_) | Op::Null) => None,
            _ if self.reaches_fixed_fields() => None,
            _ => Some(self.to_any_object()),
        }
    }

    /// The same write, to an object that cannot be named.
    pub fn to_any_object(self) -> Write {
        let spares_arrays = self.place == Place::State && self.target.is_some_and(|target| !target.ty().may_be_array());
        Write { place: if spares_arrays { Place::Objects } else { self.place }, target: None }
    }

    /// `*`, `x.*`, `x.**`, `x.f` or `a[*]`, with `*` for any object and `*.f` or `T[*]` accordingly.
    pub fn print(self, style: Style) -> String {
        let target = match self.target {
            None => "*".to_owned(),
            Some(target) if target.name().is_some() => target.print(style),
            Some(target) => format!("({})", target.print(style)),
        };
        match self.place {
            Place::State if self.target.is_none() => target,
            Place::Views => "views".to_owned(),
            Place::Objects => "*.?".to_owned(),
            Place::Shared => "*?".to_owned(),
            Place::State => format!("{target}.*"),
            Place::Construction => format!("{target}.**"),
            Place::Field(member) if style == Style::Exact => format!("{target}.{}", spelling::token(&member.key)),
            Place::Field(member) => format!("{target}.{}", member.name),
            Place::Elements(ty) => format!("{target}[{ty}]"),
        }
    }
}

/// An object that was there on entry leads to a new one only after a write to it, and `Write::VIEWS` stands for that.
fn may_lead_to_new_objects(term: Expr) -> bool {
    let is_new = term.has(has::LOCAL) || term.contains(has::INPUT, &Expr::is_new);
    is_new && term.ty().is_reference() && !term.ty().is_immutable()
}

impl Command {
    pub fn intern(self) -> Cmd {
        static TABLE: Table<Command> = Table::new();
        TABLE.intern(self)
    }

    pub fn assigned(&self) -> Option<Expr> {
        match *self {
            Command::Assign(variable, _) | Command::Havoc(variable) | Command::New(variable, ..) => Some(variable),
            Command::Copy(variable, _) => Some(variable),
            Command::Call { result, .. } => result,
            _ => None,
        }
    }

    pub fn callee(&self) -> Option<Sym> {
        if let Command::Call { callee, .. } = *self { Some(callee) } else { None }
    }

    /// The object that it builds, if it calls a constructor.
    pub fn constructed(&self) -> Option<Expr> {
        let Command::Call { callee, args, .. } = self else { return None };
        if platform::is_constructor(callee) { args.first().copied() } else { None }
    }

    /// The variable that it assigns and the terms that it reads.
    pub fn terms(&self) -> Vec<Expr> {
        let mut terms: Vec<Expr> = self.assigned().into_iter().collect();
        match self {
            Command::Assume(term) | Command::Assign(_, term) | Command::New(_, _, Some(term)) => terms.push(*term),
            Command::Copy(_, source) => terms.push(*source),
            Command::Store(place, value) => terms.extend([place, value]),
            Command::Clobber(write) => terms.extend(write.target),
            Command::Call { args, .. } => terms.extend(args),
            Command::Skip | Command::Havoc(_) | Command::New(..) => {}
        }
        terms
    }

    /// Changes the terms that it reads.
    pub fn map_terms(&self, mut change: impl FnMut(Expr) -> Expr) -> Command {
        match *self {
            Command::Skip | Command::Havoc(_) => self.clone(),
            Command::Assume(condition) => Command::Assume(change(condition)),
            Command::Assign(variable, value) => Command::Assign(variable, change(value)),
            Command::Store(place, value) => Command::Store(place.map_place(&mut change), change(value)),
            Command::Clobber(write) => Command::Clobber(write.map_target(change)),
            Command::New(variable, ty, length) => Command::New(variable, ty, length.map(change)),
            Command::Copy(variable, source) => Command::Copy(variable, change(source)),
            Command::Call { result, callee, ref args } => {
                Command::Call { result, callee, args: args.iter().copied().map(change).collect() }
            }
        }
    }

    pub fn print(&self, style: Style) -> String {
        let text = |term: &Expr| term.print(style);
        match self {
            Command::Skip => "skip".to_owned(),
            Command::Assume(condition) => format!("assume {}", text(condition)),
            Command::Assign(place, value) | Command::Store(place, value) => {
                format!("{} = {}", text(place), text(value))
            }
            Command::Havoc(variable) => format!("havoc {}", text(variable)),
            Command::Clobber(write) => format!("havoc {}", write.print(style)),
            Command::New(variable, ty, length) => match ty.element().zip(*length) {
                Some((element, length)) => format!("{} = new {element}[{}]", text(variable), text(&length)),
                None => format!("{} = new {ty}()", text(variable)),
            },
            Command::Copy(variable, source) => format!("copy {} = {}", text(variable), text(source)),
            Command::Call { result, callee, args } => {
                let target = result.map(|result| text(&result) + " = ").unwrap_or_default();
                let name = match style {
                    Style::Exact => spelling::token(callee),
                    _ => callee.split('(').next().unwrap_or_default().into(),
                };
                format!("{target}{name}({})", args.iter().map(text).collect::<Vec<_>>().join(", "))
            }
        }
    }
}

impl fmt::Display for Command {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.print(Style::Imp))
    }
}

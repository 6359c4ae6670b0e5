//! Searching and rewriting terms.

use std::cell::Cell;

use smallvec::SmallVec;

use super::{Arith, Expr, Op, Quantified, has, hash_of};

const REMEMBERED: usize = 1 << 11;

#[derive(Clone, Copy)]
struct Rebuilt {
    /// A term, and the first and the last of its new operands.
    question: [Expr; 3],
    answer: Expr,
}

thread_local! {
    /// The clauses at one point share their literals, and the analyses make the same substitutions in them.
    static REBUILT: [Cell<Option<Rebuilt>>; REMEMBERED] = const { [const { Cell::new(None) }; REMEMBERED] };
}

/// Whether the terms cannot tell if two references are the same: the second may hold an earlier result of the first.
fn loses_identity(one: Expr, other: Expr) -> bool {
    (other.has(has::VAR) || other.may_allocate()) && one.may_allocate()
}

impl Expr {
    /// The same operation on other operands, simplified.
    pub fn with_args(self, args: &[Expr]) -> Expr {
        let question = match *args {
            _ if args == self.args() => return self,
            // A quantifier may run into a bound, which must be noted each time.
            _ if matches!(self.op(), Op::ForAll(_) | Op::Exists(_)) => return self.rebuild(args),
            [only] if self.args().len() == 1 => [self, only, only],
            [one, other] if self.args().len() == 2 => [self, one, other],
            _ => return self.rebuild(args),
        };
        let addresses: (usize, usize, usize) = question.map(|term| term.node.address()).into();
        let slot = (hash_of(&addresses) >> 32) as usize % REMEMBERED;
        if let Some(known) = REBUILT.with(|all| all[slot].get())
            && known.question == question
        {
            return known.answer;
        }
        let answer = self.rebuild(args);
        REBUILT.with(|all| all[slot].set(Some(Rebuilt { question, answer })));
        answer
    }

    fn rebuild(self, args: &[Expr]) -> Expr {
        let ty = self.ty();
        match (self.op(), args) {
            (Op::Sum(constant), _) => Expr::sum(ty, constant, args.iter().map(|&arg| (arg, 1))).unwrap_or_else(|| {
                args.iter().fold(Expr::int(constant), |sum, &arg| Expr::raw(Op::Arith(Arith::Add), ty, &[sum, arg]))
            }),
            (Op::Scale(factor), &[inner]) => Expr::arith(Arith::Mul, ty, Expr::int(factor), inner),
            (Op::Arith(op), &[left, right]) => Expr::arith(op, ty, left, right),
            (Op::Negate, &[inner]) => inner.negate(ty),
            (Op::Convert, &[inner]) => inner.convert(ty),
            (Op::Le | Op::FloatLe, &[left, right]) => left.at_most(right),
            (Op::FloatLt, &[left, right]) => left.less_than(right),
            (Op::Eq, &[left, right]) if loses_identity(left, right) || loses_identity(right, left) => self.unknown(),
            (Op::Eq | Op::FloatEq, &[left, right]) => left.equals(right),
            (Op::InstanceOf(class), &[object]) => object.instance_of(class),
            (Op::HasClass(class), &[object]) => object.has_class(class),
            (Op::Not, &[inner]) => inner.negated(),
            (Op::And, _) => Expr::all(args.iter().copied()),
            (Op::Or, _) => Expr::any(args.iter().copied()),
            (Op::Ite, &[test, one, other]) => Expr::ite(test, one, other),
            (Op::Length, &[array]) => array.length(),
            (Op::Index, &[array, index]) => array.at(index, ty),
            (Op::Read(member), _) => Expr::read(member, args),
            _ => match self.quantified() {
                Some(old) => {
                    Quantified { body: args[0], range: old.range.map(|_| (args[1], args[2])), ..old }.simplified()
                }
                None => Expr::raw(self.op(), ty, args),
            },
        }
    }

    pub fn map_args(self, change: impl FnMut(Expr) -> Expr) -> Expr {
        match *self.args() {
            [] => self,
            [only] => self.with_args(&[only].map(change)),
            [one, other] => self.with_args(&[one, other].map(change)),
            ref args => self.with_args(&args.iter().copied().map(change).collect::<SmallVec<[Expr; 6]>>()),
        }
    }

    /// Changes the operands of a read that names a place, which stays a read of the same kind.
    pub fn map_place(self, change: &mut impl FnMut(Expr) -> Expr) -> Expr {
        let args: SmallVec<[Expr; 4]> = self.args().iter().copied().map(change).collect();
        let place = self.with_args(&args);
        if place.op() == self.op() { place } else { self }
    }

    /// Rewrites from the leaves up, skipping subterms in which none of the `flags` occurs.
    pub fn rewrite(self, flags: u16, change: &mut impl FnMut(Expr) -> Expr) -> Expr {
        if !self.has(flags) {
            return self;
        }
        let rebuilt = self.map_args(|arg| arg.rewrite(flags, change));
        change(rebuilt)
    }

    /// Replaces every occurrence of a subterm.
    pub fn replace(self, old: Expr, new: Expr) -> Expr {
        match (self.op(), old.op()) {
            _ if self == old => new,
            _ if !self.may_mention(old) => self,
            (Op::ForAll(inner) | Op::Exists(inner), Op::Bound(binder)) if inner == binder => self,
            _ => self.map_args(|arg| arg.replace(old, new)),
        }
    }

    /// Replaces all of a callee's inputs by a caller's arguments at once.
    pub fn instantiate(self, inputs: &[Expr], args: &[Expr]) -> Expr {
        if !self.has(has::INPUT | has::VAR) {
            return self;
        }
        match inputs.iter().zip(args).find(|(input, _)| **input == self) {
            Some((_, &arg)) => arg,
            None => self.map_args(|arg| arg.instantiate(inputs, args)),
        }
    }

    fn may_mention(self, part: Expr) -> bool {
        self.names() & part.names() == part.names()
            && self.size() > part.size()
            && self.node.flags & part.node.flags == part.node.flags
    }

    pub fn mentions(self, part: Expr) -> bool {
        self == part || self.may_mention(part) && self.args().iter().any(|arg| arg.mentions(part))
    }

    /// The first subterm, outermost first, that passes the test.
    pub fn find(self, test: &impl Fn(Expr) -> bool) -> Option<Expr> {
        if test(self) { Some(self) } else { self.args().iter().find_map(|arg| arg.find(test)) }
    }

    /// Whether a subterm passes the test, looking only where one of the `flags` occurs.
    pub fn contains(self, flags: u16, test: &impl Fn(Expr) -> bool) -> bool {
        self.has(flags) && (test(self) || self.args().iter().any(|arg| arg.contains(flags, test)))
    }

    /// Visits every subterm, operands first.
    pub fn visit(self, visitor: &mut impl FnMut(Expr)) {
        for arg in self.args() {
            arg.visit(visitor);
        }
        visitor(self);
    }

    /// The variables that occur, each once, in order.
    pub fn variables(self) -> Vec<Expr> {
        let mut found = Vec::new();
        self.visit(&mut |term| {
            if matches!(term.op(), Op::Var(_)) && !found.contains(&term) {
                found.push(term);
            }
        });
        found
    }

    /// Whether it mentions the variable of a quantifier that stands outside it.
    pub fn is_open(self) -> bool {
        fn open(term: Expr, binders: &mut Vec<u8>) -> bool {
            match term.op() {
                _ if term.node.highest_binder == 0 => false,
                Op::Bound(binder) => !binders.contains(&binder),
                Op::ForAll(binder) | Op::Exists(binder) => {
                    binders.push(binder);
                    let found = term.args().iter().any(|&arg| open(arg, binders));
                    binders.pop();
                    found
                }
                _ => term.args().iter().any(|&arg| open(arg, binders)),
            }
        }
        open(self, &mut Vec::new())
    }

    /// The largest parts that are variables or reads, each once.
    pub fn operands(self) -> Vec<Expr> {
        if matches!(self.op(), Op::Var(_) | Op::Input(_) | Op::Length | Op::Index | Op::Read(_)) {
            return vec![self];
        }
        let mut found = Vec::new();
        for operand in self.args().iter().flat_map(|arg| arg.operands()) {
            if !found.contains(&operand) {
                found.push(operand);
            }
        }
        found
    }
}

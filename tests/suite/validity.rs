//! Asks z3 whether any clause of a real library always holds, given the earlier ones and the models.
//!
//! The translation shares no code with the search that drops such clauses. Numbers are bit vectors and floats, as on
//! the JVM, and whatever is read from the heap is an unknown function.

use std::collections::BTreeMap;
use std::io::Write;
use std::process::Command;

use presuppose::stages::internals::{Arith, Expr, Op, Ty, clauses_of, hash_of, listed};

/// Every integer is a signed vector of this width, and so is every reference, with zero for null.
const INTEGER: &str = "(_ BitVec 64)";
/// Bounds z3's work on one clause. A clause on which it gives up is not shown to be valid.
const EFFORT: u32 = 300_000;

#[derive(Default)]
struct Query {
    declarations: BTreeMap<String, String>,
    /// What the models say of the terms so far.
    facts: Vec<Expr>,
}

fn sort(ty: Ty) -> &'static str {
    match ty {
        Ty::Bool => "Bool",
        Ty::F32 => "Float32",
        Ty::F64 => "Float64",
        _ => INTEGER,
    }
}

fn number(value: i128) -> String {
    format!("#x{:016x}", value as u64)
}

fn narrowed(value: String, ty: Ty) -> String {
    let (extend, bits) = match ty {
        Ty::I8 => ("sign", 8),
        Ty::I16 => ("sign", 16),
        Ty::U16 => ("zero", 16),
        Ty::I32 => ("sign", 32),
        _ => return value,
    };
    format!("((_ {extend}_extend {}) ((_ extract {} 0) {value}))", 64 - bits, bits - 1)
}

fn integer_operation(op: Arith, ty: Ty, left: &str, right: &str) -> String {
    let count = format!("(bvand {right} {})", number(if ty == Ty::I64 { 63 } else { 31 }));
    let unsigned = format!("(bvand {left} {})", number(if ty == Ty::I64 { -1 } else { u32::MAX.into() }));
    let names = ["bvadd", "bvsub", "bvmul", "bvsdiv", "bvsrem", "bvand", "bvor", "bvxor"];
    match op {
        Arith::Shl => format!("(bvshl {left} {count})"),
        Arith::Shr => format!("(bvashr {left} {count})"),
        Arith::Ushr => format!("(bvlshr {unsigned} {count})"),
        _ => format!("({} {left} {right})", names[op as usize]),
    }
}

impl Query {
    fn term(&mut self, term: Expr) -> String {
        if let Some(quantified) = term.quantified() {
            let (range, body) = (self.term(Expr::all(quantified.in_range())), self.term(quantified.body));
            let (word, sign) = if quantified.universal { ("forall", "=>") } else { ("exists", "and") };
            let Op::Bound(binder) = quantified.variable.op() else { unreachable!() };
            return format!("({word} ((k{binder} {INTEGER})) ({sign} {range} {body}))");
        }
        let args: Vec<String> = term.args().iter().map(|&arg| self.term(arg)).collect();
        let (applied, ty) = (|function: &str| format!("({function} {})", args.join(" ")), term.ty());
        let as_float = if ty == Ty::F32 { "(_ to_fp 8 24) RNE" } else { "(_ to_fp 11 53) RNE" };
        let value = match term.op() {
            Op::Bool(value) => value.to_string(),
            Op::Int(value) => number(value),
            Op::Float(bits) => format!("({as_float} ((_ to_fp 11 53) #x{bits:016x}))"),
            Op::Null => number(0),
            _ if term.is_constant() => number((term.digest() | 1).into()),
            Op::Bound(binder) => format!("k{binder}"),
            Op::Sum(constant) => applied(&format!("bvadd {}", number(constant))),
            Op::Scale(factor) => applied(&format!("bvmul {}", number(factor))),
            Op::Arith(op) if ty.is_integer() => integer_operation(op, ty, &args[0], &args[1]),
            Op::Arith(op @ (Arith::Add | Arith::Sub | Arith::Mul | Arith::Div)) => {
                applied(["fp.add RNE", "fp.sub RNE", "fp.mul RNE", "fp.div RNE"][op as usize])
            }
            Op::Convert if ty.is_float() => applied(as_float),
            Op::Convert if term.args()[0].ty().is_integer() => args[0].clone(),
            Op::Negate => applied("fp.neg"),
            Op::Le => applied("bvsle"),
            Op::Eq => applied("="),
            Op::FloatLt => applied("fp.lt"),
            Op::FloatLe => applied("fp.leq"),
            Op::FloatEq => applied("fp.eq"),
            Op::Not => applied("not"),
            Op::And => applied("and"),
            Op::Or => applied("or"),
            Op::Ite => applied("ite"),
            Op::InstanceOf(_) | Op::HasClass(_) => {
                format!("(and (distinct {} {}) {})", args[0], number(0), self.unknown(term, &args))
            }
            _ => self.unknown(term, &args),
        };
        narrowed(value, ty)
    }

    fn unknown(&mut self, term: Expr, args: &[String]) -> String {
        let params = listed(term.args().iter().map(|arg| sort(arg.ty())), " ");
        let name = format!("f{:x}", hash_of(&(term.op(), term.ty().erased(), &params)));
        self.declarations.insert(name.clone(), format!("(declare-fun {name} ({params}) {})", sort(term.ty())));
        if !term.is_open() && !self.facts.contains(&term.ensured()) {
            self.facts.push(term.ensured());
        }
        let value = if args.is_empty() { name } else { format!("({name} {})", args.join(" ")) };
        let is_natural = term.op() == Op::Length || matches!(term.op(), Op::Read(member) if member.non_negative);
        if is_natural { format!("(bvand {value} {})", number(i32::MAX.into())) } else { value }
    }
}

/// A script that is unsatisfiable exactly where the last clause follows from the others.
fn script(clauses: &[Expr]) -> String {
    let (mut query, (last, earlier)) = (Query::default(), clauses.split_last().unwrap());
    let mut claims: Vec<String> =
        earlier.iter().copied().chain([last.negated()]).map(|claim| query.term(claim)).collect();
    claims.extend(query.facts.clone().into_iter().map(|fact| query.term(fact)));
    let declarations = listed(query.declarations.values(), "\n");
    format!("(push)\n{declarations}\n(assert (and true {}))\n(check-sat)\n(pop)\n", claims.join("\n"))
}

fn answers(scripts: &str) -> Vec<String> {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    write!(file, "(set-option :rlimit {EFFORT})\n{scripts}").unwrap();
    let done =
        Command::new("z3").arg("-smt2").arg(file.path()).output().expect("z3 is missing; scripts/test installs it");
    String::from_utf8(done.stdout).unwrap().lines().map(str::to_owned).collect()
}

fn assert_none_is_valid(library: &str) {
    let mut questions = BTreeMap::new();
    for (key, clauses) in clauses_of(crate::support::java::library(library).into()).unwrap() {
        for count in 1..=clauses.len() {
            questions.insert(script(&clauses[..count]), format!("{key}: {}", clauses[count - 1]));
        }
    }
    let answers = answers(&listed(questions.keys(), ""));
    assert_eq!(answers.len(), questions.len(), "{:?}", answers.iter().find(|line| line.starts_with("(error")));
    let with = |wanted: &str| {
        questions.values().zip(&answers).filter(|entry| entry.1 == wanted).map(|entry| entry.0).collect::<Vec<_>>()
    };
    assert!(with("unsat").is_empty(), "these always hold: {:#?}", with("unsat"));
    assert!(with("sat").len() * 100 > questions.len() * 95, "z3 gave up on {} clauses", with("unknown").len());
}

#[test]
fn no_clause_of_commons_lang_always_holds() {
    assert_none_is_valid("commons-lang3");
}

#[test]
fn no_clause_of_guava_always_holds() {
    assert_none_is_valid("guava");
}

#[test]
fn the_solver_tells_a_valid_clause_from_one_that_overflow_breaks() {
    let (size, zero) = (Expr::input("size", Ty::I32), Expr::int(0));
    let middle = Expr::arith(Arith::Ushr, Ty::I32, size.offset(-1, Ty::I32), Expr::int(1));
    let positive = zero.less_than(size);
    let scripts =
        [middle.less_than(size), zero.less_than(size.offset(1, Ty::I32))].map(|clause| script(&[positive, clause]));
    assert_eq!(answers(&scripts.concat()), ["unsat", "sat"]);
}

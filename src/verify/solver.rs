//! Runs z3 or cvc5.

use std::path::PathBuf;

use easy_smt::{Context, ContextBuilder, Response, SExpr, SExprData};

use crate::error::{Error, Result};
use crate::files;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Program {
    Z3,
    Cvc5,
}

impl Program {
    fn name(self) -> &'static str {
        match self {
            Program::Z3 => "z3",
            Program::Cvc5 => "cvc5",
        }
    }
}

pub struct Solver {
    program: Program,
    path: PathBuf,
    milliseconds: u64,
}

pub enum Answer {
    Unsatisfiable,
    Satisfiable(Model),
    Unknown(String),
}

/// A solver that has just said `sat`.
pub struct Model {
    context: Box<Context>,
}

impl Model {
    /// The value as a program writes it, or `?`.
    pub fn value(&mut self, formula: &str) -> String {
        let term = self.context.atom(formula);
        let found = self.context.get_value(vec![term]).ok().and_then(|mut values| values.pop());
        found.map_or("?".to_owned(), |(_, value)| self.written(value))
    }

    fn written(&self, value: SExpr) -> String {
        let atoms = self.context.atoms();
        match self.context.get(value) {
            SExprData::List(&[sign, number]) if sign == atoms.minus => format!("-{}", self.written(number)),
            SExprData::List(&[sign, above, below]) if sign == atoms.slash => {
                format!("{} / {}", self.written(above), self.written(below))
            }
            _ => self.context.display(value).to_string(),
        }
    }
}

impl Solver {
    /// The wanted program, or else the first of the two that is on the path.
    pub fn find(wanted: Option<Program>, milliseconds: u64) -> Result<Solver> {
        let candidates = wanted.map_or(vec![Program::Z3, Program::Cvc5], |wanted| vec![wanted]);
        for &program in &candidates {
            if let Some(path) = files::on_path(program.name()) {
                return Ok(Solver { program, path, milliseconds });
            }
        }
        let names = wanted.map_or("z3 or cvc5", Program::name);
        Err(Error::Usage(format!(
            "`verify` needs an SMT solver on the path: install {names}, for example with `apt-get install {}`",
            candidates[0].name()
        )))
    }

    /// A model that also meets `preferred` is sought where there is any, and where the solver cannot tell.
    pub fn solve(&self, script: &str, preferred: &str) -> Result<Answer> {
        let first = self.check(script)?;
        if matches!(first, Answer::Unsatisfiable) {
            return Ok(first);
        }
        let second = self.check(&format!("{script}(assert {preferred})\n"))?;
        Ok(if matches!(second, Answer::Satisfiable(_)) { second } else { first })
    }

    fn check(&self, script: &str) -> Result<Answer> {
        let (soft, hard) = (self.milliseconds, self.milliseconds / 1000 + 5);
        let args = match self.program {
            Program::Z3 => vec!["-smt2".to_owned(), "-in".to_owned(), format!("-t:{soft}"), format!("-T:{hard}")],
            Program::Cvc5 => [
                "--lang=smt2",
                "--quiet",
                "--incremental",
                "--enum-inst",
                &format!("--tlimit-per={soft}"),
                &format!("--tlimit={hard}000"),
            ]
            .map(String::from)
            .into(),
        };
        let mut context =
            ContextBuilder::new().solver(&self.path).solver_args(args).build().map_err(Error::io(&self.path))?;
        let mut exchange = || {
            for command in script.lines() {
                context.raw_send(context.atom(command))?;
                let reply = context.raw_recv()?;
                if reply != context.atoms().success {
                    return Err(std::io::Error::other(context.display(reply).to_string()));
                }
            }
            context.check()
        };
        Ok(match exchange() {
            Ok(Response::Unsat) => Answer::Unsatisfiable,
            Ok(Response::Sat) => Answer::Satisfiable(Model { context: Box::new(context) }),
            Ok(Response::Unknown) => {
                Answer::Unknown(format!("the solver gave up or reached its time-out of {} s", soft as f64 / 1000.0))
            }
            Err(error) => Answer::Unknown(format!("the solver stopped: {error}")),
        })
    }
}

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
pub struct Model(Box<Context>);

impl Model {
    /// The value as a program writes it, or `?`.
    pub fn value(&mut self, formula: &str) -> String {
        let term = self.0.atom(formula);
        let found = self.0.get_value(vec![term]).ok().and_then(|mut values| values.pop());
        found.map_or("?".to_owned(), |found| self.written(found.1))
    }

    fn written(&self, value: SExpr) -> String {
        let atoms = self.0.atoms();
        match self.0.get(value) {
            SExprData::List(&[sign, number]) if sign == atoms.minus => format!("-{}", self.written(number)),
            SExprData::List(&[sign, above, below]) if sign == atoms.slash => {
                format!("{} / {}", self.written(above), self.written(below))
            }
            _ => self.0.display(value).to_string(),
        }
    }
}

impl Solver {
    /// The wanted program, or else the first of the two that is on the path.
    pub fn find(wanted: Option<Program>, milliseconds: u64) -> Result<Solver> {
        let locate = |program: Program| {
            files::on_path(["z3", "cvc5"][program as usize]).map(|path| Solver { program, path, milliseconds })
        };
        let found = [Program::Z3, Program::Cvc5]
            .into_iter()
            .filter(|&program| wanted.is_none_or(|wanted| wanted == program))
            .find_map(locate);
        let name = wanted.map_or("z3 or cvc5", |wanted| ["z3", "cvc5"][wanted as usize]);
        found.ok_or_else(|| {
            Error::Usage(format!(
                "`verify` needs an SMT solver on the path: install {name}, for example with `apt-get install {}`",
                &name[..name.find(' ').unwrap_or(name.len())]
            ))
        })
    }

    /// A model that also meets `preferred` is sought where there is any, and where the solver cannot tell.
    pub fn solve(&self, script: &str, preferred: &str) -> Result<Answer> {
        match self.check(script)? {
            Answer::Unsatisfiable => Ok(Answer::Unsatisfiable),
            first => Ok(Some(self.check(&format!("{script}(assert {preferred})\n"))?)
                .filter(|second| matches!(second, Answer::Satisfiable(_)))
                .unwrap_or(first)),
        }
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
            Ok(Response::Sat) => Answer::Satisfiable(Model(Box::new(context))),
            Ok(Response::Unknown) => {
                Answer::Unknown(format!("the solver gave up or reached its time-out of {} s", soft as f64 / 1000.0))
            }
            Err(error) => Answer::Unknown(format!("the solver stopped: {error}")),
        })
    }
}

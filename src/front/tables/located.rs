//! Reads the cells of a row, and names the row in every error.

use super::file::{Row, Table};
use crate::error::Result;
use crate::front::vocabulary::explain;
use crate::syntax::ast::Ast;
use crate::syntax::lexer::Dialect;
use crate::syntax::parser::Parser;
use crate::syntax::source::Parsed;

/// A row, with the table that can name it in an error.
#[derive(Clone, Copy)]
pub struct Located<'a>(&'a Table, &'a Row);

impl<'a> Located<'a> {
    pub fn cell(self, at: usize) -> &'a str {
        &self.1.cells[at]
    }

    pub fn check<T>(self, result: std::result::Result<T, String>) -> Result<T> {
        result.map_err(|cause| self.0.fault(self.1.line, cause))
    }

    pub fn number(self, at: usize, what: &str) -> Result<u32> {
        let cell = self.cell(at);
        self.check(if cell.is_empty() {
            Ok(0)
        } else {
            // Spreadsheets and data frames write whole numbers as `3.0` or `3E+00`.
            let number = cell.parse::<f64>().ok().and_then(|number| number.to_string().parse().ok());
            number.ok_or_else(|| format!("the {what} `{cell}` is not a whole number"))
        })
    }

    /// Reports a fault at its place in the cell.
    pub fn within<T>(self, at: usize, parsed: Parsed<T>) -> Result<T> {
        self.check(explain(self.cell(at), parsed))
    }

    pub fn condition(self, at: usize) -> Result<(Self, Ast)> {
        // Spreadsheets turn these two into capitals.
        let text = ["true", "false"]
            .into_iter()
            .find(|word| word.eq_ignore_ascii_case(self.cell(at)))
            .unwrap_or(self.cell(at));
        Ok((self, self.within(at, Parser::whole(text, Dialect::Facts, Parser::expression))?))
    }
}

pub fn rows_of(table: &Table) -> impl Iterator<Item = Located<'_>> {
    table.rows.iter().map(move |row| Located(table, row))
}

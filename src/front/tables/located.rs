//! Reads the cells of a row, and names the row in every error.

use super::file::{Row, Table};
use crate::error::{Error, Result};
use crate::front::vocabulary::explain;
use crate::syntax::ast::Ast;
use crate::syntax::lexer::Dialect;
use crate::syntax::parser::Parser;
use crate::syntax::source::Parsed;

/// A row, with the table that can name it in an error.
#[derive(Clone, Copy)]
pub struct Located<'a> {
    table: &'a Table,
    row: &'a Row,
}

impl<'a> Located<'a> {
    pub fn cell(self, at: usize) -> &'a str {
        &self.row.cells[at]
    }

    pub fn fault(self, cause: impl std::fmt::Display) -> Error {
        self.table.fault(self.row.line, cause)
    }

    pub fn check<T>(self, result: std::result::Result<T, String>) -> Result<T> {
        result.map_err(|cause| self.fault(cause))
    }

    pub fn number(self, at: usize, what: &str) -> Result<u32> {
        let cell = self.cell(at);
        if cell.is_empty() {
            return Ok(0);
        }
        // Spreadsheets and data frames write whole numbers as `3.0` or `3E+00`.
        let number = cell.parse::<f64>().ok().and_then(|number| number.to_string().parse().ok());
        number.ok_or_else(|| self.fault(format!("the {what} `{cell}` is not a whole number")))
    }

    /// Reports a fault at its place in the cell.
    pub fn within<T>(self, at: usize, parsed: Parsed<T>) -> Result<T> {
        self.check(explain(self.cell(at), parsed))
    }

    pub fn condition(self, at: usize) -> Result<(Self, Ast)> {
        // Spreadsheets turn these two into capitals.
        let cell = self.cell(at);
        let text = ["true", "false"].into_iter().find(|word| word.eq_ignore_ascii_case(cell)).unwrap_or(cell);
        Ok((self, self.within(at, Parser::whole(text, Dialect::Facts, Parser::expression))?))
    }
}

pub fn rows_of(table: &Table) -> impl Iterator<Item = Located<'_>> {
    table.rows.iter().map(move |row| Located { table, row })
}

//! A query's result, in each format.

use std::path::PathBuf;

use crate::error::Result;
use crate::front::contracts::FORMAT;
use crate::front::tables::file::{self, Form};
use crate::prose::{counted, listed, printable};

/// A column wider than this is not padded to.
const WIDEST_COLUMN: usize = 48;

pub struct Table {
    pub name: &'static str,
    pub columns: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Table {
    pub fn text(&self) -> String {
        let lines: Vec<Vec<_>> = [&self.columns]
            .into_iter()
            .chain(&self.rows)
            .map(|row| row.iter().map(|cell| printable(cell)).collect())
            .collect();
        let width = |column: usize| {
            lines
                .iter()
                .map(|line| line[column].chars().count())
                .filter(|&width| column == 0 || width <= WIDEST_COLUMN)
                .max()
                .unwrap_or(0)
        };
        let widths: Vec<usize> = (0..self.columns.len()).map(width).collect();
        let line = |cells: &Vec<_>| {
            listed(cells.iter().zip(&widths).map(|(cell, &width)| format!("{cell:width$}")), "  ").trim_end().to_owned()
                + "\n"
        };
        format!("{}{} in {}\n", lines.iter().map(line).collect::<String>(), counted(self.rows.len(), "row"), self.name)
    }

    pub fn file(&self, form: Form) -> Result<(PathBuf, Vec<u8>)> {
        let columns: Vec<&str> = self.columns.iter().map(String::as_str).collect();
        Ok((format!("{}.{}", self.name, form.extension()).into(), file::render(form, &columns, &self.rows)?))
    }
}

pub fn json(tables: &[Table]) -> Vec<u8> {
    let relations: Vec<_> = tables
        .iter()
        .map(|table| serde_json::json!({"name": table.name, "columns": table.columns, "rows": table.rows}))
        .collect();
    format!("{}\n", serde_json::json!({"format": FORMAT, "relations": relations})).into_bytes()
}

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
        let rows = std::iter::once(&self.columns).chain(&self.rows);
        let lines: Vec<Vec<_>> = rows.map(|row| row.iter().map(|cell| printable(cell)).collect()).collect();
        let mut widths = vec![0; self.columns.len()];
        for (column, cell) in lines.iter().flat_map(|line| line.iter().enumerate()) {
            let width = cell.chars().count();
            if column == 0 || width <= WIDEST_COLUMN {
                widths[column] = widths[column].max(width);
            }
        }
        let mut out = String::new();
        for line in &lines {
            let padded = line.iter().zip(&widths).map(|(cell, &width)| format!("{cell:width$}"));
            out += listed(padded, "  ").trim_end();
            out.push('\n');
        }
        format!("{out}{} in {}\n", counted(self.rows.len(), "row"), self.name)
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

//! The user's own relations, which a query declares. Their columns have types and no names, so they go by position.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::file::{self, Row, TITLE_ROWS};
use super::{SCHEMAS, holds_facts, idle};
use crate::error::{Error, Result, nearest};
use crate::syntax::source::read_text;
use crate::warnings::warn;
use crate::{files, limits};

/// The files in some folders.
#[derive(Default)]
pub struct Folders(Vec<PathBuf>);

/// The rows of one file, each with as many cells as the relation has columns.
pub struct Rows {
    pub path: PathBuf,
    /// The first row of a CSV file, which was taken for its header.
    pub header: Option<Row>,
    pub rows: Vec<Row>,
}

impl Folders {
    /// Names each file that is neither rules, nor facts of the program, nor of one of these relations.
    pub fn open(folders: &[PathBuf], relations: &[&str]) -> Result<Folders> {
        let mut all = Vec::new();
        for folder in folders {
            let entries = files::entries(folder)?;
            let of_program = SCHEMAS.iter().filter(|_| holds_facts(&entries)).map(|schema| schema.name);
            let names: Vec<&str> = relations.iter().copied().chain(of_program).collect();
            let is_table = |path: &&PathBuf| ["csv", "facts", "tsv", "txt"].contains(&&*files::extension(path));
            entries.iter().filter(is_table).for_each(|path| idle::warn_if_stray(path, &names, &entries));
            all.extend(entries);
        }
        Ok(Folders(all))
    }

    /// The name of the file that is most like that of the relation.
    pub fn nearest(&self, relation: &str) -> Option<&Path> {
        let stem = nearest(relation, self.0.iter().filter_map(|path| path.file_stem()?.to_str()))?;
        self.0.iter().find(|path| path.file_stem().is_some_and(|found| found == stem)).map(PathBuf::as_path)
    }

    /// `is_data` tells the rows that cannot be a header.
    pub fn read(&self, relation: &str, width: usize, is_data: impl Fn(&Row) -> bool) -> Result<Option<Rows>> {
        let Some(path) = file::file_of(relation, &self.0)? else { return Ok(None) };
        let (text, is_csv) = (read_text(path, limits::TEXT_BYTES)?, files::extension(path) == "csv");
        let splits = |&delimiter: &u8| {
            file::records(&text, delimiter, true).take(TITLE_ROWS).flatten().any(|row| filled(&row) == width)
        };
        let delimiter = if is_csv { b",;\t|".iter().copied().find(splits).unwrap_or(b',') } else { b'\t' };
        let records = file::records(&text, delimiter, is_csv).collect::<csv::Result<Vec<Row>>>();
        let mut rows = records.map_err(|error| Error::invalid(path.display(), error))?;
        let first_whole = rows.iter().take(TITLE_ROWS).position(|row| filled(row) >= width);
        // A `.tsv` file has a header only where its rows show that the first is none of them.
        let may_have_header = is_csv || files::extension(path) == "tsv" && rows.last().is_some_and(&is_data);
        let header = first_whole
            .filter(|&at| may_have_header && !is_data(&rows[at]))
            .and_then(|at| rows.drain(..=at).next_back());
        if let Some(row) = header.iter().chain(&rows).find(|row| filled(row) > width || row.cells.len() < width) {
            let cause = format!("`{relation}` has {width} column(s), but this row has {}", filled(row));
            return Err(Error::invalid(format!("{}:{}", path.display(), row.line), cause));
        }
        Ok(Some(Rows { path: path.clone(), header, rows }))
    }
}

/// The number of cells up to the last that is not empty.
fn filled(row: &Row) -> usize {
    row.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
}

impl Rows {
    /// Says so if the header looks like a row: it holds a value of other rows, a name of the program, or no plain word.
    pub fn doubt_header(&self, is_in_program: impl Fn(&str) -> bool) {
        let Some(header) = &self.header else { return };
        let values: FxHashSet<&String> = self.rows.iter().flat_map(|row| &row.cells).collect();
        let is_value = |cell: &String| values.contains(cell) || is_in_program(cell) || cell.contains(['.', '(', '/']);
        if self.rows.is_empty() || header.cells.iter().filter(|cell| !cell.is_empty()).any(is_value) {
            let (path, text) = (self.path.display(), header.cells.join(","));
            warn(format!(
                "{path}: `{text}` is taken for the header; if it is a row, add a header or use tabs in a .facts file"
            ));
        }
    }
}

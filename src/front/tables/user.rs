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
pub struct Folders {
    entries: Vec<PathBuf>,
}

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
            let mut names = relations.to_vec();
            if holds_facts(&entries) {
                names.extend(SCHEMAS.map(|schema| schema.name));
            }
            for path in &entries {
                if ["csv", "facts", "tsv", "txt"].contains(&&*files::extension(path)) {
                    idle::warn_if_stray(path, &names, &entries);
                }
            }
            all.extend(entries);
        }
        Ok(Folders { entries: all })
    }

    /// The name of the file that is most like that of the relation.
    pub fn nearest(&self, relation: &str) -> Option<&Path> {
        let stem = nearest(relation, self.entries.iter().filter_map(|path| path.file_stem()?.to_str()))?;
        self.entries.iter().find(|path| path.file_stem().is_some_and(|found| found == stem)).map(PathBuf::as_path)
    }

    /// `is_data` tells the rows that cannot be a header.
    pub fn read(&self, relation: &str, width: usize, is_data: impl Fn(&Row) -> bool) -> Result<Option<Rows>> {
        let Some(path) = file::file_of(relation, &self.entries)? else { return Ok(None) };
        let (text, is_csv) = (read_text(path, limits::TEXT_BYTES)?, files::extension(path) == "csv");
        let splits = |&delimiter: &u8| {
            file::records(&text, delimiter, true).take(TITLE_ROWS).flatten().any(|row| row.filled_width() == width)
        };
        let delimiter = if is_csv { b",;\t|".iter().copied().find(splits).unwrap_or(b',') } else { b'\t' };
        let records = file::records(&text, delimiter, is_csv).collect::<csv::Result<Vec<Row>>>();
        let mut rows = records.map_err(|error| Error::invalid(path.display(), error))?;
        let first_whole = rows.iter().take(TITLE_ROWS).position(|row| row.filled_width() >= width);
        // A `.tsv` file has a header only where its rows show that the first is none of them.
        let may_have_header = is_csv || files::extension(path) == "tsv" && rows.last().is_some_and(&is_data);
        let header = match first_whole {
            Some(at) if may_have_header && !is_data(&rows[at]) => rows.drain(..=at).next_back(),
            _ => None,
        };
        if let Some(row) = header.iter().chain(&rows).find(|row| row.filled_width() > width || row.cells.len() < width)
        {
            let cause = format!("`{relation}` has {width} column(s), but this row has {}", row.filled_width());
            return Err(Error::invalid(format!("{}:{}", path.display(), row.line), cause));
        }
        Ok(Some(Rows { path: path.clone(), header, rows }))
    }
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

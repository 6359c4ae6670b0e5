//! One relation as a file: commas and a header, or tabs and none. It reads them as spreadsheets save them too.

use std::borrow::Cow;
use std::path::PathBuf;

use super::{ABOUT, Schema};
use crate::error::{Error, Result};
use crate::prose::listed;
use crate::syntax::source::read_text;
use crate::{files, limits};

/// How many rows of title may stand above a header.
pub(super) const TITLE_ROWS: usize = 10;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Form {
    /// NAME.csv, with commas and a header
    Csv,
    /// NAME.facts, with tabs and no header
    #[value(alias = "facts", alias = "tsv")]
    Tabs,
}

impl Form {
    pub fn extension(self) -> &'static str {
        if self == Form::Csv { "csv" } else { "facts" }
    }
}

pub struct Row {
    pub line: u64,
    /// In the schema's order, with an empty cell for each optional column that is absent.
    pub cells: Vec<String>,
}

impl Row {
    /// The number of cells up to the last that is not empty.
    pub(super) fn filled_width(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    /// Where the row, read as a header, names the column.
    fn places_of(&self, column: &str) -> impl Iterator<Item = usize> {
        (0..self.cells.len()).filter(move |&at| self.cells[at].eq_ignore_ascii_case(column))
    }
}

#[derive(Default)]
pub struct Table {
    path: String,
    pub rows: Vec<Row>,
}

impl Table {
    /// A relation that was built in memory.
    pub fn of_rows(schema: Schema, rows: impl Iterator<Item = Vec<String>>) -> Table {
        let row = |(line, mut cells): (u64, Vec<String>)| {
            cells.resize(schema.columns.len(), String::new());
            Row { line, cells }
        };
        Table { path: schema.name.to_owned(), rows: (1..).zip(rows).map(row).collect() }
    }

    pub fn exists(&self) -> bool {
        !self.path.is_empty()
    }

    pub fn fault(&self, line: u64, cause: impl std::fmt::Display) -> Error {
        Error::invalid(format!("{}:{line}", self.path), format!("row {line}: {cause}"))
    }
}

/// The files of the relation. A `.tsv` counts only where there is no other.
pub fn files_of<'a>(name: &str, entries: &'a [PathBuf]) -> Vec<&'a PathBuf> {
    let with = |extensions: &[&str]| {
        let named = entries.iter().filter(|path| path.file_stem().is_some_and(|stem| stem.eq_ignore_ascii_case(name)));
        named.filter(|path| extensions.contains(&&*files::extension(path))).collect::<Vec<_>>()
    };
    let found = with(&["csv", "facts"]);
    if found.is_empty() { with(&["tsv"]) } else { found }
}

pub fn file_of<'a>(name: &str, entries: &'a [PathBuf]) -> Result<Option<&'a PathBuf>> {
    match files_of(name, entries)[..] {
        [one, other, ..] => Err(Error::invalid(
            one.display(),
            format!("{} holds the same relation; remove one of them", other.display()),
        )),
        ref found => Ok(found.first().copied()),
    }
}

pub fn read(schema: Schema, entries: &[PathBuf]) -> Result<Table> {
    let Some(path) = file_of(schema.name, entries)? else { return Ok(Table::default()) };
    let text = read_text(path, limits::TEXT_BYTES)?;
    let mut table = Table { path: path.display().to_string(), rows: Vec::new() };
    let (rows, layout) = match &*files::extension(path) {
        "csv" => with_header(&text, schema, &table)?,
        "tsv" => with_header(&text, schema, &table).or_else(|_| without_header(&text, schema, &table))?,
        _ => without_header(&text, schema, &table)?,
    };
    for row in &rows.rows {
        let cells = rows.arranged(row, schema, &layout).map_err(|cause| table.fault(row.line, cause))?;
        table.rows.push(Row { line: row.line, cells });
    }
    Ok(table)
}

struct Rows {
    rows: Vec<Row>,
    width: usize,
    quoting: bool,
}

impl Rows {
    /// The cells of one row in the order of the schema, or what is wrong with them.
    fn arranged(&self, row: &Row, schema: Schema, layout: &Layout) -> Result<Vec<String>, String> {
        let width = layout.iter().flatten().map(|at| at + 1).fold(self.width, usize::max);
        let filled = row.filled_width();
        let is_short = layout[..schema.required].iter().flatten().any(|&at| at >= row.cells.len());
        if filled > width || is_short {
            let present = schema.columns.iter().zip(layout).filter(|(_, at)| at.is_some());
            let names = listed(present.map(|(name, _)| name), ", ");
            let may_hold_separator = filled > self.width && self.quoting;
            let advice = if may_hold_separator { "; put a cell that holds the separator in quotes" } else { "" };
            return Err(format!("expected {width} columns ({names}), found {filled}{advice}"));
        }
        let cell = |at: &Option<usize>| at.and_then(|at| row.cells.get(at)).cloned().unwrap_or_default();
        let arranged: Vec<String> = layout.iter().map(cell).collect();
        // `about` needs its columns, but a procedure may have no file.
        let must_be_filled = if schema.name == ABOUT.name { 1 } else { schema.required };
        match arranged[..must_be_filled].iter().position(String::is_empty) {
            Some(empty) => Err(format!("the column `{}` is empty", schema.columns[empty])),
            None => Ok(arranged),
        }
    }
}

/// For each column of the schema, its position in the file.
type Layout = Vec<Option<usize>>;

/// The rows that are not blank, with their cells trimmed.
pub(super) fn records(text: &str, delimiter: u8, quoting: bool) -> impl Iterator<Item = csv::Result<Row>> {
    let reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .quoting(quoting)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let cell = move |cell: &str| {
        // The reader sees no quotes behind padding, and none at all between tabs.
        let padded = cell.starts_with(char::is_whitespace);
        let cell = if quoting && !padded { cell.trim().into() } else { unquoted(cell.trim()) };
        if quoting { unguarded(cell.trim()).to_owned() } else { cell.into_owned() }
    };
    let row = move |record: csv::StringRecord| {
        // The reader counts blank lines toward the record that follows them.
        let (line, start) = record.position().map_or((0, 0), |position| (position.line(), position.byte() as usize));
        let skipped = text.as_bytes().iter().skip(start).take_while(|&&byte| byte == b'\n').count();
        Row { line: line + skipped as u64, cells: record.iter().map(cell).collect() }
    };
    let is_blank = |row: &Row| row.filled_width() == 0;
    reader.into_records().map(move |record| record.map(row)).filter(move |row| !row.as_ref().is_ok_and(is_blank))
}

fn unquoted(cell: &str) -> Cow<'_, str> {
    if let Some(rest) = cell.strip_prefix('"')
        && let Some(inside) = rest.strip_suffix('"')
        && !inside.replace("\"\"", "").contains('"')
    {
        return inside.replace("\"\"", "\"").into();
    }
    cell.into()
}

fn with_header(text: &str, schema: Schema, table: &Table) -> Result<(Rows, Layout)> {
    let layout = |row: &Row| -> Layout { schema.columns.iter().map(|column| row.places_of(column).next()).collect() };
    let is_header = |row: &Row| layout(row)[..schema.required].iter().all(Option::is_some);
    for delimiter in *b",;\t|" {
        let mut rows = records(text, delimiter, true);
        let Some(header) = rows.by_ref().take(TITLE_ROWS).flatten().find(is_header) else { continue };
        if let Some(twice) = schema.columns.iter().find(|column| header.places_of(column).count() > 1) {
            return Err(table.fault(header.line, format!("the header names the column `{twice}` twice")));
        }
        let rows = rows.collect::<csv::Result<_>>().map_err(|error| Error::invalid(&table.path, error))?;
        return Ok((Rows { rows, width: header.filled_width(), quoting: true }, layout(&header)));
    }
    if text.trim().is_empty() {
        return Ok((Rows { rows: Vec::new(), width: 0, quoting: true }, Vec::new()));
    }
    let wanted = schema.columns[..schema.required].join(",");
    let advice = format!("a file with no header needs tabs and the name {}.facts", schema.name);
    Err(table.fault(1, format!("expected a header with the columns {wanted}; {advice}")))
}

/// A header that is there all the same is passed over, with any title above it.
fn without_header(text: &str, schema: Schema, table: &Table) -> Result<(Rows, Layout)> {
    let mut rows: Vec<Row> =
        records(text, b'\t', false).collect::<csv::Result<_>>().map_err(|error| Error::invalid(&table.path, error))?;
    let is_header =
        |row: &Row| row.cells.iter().zip(schema.columns).all(|(cell, name)| cell.eq_ignore_ascii_case(name));
    let below_title = rows.iter().take(TITLE_ROWS).position(|row| row.cells.len() >= schema.required);
    if let Some(header) = below_title
        && is_header(&rows[header])
    {
        rows.drain(..=header);
    }
    let width = rows.first().map_or(0, |first| first.cells.len()).clamp(schema.required, schema.columns.len());
    let layout = (0..schema.columns.len()).map(|at| (at < width).then_some(at)).collect();
    Ok((Rows { rows, width, quoting: false }, layout))
}

/// Whether a spreadsheet would run the cell as a formula, were it not for any apostrophes before it.
fn looks_like_formula(cell: &str) -> bool {
    cell.trim_start_matches('\'').starts_with(['=', '+', '-', '@', '\t', '\r']) && cell.parse::<i128>().is_err()
}

fn is_character_literal(cell: &str) -> bool {
    matches!(cell.as_bytes(), [b'\'', middle, b'\'', ..] if *middle != b'\'')
}

fn unguarded(cell: &str) -> &str {
    match cell.strip_prefix('\'') {
        Some(rest) if looks_like_formula(rest) && !is_character_literal(cell) => rest,
        _ => cell,
    }
}

/// The rows as a file. In CSV an apostrophe keeps a cell from being run as a formula, and is dropped on reading.
pub fn render(form: Form, columns: &[&str], rows: &[Vec<String>]) -> Result<Vec<u8>> {
    if form == Form::Tabs { with_tabs(rows) } else { with_commas(columns, rows) }
}

fn with_tabs(rows: &[Vec<String>]) -> Result<Vec<u8>> {
    if let Some(cell) = rows.iter().flatten().find(|cell| cell.contains(['\t', '\n', '\r'])) {
        return Err(Error::Usage(format!("{cell:?} holds a tab or a line break, so it can be written only as CSV")));
    }
    let cell = |cell: &String| {
        if unquoted(cell) == **cell { cell.clone() } else { format!("\"{}\"", cell.replace('"', "\"\"")) }
    };
    let lines: String = rows.iter().map(|row| listed(row.iter().map(cell), "\t") + "\n").collect();
    Ok(lines.into_bytes())
}

fn with_commas(columns: &[&str], rows: &[Vec<String>]) -> Result<Vec<u8>> {
    let guarded = |cell: &String| {
        if looks_like_formula(cell) && !is_character_literal(cell) { format!("'{cell}") } else { cell.clone() }
    };
    let failed = |error: csv::Error| Error::Usage(error.to_string());
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(columns).map_err(failed)?;
    for row in rows {
        writer.write_record(row.iter().map(guarded)).map_err(failed)?;
    }
    writer.into_inner().map_err(|error| Error::Usage(error.to_string()))
}

//! One relation as a file: commas and a header, or tabs and none. It reads them as spreadsheets save them too.

use std::borrow::Cow;
use std::path::PathBuf;

use super::Schema;
use crate::error::{Error, Result};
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
    Some(with(&["csv", "facts"])).filter(|found| !found.is_empty()).unwrap_or_else(|| with(&["tsv"]))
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
    let width = layout.iter().flatten().max().map_or(0, |last| last + 1);
    for Row { line, cells } in rows.rows {
        let filled = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        if filled > rows.width.max(width) || layout[..schema.required].iter().flatten().any(|&at| at >= cells.len()) {
            let wanted = schema.columns.iter().zip(&layout).filter(|column| column.1.is_some()).map(|column| *column.0);
            let advice = if filled > rows.width && rows.quoting {
                "; put a cell that holds the separator in quotes"
            } else {
                ""
            };
            let cause = format!(
                "expected {} columns ({}), found {filled}{advice}",
                rows.width.max(width),
                wanted.collect::<Vec<_>>().join(", ")
            );
            return Err(table.fault(line, cause));
        }
        let cells: Vec<String> =
            layout.iter().map(|at| at.and_then(|at| cells.get(at)).cloned().unwrap_or_default()).collect();
        if let Some(empty) = cells[..schema.required.min(if schema.name == "about" { 1 } else { usize::MAX })]
            .iter()
            .position(String::is_empty)
        {
            return Err(table.fault(line, format!("the column `{}` is empty", schema.columns[empty])));
        }
        table.rows.push(Row { line, cells });
    }
    Ok(table)
}

struct Rows {
    rows: Vec<Row>,
    width: usize,
    quoting: bool,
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
    reader
        .into_records()
        .map(move |record| record.map(row))
        .filter(|row| row.as_ref().map_or(true, |row| row.cells.iter().any(|cell| !cell.is_empty())))
}

fn unquoted(cell: &str) -> Cow<'_, str> {
    let inside = cell
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'))
        .filter(|inside| !inside.replace("\"\"", "").contains('"'));
    inside.map_or(cell.into(), |inside| inside.replace("\"\"", "\"").into())
}

fn with_header(text: &str, schema: Schema, table: &Table) -> Result<(Rows, Layout)> {
    let layout = |row: &Row| -> Layout {
        schema
            .columns
            .iter()
            .map(|column| row.cells.iter().position(|cell| cell.eq_ignore_ascii_case(column)))
            .collect()
    };
    for delimiter in *b",;\t|" {
        let mut rows = records(text, delimiter, true);
        let Some(header) = rows
            .by_ref()
            .take(TITLE_ROWS)
            .flatten()
            .find(|row| layout(row)[..schema.required].iter().all(Option::is_some))
        else {
            continue;
        };
        if let Some(twice) = schema
            .columns
            .iter()
            .find(|column| header.cells.iter().filter(|cell| cell.eq_ignore_ascii_case(column)).count() > 1)
        {
            return Err(table.fault(header.line, format!("the header names the column `{twice}` twice")));
        }
        let rows = rows.collect::<csv::Result<_>>().map_err(|error| Error::invalid(&table.path, error))?;
        let width = header.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        return Ok((Rows { rows, width, quoting: true }, layout(&header)));
    }
    if text.trim().is_empty() {
        return Ok((Rows { rows: Vec::new(), width: 0, quoting: true }, Vec::new()));
    }
    let wanted = schema.columns[..schema.required].join(",");
    Err(table.fault(
        1,
        format!(
            "expected a header with the columns {wanted}; a file with no header needs tabs and the name {}.facts",
            schema.name
        ),
    ))
}

fn without_header(text: &str, schema: Schema, table: &Table) -> Result<(Rows, Layout)> {
    let mut rows: Vec<Row> =
        records(text, b'\t', false).collect::<csv::Result<_>>().map_err(|error| Error::invalid(&table.path, error))?;
    let is_header = |row: &Row| {
        row.cells.len() >= schema.required
            && row.cells.iter().zip(schema.columns).all(|(cell, column)| cell.eq_ignore_ascii_case(column))
    };
    if let Some(header) = rows
        .iter()
        .take(TITLE_ROWS)
        .position(is_header)
        .filter(|&at| rows[..at].iter().all(|row| row.cells.len() < schema.required))
    {
        rows.drain(..=header);
    }
    let width = rows.first().map_or(0, |first| first.cells.len()).clamp(schema.required, schema.columns.len());
    Ok((
        Rows { rows, width, quoting: false },
        (0..schema.columns.len()).map(|at| Some(at).filter(|&at| at < width)).collect(),
    ))
}

/// Whether a spreadsheet would run the cell as a formula, were it not for any apostrophes before it.
fn looks_like_formula(cell: &str) -> bool {
    cell.trim_start_matches('\'').starts_with(['=', '+', '-', '@', '\t', '\r']) && cell.parse::<i128>().is_err()
}

fn is_character_literal(cell: &str) -> bool {
    matches!(cell.as_bytes(), [b'\'', middle, b'\'', ..] if *middle != b'\'')
}

fn unguarded(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| looks_like_formula(rest) && !is_character_literal(cell)).unwrap_or(cell)
}

/// The rows as a file. In CSV an apostrophe keeps a cell from being run as a formula, and is dropped on reading.
pub fn render(form: Form, columns: &[&str], rows: &[Vec<String>]) -> Result<Vec<u8>> {
    if form == Form::Tabs {
        if let Some(cell) = rows.iter().flatten().find(|cell| cell.contains(['\t', '\n', '\r'])) {
            return Err(Error::Usage(format!(
                "{cell:?} holds a tab or a line break, so it can be written only as CSV"
            )));
        }
        let cell = |cell: &String| {
            if unquoted(cell) == **cell { cell.clone() } else { format!("\"{}\"", cell.replace('"', "\"\"")) }
        };
        return Ok(rows
            .iter()
            .map(|row| row.iter().map(cell).collect::<Vec<_>>().join("\t") + "\n")
            .collect::<String>()
            .into_bytes());
    }
    let guarded = |cell: &String| {
        if looks_like_formula(cell) && !is_character_literal(cell) { format!("'{cell}") } else { cell.clone() }
    };
    let mut writer = csv::Writer::from_writer(Vec::new());
    let written = writer
        .write_record(columns)
        .and_then(|()| rows.iter().try_for_each(|row| writer.write_record(row.iter().map(guarded))));
    written.map_err(|error| Error::Usage(error.to_string()))?;
    writer.into_inner().map_err(|error| Error::Usage(error.to_string()))
}

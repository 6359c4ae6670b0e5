//! Fills the relations that a query declares, from the user's files.

use std::path::PathBuf;

use crate::analysis::value::{Type, Value};
use crate::engine::interpreter::{Database, Relation, Rules};
use crate::error::{Error, Result};
use crate::expr::Sym;
use crate::facts::Point;
use crate::front::Program;
use crate::front::tables::file::Row;
use crate::front::tables::user::{Folders, Rows};
use crate::warnings::warn;

/// The doc comment of a relation that may well be empty starts so.
const OPTIONAL: &str = "Optional";

/// Each relation that has a file, with its rows.
#[derive(Default)]
pub struct Given {
    files: Vec<(usize, Rows)>,
}

fn value(text: &str, ty: &Type) -> Result<Value, String> {
    let value = match ty {
        Type::Named("Name") => Some(Value::Name(Sym::new(text).as_str())),
        Type::Named("i64") => text.parse().ok().map(Value::Int),
        Type::Named("bool") => text.to_lowercase().parse().ok().map(Value::Bool),
        Type::Named("Point") => text.parse().ok().map(|number| Value::Point(Point(number))),
        _ => return Err(format!("a file can hold `Name`, `i64`, `bool` and `Point`, but not `{ty}`")),
    };
    value.ok_or_else(|| format!("expected a value of the type `{ty}`, found `{text}`"))
}

/// A header has no number or truth value where the rows have them.
fn is_data(row: &Row, relation: &Relation) -> bool {
    row.cells.iter().zip(&relation.columns).any(|(cell, ty)| *ty != Type::Named("Name") && value(cell, ty).is_ok())
}

impl Given {
    pub fn read(rules: &Rules, folders: &[PathBuf]) -> Result<Given> {
        let names: Vec<&str> = rules.fillable.iter().map(|&number| rules.relations[number].name).collect();
        let (files, mut given) = (Folders::open(folders, &names)?, Vec::new());
        for &number in &rules.fillable {
            let relation @ Relation { name, .. } = &rules.relations[number];
            match files.read(name, relation.columns.len(), |row| is_data(row, relation))? {
                Some(rows) => given.push((number, rows)),
                None if rules.first_head(number).is_some() || relation.doc.starts_with(OPTIONAL) => {}
                None => {
                    let hint = match files.nearest(name) {
                        Some(near) => format!("; did you mean `{}`?", near.display()),
                        None => format!("; put `{name}.csv` or `{name}.facts` in a folder, and name it with --facts"),
                    };
                    warn(format!("the relation `{name}` has no rule and no file, so it is empty{hint}"));
                }
            }
        }
        Ok(Given { files: given })
    }

    pub fn relations(&self) -> Vec<usize> {
        self.files.iter().map(|&(relation, _)| relation).collect()
    }

    pub fn paths(&self) -> Vec<PathBuf> {
        self.files.iter().map(|(_, file)| file.path.clone()).collect()
    }

    pub fn fill(self, database: &mut Database, program: &Program) -> Result<()> {
        let rules = database.rules;
        for (relation, file) in self.files {
            file.doubt_header(|name| program.procedures.iter().any(|procedure| &*procedure.header.name == name));
            for Row { line, cells } in file.rows {
                let values = cells.iter().zip(&rules.relations[relation].columns).map(|(cell, ty)| value(cell, ty));
                let row = values.collect::<Result<Vec<_>, _>>();
                database.add(
                    relation,
                    row.map_err(|cause| Error::invalid(format!("{}:{line}", file.path.display()), cause))?,
                );
            }
        }
        Ok(())
    }
}

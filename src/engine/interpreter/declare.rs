//! Declares the relations that no file does: those that the tool fills and reads, and the lifted ones.

use crate::datalog::{Problem, Relation, Scope, Type, View};
use crate::engine::rule_files::BUILT_IN;
use crate::prose::listed;

/// Finds the relations that the tool fills and reads. Whatever a rule set leaves out is there all the same.
pub fn interface(
    wanted: Vec<(&'static str, Vec<Type>)>,
    scope: Scope,
    relations: &mut Vec<Relation>,
    view: &mut View,
) -> Result<Vec<usize>, Problem> {
    let find = |(name, columns): (&'static str, Vec<Type>)| {
        let Some(&at) = view.get(&*format!("{BUILT_IN}{name}")).or_else(|| view.get(name)) else {
            view.insert(name, relations.len());
            relations.push(Relation::new(name, columns, scope));
            return Ok(relations.len() - 1);
        };
        let found = &relations[at];
        if found.columns != columns || found.lattice {
            let message = format!("the tool needs this to be `relation {name}({});`", listed(&columns, ", "));
            return Err(Problem { file: found.file, fault: found.span.fault(message) });
        }
        Ok(at)
    };
    wanted.into_iter().map(find).collect()
}

/// For each relation of the procedures, one of the program that has the procedure's key as a first column.
pub fn lifted(of_procedures: &View, relations: &mut Vec<Relation>) -> View {
    let mut sources: Vec<usize> = of_procedures.values().copied().collect();
    sources.sort_unstable();
    let lift = |source: usize| {
        let Relation { name, ref columns, file, span, .. } = relations[source];
        let columns = [Type::Named("Name")].into_iter().chain(columns.iter().cloned()).collect();
        relations.push(Relation {
            lifted_from: Some(source),
            file,
            span,
            ..Relation::new(name, columns, Scope::Program)
        });
        (name, relations.len() - 1)
    };
    sources.into_iter().map(lift).collect()
}

//! A checked rule program: its relations declared in their scopes, and each rule resolved against them.

use super::declare;
use super::query_files::QueryFiles;
use crate::analysis;
use crate::datalog::relations::declare_all;
use crate::datalog::{Checker, Problem, Relation, Rule, Scope, Type, View};
use crate::engine::rule_files::RuleFile;
use crate::engine::schema;
use crate::facts::question::Question;

pub struct Program {
    pub relations: Vec<Relation>,
    pub rules: Vec<Rule>,
    pub interface: Vec<usize>,
    pub program_interface: Vec<usize>,
    pub current: usize,
    /// The files declare the relations of `program/questions.dl`.
    pub has_later_questions: bool,
    /// The relations that the query and its modules declare.
    pub fillable: Vec<usize>,
    /// The names that a query can use.
    pub views: [View; 2],
}

/// A scope's own relations hide those of the other, and a query's hide both. So rules keep their meaning whatever the
/// other files come to declare. The query is the last file, and `includes` is as in `Included`.
pub fn program(files: &[&RuleFile], includes: &[Vec<usize>]) -> Result<Program, Problem> {
    let (mut of_query, vocabulary) = (QueryFiles::new(files, includes), analysis::vocabulary());
    let base = of_query.first();
    let (mut relations, mut declared) = (Vec::new(), [View::default(), View::default()]);
    for (index, file) in files[..base].iter().enumerate() {
        if let Some(include) = file.syntax.includes.first() {
            return Err(Problem { file: index, fault: include.span.fault("only a query can include rules") });
        }
        let view = &mut declared[file.scope as usize];
        declare_all(&file.syntax, index, file.scope, &mut relations, view, Some(&vocabulary))?;
    }
    let [of_procedures, of_program] = &mut declared;
    let interface = declare::interface(schema::interface(), Scope::Procedure, &mut relations, of_procedures)?;
    let has_later_questions = Question::later_answers().all(|name| of_program.contains_key(name));
    let (mut program_interface, mut hidden) = (Vec::new(), View::default());
    for (name, columns) in schema::program::interface() {
        // A folder of an earlier release may have a relation of its own by such a name.
        let view = if !has_later_questions && Question::is_later(name) { &mut hidden } else { &mut *of_program };
        program_interface.extend(declare::interface(vec![(name, columns)], Scope::Program, &mut relations, view)?);
    }
    let lifted = declare::lifted(of_procedures, &mut relations);
    let current = relations.len();
    relations.push(Relation {
        doc: "The key of the procedure, by which program relations know it.".to_owned(),
        file: relations[interface[0]].file,
        ..Relation::new("current", vec![Type::Named("Name")], Scope::Procedure)
    });
    of_procedures.entry("current").or_insert(current);
    let overlaid = |below: &View, above: &View| below.iter().chain(above).map(|(&name, &at)| (name, at)).collect();
    let built_in: [View; 2] = [overlaid(of_program, of_procedures), overlaid(&lifted, of_program)];

    let for_queries = views_of_queries(&built_in, &files[..base], &mut relations);

    let (mut rules, mut views) = (Vec::new(), for_queries.clone());
    for (index, &&RuleFile { scope, syntax: ref file, .. }) in files.iter().enumerate() {
        if index >= base {
            views.clone_from(&for_queries);
            of_query.declare_next(&mut relations, &mut views[scope as usize], &vocabulary)?;
        }
        let view = if index < base { &built_in[scope as usize] } else { &views[scope as usize] };
        for rule in &file.rules {
            let checked = Checker::new(&relations, view, Some(&vocabulary)).rule(rule, index, scope);
            rules.push(checked.map_err(|fault| Problem { file: index, fault })?);
        }
    }
    let fillable = of_query.fillable;
    Ok(Program { relations, rules, interface, program_interface, current, has_later_questions, fillable, views })
}

/// A query knows `cmd_for_queries` as `cmd`, and so on. Where the rules derive a relation by that name, it gets theirs.
fn views_of_queries(built_in: &[View; 2], files: &[&RuleFile], relations: &mut [Relation]) -> [View; 2] {
    let mut views = built_in.clone();
    for full_name in schema::FOR_QUERIES {
        let name = full_name.trim_end_matches("_for_queries");
        let mut heads = files.iter().flat_map(|file| &file.syntax.rules).flat_map(|rule| &rule.heads);
        if heads.any(|head| &*head.relation == name) {
            continue;
        }
        for view in &mut views {
            let Some(complete) = view.remove(full_name) else { continue };
            relations[complete].name = name;
            if let Some(hidden) =
                view.insert(name, complete).filter(|&at| relations[at].columns == relations[complete].columns)
            {
                let Relation { ref doc, file, span, .. } = relations[hidden];
                relations[complete] = Relation { doc: doc.clone(), file, span, ..relations[complete].clone() };
            }
        }
    }
    views
}

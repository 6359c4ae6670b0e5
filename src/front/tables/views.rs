//! The relation `view`.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::file::Table;
use super::located::rows_of;
use crate::error::Result;
use crate::expr::{Expr, RECEIVER, Style, Ty};
use crate::facts::{Procedure, View};
use crate::front::vocabulary::Vocabulary;

/// The views of the procedures, each once.
pub fn all(procedures: &[Procedure]) -> impl Iterator<Item = &View> {
    let mut seen = FxHashSet::default();
    let of_classes = procedures.iter().flat_map(|procedure| &procedure.views);
    of_classes.filter(move |views| seen.insert(views[0].this)).flat_map(|views| views.iter())
}

pub fn row(view: &View) -> Vec<String> {
    vec![view.this.ty().to_string(), view.shown.print(Style::Exact), view.state.print(Style::Exact)]
}

/// Gives each procedure the views of the classes of its inputs.
pub fn attach(table: &Table, vocabulary: &Vocabulary, procedures: &mut [Procedure]) -> Result<()> {
    let mut by_class = FxHashMap::<Ty, Vec<View>>::default();
    for row in rows_of(table) {
        let this = Expr::input(RECEIVER, row.check(vocabulary.parse_type(row.cell(0)))?);
        let term = |at: usize| row.check(vocabulary.scope(&[this]).term(row.cell(at)));
        let (shown, state) = (term(1)?, term(2)?);
        if shown.ty().erased().promoted() != state.ty().erased().promoted() {
            return Err(row.fault(format!("the view has the type `{}`, but its state `{}`", shown.ty(), state.ty())));
        }
        by_class.entry(this.ty()).or_default().push(View { this, shown, state });
    }
    let by_class: FxHashMap<Ty, Arc<[View]>> =
        by_class.into_iter().map(|(ty, views)| (ty, View::ranked(views))).collect();
    for procedure in procedures {
        procedure.views = procedure.header.viewed_types().iter().filter_map(|ty| by_class.get(ty).cloned()).collect();
    }
    Ok(())
}

//! Declares the relations of a query and of the files that it includes, and says which ones each file sees.
//!
//! A file's own relations hide those that it includes, and those hide the built-in ones. So a module keeps its meaning
//! whatever names the query uses.

use rustc_hash::FxHashSet;

use super::cell::is_plain;
use super::{declare, heads};
use crate::datalog::relations::declare_all;
use crate::datalog::{Problem, Relation, Scope, View, Vocabulary, syntax};
use crate::engine::rule_files::RuleFile;
use crate::expr::Sym;

pub struct QueryFiles<'a> {
    /// The built-in files, then the included ones, then the query.
    files: &'a [&'a RuleFile],
    /// For each file after the built-in ones, the positions among them of those that it includes.
    includes: &'a [Vec<usize>],
    /// What each of those offers to a file that includes it, as far as they are declared.
    offers: Vec<View>,
    /// The relations that a file declares and leaves to others to fill.
    inputs: FxHashSet<usize>,
    /// The relations that have a declaration.
    pub fillable: Vec<usize>,
}

impl<'a> QueryFiles<'a> {
    pub fn new(files: &'a [&'a RuleFile], includes: &'a [Vec<usize>]) -> QueryFiles<'a> {
        QueryFiles { files, includes, offers: Vec::new(), inputs: FxHashSet::default(), fillable: Vec::new() }
    }

    /// The position of the first of them among all files.
    pub fn first(&self) -> usize {
        self.files.len() - self.includes.len()
    }

    /// Declares the relations of the next file. `view` has the built-in ones, and gets all others that the file sees.
    pub fn declare_next(
        &mut self,
        relations: &mut Vec<Relation>,
        view: &mut View,
        vocabulary: &Vocabulary,
    ) -> Result<(), Problem> {
        let index = self.first() + self.offers.len();
        let RuleFile { scope, syntax: ref file, .. } = *self.files[index];
        let mut offer = self.inherited(scope, relations);
        let (first_own, mut declared) = (relations.len(), View::default());
        declare_all(file, index, scope, relations, &mut declared, Some(vocabulary))?;
        self.fillable.extend(first_own..relations.len());
        self.share_underived(index, &mut relations[first_own..]);
        let derived = head_names(file);
        self.inputs.extend(declared.iter().filter(|(name, _)| !derived.contains(*name)).map(|(_, &number)| number));

        offer.extend(&declared);
        view.extend(&offer);
        let is_input = |name: Sym| offer.get(&*name).is_some_and(|number| self.inputs.contains(number));
        let is_declared = |name: Sym| declared.contains_key(&*name) || is_input(name);
        heads::declare(file, &is_declared, index, scope, relations, view, vocabulary)?;
        offer.extend((first_own..relations.len()).map(|number| (relations[number].name, number)));
        self.offers.push(offer);
        Ok(())
    }

    /// What the next file includes. Of two relations by one name it gets the later, or else the one with a doc comment.
    fn inherited(&self, scope: Scope, relations: &mut Vec<Relation>) -> View {
        let mut inherited = View::default();
        for &included in &self.includes[self.offers.len()] {
            let offer = &self.offers[included];
            let is_same_scope = self.files[self.first() + included].scope == scope;
            let offer = if is_same_scope { offer.clone() } else { declare::lifted(offer, relations) };
            let is_helper = |number: usize| relations[relations[number].lifted_from.unwrap_or(number)].doc.is_empty();
            for (name, number) in offer {
                if !is_helper(number) || inherited.get(name).is_none_or(|&earlier| is_helper(earlier)) {
                    inherited.insert(name, number);
                }
            }
        }
        inherited
    }

    /// A relation that no rule derives is the same in every procedure, so they all share it.
    fn share_underived(&self, index: usize, declared: &mut [Relation]) {
        let derived: FxHashSet<&str> = self.files[index..].iter().flat_map(|file| head_names(&file.syntax)).collect();
        for relation in declared {
            if !derived.contains(relation.name) && relation.columns.iter().all(is_plain) {
                relation.scope = Scope::Program;
            }
        }
    }
}

fn head_names(file: &syntax::File) -> FxHashSet<&'static str> {
    file.rules.iter().flat_map(|rule| &rule.heads).map(|head| head.relation.as_str()).collect()
}

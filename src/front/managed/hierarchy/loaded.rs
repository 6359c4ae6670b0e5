//! The classes by name, each read when it is first asked for, and the few that can be extended no further.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use crate::cache::Cache;
use crate::error::Error;
use crate::expr::Sym;
use crate::facts::outline::{Answers, Outline, ProgramRules};
use crate::facts::question::Question;
use crate::front::managed::code::{ClassFile, flag, is_array_class};
use crate::front::managed::platform::{Home, Library, ManagedPlatform};
use crate::order::Order;
use crate::settings::{Setting, Settings};

pub struct LoadedClasses {
    pub platform: Box<dyn ManagedPlatform>,
    pub settings: &'static Settings,
    rules: Arc<dyn ProgramRules>,
    /// The input, and the classes of contract files.
    given: FxHashMap<Sym, Arc<ClassFile>>,
    sought: Cache<Sym, Arc<OnceLock<Option<Arc<ClassFile>>>>>,
    homes: Cache<Sym, Home>,
    damage: Mutex<Vec<Error>>,
}

/// The classes that an object of some type can have.
pub enum Family {
    Closed(Vec<Sym>),
    Open,
    /// It has more classes than are searched.
    TooLarge,
}

impl LoadedClasses {
    pub fn new(
        given: FxHashMap<Sym, Arc<ClassFile>>,
        platform: Box<dyn ManagedPlatform>,
        rules: Arc<dyn ProgramRules>,
        settings: &'static Settings,
    ) -> LoadedClasses {
        let (sought, homes, damage) = Default::default();
        LoadedClasses { platform, settings, rules, given, sought, homes, damage }
    }

    pub fn library(&self) -> &Library {
        self.platform.library()
    }

    /// Rules that fail have no answer, and their error counts as damage.
    pub fn ask(&self, question: Question, facts: Outline) -> Answers {
        self.rules.answer(question, facts).unwrap_or_else(|error| {
            self.report(error);
            Answers::default()
        })
    }

    pub fn report(&self, error: Error) {
        self.damage.lock().unwrap_or_else(PoisonError::into_inner).push(error);
    }

    /// What has been reported, in an order that does not depend on the threads.
    pub fn take_damage(&self) -> Vec<Error> {
        let mut damage = std::mem::take(&mut *self.damage.lock().unwrap_or_else(PoisonError::into_inner));
        damage.order_by_costly_key(Error::to_string);
        damage.dedup_by_key(|error| error.to_string());
        damage
    }

    pub fn get(&self, name: Sym) -> Option<Arc<ClassFile>> {
        match self.given.get(&name) {
            Some(class) => Some(Arc::clone(class)),
            None => self.sought.get(name, Arc::default).get_or_init(|| self.load(name)).clone(),
        }
    }

    fn load(&self, name: Sym) -> Option<Arc<ClassFile>> {
        match self.platform.load(&name) {
            Ok(class) => class.filter(|class| class.info.name == name).map(Arc::new),
            Err(error) => {
                self.report(error);
                None
            }
        }
    }

    /// Takes back a search for the class that no code has asked for.
    pub fn forget_if_missing(&self, name: Sym) {
        if self.platform.locate(&name).is_none() {
            self.sought.remove(&name);
        }
    }

    /// The classes that were sought and not found. Models name classes that an older runtime lacks, and those do not count.
    pub fn missing(&self) -> Vec<Sym> {
        let mut missing = Vec::new();
        for (name, class) in self.sought.entries() {
            let counts = !is_array_class(name) && !self.library().is_core(&name) && !name.is_empty();
            if counts && matches!(class.get(), Some(None)) && self.platform.locate(&name).is_none() {
                missing.push(name);
            }
        }
        missing
    }

    pub fn home(&self, class: Sym) -> Home {
        self.homes.get(class, || match self.given.get(&class) {
            Some(given) if given.code.is_empty() && !given.info.methods.is_empty() => Home::Contracts,
            Some(_) => Home::Input,
            None => self.platform.locate(&class).unwrap_or(Home::Runtime),
        })
    }

    /// Whether code of the first class may use that of the second. A contract file has no code, so a library's is never
    /// used for another. That keeps the results with `--contracts` the same as with `--classpath`.
    pub fn is_at_hand(&self, user: Sym, class: Sym) -> bool {
        [Home::Runtime, self.home(user)].contains(&self.home(class))
    }

    /// The classes of the input and the class path, and those of the runtime if this one could be there.
    pub fn names_near(&self, class: &str) -> Vec<String> {
        self.given.keys().map(Sym::to_string).chain(self.platform.class_names(Some(class))).collect()
    }

    /// The class and its superclasses, as far as they are found.
    pub fn chain(&self, name: Sym) -> impl Iterator<Item = Arc<ClassFile>> {
        std::iter::successors(self.get(name), |class| self.get(class.info.superclass?))
            .take(self.settings.hierarchy_depth.get())
    }

    /// Whether the class has superclasses beyond its chain.
    pub fn is_too_deep(&self, name: Sym) -> bool {
        let top = self.chain(name).nth(self.settings.hierarchy_depth.get() - 1);
        top.is_some_and(|class| class.info.superclass.is_some())
    }

    /// The classes that share the private members of this one, itself among them, if all are here with their code.
    pub fn nest(&self, class: &Arc<ClassFile>) -> Option<Vec<Arc<ClassFile>>> {
        let host = match class.nest_host {
            Some(host) => self.get(host)?,
            None => Arc::clone(class),
        };
        let mut nest: Vec<_> = host.nest_members.iter().map(|&member| self.get(member)).collect::<Option<_>>()?;
        nest.push(host);
        let is_whole = nest.iter().all(|member| member.code.len() == member.info.methods.len());
        (is_whole && nest.iter().any(|member| member.info.name == class.info.name)).then_some(nest)
    }

    /// All that extend the class directly, where no other can: it is final or sealed, or has only private constructors.
    pub fn subclasses(&self, class: &Arc<ClassFile>) -> Option<Vec<Sym>> {
        let info = &class.info;
        if info.is(flag::FINAL) || !info.permits.is_empty() {
            return Some(info.permits.clone());
        }
        let mut constructors = info.methods.iter().filter(|method| method.is_constructor()).peekable();
        if constructors.peek().is_none() || !constructors.all(|constructor| constructor.is(flag::PRIVATE)) {
            return None;
        }
        let Some(nest) = self.nest(class) else { return info.subclasses.clone() };
        let below = nest.iter().filter(|member| member.info.superclass == Some(info.name));
        Some(below.map(|subclass| subclass.info.name).collect())
    }

    pub fn family(&self, name: Sym) -> Family {
        let (mut pending, mut concrete, mut count) = (vec![name], Vec::new(), 0);
        while let Some(next) = pending.pop() {
            count += 1;
            if count > self.settings.family_size.get() {
                return Family::TooLarge;
            }
            let Some(class) = self.get(next) else { return Family::Open };
            let Some(below) = self.subclasses(&class) else { return Family::Open };
            pending.extend(below);
            if !class.info.is(flag::ABSTRACT | flag::INTERFACE) {
                concrete.push(next);
            }
        }
        Family::Closed(concrete)
    }

    /// The bound that may hide which method a call on the class runs.
    pub fn bound_reached_by(&self, class: Sym) -> Option<&'static Setting> {
        if self.is_too_deep(class) {
            return Some(&self.settings.hierarchy_depth);
        }
        matches!(self.family(class), Family::TooLarge).then_some(&self.settings.family_size)
    }
}

//! The settings of `rules/settings.dl`, as a value that each stage is given.
//!
//! Ascent calls rule functions and the joins of lattices with no context. So a stage lends its settings to the thread
//! while it works, and those functions, with the term operations under them, read [`current`].

use std::cell::Cell;

use crate::error::{Error, Result, suggestion};

/// The kind of the note with which a front end names a bound that cut a procedure short.
pub const BOUND_NOTE: &str = "bound";

/// Leaves room to multiply a bound by a small factor.
const LARGEST: i64 = 1_000_000_000;

#[derive(Clone)]
pub struct Setting {
    pub name: &'static str,
    /// Its position among the settings.
    number: u32,
    /// Some built-in rule reads it.
    is_in_rules: bool,
    value: u32,
}

include!(concat!(env!("OUT_DIR"), "/settings.rs"));

thread_local! {
    static LENT: Cell<&'static Settings> = const { Cell::new(&BUILT_IN) };
    static OVERRUNS: Cell<Overruns> = const { Cell::new(Overruns { bits: 0 }) };
}

/// The settings of the stage that this thread is working for.
pub fn current() -> &'static Settings {
    LENT.get()
}

impl Setting {
    pub fn get(&self) -> usize {
        self.value as usize
    }

    pub fn get_as<T: From<u32>>(&self) -> T {
        self.value.into()
    }

    /// Notes that this bound may have cost the procedure under analysis a clause.
    pub fn note_overrun(&self) {
        OVERRUNS.set(Overruns { bits: OVERRUNS.get().bits | 1 << self.number });
    }

    /// Whether the amount is within this bound. If not, that is noted.
    pub fn admits(&self, amount: usize) -> bool {
        let fits = amount <= self.get();
        if !fits {
            self.note_overrun();
        }
        fits
    }

    /// As many of the items as this bound admits.
    pub fn limit<T>(&self, items: impl Iterator<Item = T>) -> impl Iterator<Item = T> {
        (1..).zip(items).map_while(|(count, item)| self.admits(count).then_some(item))
    }

    /// A switch may be zero. A bound may not, since some work must be done.
    fn set(&mut self, value: i64) -> Result<()> {
        let is_switch = BUILT_IN.all()[self.number as usize].value <= 1;
        let least = if is_switch { 0 } else { 1 };
        if !(least..=LARGEST).contains(&value) {
            return Err(Error::Usage(format!(
                "the setting `{}` must be from {least} to {LARGEST}, but is {value}",
                self.name
            )));
        }
        self.value = value as u32;
        Ok(())
    }
}

impl Default for &'static Settings {
    fn default() -> Self {
        Settings::built_in()
    }
}

impl Settings {
    pub fn built_in() -> &'static Settings {
        &BUILT_IN
    }

    pub fn names() -> Vec<&'static str> {
        BUILT_IN.all().map(|setting| setting.name).into()
    }

    /// Takes the values that the rule files state, then those that the user has `chosen`. Like a term, the result lives
    /// as long as the process.
    pub fn new(stated: &[(&'static str, i64)], chosen: &[(String, i64)]) -> Result<&'static Settings> {
        let mut names = Settings::names();
        names.extend(stated.iter().map(|&(name, _)| name));
        if let Some((unknown, _)) = chosen.iter().find(|(name, _)| !names.contains(&name.as_str())) {
            let hint = suggestion(unknown, names);
            return Err(Error::Usage(format!("settings.dl has no setting `{unknown}`{hint}")));
        }
        let mut settings = Settings { chosen: chosen.to_vec(), ..BUILT_IN.clone() };
        for (name, value) in stated.iter().copied().chain(chosen.iter().map(|(name, value)| (name.as_str(), *value))) {
            if let Some(setting) = settings.all_mut().into_iter().find(|setting| setting.name == name) {
                setting.set(value)?;
            }
        }
        Ok(Box::leak(Box::new(settings)))
    }

    /// Does the work with these settings as the [`current`] ones. `parallel` hands them on to other threads.
    pub fn lend<T>(&'static self, work: impl FnOnce() -> T) -> T {
        let outer = LENT.replace(self);
        let result = work();
        LENT.set(outer);
        result
    }

    /// Tells these settings from all others, in the key of an answer that is remembered across runs.
    pub fn identity(&'static self) -> usize {
        std::ptr::from_ref(self).addr()
    }

    pub fn named(&self, name: &str) -> Option<&Setting> {
        self.all().into_iter().find(|setting| setting.name == name)
    }

    /// The value that the user has chosen for this name.
    pub fn chosen(&self, name: &str) -> Option<i64> {
        self.chosen.iter().rev().find(|(chosen, _)| chosen == name).map(|&(_, value)| value)
    }

    /// The rows of `setting` that the built-in rules read.
    pub fn rows(&self) -> Vec<(&'static str, i64)> {
        let read = self.all().into_iter().filter(|setting| setting.is_in_rules);
        read.map(|setting| (setting.name, setting.get_as())).collect()
    }
}

/// The bounds that some work ran into.
#[derive(Clone, Copy, Default)]
pub struct Overruns {
    bits: u128,
}

impl Overruns {
    pub fn during<T>(work: impl FnOnce() -> T) -> (T, Overruns) {
        OVERRUNS.set(Overruns::default());
        (work(), OVERRUNS.get())
    }

    /// Does work whose bounds cost the procedure under analysis no clause.
    pub fn aside<T>(work: impl FnOnce() -> T) -> T {
        let (before, done) = (OVERRUNS.get(), work());
        OVERRUNS.set(before);
        done
    }

    pub fn any(self) -> bool {
        self.bits != 0
    }

    pub fn names(self) -> Vec<&'static str> {
        let reached = BUILT_IN.all().into_iter().filter(|setting| self.bits >> setting.number & 1 == 1);
        reached.map(|setting| setting.name).collect()
    }
}

//! The settings of `rules/settings.dl`, as the Rust side reads them. They hold for the whole process.

use std::cell::Cell;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{PoisonError, RwLock};

use crate::error::{Error, Result, suggestion};

/// The kind of the note with which a front end names a bound that cut a procedure short.
pub const BOUND_NOTE: &str = "bound";

/// Leaves room to multiply a bound by a small factor.
const LARGEST: i64 = 1_000_000_000;

pub struct Setting {
    pub name: &'static str,
    /// Its position in `ALL`.
    number: u32,
    default: u32,
    /// Some built-in rule reads it.
    is_in_rules: bool,
    value: AtomicU32,
}

// One static for each fact, named in capitals, and `ALL`.
include!(concat!(env!("OUT_DIR"), "/settings.rs"));

/// The values that `--set` gave, those of the user's own settings included.
static OVERRIDES: RwLock<Vec<(String, i64)>> = RwLock::new(Vec::new());

thread_local! {
    static OVERRUNS: Cell<Overruns> = const { Cell::new(Overruns(0)) };
}

impl Setting {
    pub fn get(&self) -> usize {
        self.get_as::<u32>() as usize
    }

    pub fn get_as<T: From<u32>>(&self) -> T {
        self.value.load(Ordering::Relaxed).into()
    }

    /// Notes that this bound may have cost the procedure under analysis a clause.
    pub fn note_overrun(&self) {
        OVERRUNS.set(Overruns(OVERRUNS.get().0 | 1 << self.number));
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
        (1..).zip(items).take_while(|item| self.admits(item.0)).map(|item| item.1)
    }

    /// A switch may be zero. A bound may not, since some work must be done.
    fn set(&self, value: i64) -> Result<()> {
        let least = i64::from(self.default > 1);
        if !(least..=LARGEST).contains(&value) {
            return Err(Error::Usage(format!(
                "the setting `{}` must be from {least} to {LARGEST}, but is {value}",
                self.name
            )));
        }
        self.value.store(value as u32, Ordering::Relaxed);
        Ok(())
    }
}

/// Takes the values that the rule files state, then those that the user has `chosen`.
pub fn install(stated: &[(&'static str, i64)], chosen: &[(String, i64)]) -> Result<()> {
    let names = || ALL.iter().map(|setting| setting.name).chain(stated.iter().map(|entry| entry.0));
    if let Some((unknown, _)) = chosen.iter().find(|entry| names().all(|name| name != entry.0)) {
        let hint = suggestion(unknown, names());
        return Err(Error::Usage(format!("settings.dl has no setting `{unknown}`{hint}")));
    }
    for (name, value) in stated.iter().copied().chain(chosen.iter().map(|entry| (entry.0.as_str(), entry.1))) {
        ALL.iter().filter(|setting| setting.name == name).try_for_each(|setting| setting.set(value))?;
    }
    *OVERRIDES.write().unwrap_or_else(PoisonError::into_inner) = chosen.to_vec();
    Ok(())
}

/// Notes an overrun of the bound with this name, which a front end ran into.
pub fn note_overrun_of(name: &str) {
    ALL.iter().filter(|setting| setting.name == name).for_each(|setting| setting.note_overrun());
}

pub fn overridden(name: &str) -> Option<i64> {
    OVERRIDES
        .read()
        .unwrap_or_else(PoisonError::into_inner)
        .iter()
        .rev()
        .find(|entry| entry.0 == name)
        .map(|entry| entry.1)
}

/// The rows of `setting` that the built-in rules read.
pub fn rows() -> Vec<(&'static str, i64)> {
    ALL.iter().filter(|setting| setting.is_in_rules).map(|setting| (setting.name, setting.get_as())).collect()
}

/// The bounds that some work ran into.
#[derive(Clone, Copy, Default)]
pub struct Overruns(u128);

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
        self.0 != 0
    }

    pub fn names(self) -> Vec<&'static str> {
        ALL.iter().filter(|setting| self.0 >> setting.number & 1 == 1).map(|setting| setting.name).collect()
    }
}

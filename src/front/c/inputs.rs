//! Gives each range of the environment to its variable.

use rustc_hash::FxHashMap;

use super::environment::{Environment, Range};
use super::linking::{Linked, is_local};
use super::types::{Shape, Type};
use crate::error::{Error, Result, suggestion};
use crate::expr::{Expr, Sym, Ty};
use crate::warnings::warn;

/// By the key of a static variable.
pub type Ranges<'a> = FxHashMap<Sym, &'a Range>;

impl Range {
    /// The least and the greatest of its values that the type has. `None` if there is none.
    pub(super) fn within(&self, ty: &Type) -> Option<[Expr; 2]> {
        match ty.shape {
            Shape::Float(ty) => Some([self.low, self.high].map(|bound| Expr::float(bound, ty))),
            Shape::Integer(integer) => {
                let (least, most) = integer.range();
                let (low, high) = (least.max(self.low.ceil() as i128), most.min(self.high.floor() as i128));
                (low <= high).then(|| [Expr::int(low), Expr::int(high)])
            }
            _ => None,
        }
    }

    fn fits(&self, ty: &Type) -> bool {
        match ty.shape {
            Shape::Float(Ty::F32) => (self.low as f32).is_finite() && (self.high as f32).is_finite(),
            Shape::Float(_) => true,
            // The bounds of a wide type are rounded outward here, as those of the range were.
            Shape::Integer(integer) => {
                let (least, most) = integer.range();
                least as f64 <= self.low.ceil() && self.high.floor() <= most as f64
            }
            _ => false,
        }
    }

    /// In a struct, the range may be too wide for some members, as long as each has a value in it.
    fn suits(&self, ty: &Type) -> bool {
        let is_left_empty = |part: &Type| part.integer().is_some() && self.within(part).is_none();
        ty.has_part(&|part| self.fits(part)) && !ty.has_part(&is_left_empty)
    }
}

pub fn ranges<'a>(environment: &'a Environment, linked: &Linked) -> Result<Ranges<'a>> {
    let mut by_name: FxHashMap<&str, Vec<Sym>> = FxHashMap::default();
    for (key, symbol) in linked.all().filter(|(_, symbol)| symbol.chosen.node.is("VarDecl")) {
        by_name.entry(symbol.chosen.node.name.as_str()).or_default().push(key);
    }
    let variable = |key: Sym| linked.symbols[&key].chosen.node;
    let is_volatile = |key: Sym| variable(key).ty.has_part(&|part| part.is_volatile);
    let preference = |key: Sym| (is_volatile(key), !is_local(key, variable(key)));
    let mut ranges = Ranges::default();
    for range in &environment.ranges {
        let name = &range.name;
        let Some(keys) = by_name.get(name.as_str()) else {
            let advice = suggestion(name, by_name.keys().copied());
            warn(format!("the environment gives a range to `{name}`, which is no static variable{advice}"));
            continue;
        };
        let best = keys.iter().map(|&key| preference(key)).max();
        let meant: Vec<Sym> = keys.iter().copied().filter(|&key| Some(preference(key)) == best).collect();
        for &key in &meant {
            if meant.len() > 1 && !is_volatile(key) {
                let cause = format!("several variables are named `{name}`; make the input among them `volatile`");
                return Err(Error::invalid(&range.place, cause));
            }
            if !range.suits(&variable(key).ty) {
                let ty = variable(key).type_name.unwrap_or_default().qual_type;
                let cause = format!("`{name}` has the type `{ty}`, which cannot hold this range");
                return Err(Error::invalid(&range.place, cause));
            }
            ranges.insert(key, range);
        }
    }
    Ok(ranges)
}

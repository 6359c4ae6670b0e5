//! Answers a question from an earlier one that differed only in its names.
//!
//! Rules that only tell names apart derive the same rows under any renaming. Most questions of a front end have one of a
//! few shapes, such as that of a call of a final method, and Ascent takes far longer to start than to solve one.

use std::sync::Arc;

use smallvec::SmallVec;

use crate::cache::Cache;

type Name = &'static str;

/// A larger question is seldom asked twice.
pub const MOST_ROWS: usize = 80;

/// Rows with a number for each name. Each relation starts with the count of its rows.
pub type Encoded = SmallVec<[i64; 64]>;

/// The answers, by the facts.
pub type Known = Cache<Encoded, Arc<Encoded>>;

/// Numbers the names in the order in which they come, after those that the rules spell out.
pub struct Numbering {
    constants: &'static [Name],
    names: SmallVec<[Name; 32]>,
}

impl Numbering {
    pub fn new(constants: &'static [Name]) -> Numbering {
        Numbering { constants, names: SmallVec::new() }
    }

    fn number(&mut self, name: Name) -> usize {
        let is_it = |known: &Name| std::ptr::eq(*known, name) || *known == name;
        if let Some(at) = self.names.iter().rposition(is_it) {
            return self.constants.len() + at;
        }
        self.constants.iter().position(is_it).unwrap_or_else(|| {
            self.names.push(name);
            self.constants.len() + self.names.len() - 1
        })
    }

    pub fn encode<R: Coded>(&mut self, rows: &[R], cells: &mut Encoded) {
        cells.push(rows.len() as i64);
        for row in rows {
            row.encode(self, cells);
        }
    }

    /// Takes the rows of one relation from the cells.
    pub fn decode<R: Coded>(&self, cells: &mut &[i64]) -> Vec<R> {
        (0..i64::decode(self, cells)).map(|_| R::decode(self, cells)).collect()
    }
}

pub trait Coded {
    fn encode(&self, numbering: &mut Numbering, cells: &mut Encoded);
    fn decode(numbering: &Numbering, cells: &mut &[i64]) -> Self;
}

impl Coded for i64 {
    fn encode(&self, _: &mut Numbering, cells: &mut Encoded) {
        cells.push(*self);
    }

    fn decode(_: &Numbering, cells: &mut &[i64]) -> i64 {
        cells.split_off_first().copied().unwrap_or_default()
    }
}

impl Coded for bool {
    fn encode(&self, _: &mut Numbering, cells: &mut Encoded) {
        cells.push((*self).into());
    }

    fn decode(numbering: &Numbering, cells: &mut &[i64]) -> bool {
        i64::decode(numbering, cells) != 0
    }
}

impl Coded for Name {
    fn encode(&self, numbering: &mut Numbering, cells: &mut Encoded) {
        cells.push(numbering.number(self) as i64);
    }

    fn decode(numbering: &Numbering, cells: &mut &[i64]) -> Name {
        let number = i64::decode(numbering, cells) as usize;
        match number.checked_sub(numbering.constants.len()) {
            Some(at) => numbering.names[at],
            None => numbering.constants[number],
        }
    }
}

macro_rules! coded_rows {
    ($(($($cell:ident: $ty:ident),*))*) => {$(
        impl<$($ty: Coded),*> Coded for ($($ty,)*) {
            fn encode(&self, numbering: &mut Numbering, cells: &mut Encoded) {
                let ($($cell,)*) = self;
                $($cell.encode(numbering, cells);)*
            }

            fn decode(numbering: &Numbering, cells: &mut &[i64]) -> Self {
                ($($ty::decode(numbering, cells),)*)
            }
        }
    )*};
}

coded_rows!((a: A) (a: A, b: B) (a: A, b: B, c: C) (a: A, b: B, c: C, d: D) (a: A, b: B, c: C, d: D, e: E));

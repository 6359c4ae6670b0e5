//! Numbers for the variables, and for the objects of C with all that lies within them.

use std::cell::RefCell;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::expr::pointers::{COMPOUND_LITERAL, READ_ONLY, STRING_LITERAL};
use crate::expr::{Expr, Member, Sym};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Cell {
    pub number: u32,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Key {
    /// Of the call at this depth.
    Variable(usize, Expr),
    /// The object that the procedure with this number makes into the variable.
    Automatic(usize, Expr),
    /// What holds all static variables that can be written, or all that cannot.
    Statics {
        are_read_only: bool,
    },
    Field(Cell, Sym),
    /// With no index, it stands for all elements of a long array.
    Element(Cell, Option<u32>),
    /// Of the array that a variable holds, where nothing else is known of that.
    Length(Cell),
}

#[derive(Clone, Copy)]
pub struct Info {
    pub key: Key,
    /// The outermost object. Its own value is that of each cell within it that has not been written.
    pub root: Option<Cell>,
    /// For an array.
    pub length: Option<u64>,
    /// It stands for several.
    pub is_summary: bool,
}

#[derive(Default)]
struct Tables {
    numbers: FxHashMap<Key, Cell>,
    infos: Vec<Info>,
    within: FxHashMap<Cell, Vec<Cell>>,
    /// For an automatic object, the cells that have ever pointed into it.
    holders: FxHashMap<Cell, Vec<Cell>>,
    /// The automatic objects that are read-only.
    constants: FxHashSet<Cell>,
}

pub struct Cells {
    tables: RefCell<Tables>,
    /// One cell stands for all elements of a longer array.
    longest_array: u64,
}

impl Cells {
    pub fn new(longest_array: u64) -> Cells {
        Cells { tables: RefCell::default(), longest_array }
    }

    pub fn get(&self, key: Key, length: Option<u64>) -> Cell {
        let tables = &mut *self.tables.borrow_mut();
        let fresh = Cell { number: tables.infos.len() as u32 };
        let cell = *tables.numbers.entry(key).or_insert(fresh);
        if cell == fresh {
            let (root, is_summary) = match key {
                Key::Variable(..) | Key::Length(_) => (None, false),
                Key::Automatic(..) | Key::Statics { .. } => (Some(cell), false),
                Key::Field(outer, _) | Key::Element(outer, _) => {
                    let outer = tables.infos[outer.number as usize];
                    (outer.root, outer.is_summary || matches!(key, Key::Element(_, None)))
                }
            };
            tables.infos.push(Info { key, root, length, is_summary });
            if let Some(root) = root {
                tables.within.entry(root).or_default().push(cell);
            }
        }
        let info = &mut tables.infos[cell.number as usize];
        info.length = length.or(info.length);
        cell
    }

    pub fn info(&self, cell: Cell) -> Info {
        self.tables.borrow().infos[cell.number as usize]
    }

    /// The keys of the fields that the cell is, or lies within.
    fn fields_around(&self, cell: Cell) -> impl Iterator<Item = Sym> {
        let outer = |&cell: &Cell| match self.info(cell).key {
            Key::Field(outer, _) | Key::Element(outer, _) => Some(outer),
            _ => None,
        };
        let field = |cell: Cell| if let Key::Field(_, key) = self.info(cell).key { Some(key) } else { None };
        std::iter::successors(Some(cell), outer).filter_map(field)
    }

    pub fn mark_constant(&self, object: Cell) {
        self.tables.borrow_mut().constants.insert(object);
    }

    pub fn is_read_only(&self, cell: Cell) -> bool {
        self.info(cell).root.is_some_and(|root| self.tables.borrow().constants.contains(&root))
            || self.fields_around(cell).any(|key| key.starts_with(READ_ONLY))
    }

    /// Whether no other array can start where this one does.
    pub fn has_own_address(&self, array: Cell) -> bool {
        let is_literal = |key: &str| key.starts_with(STRING_LITERAL) || key.starts_with(COMPOUND_LITERAL);
        let may_be_shared = self.fields_around(array).any(|key| key.strip_prefix(READ_ONLY).is_some_and(is_literal));
        let is_constant_object =
            self.info(array).root.is_some_and(|root| self.tables.borrow().constants.contains(&root));
        self.info(array).length.is_some_and(|length| length > 0) && !may_be_shared && !is_constant_object
    }

    pub fn statics_of(&self, member: Member) -> Cell {
        self.get(Key::Statics { are_read_only: member.key.starts_with(READ_ONLY) }, None)
    }

    /// A field of an element, or a static variable.
    pub fn field(&self, holder: Cell, member: Member) -> Cell {
        self.get(Key::Field(holder, member.key), member.length.map(u64::from))
    }

    /// The elements of the array at those of these indexes that it has.
    pub fn elements(&self, array: Cell, indexes: impl Fn(u32) -> bool, (low, high): (f64, f64)) -> Vec<Cell> {
        match self.info(array).length {
            Some(length) if length <= self.longest_array => {
                let in_range = low as u32..=(high as u32).min(length as u32);
                let wanted = in_range.filter(|&at| u64::from(at) < length && indexes(at));
                wanted.map(|at| self.get(Key::Element(array, Some(at)), None)).collect()
            }
            _ => vec![self.get(Key::Element(array, None), None)],
        }
    }

    /// The object itself is among them.
    pub fn within(&self, root: Cell) -> Vec<Cell> {
        self.tables.borrow().within.get(&root).cloned().unwrap_or_default()
    }

    pub fn note_holder(&self, holder: Cell, array: Cell) {
        let Some(root) = self.info(array).root else { return };
        if !matches!(self.info(root).key, Key::Automatic(..)) {
            return;
        }
        let mut tables = self.tables.borrow_mut();
        let holders = tables.holders.entry(root).or_default();
        if !holders.contains(&holder) {
            holders.push(holder);
        }
    }

    pub fn holders(&self, root: Cell) -> Vec<Cell> {
        self.tables.borrow().holders.get(&root).cloned().unwrap_or_default()
    }
}

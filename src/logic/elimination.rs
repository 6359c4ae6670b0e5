//! Fourier–Motzkin elimination, with rounding for integers. Dropping a row is always sound, and bounds the work.

use smallvec::SmallVec;

use crate::expr::{Expr, HUGE, Linear};
use crate::settings;

const MOST_UNKNOWNS: usize = 128;
/// Products of two coefficients, or of one and a constant, then stay inside their types.
const LARGEST_COEFFICIENT: i64 = 1 << 24;
const LARGEST_CONSTANT: i128 = 1 << 100;

/// Which of the bounds that terms have in every state are used.
#[derive(Clone, Copy, PartialEq)]
pub enum Bounds {
    All,
    /// Not the limits of `int` and `long`, which matter only to questions about wrap-around.
    Narrow,
}

/// At most zero.
#[derive(Clone)]
struct Row {
    coefficients: SmallVec<[i64; 8]>,
    constant: i128,
    signs: Signs,
}

/// The unknowns with a positive coefficient, and those with a negative one, as bits.
#[derive(Clone, Copy, Default, PartialEq)]
struct Signs {
    positive: u128,
    negative: u128,
}

/// Whether the rows, each at most zero, surely have no integer solution.
pub fn is_infeasible(given: &[&Linear], bounds: Bounds) -> bool {
    let mut unknowns = SmallVec::<[Expr; 8]>::new();
    for term in given.iter().flat_map(|row| row.unknowns()) {
        if !unknowns.contains(&term) && unknowns.len() < MOST_UNKNOWNS {
            unknowns.push(term);
        }
    }
    let mut rows = Vec::with_capacity(given.len() + unknowns.len());
    let dense = |row: &Linear| {
        let mut coefficients = SmallVec::from_elem(0, unknowns.len());
        for &(term, factor) in &row.terms {
            coefficients[unknowns.iter().position(|&known| known == term)?] = factor.try_into().ok()?;
        }
        Some(coefficients)
    };
    for row in given {
        if let Some(coefficients) = dense(row)
            && !insert(&mut rows, coefficients, row.constant)
        {
            return true;
        }
    }
    let wide = if bounds == Bounds::All { HUGE } else { i32::MAX.into() };
    for (at, term) in unknowns.iter().enumerate() {
        let (low, high) = term.range();
        for (sign, bound) in [(1, high), (-1, low)].into_iter().filter(|(_, bound)| bound.abs() < wide) {
            let coefficients = (0..unknowns.len()).map(|other| if other == at { sign } else { 0 }).collect();
            if !insert(&mut rows, coefficients, -i128::from(sign) * bound) {
                return true;
            }
        }
    }
    eliminate(rows)
}

fn eliminate(mut rows: Vec<Row>) -> bool {
    let usual_rows = settings::current().prover_rows.get();
    loop {
        // An unknown with only one sign can be taken far enough to meet all its rows.
        let mut seen = Signs::default();
        for row in &rows {
            seen.positive |= row.signs.positive;
            seen.negative |= row.signs.negative;
        }
        let one_sided = seen.positive ^ seen.negative;
        if one_sided != 0 {
            rows.retain(|row| (row.signs.positive | row.signs.negative) & one_sided == 0);
            continue;
        }
        let new_rows = |at: &usize| {
            let uppers = rows.iter().filter(|row| row.signs.positive >> at & 1 == 1).count();
            let lowers = rows.iter().filter(|row| row.signs.negative >> at & 1 == 1).count();
            uppers * lowers
        };
        let left = (0..128 - seen.positive.leading_zeros() as usize).filter(|at| seen.positive >> at & 1 == 1);
        let Some(at) = left.min_by_key(new_rows) else { return false };
        let bounding: Vec<Row> = rows.extract_if(.., |row| row.coefficients[at] != 0).collect();
        let limit = rows.len().max(usual_rows / 2) + usual_rows / 2;
        for upper in bounding.iter().filter(|row| row.coefficients[at] > 0) {
            for lower in bounding.iter().filter(|row| row.coefficients[at] < 0) {
                let (a, b) = (-lower.coefficients[at], upper.coefficients[at]);
                let coefficients =
                    upper.coefficients.iter().zip(&lower.coefficients).map(|(x, y)| a * x + b * y).collect();
                if !insert(&mut rows, coefficients, i128::from(a) * upper.constant + i128::from(b) * lower.constant) {
                    return true;
                }
                if rows.len() > limit || rows.len() > 8 * usual_rows {
                    return false;
                }
            }
        }
    }
}

/// Adds a row in lowest terms. False if it can never hold.
fn insert(rows: &mut Vec<Row>, mut coefficients: SmallVec<[i64; 8]>, mut constant: i128) -> bool {
    let (mut signs, mut divisor, mut largest) = (Signs::default(), 0, 0);
    for (at, &factor) in coefficients.iter().enumerate().filter(|&(_, &factor)| factor != 0) {
        if factor > 0 {
            signs.positive |= 1 << at;
        } else {
            signs.negative |= 1 << at;
        }
        largest = factor.unsigned_abs().max(largest);
        let mut other = if divisor == 1 { 0 } else { factor.unsigned_abs() };
        while other != 0 {
            (divisor, other) = (other, divisor % other);
        }
    }
    if divisor == 0 {
        return constant <= 0;
    }
    if largest / divisor > LARGEST_COEFFICIENT as u64
        || largest > i64::MAX as u64
        || constant.unsigned_abs() > LARGEST_CONSTANT as u128
    {
        return true;
    }
    if divisor > 1 {
        for factor in &mut coefficients {
            *factor /= divisor as i64;
        }
        constant = -(-constant).div_euclid(divisor.into());
    }
    match rows.iter_mut().find(|known| known.signs == signs && known.coefficients == coefficients) {
        Some(known) => known.constant = known.constant.max(constant),
        None => rows.push(Row { coefficients, constant, signs }),
    }
    true
}

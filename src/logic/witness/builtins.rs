//! The observers that are plain functions of numbers. Their models cannot say what they compute.

use crate::expr::Member;

/// A float is held as the bits of an `f64`.
pub fn as_real(value: i128) -> f64 {
    f64::from_bits(value as u64)
}

pub fn of_real(real: f64) -> i128 {
    real.to_bits().into()
}

/// What an observer gives for its first argument.
pub fn function_of(member: Member) -> Option<fn(i128) -> i128> {
    let (name, _) = member.key.strip_prefix("java.lang.").filter(|_| member.is_static)?.split_once('(')?;
    Some(match name {
        "Math.abs" => |x| of_real(as_real(x).abs()),
        "Math.floor" => |x| of_real(as_real(x).floor()),
        "Math.ceil" => |x| of_real(as_real(x).ceil()),
        "Math.rint" => |x| of_real(as_real(x).round_ties_even()),
        "Math.sqrt" => |x| of_real(as_real(x).sqrt()),
        "Double.isInfinite" | "Float.isInfinite" => |x| as_real(x).is_infinite().into(),
        "Double.isFinite" | "Float.isFinite" => |x| as_real(x).is_finite().into(),
        "Double.doubleToRawLongBits" => |x| (x as i64).into(),
        "Double.longBitsToDouble" => |x| (x as u64).into(),
        "Float.floatToRawIntBits" => |x| ((as_real(x) as f32).to_bits() as i32).into(),
        "Float.intBitsToFloat" => |x| of_real(f32::from_bits(x as u32).into()),
        "Integer.bitCount" => |x| (x as u32).count_ones().into(),
        "Integer.numberOfLeadingZeros" => |x| (x as u32).leading_zeros().into(),
        "Integer.numberOfTrailingZeros" => |x| (x as u32).trailing_zeros().into(),
        "Integer.highestOneBit" => |x| (x as u32).checked_ilog2().map_or(0, |bit| (1_u32 << bit) as i32).into(),
        "Long.bitCount" => |x| (x as u64).count_ones().into(),
        "Long.numberOfLeadingZeros" => |x| (x as u64).leading_zeros().into(),
        "Long.numberOfTrailingZeros" => |x| (x as u64).trailing_zeros().into(),
        _ => return None,
    })
}

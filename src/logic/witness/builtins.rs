//! The observers that are plain functions of numbers. Their models cannot say what they compute.

use crate::expr::Member;
use crate::platform::Intrinsic;

/// A float is held as the bits of an `f64`.
pub fn as_real(value: i128) -> f64 {
    f64::from_bits(value as u64)
}

pub fn of_real(real: f64) -> i128 {
    real.to_bits().into()
}

/// What an observer gives for its first argument.
pub fn function_of(member: Member) -> Option<fn(i128) -> i128> {
    if !member.is_static {
        return None;
    }
    Some(match member.intrinsic()? {
        Intrinsic::Abs => |x| of_real(as_real(x).abs()),
        Intrinsic::Floor => |x| of_real(as_real(x).floor()),
        Intrinsic::Ceiling => |x| of_real(as_real(x).ceil()),
        Intrinsic::RoundToEven => |x| of_real(as_real(x).round_ties_even()),
        Intrinsic::SquareRoot => |x| of_real(as_real(x).sqrt()),
        Intrinsic::IsInfinite => |x| as_real(x).is_infinite().into(),
        Intrinsic::IsFinite => |x| as_real(x).is_finite().into(),
        Intrinsic::BitsOfF64 => |x| (x as i64).into(),
        Intrinsic::F64OfBits => |x| (x as u64).into(),
        Intrinsic::BitsOfF32 => |x| ((as_real(x) as f32).to_bits() as i32).into(),
        Intrinsic::F32OfBits => |x| of_real(f32::from_bits(x as u32).into()),
        Intrinsic::CountOnes32 => |x| (x as u32).count_ones().into(),
        Intrinsic::LeadingZeros32 => |x| (x as u32).leading_zeros().into(),
        Intrinsic::TrailingZeros32 => |x| (x as u32).trailing_zeros().into(),
        Intrinsic::HighestBit32 => |x| (x as u32).checked_ilog2().map_or(0, |bit| (1_u32 << bit) as i32).into(),
        Intrinsic::CountOnes64 => |x| (x as u64).count_ones().into(),
        Intrinsic::LeadingZeros64 => |x| (x as u64).leading_zeros().into(),
        Intrinsic::TrailingZeros64 => |x| (x as u64).trailing_zeros().into(),
        _ => return None,
    })
}

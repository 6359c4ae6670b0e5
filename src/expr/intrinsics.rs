//! What constant operands decide of the intrinsics of texts and classes.

use super::{Expr, Member, Op};
use crate::platform::{self, Intrinsic};

pub(super) fn observe(member: Member, args: &[Expr]) -> Option<Expr> {
    let intrinsic = member.intrinsic()?;
    let (&first, rest) = args.split_first()?;
    match (intrinsic, first.op(), rest) {
        (Intrinsic::IsInstance, Op::ClassOf(ty), &[value]) => Some(value.instance_of(ty)),
        (Intrinsic::IsArray, Op::ClassOf(ty), []) => Some(Expr::bool(ty.element().is_some())),
        (Intrinsic::IsArray, _, []) => {
            let ty = first.object_of_class()?.ty();
            let is_array = ty.element().is_some();
            (is_array || !ty.may_be_array()).then(|| Expr::bool(is_array))
        }
        _ => observe_text(member, first, rest),
    }
}

fn observe_text(member: Member, constant: Expr, rest: &[Expr]) -> Option<Expr> {
    let Op::Text(text) = constant.op() else { return None };
    let platform = platform::of_intrinsic(&member.key)?;
    match (member.intrinsic()?, rest) {
        (Intrinsic::TextLength, []) => Some(Expr::int(text.encode_utf16().count() as i128)),
        (Intrinsic::CharacterAt, &[index]) => {
            let unit = text.encode_utf16().nth(index.as_int()?.try_into().ok()?)?;
            Some(Expr::int(unit.into()))
        }
        (Intrinsic::Equals, &[other]) if other.is_constant() => Some(Expr::bool(constant == other)),
        // Any other result is a new object, and so not a constant.
        (Intrinsic::Trim, []) if platform.trimmed(&text) == &*text => Some(constant),
        (Intrinsic::Matches, &[pattern]) if let Op::Text(pattern) = pattern.op() => {
            platform.matches(&text, &pattern).map(Expr::bool)
        }
        (Intrinsic::IsCharset, []) if platform.always_has_charset(&text) => Some(Expr::bool(true)),
        (Intrinsic::IsPattern, []) if platform.is_malformed_pattern(&text) => Some(Expr::bool(false)),
        (Intrinsic::FormatArguments, []) => {
            // No number of arguments is enough for a malformed format.
            let Some(specifiers) = platform.specifiers(&text) else { return Some(Expr::int(i32::MAX.into())) };
            let needed = specifiers.iter().map(|specifier| specifier.position + 1).max().unwrap_or(0);
            Some(Expr::int(needed as i128))
        }
        (Intrinsic::FormatConversion, &[position]) => {
            let position = position.as_int()?;
            let specifiers = platform.specifiers(&text).unwrap_or_default();
            let first = specifiers.iter().find(|specifier| specifier.position as i128 == position);
            Some(Expr::int(first.map_or(0, |specifier| specifier.conversion as i128)))
        }
        _ => None,
    }
}

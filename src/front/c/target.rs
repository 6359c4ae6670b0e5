//! What the target and the options make of the basic types. Clang is asked, by a small program.

use std::ops::RangeInclusive;

use super::tree::Node;
use crate::warnings::warn;

/// The versions of clang that have been tried on the cases of C. The form of its tree changes between versions.
const TRIED: RangeInclusive<u32> = 14..=23;

pub const PROBE: &str = "
    enum small { only };
    #define SCALAR(name, type) \
        name##_size = sizeof(type), name##_alignment = sizeof(struct { char first; type second; }) - sizeof(type)
    enum {
        SCALAR(short, short), SCALAR(int, int), SCALAR(long, long), SCALAR(long_long, long long),
        SCALAR(pointer, void *), SCALAR(float, float), SCALAR(double, double),
        version = __clang_major__,
        char_is_signed = (char) -1 < 0,
        enum_size = sizeof(enum small),
        enum_is_signed = (enum small) -1 < 0,
        least_struct = sizeof(struct { char only; })
    };";

#[derive(Clone, Copy)]
pub struct Scalar {
    pub bits: u32,
    /// In bytes, as a member of a struct.
    pub alignment: u64,
}

#[derive(Clone, Copy)]
pub struct Target {
    pub short: Scalar,
    pub int: Scalar,
    pub long: Scalar,
    pub long_long: Scalar,
    pub pointer: Scalar,
    pub float: Scalar,
    pub double: Scalar,
    pub is_char_signed: bool,
    /// An enum is as narrow as its constants allow.
    pub has_short_enums: bool,
    /// An enum is signed even where it has no negative constant.
    pub has_signed_enums: bool,
    /// A struct may be more aligned than its members are.
    pub pads_structs: bool,
    pub signed_wraps: bool,
}

impl Target {
    /// From the tree of the probe.
    pub fn measured(probe: &Node, signed_wraps: bool) -> Option<Target> {
        let constants: Vec<&Node> = probe.inner.iter().flat_map(|declaration| &declaration.inner).collect();
        let value = |name: &str| {
            let constant = constants.iter().find(|constant| &*constant.name == name)?;
            u32::try_from(constant.child(0).bare().integer()?).ok()
        };
        let scalar = |name: &str| {
            let (size, alignment) = (value(&format!("{name}_size"))?, value(&format!("{name}_alignment"))?);
            Some(Scalar { bits: 8 * size, alignment: alignment.into() })
        };
        let version = value("version")?;
        if !TRIED.contains(&version) {
            let (oldest, newest) = TRIED.into_inner();
            warn(format!(
                "clang {version} has never been tried, and may be misread; use one from {oldest} to {newest}"
            ));
        }
        Some(Target {
            short: scalar("short")?,
            int: scalar("int")?,
            long: scalar("long")?,
            long_long: scalar("long_long")?,
            pointer: scalar("pointer")?,
            float: scalar("float")?,
            double: scalar("double")?,
            is_char_signed: value("char_is_signed")? == 1,
            has_short_enums: value("enum_size")? == 1,
            has_signed_enums: value("enum_is_signed")? == 1,
            pads_structs: value("least_struct")? > 1,
            signed_wraps,
        })
    }

    /// The integer types, narrowest first.
    pub fn integers(self) -> [Scalar; 5] {
        [Scalar { bits: 8, alignment: 1 }, self.short, self.int, self.long, self.long_long]
    }
}

//! The members and the classes whose meaning the core knows, as the `.intrinsics` files of `models/` assign them.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::{PLATFORMS, Platform};

/// An enum, with the word that stands for each variant in those files.
macro_rules! worded {
    ($(#[$about:meta])* $name:ident { $($(#[$doc:meta])* $variant:ident = $word:literal,)* }) => {
        $(#[$about])*
        #[derive(Clone, Copy, PartialEq, Eq, Debug)]
        pub enum $name { $($(#[$doc])* $variant,)* }

        impl $name {
            fn from_word(word: &str) -> Option<Self> {
                match word {
                    $($word => Some(Self::$variant),)*
                    _ => None,
                }
            }
        }
    };
}

worded! {
    /// What an observer computes, where a model's clauses cannot say it.
    Intrinsic {
        /// How many elements a collection has.
        Size = "size",
        /// The elements of a collection, as an array that no variable holds.
        Listing = "listing",
        /// The collection as one iterator sees it. The two are the same until something is written.
        Iterated = "iterated",
        /// The entries of a map, as a collection.
        Entries = "entries",
        EntryKey = "entry_key",
        EntryValue = "entry_value",
        /// The class of an object.
        ClassOf = "class_of",
        /// Whether a class is one of arrays.
        IsArray = "is_array",
        /// Whether a class has the object among its instances.
        IsInstance = "is_instance",
        /// The position of an enum's constant.
        Ordinal = "ordinal",
        /// In units of UTF-16.
        TextLength = "text_length",
        CharacterAt = "character_at",
        Equals = "equals",
        Trim = "trim",
        /// It takes a character as an integer.
        FindCharacter = "find_character",
        /// Whether a text fits a regular expression.
        Matches = "matches",
        IsPattern = "is_pattern",
        IsCharset = "is_charset",
        /// How many arguments a format needs.
        FormatArguments = "format_arguments",
        /// The letter that converts the argument at a position, or zero.
        FormatConversion = "format_conversion",
        Abs = "abs",
        Floor = "floor",
        Ceiling = "ceiling",
        RoundToEven = "round_to_even",
        SquareRoot = "square_root",
        IsInfinite = "is_infinite",
        IsFinite = "is_finite",
        BitsOfF32 = "bits_of_f32",
        BitsOfF64 = "bits_of_f64",
        F32OfBits = "f32_of_bits",
        F64OfBits = "f64_of_bits",
        CountOnes32 = "count_ones_32",
        CountOnes64 = "count_ones_64",
        LeadingZeros32 = "leading_zeros_32",
        LeadingZeros64 = "leading_zeros_64",
        TrailingZeros32 = "trailing_zeros_32",
        TrailingZeros64 = "trailing_zeros_64",
        HighestBit32 = "highest_bit_32",
    }
}

worded! {
    /// What a class is to its platform.
    Role {
        /// Every reference has this type.
        Root = "root_type",
        Text = "text_type",
        /// Each class has just one object of this type.
        Class = "class_type",
        /// A collection whose elements are read by index.
        List = "list_type",
        /// A key of a map with its value.
        Entry = "entry_type",
        /// Every array has this type.
        AboveArrays = "array_supertype",
    }
}

#[derive(Clone, Copy)]
pub(super) struct Row {
    intrinsic: Intrinsic,
    pub platform: &'static dyn Platform,
}

#[derive(Default)]
struct Tables {
    /// By class and name, with the parameters where only one overload is meant.
    members: FxHashMap<&'static str, Row>,
    classes: Vec<(&'static str, Role)>,
}

static TABLES: LazyLock<Tables> = LazyLock::new(|| {
    let mut tables = Tables::default();
    for platform in PLATFORMS {
        for line in platform.intrinsics().lines().filter(|line| !line.starts_with("//")) {
            let mut names = line.split_whitespace();
            let Some(word) = names.next() else { continue };
            match (Intrinsic::from_word(word), Role::from_word(word)) {
                (Some(intrinsic), _) => tables.members.extend(names.map(|name| (name, Row { intrinsic, platform }))),
                (_, Some(role)) => tables.classes.extend(names.map(|name| (name, role))),
                _ => panic!("the built-in intrinsics have the unknown word `{word}`"),
            }
        }
    }
    tables
});

pub(super) fn row_of(key: &str) -> Option<Row> {
    let (name, _) = key.split_once('(')?;
    let with_params = key.split_inclusive(')').next()?;
    TABLES.members.get(name).or_else(|| TABLES.members.get(with_params)).copied()
}

impl Intrinsic {
    pub fn of(key: &str) -> Option<Intrinsic> {
        row_of(key).map(|row| row.intrinsic)
    }
}

impl Role {
    pub fn of(class: &str) -> Option<Role> {
        TABLES.classes.iter().find(|&&(name, _)| name == class).map(|&(_, role)| role)
    }
}

pub fn classes_with(wanted: Role) -> impl Iterator<Item = &'static str> {
    TABLES.classes.iter().filter(move |&&(_, role)| role == wanted).map(|&(name, _)| name)
}

//! The rule files, compiled by Ascent.

#![allow(unused_variables, reason = "Ascent binds the row of a relation that has no columns")]
#![allow(dead_code, reason = "some relations are there for queries alone")]

use super::schema::{Inputs, Outputs, with_schema};
use crate::analysis::functions::*;
use crate::analysis::value::types::*;

/// Ascent's generated code finds its index types under these names. Its `ds` attribute would not reach lattices.
mod ascent {
    pub mod rel {
        use crate::engine::index::{Columns, Index};

        pub type ToRelIndexType<K, V> = Index<K, V, Columns>;
    }

    pub mod internal {
        pub use ::ascent::internal::*;

        use crate::engine::index::{Index, Numbers};

        pub type RelFullIndexType<K, V> = Index<K, V, Numbers>;
        pub type LatticeIndexType<K, V> = Index<K, V, Numbers>;
    }
}

include!(concat!(env!("OUT_DIR"), "/procedure_rules.rs"));

macro_rules! define_run {
    (inputs { $($input:ident $given:tt;)* } outputs { $($output:ident $read:tt;)* }) => {
        pub fn run(inputs: Inputs) -> Outputs {
            let mut tables = Tables { $($input: inputs.$input,)* setting: crate::settings::rows(), ..Tables::default() };
            derive(&mut tables);
            Outputs { $($output: tables.$output,)* }
        }
    };
}

with_schema!(define_run);

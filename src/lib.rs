//! Infers the **necessary preconditions** of procedures: if one is false, the call cannot succeed.
//!
//! Build a [`Program`] from facts, source text or files, and read the [`Contract`] of each procedure.
//!
//! ```
//! use presuppose::{Procedure, Program};
//!
//! let share = Procedure::new("share", "start")
//!     .param("total", "int")
//!     .param("parts", "int")
//!     .edge("start", "divide", "parts = parts - 1")
//!     .assert("divide", "parts != 0")
//!     .edge("divide", "done", "total = total / parts");
//!
//! let contracts = Program::from_procedures([share])?.infer()?;
//! assert_eq!(contracts[0].requires[0].condition, "parts != 1");
//! # Ok::<(), presuppose::Error>(())
//! ```
//!
//! Terms are interned for the life of the process, so memory grows with the amount of distinct code analysed.

mod alarms;
mod analysis;
mod api;
mod budget;
mod cache;
mod classes;
#[doc(hidden)]
pub mod cli;
mod datalog;
mod engine;
mod error;
mod expr;
mod facts;
mod files;
mod front;
mod hints;
mod infer;
mod limits;
mod logic;
mod order;
mod parallel;
mod platform;
mod printers;
mod profile;
mod prose;
mod report;
mod settings;
#[doc(hidden)]
pub mod stages;
mod syntax;
mod verify;
mod warnings;
mod workbench;

pub use api::{Clause, Contract, Procedure, Program, Settings};
pub use error::{Error, Result};
pub use facts::Kind;
pub use infer::Analysis;

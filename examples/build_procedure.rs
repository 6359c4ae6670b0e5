//! Builds a procedure from facts, infers its precondition, and reads the clauses.

use presuppose::{Procedure, Program};

fn main() -> presuppose::Result<()> {
    let last = Procedure::new("last", "start")
        .param("cells", "int[]")
        .param("count", "int")
        .edge("start", "read", "index = count - 1")
        .assert("read", "cells != null && index >= 0 && index < cells.length")
        .edge("read", "done", "value = cells[index]");

    for contract in Program::from_procedures([last])?.infer()? {
        println!("{}({})", contract.name, contract.params.join(", "));
        for clause in contract.requires {
            println!("    requires {}    // found by {}", clause.condition, clause.analysis);
        }
    }
    Ok(())
}

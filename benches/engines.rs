//! The interpreter against Ascent, on two of the example queries. Each derives more than a million rows.

use std::path::PathBuf;

use criterion::{Criterion, SamplingMode, criterion_group, criterion_main};
use presuppose::stages::queries::{self, Rows};

#[allow(dead_code, reason = "the build generates this code")]
mod closure {
    include!(concat!(env!("OUT_DIR"), "/closure.rs"));
}

#[allow(clippy::all, dead_code, reason = "Ascent generates this code")]
mod points_to {
    use presuppose::stages::queries::*;

    include!(concat!(env!("OUT_DIR"), "/points_to.rs"));
}

fn compare(criterion: &mut Criterion, name: &str, compiled: impl Fn() -> usize, interpreted: impl Fn() -> usize) {
    let rows = compiled();
    assert!(rows >= 1_000_000, "{name} has only {rows} rows");
    assert_eq!(rows, interpreted());
    let mut group = criterion.benchmark_group(format!("{name}, {rows} rows"));
    group.sample_size(10).sampling_mode(SamplingMode::Flat);
    group.bench_function("compiled", |bencher| bencher.iter(&compiled));
    group.bench_function("interpreted", |bencher| bencher.iter(&interpreted));
}

fn transitive_closure(criterion: &mut Criterion) {
    const NODES: i64 = 1_200;
    let edges: Vec<(i64, i64)> =
        (0..NODES).flat_map(|n| [n + 1, 7 * n + 3, 31 * n].map(|to| (n, to % NODES))).collect();
    let rows = Rows::of(&edges);
    let compiled = || {
        let mut program = closure::Tables::default();
        program.edge.clone_from(&edges);
        program.run();
        program.path.len()
    };
    let interpreted = || queries::interpret(closure::TEXT, &[("edge", &rows)], "path").expect("the rules run");
    compare(criterion, "closure", compiled, interpreted);
}

/// On Debian's commons-lang3 and commons-collections4 together.
fn points_to(criterion: &mut Criterion) {
    let jars = ["lang3", "collections4"].map(|name| PathBuf::from(format!("/usr/share/java/commons-{name}.jar")));
    let names = ["cmd", "param", "leads_to"];
    let facts = queries::facts_of(jars.into(), &names).expect("the jars are readable");
    let compiled = || {
        let mut program = points_to::Tables::default();
        (program.cmd, program.param, program.leads_to) = (facts[0].tuples(), facts[1].tuples(), facts[2].tuples());
        program.run();
        program.points_to.len()
    };
    let given: Vec<_> = names.into_iter().zip(&facts).collect();
    let interpreted = || queries::interpret(points_to::TEXT, &given, "points_to").expect("the rules run");
    compare(criterion, "points-to", compiled, interpreted);
}

criterion_group!(benches, transitive_closure, points_to);
criterion_main!(benches);

//! Each stage on commons-lang3 or on the jar in `BENCH_JAR`, both rule engines, and the `crepe` baseline.

mod literal;

use std::path::PathBuf;
use std::process::Command;

use criterion::{BatchSize, Criterion, criterion_group, criterion_main};
use presuppose::{Analysis, stages};

fn stages(criterion: &mut Criterion) {
    let jar = std::env::var_os("BENCH_JAR").map_or("/usr/share/java/commons-lang3.jar".into(), PathBuf::from);
    let read = || stages::read(&jar).expect("the jar is readable");
    let lowered = read().lower();
    let summarised = lowered.summarise().expect("the rules run");
    let derived = summarised.rules(false).expect("the rules run");

    let mut group = criterion.benchmark_group("stage");
    group.sample_size(10);
    group.bench_function("read", |bencher| bencher.iter(read));
    group.bench_function("lower", |bencher| bencher.iter_batched(read, stages::Read::lower, BatchSize::PerIteration));
    group.bench_function("rules, compiled", |bencher| bencher.iter(|| summarised.rules(false)));
    group.bench_function("rules, interpreted", |bencher| bencher.iter(|| summarised.rules(true)));
    group.bench_function("extract", |bencher| {
        bencher.iter_batched(|| derived.clone(), |derived| summarised.extract(derived), BatchSize::PerIteration)
    });
}

fn baseline(criterion: &mut Criterion) {
    let graphs: Vec<_> = (0..100).map(|seed| literal::Graph::random(seed, 60, 8)).collect();
    let program = literal::program(&graphs);
    let mut group = criterion.benchmark_group("propagation");
    group.sample_size(10);
    group.bench_function("crepe", |bencher| {
        bencher.iter(|| graphs.iter().flat_map(literal::Graph::checked_on_entry).count())
    });
    group.bench_function("rules", |bencher| bencher.iter(|| program.infer_with(&[Analysis::Propagation])));
}

/// The whole command, as a user who has just edited a rule runs it.
fn edit_to_result(criterion: &mut Criterion) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_presuppose"));
    command.args(["infer", "tests/cases/imp/arrays.imp", "--rules", "rules"]);
    criterion.bench_function("edit to result", |bencher| {
        bencher.iter(|| assert!(command.output().is_ok_and(|output| output.status.success())))
    });
}

criterion_group!(benches, stages, baseline, edit_to_result);
criterion_main!(benches);

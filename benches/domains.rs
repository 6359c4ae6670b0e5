//! Each numeric domain at 5, 20 and 100 variables.

use criterion::{BenchmarkId, Criterion, criterion_group, criterion_main};
use presuppose::stages::numeric_turn;

fn domains(criterion: &mut Criterion) {
    for domain in ["intervals", "karr", "octagons", "polyhedra"] {
        for variables in [5, 20, 100] {
            criterion.bench_with_input(BenchmarkId::new(domain, variables), &variables, |bencher, &variables| {
                bencher.iter(|| numeric_turn(domain, variables))
            });
        }
    }
}

criterion_group!(benches, domains);
criterion_main!(benches);

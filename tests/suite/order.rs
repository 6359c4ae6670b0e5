//! The project's sort, held against the standard one.

use presuppose::stages::internals::Order;
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

#[test]
fn it_sorts_as_the_standard_library_does_and_keeps_the_order_of_equals() {
    let mut random = SmallRng::seed_from_u64(0);
    for length in (0..40).chain([1000]) {
        let items: Vec<(u8, usize)> = (0..length).map(|at| (random.random_range(0..8), at)).collect();
        let [mut expected, mut by_key, mut by_costly_key] = [(); 3].map(|()| items.clone());
        expected.sort_by_key(|item| item.0);
        by_key.order_by_key(|item| item.0);
        by_costly_key.order_by_costly_key(|item| item.0);
        assert_eq!((&by_key, &by_costly_key), (&expected, &expected));
    }
}

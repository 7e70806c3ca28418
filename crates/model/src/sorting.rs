//! Sorting that is compiled once.
//!
//! Each use of the standard library's `sort_by` is compiled anew, and adds about a quarter of a
//! second to a release build. These give the same, stable order, and share one sort of indices.
//! The standard library's is still the one to use where sorting takes a run's time.

use std::cmp::Ordering;

pub trait Sorting<T> {
    fn order_by(&mut self, compare: impl Fn(&T, &T) -> Ordering);

    fn order_by_key<K: Ord>(&mut self, key: impl Fn(&T) -> K) {
        self.order_by(|a, b| key(a).cmp(&key(b)));
    }

    fn order(&mut self)
    where
        T: Ord,
    {
        self.order_by(T::cmp);
    }
}

impl<T> Sorting<T> for [T] {
    fn order_by(&mut self, compare: impl Fn(&T, &T) -> Ordering) {
        let swaps = swaps(self.len(), &|a, b| compare(&self[a], &self[b]));
        for (place, &other) in swaps.iter().enumerate() {
            self.swap(place, other);
        }
    }
}

/// Sorts numbers from the least up, as `f64::total_cmp` orders them.
pub fn sort_numbers(numbers: &mut [f64]) {
    numbers.sort_by(f64::total_cmp);
}

/// For each place in turn, the place to swap it with, so that the items end up sorted.
fn swaps(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut from: Vec<usize> = (0..count).collect();
    from.sort_by(|&a, &b| compare(a, b));
    for place in 0..count {
        // An item that began at an earlier place has been swapped away, perhaps more than once.
        while from[place] < place {
            from[place] = from[from[place]];
        }
    }
    from
}

#[test]
fn every_short_list_gets_the_order_of_a_stable_sort() {
    for length in 0..=6 {
        for number in 0..5usize.pow(length) {
            let mut ours: Vec<_> = (0..length).map(|i| (number / 5usize.pow(i) % 5, i)).collect();
            let mut theirs = ours.clone();
            ours.order_by_key(|item| item.0);
            theirs.sort_by_key(|item| item.0);
            assert_eq!(ours, theirs);
        }
    }
}

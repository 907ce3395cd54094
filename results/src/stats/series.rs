//! Turns first tests into one series of values for each measurement of each model and plan.

use std::collections::HashMap;

use super::units::{Role, Test};
use crate::store::{Heading, Reading, Slot};

pub struct Series<'a> {
    pub product: usize,
    /// Any run of the model and plan.
    pub heading: &'a Heading,
    /// As in the newest test.
    pub slot: &'a Slot,
    pub values: Vec<f64>,
    /// The index of each value's run.
    pub runs: Vec<u32>,
    pub failed: usize,
    pub marginal: usize,
    pub bounds: usize,
    pub unmeasured: usize,
    /// Every form that the measurement had, and in how many tests.
    pub slots: Vec<(&'a Slot, usize)>,
}

/// The tests of one product that share a layout.
struct Route {
    layout: usize,
    /// The series that each of the layout's measurements goes to.
    targets: Vec<usize>,
    tests: usize,
    newest: usize,
}

pub fn gather<'a>(tests: &[Test<'a>], layouts: &'a [Vec<Slot>]) -> Vec<Series<'a>> {
    let mut all: Vec<Series> = Vec::new();
    let mut places: HashMap<(usize, &str, &str), usize> = HashMap::new();
    let mut routes: HashMap<(usize, usize), Route> = HashMap::new();
    for test in tests.iter().filter(|test| matches!(test.role, Role::First { .. })) {
        let layout = test.run.layout;
        let route = routes.entry((test.product, layout)).or_insert_with(|| {
            let target = |slot: &'a Slot| {
                *places.entry((test.product, &slot.id, &slot.unit)).or_insert_with(|| {
                    all.push(Series::new(test, slot));
                    all.len() - 1
                })
            };
            let targets = layouts[layout].iter().map(target).collect();
            Route { layout, targets, tests: 0, newest: 0 }
        });
        route.tests += 1;
        route.newest = test.index;
        for (&target, reading) in route.targets.iter().zip(test.run.compact.readings()) {
            all[target].add(reading, test.index);
        }
    }
    let mut routes: Vec<Route> = routes.into_values().collect();
    routes.sort_by_key(|route| route.newest);
    for route in routes {
        for (target, slot) in route.targets.into_iter().zip(&layouts[route.layout]) {
            all[target].slot = slot;
            all[target].slots.push((slot, route.tests));
        }
    }
    all.sort_by_key(|series| series.product);
    all
}

impl<'a> Series<'a> {
    fn new(test: &Test<'a>, slot: &'a Slot) -> Self {
        Self {
            product: test.product,
            heading: &test.run.heading,
            slot,
            values: Vec::new(),
            runs: Vec::new(),
            failed: 0,
            marginal: 0,
            bounds: 0,
            unmeasured: 0,
            slots: Vec::new(),
        }
    }

    fn add(&mut self, reading: Reading, run: usize) {
        self.failed += usize::from(reading.failed());
        self.marginal += usize::from(reading.is_marginal());
        match reading.value() {
            None => self.unmeasured += 1,
            Some(_) if reading.is_bound() => self.bounds += 1,
            Some(value) => {
                self.values.push(value);
                self.runs.push(run as u32);
            }
        }
    }
}

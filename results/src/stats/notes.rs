//! Says what was left out of the figures, and what in them may mislead.

use std::collections::{BTreeSet, HashMap};

use super::words::count;
use super::{Health, Process, Statistics};

pub fn of(statistics: &Statistics) -> Vec<String> {
    let (left_out, total) = (&statistics.left_out, &statistics.total);
    let counted = [
        (left_out.simulated, "simulated run", "left out; --simulated counts those instead"),
        (left_out.real, "real run", "left out, since these figures are of simulated ones"),
        (left_out.chamber, "chamber run", "left out"),
        (left_out.reference, "golden or correction run", "left out"),
        (left_out.unfinished, "unfinished run", "left out"),
        (total.runs.retests, "retest", "left out of first-pass yield, failures and measurements"),
        (
            total.runs.retests_of_other_units,
            "retest",
            "of units first tested outside the filter: in neither yield",
        ),
        (total.runs.errors, "bench error", "left out of yields, cycle time and measurements"),
        (total.runs.inconclusive, "inconclusive run", "too near a limit: measured, and not passed"),
        (total.runs.aborted, "aborted run", "left out of yields, cycle time and measurements"),
        (total.units.unjudged, "unit", "with nothing but errors and aborts: in neither yield"),
        (
            total.units.passed_on_retry,
            "unit",
            "passed when a failed step was retried: no first pass",
        ),
        (total.units.with_deviations, "unit", "tested with deviations from the datasheet: counted"),
    ];
    let counted = counted.into_iter().filter(|(number, ..)| *number > 0);
    let mut notes: Vec<String> =
        counted.map(|(number, noun, rest)| format!("{} {rest}", count(number, noun))).collect();

    let tallies = || statistics.groups.iter().map(|group| &group.tally);
    if tallies().any(|tally| tally.panels.len() > 1) {
        let panels = total.panels.join(", ");
        notes.push(format!("yields mix models ({panels}); add `panel` to --by to part them"));
    }
    if tallies().any(|tally| tally.plans.len() > 1) {
        let plans = total.plans.join(", ");
        notes.push(format!(
            "yields mix plans ({plans}), and count a unit once in each; add `plan` to --by to part them"
        ));
    }

    let processes = || statistics.groups.iter().flat_map(|group| &group.measurements);
    let changed = with_changed_limits(processes());
    if !changed.is_empty() {
        let ids = changed.join(", ");
        notes.push(format!("the limits of {ids} changed: yields keep the verdicts as given, and indices use the newest limits of each group"));
    }
    let mut too_few = processes().filter(|process| process.health == Health::TooFew);
    if let Some(first) = too_few.next() {
        let (measurements, needed) = (count(1 + too_few.count(), "measurement"), first.needed);
        notes.push(format!(
            "too little data for {measurements}: indices and charts need {needed} units"
        ));
    }
    notes
}

/// The ids whose limits or unit changed within a group, or differ from one group to another.
fn with_changed_limits<'a>(processes: impl Iterator<Item = &'a Process>) -> Vec<&'a str> {
    let (mut seen, mut changed) = (HashMap::new(), BTreeSet::new());
    for process in processes {
        let limits = (process.min, process.max, &process.unit);
        let first = *seen.entry((process.product, &process.id)).or_insert(limits);
        if limits != first || !process.earlier_limits.is_empty() {
            changed.insert(process.id.as_str());
        }
    }
    changed.into_iter().collect()
}

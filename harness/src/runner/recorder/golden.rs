//! In a golden check, a reading is judged once more, by limits around its reference value.

use results::Purpose;

use super::Recorder;
use crate::metrology::golden::PREFIX;
use crate::runner::{Event, Reading, judge};

impl Recorder<'_> {
    /// `reading` has just become the measurement at `index`.
    pub(super) fn compare_with_reference(
        &mut self,
        index: usize,
        reading: &Reading,
        broken: Option<&str>,
    ) {
        if self.record.purpose != Purpose::GoldenCheck {
            return;
        }
        let id = format!("{PREFIX}{}", self.record.measurements[index].id);
        let Some(position) = self.positions.latest(&id) else { return };
        let row = &mut self.record.measurements[position];
        *row = judge(row, reading, broken);
        self.unsaved.push(position);
        self.observer.observe(Event::Measured(row));
    }
}

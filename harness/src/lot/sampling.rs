//! Single sampling by attributes: tables I and II of MIL-STD-105E.
//!
//! Sample sizes and AQLs both grow by about 1.6 a step, so every AQL's column holds the same
//! sequence of plans, one row higher than the column before it.

use std::str::FromStr;

use results::Severity;
use serde::Serialize;

const LETTERS: [char; 17] =
    ['A', 'B', 'C', 'D', 'E', 'F', 'G', 'H', 'J', 'K', 'L', 'M', 'N', 'P', 'Q', 'R', 'S'];
const SAMPLES: [u32; 17] =
    [2, 3, 5, 8, 13, 20, 32, 50, 80, 125, 200, 315, 500, 800, 1250, 2000, 3150];
const AQLS: [f64; 16] =
    [0.01, 0.015, 0.025, 0.04, 0.065, 0.1, 0.15, 0.25, 0.4, 0.65, 1.0, 1.5, 2.5, 4.0, 6.5, 10.0];

/// The largest lot of each range of sizes but the last, and each level's letter for each range.
const LARGEST_LOTS: [u32; 14] =
    [8, 15, 25, 50, 90, 150, 280, 500, 1200, 3200, 10_000, 35_000, 150_000, 500_000];
const LEVELS: [Level; 7] = [
    Level { name: "S-1", letters: b"AAAABBBBCCCCDDD" },
    Level { name: "S-2", letters: b"AAABBBCCCDDDEEE" },
    Level { name: "S-3", letters: b"AABBCCDDEEFFGGH" },
    Level { name: "S-4", letters: b"AABCCDEEFGGHJJK" },
    Level { name: "I", letters: b"AABCCDEFGHJKLMN" },
    Level { name: "II", letters: b"ABCDEFGHJKLMNPQ" },
    Level { name: "III", letters: b"BCDEFGHJKLMNPQR" },
];

/// Between a column's plan that accepts on zero and its next lie two rows of arrows.
const ROWS_TO_NEXT_PLAN: i32 = 3;

/// One of the sixteen acceptable quality levels that have plans.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Aql(usize);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Level {
    pub name: &'static str,
    letters: &'static [u8; 15],
}

/// How a lot is sampled, whatever the class.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Scheme {
    pub level: Level,
    /// The table's sample, but the first defective rejects.
    pub zero_acceptance: bool,
    /// Every unit, and more than the AQL's share of defectives rejects.
    pub full_inspection: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub struct SamplingPlan {
    pub sample: u32,
    pub accept: u32,
    pub reject: u32,
    pub code_letter: char,
    /// The row that the table's arrow leads to.
    pub plan_letter: char,
}

impl Scheme {
    pub fn plan(&self, size: u32, aql: Aql, severity: Severity) -> SamplingPlan {
        let mut plan = tabulated(self.level.row(size), aql, severity);
        plan.sample = plan.sample.min(size);
        if self.full_inspection {
            // In whole thousandths of a percent, so that no rounding moves the limit.
            let share = (aql.percent() * 1000.0).round() as u64;
            let accept = (u64::from(size) * share / 100_000) as u32;
            plan = SamplingPlan { sample: size, accept, reject: accept + 1, ..plan };
        }
        if self.zero_acceptance {
            plan = SamplingPlan { accept: 0, reject: 1, ..plan };
        }
        plan
    }
}

fn tabulated(code_row: usize, aql: Aql, severity: Severity) -> SamplingPlan {
    let numbers: &[(u32, u32)] = match severity {
        Severity::Normal => &[(1, 2), (2, 3), (3, 4), (5, 6), (7, 8), (10, 11), (14, 15), (21, 22)],
        Severity::Tightened => &[(1, 2), (2, 3), (3, 4), (5, 6), (8, 9), (12, 13), (18, 19)],
        Severity::Reduced => &[(0, 2), (1, 3), (1, 4), (2, 5), (3, 6), (5, 8), (7, 10), (10, 13)],
    };
    // The tightened table is the normal one moved down a row: B to S instead of A to R.
    let shift = i32::from(severity == Severity::Tightened);
    let rows = shift..=15 + shift;
    let zero_row = 14 + shift - aql.0 as i32;
    let next_row = zero_row + ROWS_TO_NEXT_PLAN;
    let points_to_zero = code_row as i32 <= zero_row + 1 - shift;

    let (row, (accept, reject)) =
        if rows.contains(&zero_row) && (points_to_zero || !rows.contains(&next_row)) {
            (zero_row as usize, (0, 1))
        } else {
            let step = code_row.saturating_sub(next_row as usize).min(numbers.len() - 1);
            (next_row as usize + step, numbers[step])
        };
    let sample = SAMPLES[if severity == Severity::Reduced { row.saturating_sub(2) } else { row }];
    let (code_letter, plan_letter) = (LETTERS[code_row], LETTERS[row]);
    SamplingPlan { sample, accept, reject, code_letter, plan_letter }
}

impl Aql {
    pub fn percent(self) -> f64 {
        AQLS[self.0]
    }
}

impl FromStr for Aql {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let percent = text.trim().trim_end_matches('%').trim().replace(',', ".").parse().ok();
        AQLS.iter().position(|aql| Some(*aql) == percent).map(Self).ok_or_else(|| {
            format!("only these AQLs have plans: {}", AQLS.map(|aql| aql.to_string()).join(", "))
        })
    }
}

impl Level {
    fn row(self, size: u32) -> usize {
        let letter = self.letters[LARGEST_LOTS.partition_point(|largest| *largest < size)];
        LETTERS.partition_point(|earlier| *earlier < char::from(letter))
    }
}

impl Default for Level {
    fn default() -> Self {
        LEVELS[5]
    }
}

impl FromStr for Level {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let plain = |text: &str| text.to_uppercase().replace(['-', '_', ' '], "");
        let wanted = match text.trim() {
            "1" => "I".to_owned(),
            "2" => "II".to_owned(),
            "3" => "III".to_owned(),
            other => plain(other),
        };
        LEVELS
            .into_iter()
            .find(|level| plain(level.name) == wanted)
            .ok_or_else(|| format!("the levels are {}", LEVELS.map(|level| level.name).join(", ")))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tightened_is_never_easier_and_every_plan_can_decide() {
        for (row, aql) in (0..16).flat_map(|row| (0..16).map(move |aql| (row, Aql(aql)))) {
            let [normal, tightened, reduced] =
                [Severity::Normal, Severity::Tightened, Severity::Reduced]
                    .map(|severity| tabulated(row, aql, severity));
            assert!(tightened.accept * normal.sample <= normal.accept.max(1) * tightened.sample);
            assert!(reduced.sample <= normal.sample);
            for plan in [normal, tightened, reduced] {
                assert!(plan.accept < plan.reject && plan.reject <= plan.sample, "{plan:?}");
            }
        }
    }
}

//! Gauge repeatability and reproducibility, by a crossed and balanced ANOVA.

use std::collections::HashMap;

use serde::Serialize;
use statrs::distribution::{ContinuousCDF, FisherSnedecor};

use super::{mean, squares_about};

/// An interaction less significant than this is pooled with repeatability.
const ALPHA: f64 = 0.05;

#[derive(Debug, Clone)]
pub struct Trial {
    pub part: String,
    pub operator: String,
    pub value: f64,
}

/// The first five figures are standard deviations.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Gauge {
    pub repeatability: f64,
    /// `None` with one operator.
    pub reproducibility: Option<f64>,
    pub part: f64,
    pub grr: f64,
    pub total: f64,
    /// Of the study's total standard deviation.
    pub grr_percent: f64,
    /// Of the study's total variance.
    pub contribution_percent: f64,
    pub tolerance: Option<f64>,
    /// Six standard deviations, of the tolerance.
    pub tolerance_percent: Option<f64>,
    /// The number of distinct categories; `None` when the gauge shows no spread.
    pub ndc: Option<u64>,
    pub parts: usize,
    pub operators: usize,
    pub trials: usize,
    /// Of the interaction of part and operator.
    pub interaction_p: Option<f64>,
    pub alpha: f64,
    pub pooled: bool,
}

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum GaugeError {
    #[error("the study needs at least 2 parts, not {0}")]
    TooFewParts(usize),
    #[error("each part was measured only once by each, so repeatability cannot be told")]
    NoRepeats,
    #[error("`{operator}` has {found} readings of part `{part}`, where others have {usual}")]
    Unbalanced { part: String, operator: String, found: usize, usual: usize },
    #[error("all readings are equal, so there is no variation to divide up")]
    NoVariation,
}

/// A sum of squares and its degrees of freedom.
#[derive(Clone, Copy)]
struct Source(f64, usize);

impl Source {
    fn mean_square(self) -> f64 {
        self.0 / self.1 as f64
    }
}

pub fn gauge(readings: &[Trial], tolerance: Option<f64>) -> Result<Gauge, GaugeError> {
    let cells = cells(readings)?;
    let (parts, operators, trials) = (cells.len(), cells[0].len(), cells[0][0].len());
    let [by_part, by_operator, interaction, error] = sources(&cells);
    let interaction_p = significance(interaction, error);
    let pooled = interaction_p.is_some_and(|p| p > ALPHA);
    let (residual, crossed) = if pooled || operators == 1 {
        let both = Source(interaction.0 + error.0, interaction.1 + error.1).mean_square();
        (both, both)
    } else {
        (error.mean_square(), interaction.mean_square())
    };

    let component = |above: f64, below: f64, count: usize| (above - below).max(0.0) / count as f64;
    let between_operators = (operators > 1).then(|| {
        component(by_operator.mean_square(), crossed, parts * trials)
            + component(crossed, residual, trials)
    });
    let part = component(by_part.mean_square(), crossed, operators * trials).sqrt();
    let grr = (residual + between_operators.unwrap_or(0.0)).sqrt();
    let total = grr.hypot(part);
    if total == 0.0 {
        return Err(GaugeError::NoVariation);
    }
    Ok(Gauge {
        repeatability: residual.sqrt(),
        reproducibility: between_operators.map(f64::sqrt),
        part,
        grr,
        total,
        grr_percent: 100.0 * grr / total,
        contribution_percent: 100.0 * (grr / total).powi(2),
        tolerance,
        tolerance_percent: tolerance.map(|width| 600.0 * grr / width),
        ndc: (grr > 0.0).then(|| ((1.41 * part / grr) as u64).max(1)),
        parts,
        operators,
        trials,
        interaction_p,
        alpha: ALPHA,
        pooled,
    })
}

/// The readings by part, then operator, with at least two in each cell and as many in all.
fn cells(readings: &[Trial]) -> Result<Vec<Vec<Vec<f64>>>, GaugeError> {
    let mut found: HashMap<(&str, &str), Vec<f64>> = HashMap::new();
    for Trial { part, operator, value } in readings {
        found.entry((part, operator)).or_default().push(*value);
    }
    let (mut parts, mut operators): (Vec<&str>, Vec<&str>) = found.keys().copied().unzip();
    for names in [&mut parts, &mut operators] {
        names.sort_unstable();
        names.dedup();
    }
    if parts.len() < 2 {
        return Err(GaugeError::TooFewParts(parts.len()));
    }
    let mut counts: Vec<usize> = found.values().map(Vec::len).collect();
    counts.sort_unstable();
    let usual = counts[counts.len() / 2];
    let mut cell = |part, operator| match found.remove(&(part, operator)).unwrap_or_default() {
        values if values.len() == usual => Ok(values),
        values => Err(GaugeError::Unbalanced {
            part: part.to_string(),
            operator: operator.to_string(),
            found: values.len(),
            usual,
        }),
    };
    let row = |part| operators.iter().map(|operator| cell(part, *operator)).collect();
    let cells = parts.into_iter().map(row).collect::<Result<_, _>>()?;
    if usual < 2 { Err(GaugeError::NoRepeats) } else { Ok(cells) }
}

/// Part, operator, their interaction, and error.
fn sources(cells: &[Vec<Vec<f64>>]) -> [Source; 4] {
    let (parts, operators, trials) = (cells.len(), cells[0].len(), cells[0][0].len());
    let means: Vec<Vec<f64>> =
        cells.iter().map(|row| row.iter().map(|cell| mean(cell)).collect()).collect();
    let of_parts: Vec<f64> = means.iter().map(|row| mean(row)).collect();
    let column = |operator| means.iter().map(|row: &Vec<f64>| row[operator]).collect::<Vec<f64>>();
    let of_operators: Vec<f64> = (0..operators).map(|operator| mean(&column(operator))).collect();
    let grand = mean(&of_parts);

    let mut interaction = 0.0;
    for (row, of_part) in means.iter().zip(&of_parts) {
        for (of_cell, of_operator) in row.iter().zip(&of_operators) {
            interaction += ((of_cell - of_part) - (of_operator - grand)).powi(2);
        }
    }
    let error = cells.iter().flatten().map(|cell| squares_about(mean(cell), cell)).sum();
    [
        Source((operators * trials) as f64 * squares_about(grand, &of_parts), parts - 1),
        Source((parts * trials) as f64 * squares_about(grand, &of_operators), operators - 1),
        Source(trials as f64 * interaction, (parts - 1) * (operators - 1)),
        Source(error, parts * operators * (trials - 1)),
    ]
}

/// The p-value of the F test. `None` where there is nothing to test.
fn significance(effect: Source, error: Source) -> Option<f64> {
    let law = FisherSnedecor::new(effect.1 as f64, error.1 as f64).ok()?;
    match effect.mean_square() / error.mean_square() {
        f if f.is_nan() => None,
        f if f > 1e100 => Some(0.0),
        f => Some(law.sf(f)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn study(cells: &[(&str, &str, &[f64])]) -> Result<Gauge, GaugeError> {
        let trials = cells.iter().flat_map(|&(part, operator, values)| {
            values.iter().map(|&value| Trial {
                part: part.into(),
                operator: operator.into(),
                value,
            })
        });
        gauge(&trials.collect::<Vec<_>>(), None)
    }

    /// Mean squares by hand: error 2, interaction 200, operator 200, part 7200.
    #[test]
    fn a_real_interaction_is_kept_and_counts_as_reproducibility() {
        let found = study(&[
            ("1", "A", &[-1.0, 1.0]),
            ("1", "B", &[-1.0, 1.0]),
            ("2", "A", &[49.0, 51.0]),
            ("2", "B", &[69.0, 71.0]),
        ])
        .unwrap();
        assert!(!found.pooled);
        let deviations = [found.repeatability, found.reproducibility.unwrap(), found.part];
        assert_eq!(deviations, [2.0, 99.0, 1750.0].map(f64::sqrt));
    }

    /// Mean squares by hand: error 2, part 100.
    #[test]
    fn one_operator_has_no_reproducibility() {
        let found = study(&[("1", "A", &[-1.0, 1.0]), ("2", "A", &[9.0, 11.0])]).unwrap();
        assert_eq!((found.reproducibility, found.part, found.ndc), (None, 7.0, Some(6)));
    }

    #[test]
    fn a_missing_cell_is_named() {
        let two: &[f64] = &[1.0, 2.0];
        let error = study(&[("1", "A", two), ("1", "B", two), ("2", "A", two)]).unwrap_err();
        assert_eq!(error.to_string(), "`B` has 0 readings of part `2`, where others have 2");
    }
}

//! What a person at a site can see and do.

use super::Site;
use super::picture::Pixel;
use super::truth::WEIGHT;
use crate::faults::Defect;

/// Samples a side: about a millimetre apart on a notebook panel.
const ACUITY: usize = 320;
const WHITE: Pixel = [255; 3];
const FIELDS: [(&str, Pixel); 6] = [
    ("black", [0; 3]),
    ("white", WHITE),
    ("grey", [128; 3]),
    ("red", [255, 0, 0]),
    ("green", [0, 255, 0]),
    ("blue", [0, 0, 255]),
];

impl Site {
    /// Something that the operator finds out away from the picture.
    pub fn told(&self, id: &str) -> Result<f64, String> {
        let value = self.truth.sights.answers.get(id).copied();
        value.ok_or_else(|| {
            format!("give `run` --sim {id}=VALUE, or `simulate` --sim answer.{id}=VALUE")
        })
    }

    /// The rectangles that stand out from the top-left corner's colour.
    pub fn count_marks(&self) -> Result<u32, String> {
        let rows = self.view(ACUITY / 2)?;
        let background = rows.first().and_then(|row| row.first());
        let mut corners = 0;
        for (above, row) in rows.iter().zip(rows.iter().skip(1)) {
            for ((left, here), up) in row.iter().zip(row.iter().skip(1)).zip(above.iter().skip(1)) {
                let marked = [here, left, up].map(|pixel| Some(pixel) != background);
                corners += u32::from(marked == [true, false, false]);
            }
        }
        Ok(corners.saturating_add_signed(self.truth.sights.miscount))
    }

    /// Each kind of defect that shows on the present picture, and how many there are of it.
    pub fn visible_defects(&self) -> Result<Vec<(&'static str, usize)>, String> {
        let rows = self.view(8)?;
        let fills = |colour: &Pixel| rows.iter().flatten().all(|pixel| pixel == colour);
        let field = FIELDS.iter().find(|(_, colour)| fills(colour));
        let (name, _) = field.ok_or("the panel does not show a plain colour")?;
        Ok(self.truth.sights.defects_on(name))
    }

    /// The middle of what is white, in fractions of the picture.
    pub fn find_marker(&self) -> Result<[f64; 2], String> {
        let (mut sum, mut count) = ([0, 0], 0);
        for (y, row) in self.view(ACUITY)?.iter().enumerate() {
            for (x, _) in row.iter().enumerate().filter(|(_, pixel)| **pixel == WHITE) {
                (sum, count) = ([sum[0] + x, sum[1] + y], count + 1);
            }
        }
        if count == 0 || count > ACUITY * ACUITY / 8 {
            return Err("the panel shows no marker".to_owned());
        }
        Ok(sum.map(|sum| (sum as f64 / count as f64 + 0.5) / ACUITY as f64))
    }

    /// In grams.
    pub fn weight(&self) -> f64 {
        self.told(WEIGHT).unwrap_or_default()
    }

    pub fn put_on_balance(&mut self, on: bool) -> Result<(), String> {
        if on && self.signals().contains(&true) {
            return Err("the panel is still powered".to_owned());
        }
        self.is_on_balance = on && !self.has(Defect::IdleOperator);
        Ok(())
    }

    pub fn place_probe(&mut self, at: [f64; 2]) -> Result<(), String> {
        if self.wiring.stage.is_some() || !at.iter().all(|mm| mm.is_finite()) {
            return Err("the probe cannot be put there by hand".to_owned());
        }
        if !self.has(Defect::IdleOperator) {
            self.probe = Some(at);
        }
        Ok(())
    }

    pub fn set_pattern(&mut self, name: &str) -> Result<(), String> {
        let field = FIELDS.iter().find(|field| field.0 == name).map(|field| field.1);
        if self.wiring.display.is_some() || field.is_none() && name != "mosaic" {
            return Err(format!("`{name}` cannot be set by hand"));
        }
        if !self.has(Defect::IdleOperator) {
            let mosaic = |row: usize, column: usize| [[0; 3], WHITE][(row + column) % 2];
            self.picture.set_by_hand(|row, column| field.unwrap_or(mosaic(row, column)));
        }
        Ok(())
    }

    fn view(&self, samples: usize) -> Result<Vec<Vec<Pixel>>, String> {
        match self.warmth.is_lit() {
            true => Ok(self.picture.grid(samples)),
            false => Err("the panel is dark".to_owned()),
        }
    }
}

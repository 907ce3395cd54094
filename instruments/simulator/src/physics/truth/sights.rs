//! What only a person can find: cosmetic defects, and the answers to a plan's own questions.

use std::collections::BTreeMap;

use super::Given;

/// Begins the id of a value that the operator gives when asked for the rest of that id.
pub const ANSWER: &str = "answer.";
pub const MISCOUNT: &str = "visual.attention";
pub const WEIGHT: &str = "weight";
/// What is found with a balance, a caliper or a feeler gauge.
pub const BODY: [&str; 11] = [
    WEIGHT,
    "outline.width",
    "outline.height",
    "outline.height_with_pcb",
    "outline.thickness",
    "outline.thickness_with_pcb",
    "outline.bezel_width",
    "outline.bezel_height",
    "outline.polarizer_width",
    "outline.polarizer_height",
    "outline.warp",
];
/// Each picture, with the kind of defect that it is best at showing.
pub const PICTURES: [(&str, &str); 6] = [
    ("black", "bright_dot"),
    ("white", "dark_dot"),
    ("grey", "blotch"),
    ("red", "dark_dot"),
    ("green", "dark_dot"),
    ("blue", "dark_dot"),
];
/// Each kind of defect, with the picture that shows it best.
pub const KINDS: [(&str, &str); 6] = [
    ("bright_dot", "black"),
    ("dark_dot", "white"),
    ("line", "grey"),
    ("blotch", "grey"),
    ("scratch", "white"),
    ("other", "white"),
];

#[derive(Debug, Clone)]
pub struct Sights {
    /// The picture that each defect shows on, and its kind.
    defects: Vec<(&'static str, &'static str)>,
    /// How many marks too many the operator counts.
    pub miscount: i32,
    pub answers: BTreeMap<String, f64>,
}

impl Sights {
    pub(super) fn solve(given: &Given) -> Result<Self, String> {
        let count = |name: &str| given.named(&format!("visual.{name}"));
        let each = |table: [(&'static str, &'static str); 6]| -> Vec<_> {
            let repeated = |entry: (_, _)| vec![entry; count(entry.0).unwrap_or(0.0) as usize];
            table.into_iter().flat_map(repeated).collect()
        };
        let (by_picture, by_kind) = (each(PICTURES), each(KINDS));
        let defects: Vec<_> = match (by_picture.is_empty(), by_kind.is_empty()) {
            (_, true) => by_picture,
            (true, _) => by_kind.iter().map(|&(kind, picture)| (picture, kind)).collect(),
            _ => by_picture.iter().zip(&by_kind).map(|(on, kind)| (on.0, kind.0)).collect(),
        };
        for (name, _) in PICTURES.into_iter().chain(KINDS) {
            let found = defects.iter().filter(|(on, kind)| [*on, *kind].contains(&name)).count();
            if count(name).is_some_and(|named| named != found as f64) {
                let reason = "defects are whole, and add up alike by picture and by kind";
                return Err(given.conflict(&["visual."], reason));
            }
        }
        let answer = |(id, value): (&&str, &f64)| Some((id.strip_prefix(ANSWER)?.into(), *value));
        let body = |id: &str| Some((id.to_owned(), given.named(id).or(given.typical(id))?));
        let body = BODY.into_iter().filter_map(body);
        Ok(Self {
            defects,
            miscount: given.named(MISCOUNT).unwrap_or(0.0).round() as i32,
            answers: body.chain(given.named.iter().filter_map(answer)).collect(),
        })
    }

    pub fn defects_on(&self, picture: &str) -> Vec<(&'static str, usize)> {
        let count = |kind| self.defects.iter().filter(|d| d.0 == picture && d.1 == kind).count();
        let counts = KINDS.into_iter().map(|(kind, _)| (kind, count(kind)));
        counts.filter(|(_, count)| *count > 0).collect()
    }
}

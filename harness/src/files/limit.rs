//! The `limits` of a panel file or a plan.

use indexmap::IndexMap;
use results::{Class, Measurement, Owner, Status};
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize};

use super::{Document, Problem, Problems};
use crate::domain::measurand::OwnIds;
use crate::domain::quantity::{Unit, Written};
use crate::domain::{measurand, nearest};
use crate::schema::describe;

/// Datasheets give the dark room in lux. A surface that reflects 2 % shows 0.02 / pi cd/m2 for each.
pub(super) const FROM_LUX: &str =
    "give what the unlit panel may reflect: 0.0064 cd/m2 for each lux that the datasheet allows";

/// A limit in its measurement's unit.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct Limit {
    pub min: Option<f64>,
    pub typ: Option<f64>,
    pub max: Option<f64>,
    /// `None` leaves it to the panel file, and there to the panel.
    pub owner: Option<Owner>,
    /// `None` leaves it to the panel file, and there makes it major.
    pub class: Option<Class>,
    pub section: Option<String>,
}

impl Limit {
    /// The row for `id` under this limit, not yet measured.
    pub fn planned(self, id: &str, step: &str) -> Measurement {
        Measurement {
            id: id.to_owned(),
            value: None,
            unit: measurand::unit(id).map(Unit::symbol).unwrap_or_default().to_owned(),
            min: self.min,
            max: self.max,
            status: Status::Skipped,
            marginal: false,
            uncertainty: None,
            bound: None,
            owner: self.owner.unwrap_or_default(),
            class: self.class.unwrap_or_default(),
            section: self.section,
            step: step.to_owned(),
            note: None,
        }
    }
}

#[derive(Debug, Default, Deserialize)]
pub struct Limits(#[serde(deserialize_with = "by_lower_case_id")] IndexMap<String, Entry>);

describe!(Limits, |generator| by_id(generator));

fn by_id(generator: &mut SchemaGenerator) -> Schema {
    const LIMIT: &str = "#/definitions/Limit";
    let entry = Entry::json_schema(generator);
    generator.definitions_mut().insert("Limit".to_owned(), entry.into());
    let built_in = OwnIds::default();
    let ids = built_in.ids().filter_map(|id| {
        let title = built_in.unit(id)?.advice();
        Some((id, json_schema!({ "title": title, "type": "object", "$ref": LIMIT })))
    });
    let ids: IndexMap<_, _> = ids.collect();
    json_schema!({ "type": "object", "properties": ids, "additionalProperties": { "$ref": LIMIT } })
}

fn by_lower_case_id<'de, D: Deserializer<'de>>(
    file: D,
) -> Result<IndexMap<String, Entry>, D::Error> {
    let entries = IndexMap::<String, Entry>::deserialize(file)?;
    Ok(entries.into_iter().map(|(id, entry)| (id.to_lowercase(), entry)).collect())
}

/// Both ends are inclusive. A measurement with neither is only recorded.
#[derive(Debug, Clone, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a limit such as { min: 3.2 V, max: 3.6 V }")]
struct Entry {
    /// The least value that passes.
    min: Option<Written>,
    /// The typical value, which is not judged.
    typ: Option<Written>,
    /// The greatest value that passes.
    max: Option<Written>,
    /// With `bench`, a value outside the limits is an error and not a failure of the panel.
    owner: Option<Owner>,
    /// How grave a failure is for a lot: `major` unless given.
    class: Option<Class>,
    /// Where the limit comes from. A panel's file must say.
    section: Option<String>,
    /// Whether only an included plan writes it.
    #[serde(skip)]
    is_inherited: bool,
}

impl Limits {
    /// Takes in those of an included plan. An error is an id over which the two differ.
    pub fn join(&mut self, included: &Self) -> Result<(), String> {
        for (id, entry) in &included.0 {
            let entry = Entry { is_inherited: true, ..entry.clone() };
            if *self.0.entry(id.clone()).or_insert_with(|| entry.clone()) != entry {
                return Err(id.clone());
            }
        }
        Ok(())
    }

    /// Lays these over `included`, key by key.
    pub fn inherit(&mut self, included: Self) {
        for (id, under) in included.0 {
            let own = self.0.entry(id).or_insert_with(|| under.clone());
            own.min = own.min.take().or(under.min);
            own.typ = own.typ.take().or(under.typ);
            own.max = own.max.take().or(under.max);
            own.owner = own.owner.or(under.owner);
            own.class = own.class.or(under.class);
            own.section = own.section.take().or(under.section);
        }
    }

    pub fn is_written_here(&self, id: &str) -> bool {
        self.0.get(id).is_some_and(|entry| !entry.is_inherited)
    }

    pub fn ids(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    pub fn has(&self, id: &str) -> bool {
        self.0.contains_key(id)
    }

    /// Only meaningful once [`Limits::validate`] has found nothing.
    pub fn get(&self, id: &str) -> Option<Limit> {
        self.get_in(id, measurand::unit(id)?)
    }

    /// Like [`Limits::get`], for an id that may be a plan's own.
    pub fn get_in(&self, id: &str, unit: Unit) -> Option<Limit> {
        let entry = self.0.get(id)?;
        let value = |written: &Option<Written>| written.as_ref()?.value_in(unit).ok();
        Some(Limit {
            min: value(&entry.min),
            typ: value(&entry.typ),
            max: value(&entry.max),
            owner: entry.owner,
            class: entry.class,
            section: entry.section.clone(),
        })
    }

    pub fn validate(&self, own: &OwnIds, document: &Document, problems: &mut Problems) {
        // Each problem costs a pass over the file to find its line.
        const MOST_PROBLEMS: usize = 20;
        for (id, entry) in &self.0 {
            let found = match own.unit(id) {
                Some(unit) => entry.check(id, unit, document),
                None => Err(unknown_id(id, own, document)),
            };
            if let Err(problem) = found {
                problems.push(problem);
            }
            if problems.0.len() >= MOST_PROBLEMS {
                break;
            }
        }
    }
}

impl Entry {
    fn check(&self, id: &str, unit: Unit, document: &Document) -> Result<(), Problem> {
        let mut values = Vec::new();
        for (key, written) in [("min", &self.min), ("typ", &self.typ), ("max", &self.max)] {
            match written.as_ref().map(|written| written.value_in(unit)) {
                Some(Ok(value)) => values.push(value),
                Some(Err(error)) => {
                    let (message, fix) = error.rsplit_once('\n').unwrap_or((&error, ""));
                    let message = format!("{id}: {message}");
                    let fix = if id == measurand::STRAY_LIGHT { FROM_LUX } else { fix };
                    return Err(document.problem(&["limits", id, key], message, fix));
                }
                None => {}
            }
        }
        if !values.is_sorted() {
            let message = format!("the limits of {id} are out of order");
            return Err(document.problem(&["limits", id], message, "keep min <= typ <= max"));
        }
        Ok(())
    }
}

fn unknown_id(id: &str, own: &OwnIds, document: &Document) -> Problem {
    let fix = match nearest(id, own.ids()) {
        Some(known) => format!("did you mean `{known}`?"),
        None => "use an id from docs/plans.md, such as `vccs.inrush`".to_owned(),
    };
    document.problem(&["limits", id], format!("unknown measurement `{id}`"), fix)
}

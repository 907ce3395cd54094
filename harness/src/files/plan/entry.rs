//! An item of a plan's `steps`: a step, or something that holds steps.

use std::borrow::Cow;
use std::fmt;

use indexmap::IndexMap;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::Deserialize;
use serde::de::value::UnitDeserializer;
use serde::de::{self, DeserializeSeed, Deserializer, IntoDeserializer, MapAccess};

use super::{Place, Plan};
use crate::domain::quantity::{Seconds, from_text};
use crate::domain::suggest;
use crate::files::{Loaded, Problem};
use crate::steps::{self, PlanStep};

const INCLUDE: &str = "include";
const REPEAT: &str = "repeat";
const RETRY: &str = "retry";
const MOST_ATTEMPTS: u32 = 10;

#[derive(Debug)]
pub enum Entry {
    Step(PlanStep),
    Include(Include),
    Repeat(Repeat),
    Retry(Retry),
}

#[derive(Debug)]
pub struct Include {
    /// A name or a path.
    pub(super) wanted: String,
    /// Filled in as the plan is loaded.
    pub(super) plan: Option<Box<Loaded<Plan>>>,
}

/// Runs its steps several times. Every repetition is judged.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "settings: times and steps")]
pub struct Repeat {
    /// How often, the first included.
    pub times: u32,
    /// What is repeated.
    pub(super) steps: Vec<Entry>,
}

/// Runs its steps again after an error of the bench. The last attempt is judged.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "settings: attempts and steps")]
pub struct Retry {
    /// 1 to 10, the first included.
    pub attempts: u32,
    /// Whether a failure of the panel is retried too.
    #[serde(default)]
    pub failures: bool,
    /// Between attempts.
    #[serde(default)]
    pub wait: Seconds,
    /// What is tried again.
    pub(super) steps: Vec<Entry>,
}

impl Entry {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Step(step) => step.name,
            Self::Include(_) => INCLUDE,
            Self::Repeat(_) => REPEAT,
            Self::Retry(_) => RETRY,
        }
    }

    pub fn included(&self) -> Option<&Loaded<Plan>> {
        match self {
            Self::Include(include) => include.plan.as_deref(),
            _ => None,
        }
    }

    /// Those that it holds.
    pub fn steps(&self) -> &[Self] {
        match self {
            Self::Repeat(Repeat { steps, .. }) | Self::Retry(Retry { steps, .. }) => steps,
            _ => self.included().map_or(&[], |plan| &plan.steps),
        }
    }

    /// Where [`Entry::steps`] are written, given this entry's own place.
    pub fn place_of_steps(&self, own: &Place) -> Place {
        match self.included() {
            Some(plan) => Place::steps_of(&plan.document),
            None => own.under("steps"),
        }
    }

    pub(super) fn check_settings(&self, place: &Place) -> Result<(), Problem> {
        match self {
            Self::Repeat(Repeat { times: 0, .. }) => {
                Err(place.problem(&["times"], "these steps would never run", "give 1 or more"))
            }
            Self::Retry(retry) if !(1..=MOST_ATTEMPTS).contains(&retry.attempts) => {
                let fix = format!("give 1 to {MOST_ATTEMPTS}, the first included");
                Err(place.problem(&["attempts"], "this number of attempts is out of range", fix))
            }
            Self::Repeat(_) | Self::Retry(_) if self.steps().is_empty() => {
                Err(place.problem(&["steps"], "there are no steps here", "list some, or remove it"))
            }
            _ => Ok(()),
        }
    }
}

/// The most steps that `entries` can come to. An empty list counts as one, as it is still walked.
pub(super) fn size(entries: &[Entry]) -> u64 {
    let of = |entry: &Entry| {
        let times = match entry {
            Entry::Repeat(repeat) => repeat.times,
            Entry::Retry(retry) => retry.attempts,
            Entry::Step(_) | Entry::Include(_) => 1,
        };
        size(entry.steps()).saturating_mul(times.into())
    };
    entries.iter().map(of).fold(0, u64::saturating_add).max(1)
}

struct Name(&'static str);

impl<'de> Deserialize<'de> for Name {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let names = || steps::NAMES.iter().copied().chain([INCLUDE, REPEAT, RETRY]);
        from_text(deserializer, "the name of a step", |text| {
            names().find(|name| name.eq_ignore_ascii_case(text)).map(Self).ok_or_else(|| {
                format!("unknown step `{}`\n{}", text.escape_debug(), suggest(text, names()))
            })
        })
    }
}

impl<'de> DeserializeSeed<'de> for Name {
    type Value = Entry;

    fn deserialize<D: Deserializer<'de>>(self, settings: D) -> Result<Entry, D::Error> {
        match self.0 {
            INCLUDE => from_text(settings, "the name or the path of a plan", |wanted| {
                Ok(Entry::Include(Include { wanted: wanted.trim().to_owned(), plan: None }))
            }),
            REPEAT => Repeat::deserialize(settings).map(Entry::Repeat),
            RETRY => Retry::deserialize(settings).map(Entry::Retry),
            name => PlanStep::read(name, settings).map(Entry::Step),
        }
    }
}

/// `name: settings`, or the name alone for its defaults.
impl<'de> Deserialize<'de> for Entry {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(EntryVisitor)
    }
}

impl JsonSchema for Entry {
    fn schema_name() -> Cow<'static, str> {
        "Step".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let mut settings = IndexMap::<_, _>::from_iter(steps::schemas(generator));
        let mut alone = Vec::new();
        for (name, schema) in settings.iter_mut().filter(|it| it.1.get("required").is_none()) {
            let help = schema.get("description");
            alone.push(json_schema!({ "type": "string", "const": name, "description": help }));
            if let Some(kind) = schema.get_mut("type") {
                *kind = serde_json::json!([kind, "null"]);
            }
        }
        let include = "Runs the steps of another plan, by its name or its path from this one.";
        settings.insert(INCLUDE, json_schema!({ "description": include, "type": "string" }));
        settings.insert(REPEAT, generator.subschema_for::<Repeat>());
        settings.insert(RETRY, generator.subschema_for::<Retry>());
        // With `anyOf` in place of `if`, an editor offers each name as its own setting.
        json_schema!({
            "type": ["object", "string"],
            "properties": settings,
            "additionalProperties": false,
            "minProperties": 1,
            "maxProperties": 1,
            "if": { "type": "string" },
            "then": { "oneOf": alone },
        })
    }
}

struct EntryVisitor;

impl<'de> de::Visitor<'de> for EntryVisitor {
    type Value = Entry;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a step, such as `contrast: {}`")
    }

    fn visit_str<E: de::Error>(self, name: &str) -> Result<Entry, E> {
        <Name as Deserialize>::deserialize(name.into_deserializer())?
            .deserialize(UnitDeserializer::new())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Entry, A::Error> {
        let name = entries.next_key::<Name>()?;
        let name =
            name.ok_or_else(|| de::Error::custom("this step is empty\nname it or remove it"))?;
        let entry = entries.next_value_seed(name)?;
        match entries.next_key::<String>()? {
            None => Ok(entry),
            Some(key) => Err(de::Error::custom(format!(
                "`{}` stands beside the step `{}`\n\
                 indent a setting under its step, and start each step with `- `",
                key.escape_debug(),
                entry.name()
            ))),
        }
    }
}

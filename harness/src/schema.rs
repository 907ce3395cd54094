//! JSON Schemas for editors, derived from the types that read the files. Their doc comments are the
//! hover text.

use instruments::Profile;
use schemars::generate::SchemaSettings;
use schemars::transform::RecursiveTransform;
use schemars::{JsonSchema, Schema};
use serde_json::{Value, json};

use crate::chamber::plan::ChamberPlan;
use crate::files::FileKind;
use crate::files::fixture::Fixture;
use crate::files::panel::Panel;
use crate::files::plan::Plan;

pub const FOLDER: &str = "schemas";

/// Gives a schema, as JSON, to a type that reads itself by hand. It belongs beside that code.
macro_rules! describe {
    ($type:ty $(where $inner:ident)?, |$generator:pat_param| $($schema:tt)+) => {
        impl$(<$inner: schemars::JsonSchema>)? schemars::JsonSchema for $type {
            fn inline_schema() -> bool {
                true
            }

            fn schema_name() -> std::borrow::Cow<'static, str> {
                std::any::type_name::<Self>().into()
            }

            fn json_schema($generator: &mut schemars::SchemaGenerator) -> schemars::Schema {
                schemars::Schema::try_from(serde_json::json!($($schema)+)).unwrap_or_default()
            }
        }
    };
}
pub(crate) use describe;

/// The path from the working folder, and the text, of each schema.
pub fn files() -> [(String, String); 5] {
    [file::<Plan>(), file::<ChamberPlan>(), file::<Panel>(), file::<Fixture>(), file::<Profile>()]
}

/// The comment that leads an editor from a file in its usual folder to its schema.
pub fn modeline<T: FileKind>() -> String {
    let up = "../".repeat(T::FOLDER.split('/').count());
    format!("# yaml-language-server: $schema={up}{}", path::<T>())
}

fn path<T: FileKind>() -> String {
    format!("{FOLDER}/panelbench-{}.json", T::NOUN.replace(' ', "-"))
}

fn file<T: FileKind + JsonSchema>() -> (String, String) {
    // Editors know this draft best, and complete and explain more where there is no `$ref`.
    let mut settings = SchemaSettings::draft07();
    settings.inline_subschemas = true;
    let for_editors: [fn(&mut Schema); 5] =
        [join_keywords, let_text_look_like_a_number, drop_idle_default, explain_variant, mark_down];
    for change in for_editors {
        settings = settings.with_transform(RecursiveTransform(change));
    }
    let mut schema = settings.into_generator().into_root_schema_for::<T>();
    schema.insert("title".to_owned(), format!("panelbench {}", T::NOUN).into());
    (path::<T>(), format!("{:#}\n", schema.as_value()))
}

/// A keyword with a doc comment is listed apart from the others, and hover help would miss it.
fn join_keywords(schema: &mut Schema) {
    let Some(Value::Array(forms)) = schema.get("oneOf") else { return };
    if forms.iter().any(|form| form["type"] != "string") {
        return;
    }
    let (mut words, mut helps) = (Vec::new(), Vec::new());
    for form in forms {
        for word in form["enum"].as_array().into_iter().flatten().chain(form.get("const")) {
            words.push(word.clone());
            helps.push(form["description"].as_str().unwrap_or_default().to_owned());
        }
    }
    schema.remove("oneOf");
    schema.insert("enum".to_owned(), words.into());
    schema.insert("markdownEnumDescriptions".to_owned(), helps.into());
}

/// panelbench reads `section: 4.10` as the text that was typed, where an editor sees a number.
fn let_text_look_like_a_number(schema: &mut Schema) {
    if ["enum", "const", "pattern", "format"].iter().any(|key| schema.get(*key).is_some()) {
        return;
    }
    match schema.get_mut("type") {
        Some(kind) if *kind == "string" => *kind = json!(["string", "number"]),
        Some(Value::Array(kinds)) if kinds.contains(&json!("string")) => {
            kinds.push(json!("number"));
        }
        _ => {}
    }
}

/// An editor types a key's default when it completes the key, which helps only if it is a word.
fn drop_idle_default(schema: &mut Schema) {
    let is_word = |it: &Value| it.is_boolean() || it.as_str().is_some_and(|it| !it.is_empty());
    if !schema.get("default").is_some_and(is_word) {
        schema.remove("default");
    }
}

/// The help of `ramp: {..}` is on the mapping, and people point at its one key.
fn explain_variant(schema: &mut Schema) {
    let Some(Value::Array(variants)) = schema.get_mut("oneOf") else { return };
    for variant in variants {
        let Some(help) = variant.get("description").cloned() else { continue };
        let keys = variant.get_mut("properties").and_then(Value::as_object_mut);
        for settings in keys.into_iter().flat_map(|keys| keys.values_mut()) {
            settings["description"] = help.clone();
        }
    }
}

/// Editors show `description` as plain text.
fn mark_down(schema: &mut Schema) {
    if let Some(help) = schema.get("description").and_then(Value::as_str) {
        schema.insert("markdownDescription".to_owned(), help.into());
    }
}

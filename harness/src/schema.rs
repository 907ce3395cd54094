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
    ($type:ty $(where $inner:ident)?, |$generator:pat_param| $schema:tt) => {
        impl$(<$inner: schemars::JsonSchema>)? schemars::JsonSchema for $type {
            fn inline_schema() -> bool {
                true
            }

            fn schema_name() -> std::borrow::Cow<'static, str> {
                std::any::type_name::<Self>().into()
            }

            fn json_schema($generator: &mut schemars::SchemaGenerator) -> schemars::Schema {
                schemars::json_schema!($schema)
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
    // The draft that editors know best.
    let settings = SchemaSettings::draft07()
        .with_transform(RecursiveTransform(let_text_look_like_a_number))
        .with_transform(RecursiveTransform(drop_idle_default));
    let mut schema = settings.into_generator().into_root_schema_for::<T>();
    schema.insert("title".to_owned(), format!("panelbench {}", T::NOUN).into());
    (path::<T>(), format!("{:#}\n", schema.as_value()))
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

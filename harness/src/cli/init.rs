//! `panelbench init`: a working folder whose files run as they are, and are meant to be edited.

use std::io;
use std::path::{Path, PathBuf};

use clap::Args;

use super::{Exit, Failure, Global};
use crate::files::fixture::Fixture;
use crate::files::panel::Panel;
use crate::files::plan::Plan;
use crate::files::{Document, FileKind, Problem, catalog};
use crate::schema;
use crate::terminal::output::{print, print_json};

const PLAN: &str = "my-plan";
const PANEL: &str = "MY-PANEL";
const FIXTURE: &str = "my-bench";

#[derive(Args)]
pub struct Arguments {
    /// Your files in it are kept, and the schemas for editors are written afresh
    #[arg(default_value = ".")]
    folder: PathBuf,
    /// The model that your panel file starts as a copy of [default: the first of `panels list`]
    #[arg(long, value_name = "MODEL")]
    panel: Option<String>,
}

pub fn main(arguments: &Arguments, global: &Global) -> Result<Exit, Failure> {
    let (mut written, mut kept) = (Vec::new(), Vec::new());
    for (name, text) in [plan()?, panel(arguments.panel.as_deref())?, fixture()?] {
        let path = arguments.folder.join(&name);
        if path.symlink_metadata().is_ok() {
            kept.push(name);
        } else {
            write(&path, &text)?;
            written.push(name);
        }
    }
    // These follow the program and not the user, so an upgrade replaces them.
    let mut schemas = Vec::new();
    for (name, text) in schema::files() {
        write(&arguments.folder.join(&name), &text)?;
        schemas.push(name);
    }
    if global.json {
        print_json(&serde_json::json!({ "written": written, "kept": kept, "schemas": schemas }))?;
        return Ok(Exit::Pass);
    }
    for name in &written {
        print(format_args!("wrote {name}"))?;
    }
    for name in &kept {
        print(format_args!("kept {name}, which was there"))?;
    }
    print(format_args!("wrote {} schemas in {}/, for editors", schemas.len(), schema::FOLDER))?;
    let folder = results::printable(&arguments.folder.display().to_string());
    let place = if folder == "." { "here".to_owned() } else { format!("in {folder}") };
    print(format_args!(
        "\nTry them {place}, and again as you edit them:\n  \
         panelbench run {PLAN} --panel {PANEL} --fixture {FIXTURE} --serial ABC1DEF43510001"
    ))?;
    Ok(Exit::Pass)
}

fn write(path: &Path, text: &str) -> Result<(), Problem> {
    let problem = |error: io::Error| {
        Problem::new(
            format!("cannot write the file: {error}"),
            "give a folder that you may write in",
        )
        .in_file(path.display().to_string())
    };
    path.parent().map_or(Ok(()), std::fs::create_dir_all).map_err(problem)?;
    results::write_text(path, text).map_err(problem)
}

fn plan() -> Result<(String, String), Failure> {
    let advice = "# What to measure. To tighten a limit of the panel's, add for example\n\
                  #   limits:\n\
                  #     luminance.average: { min: 270 cd/m2 }";
    Ok(copy::<Plan>(&catalog::shipped::<Plan>("incoming")?, "name", PLAN, advice))
}

fn panel(model: Option<&str>) -> Result<(String, String), Failure> {
    let original = match model {
        Some(model) => Some(catalog::load::<Panel>(model)?.document),
        None => catalog::shipped_in(Panel::FOLDER).next(),
    };
    let original = original.ok_or_else(|| Problem::new("no panel is shipped", "give --panel"))?;
    let advice = "# What is acceptable. These figures are another model's: before you connect a panel, replace\n\
                  # every one from its datasheet, the ratings first, and name this file after its model.";
    Ok(copy::<Panel>(&original, "model", PANEL, advice))
}

fn fixture() -> Result<(String, String), Failure> {
    let advice = "# Which instrument plays which role. As it stands, the simulator plays them all. For a real\n\
                  # bench, replace every `virtual` with an address such as the one beside it, and try\n\
                  # `panelbench doctor --fixture my-bench`.";
    let original = catalog::shipped::<Fixture>("example-bench")?;
    let (name, text) = copy::<Fixture>(&original, "name", FIXTURE, advice);
    Ok((name, text.replace("  address: ", "  address: virtual # ")))
}

/// The path and text of a copy whose `key` is `name`, with `advice` for its opening comment.
fn copy<T: FileKind>(original: &Document, key: &str, name: &str, advice: &str) -> (String, String) {
    let text = original.source().text;
    let key = format!("{key}:");
    let lines = text.lines().skip_while(|line| line.starts_with('#') || line.starts_with("---"));
    let others: Vec<&str> = lines.filter(|line| !line.to_lowercase().starts_with(&key)).collect();
    (
        format!("{}/{name}.yaml", T::FOLDER),
        format!("{}\n{advice}\n{key} {name}\n{}\n", schema::modeline::<T>(), others.join("\n")),
    )
}

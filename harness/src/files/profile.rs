//! A profile describes a SCPI instrument for which there is no driver.

use instruments::{Driver, Flaw, Profile};

use super::{Document, FileKind, Problems, catalog};

impl FileKind for Profile {
    const NOUN: &'static str = "profile";
    const FOLDER: &'static str = "profiles";
    const MARK: &'static str = "identity";

    fn validate(&self, document: &Document, problems: &mut Problems) {
        problems.0.extend(placed(self.flaws(), document).0);
    }
}

/// The profile of that name, or the one at that path from the folder of `fixture`.
pub fn find(name: &str, fixture: &Document) -> Result<Document, super::Problem> {
    if let Some(stored) = fixture.companion(name) {
        return stored;
    }
    let beside = catalog::beside(fixture.folder(), name);
    match beside.is_file() {
        true => Document::read(&beside),
        false => catalog::find::<Profile>(name),
    }
}

pub fn driver(document: Document) -> Result<&'static Driver, Problems> {
    let loaded = document.load::<Profile>()?;
    let source = loaded.document.source();
    let driver = Driver::from_profile(Profile::clone(&loaded), &source.path, &source.text);
    Ok(Box::leak(Box::new(driver.map_err(|flaws| placed(flaws, &loaded.document))?)))
}

fn placed(flaws: Vec<Flaw>, document: &Document) -> Problems {
    let place = |flaw: Flaw| {
        let path: Vec<&str> = flaw.path.split('.').collect();
        document.problem(&path, flaw.message, flaw.fix)
    };
    Problems(flaws.into_iter().map(place).collect())
}

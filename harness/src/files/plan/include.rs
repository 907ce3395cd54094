//! Finds what a plan names beyond its own text: the plans that it includes, and its programs.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use results::Source;

use super::entry::Include;
use super::{Entry, Place, Plan};
use crate::files::limit::Limits;
use crate::files::{Document, Loaded, Problem, Problems, catalog};

const MOST_DEPTH: usize = 8;
const MOST_INCLUDES: usize = 100;
const MOST_INCLUDED_BYTES: usize = 4 * 1024 * 1024;

#[derive(Default)]
pub struct Loader<'a> {
    /// The texts that a record kept, in the order of reading. With `None`, files are read.
    kept: Option<&'a [Source]>,
    /// The plans that are being loaded, the outermost first.
    open: Vec<PathBuf>,
    includes: usize,
    bytes: usize,
}

impl<'a> Loader<'a> {
    pub fn of_files() -> Self {
        Self::default()
    }

    pub fn of_kept(includes: &'a [Source]) -> Self {
        Self { kept: Some(includes), ..Self::default() }
    }

    pub fn load(&mut self, document: Document) -> Result<Loaded<Plan>, Problems> {
        document.load_with(|plan, document| self.complete(plan, document))
    }

    pub fn complete(&mut self, plan: &mut Plan, document: &Document) -> Result<(), Problems> {
        self.open.push(self.identity(document));
        let mut inherited = Limits::default();
        self.complete_entries(&mut plan.steps, &Place::steps_of(document), &mut inherited)?;
        plan.limits.inherit(inherited);
        self.open.pop();
        Ok(())
    }

    fn complete_entries(
        &mut self,
        entries: &mut [Entry],
        list: &Place,
        limits: &mut Limits,
    ) -> Result<(), Problems> {
        for (index, entry) in entries.iter_mut().enumerate() {
            let place = list.of(index, entry);
            entry.check_settings(&place)?;
            match entry {
                Entry::Step(step) => {
                    let Some(action) = Arc::get_mut(&mut step.action) else { continue };
                    action.set_folder(place.document.folder());
                    if self.kept.is_none() {
                        let found = action.find_files();
                        found.map_err(|(message, fix)| place.problem(&[], message, fix))?;
                    }
                }
                Entry::Include(include) => self.include(include, &place, limits)?,
                Entry::Repeat(repeat) => {
                    self.complete_entries(&mut repeat.steps, &place.under("steps"), limits)?;
                }
                Entry::Retry(retry) => {
                    self.complete_entries(&mut retry.steps, &place.under("steps"), limits)?;
                }
            }
        }
        Ok(())
    }

    fn include(
        &mut self,
        include: &mut Include,
        place: &Place,
        limits: &mut Limits,
    ) -> Result<(), Problems> {
        let wanted = &include.wanted;
        let refuse = |message: String, fix: &str| Problems::from(place.problem(&[], message, fix));
        let document = self.find(wanted, &place.document).map_err(|problem| {
            refuse(format!("cannot include `{wanted}`: {}", problem.message), &problem.fix)
        })?;
        self.includes += 1;
        self.bytes += document.size();
        if self.open.contains(&self.identity(&document)) {
            return Err(refuse(format!("`{wanted}` would include itself"), "remove this line"));
        }
        if self.open.len() > MOST_DEPTH {
            let message = format!("includes nest deeper than the limit of {MOST_DEPTH}");
            return Err(refuse(message, "include it from an outer plan"));
        }
        if self.includes > MOST_INCLUDES || self.bytes > MOST_INCLUDED_BYTES {
            let message = format!("the includes pass the limit of {MOST_INCLUDES} plans or 4 MiB");
            return Err(refuse(message, "merge some of them, or split the plan"));
        }
        let plan = self.load(document)?;
        limits.join(&plan.limits).map_err(|id| {
            let message = format!("`{wanted}` and a plan included before it differ over {id}");
            refuse(message, "keep that limit in one of them")
        })?;
        include.plan = Some(Box::new(plan));
        Ok(())
    }

    /// A path is relative to the including plan. A name is looked for there first.
    fn find(&self, wanted: &str, including: &Document) -> Result<Document, Problem> {
        if let Some(kept) = self.kept {
            let source = kept.get(self.includes).ok_or_else(|| {
                Problem::new("its text was not kept with the run", "run the plan from its files")
            })?;
            return Ok(Document::new(source.path.clone(), &source.text));
        }
        let beside = |name: &str| catalog::beside(including.folder(), name);
        if catalog::is_path(wanted) {
            return Document::read(&beside(wanted));
        }
        let siblings = ["yaml", "yml"].map(|extension| beside(&format!("{wanted}.{extension}")));
        match siblings.iter().find(|path| path.is_file()) {
            Some(path) => Document::read(path),
            None => catalog::find::<Plan>(wanted),
        }
    }

    /// The same for every path to one file.
    fn identity(&self, document: &Document) -> PathBuf {
        let path = Path::new(&document.path);
        let real = self.kept.is_none().then(|| path.canonicalize().ok()).flatten();
        real.unwrap_or_else(|| path.to_owned())
    }
}

//! Keeps each site's EDID file as its panel and its faults would have it.

use std::io::{Seek, Write};

use super::World;

impl World {
    pub(super) fn write_edids(&self) {
        for (site, file) in self.sites.iter().zip(&self.edid_files) {
            let Some(mut file) = file.as_deref() else { continue };
            let bytes = crate::edid::bytes(&self.panel, |defect| site.has(defect));
            // A failure leaves the file short, which a client takes for a fault of the bench.
            let _ =
                file.set_len(0).and_then(|()| file.rewind()).and_then(|()| file.write_all(&bytes));
        }
    }
}

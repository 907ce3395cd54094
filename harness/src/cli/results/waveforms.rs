use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use results::Record;

/// Writes `CAPTURE-ATTEMPT-SIGNAL.csv` for each waveform: seconds from the trigger, and the value.
pub fn write(record: &Record, folder: &Path) -> io::Result<()> {
    fs::create_dir_all(folder)?;
    let mark = if record.simulated { "simulated-" } else { "" };
    for waveform in &record.waveforms {
        let name =
            format!("{mark}{}-{}-{}.csv", waveform.capture, waveform.attempt, waveform.signal);
        let name = name.replace(|c: char| !c.is_ascii_alphanumeric() && !"._-".contains(c), "_");
        let mut file = BufWriter::new(File::create(folder.join(name))?);
        writeln!(file, "time (s),{} ({})", waveform.signal, waveform.unit)?;
        for (index, code) in waveform.codes.iter().enumerate() {
            let time = waveform.start + index as f64 * waveform.interval;
            writeln!(file, "{time:.9},{:.6}", waveform.offset + f64::from(*code) * waveform.gain)?;
        }
        file.flush()?;
    }
    Ok(())
}

//! `analyze waveform` on ten million rows of two channels: `cargo bench --bench waveform`.

mod support;

use std::io::{BufWriter, Write};

fn main() -> std::io::Result<std::process::ExitCode> {
    let folder = tempfile::tempdir()?;
    let mut file = BufWriter::new(std::fs::File::create(folder.path().join("long.csv"))?);
    let mut random = fastrand::Rng::with_seed(1);
    writeln!(file, "Time(s),CH1V,CH2V")?;
    for index in 0..10_000_000 {
        let share = (f64::from(index - 9_000_000) / 5e4).clamp(0.0, 1.0);
        let [voltage, current] = [3.3, 0.5].map(|top| top * share + 0.02 * random.f64());
        writeln!(file, "{:.7e},{voltage:.6e},{current:.6e}", f64::from(index) * 1e-8)?;
    }
    file.flush()?;
    let target = support::Target { seconds: 3.0, mebibytes: 500.0 };
    support::measure(folder.path(), "analyze waveform long.csv --json", 5, &target)
}

//! Time and memory of a whole `incoming` run on the virtual bench: `cargo bench --bench incoming`.

use std::process::{Command, ExitCode, Stdio};
use std::time::Instant;

const RUNS: usize = 11;
const MOST_SECONDS: f64 = 1.0;
const MOST_MEBIBYTES: f64 = 100.0;

fn main() -> std::io::Result<ExitCode> {
    let folder = tempfile::tempdir()?;
    let mut seconds = Vec::new();
    for _ in 0..RUNS {
        let began = Instant::now();
        let status = Command::new(env!("CARGO_BIN_EXE_panelbench"))
            .args("run incoming --panel N173HCE-G33 --fixture virtual --serial BENCH".split(' '))
            .args(["--junit", "unit.xml", "--store", "store"])
            .current_dir(folder.path())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .status()?;
        assert!(status.success(), "the run did not pass");
        seconds.push(began.elapsed().as_secs_f64());
    }
    seconds.sort_by(f64::total_cmp);
    let median = seconds[RUNS / 2];
    println!("time: median {median:.3} s of {RUNS} runs, slowest {:.3} s", seconds[RUNS - 1]);
    let memory = peak_mebibytes();
    match memory {
        Some(memory) => println!("memory: peak {memory:.1} MiB"),
        None => println!("memory: measured only on Linux"),
    }
    let met = median < MOST_SECONDS && memory.is_none_or(|memory| memory < MOST_MEBIBYTES);
    println!(
        "target of {MOST_SECONDS} s and {MOST_MEBIBYTES} MiB: {}",
        if met { "met" } else { "MISSED" }
    );
    Ok(if met { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// The most memory that any child has held.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn peak_mebibytes() -> Option<f64> {
    // SAFETY: `rusage` is plain integers, and `getrusage` only writes into it.
    let mut usage: libc::rusage = unsafe { std::mem::zeroed() };
    let failed = unsafe { libc::getrusage(libc::RUSAGE_CHILDREN, &mut usage) } != 0;
    (!failed).then(|| usage.ru_maxrss as f64 / 1024.0)
}

#[cfg(not(target_os = "linux"))]
fn peak_mebibytes() -> Option<f64> {
    None
}

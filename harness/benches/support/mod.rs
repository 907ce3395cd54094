//! Timing the release binary against a target.

use std::path::Path;
use std::process::{Command, ExitCode, Stdio};
use std::time::Instant;

pub struct Target {
    pub seconds: f64,
    pub mebibytes: f64,
}

/// Runs panelbench with `line`, split at its spaces, `runs` times in `folder`.
pub fn measure(
    folder: &Path,
    line: &str,
    runs: usize,
    target: &Target,
) -> std::io::Result<ExitCode> {
    let mut seconds = Vec::new();
    for _ in 0..runs {
        let began = Instant::now();
        let status = Command::new(env!("CARGO_BIN_EXE_panelbench"))
            .args(line.split_whitespace())
            .current_dir(folder)
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .status()?;
        assert!(status.success(), "`{line}` failed");
        seconds.push(began.elapsed().as_secs_f64());
    }
    seconds.sort_by(f64::total_cmp);
    let median = seconds[runs / 2];
    println!("time: median {median:.3} s of {runs} runs, slowest {:.3} s", seconds[runs - 1]);
    let memory = peak_mebibytes();
    match memory {
        Some(memory) => println!("memory: peak {memory:.1} MiB"),
        None => println!("memory: measured only on Linux"),
    }
    let met = median < target.seconds && memory.is_none_or(|memory| memory < target.mebibytes);
    let outcome = if met { "met" } else { "MISSED" };
    println!("target of {} s and {} MiB: {outcome}", target.seconds, target.mebibytes);
    Ok(if met { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// The most memory that any child has held.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
pub fn peak_mebibytes() -> Option<f64> {
    // SAFETY: `rusage` is plain integers, and `getrusage` only writes into it.
    let mut usage: libc::rusage = unsafe { std::mem::zeroed() };
    let failed = unsafe { libc::getrusage(libc::RUSAGE_CHILDREN, &mut usage) } != 0;
    (!failed).then(|| usage.ru_maxrss as f64 / 1024.0)
}

#[cfg(not(target_os = "linux"))]
pub fn peak_mebibytes() -> Option<f64> {
    None
}

//! Costing a process, starting a peer in Python, and holding ratios against their targets.

use std::error::Error;
use std::fs::{self, File};
use std::path::Path;
use std::process::{Child, Command, ExitCode, Stdio};
use std::time::Instant;

pub type Outcome<T> = Result<T, Box<dyn Error>>;

#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    pub cpu: f64,
    pub mebibytes: f64,
}

/// Prints whether each target is met.
pub fn judge(targets: &[(String, bool)]) -> ExitCode {
    for (target, is_met) in targets {
        println!("{target}: {}", if *is_met { "met" } else { "MISSED" });
    }
    if targets.iter().all(|(_, is_met)| *is_met) { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

/// A script of `benches/python`, in an environment that is made if it is not complete.
pub fn python(script: &str) -> Outcome<Command> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    if !Command::new("bash").arg(root.join(".ci/python")).status().is_ok_and(|it| it.success()) {
        return Err("`bash .ci/python` failed; it needs Python 3.11 with venv, and PyPI".into());
    }
    let mut command = Command::new(root.join("target/python/bin/python"));
    // Without its bytecode, a peer would compile its libraries at every start.
    command.env_remove("PYTHONDONTWRITEBYTECODE");
    command.arg(root.join("harness/benches/python").join(script));
    Ok(command)
}

pub fn median(costs: &[Cost]) -> Cost {
    let of = |part: fn(&Cost) -> f64| middle(costs.iter().map(part).collect());
    Cost { seconds: of(|c| c.seconds), cpu: of(|c| c.cpu), mebibytes: of(|c| c.mebibytes) }
}

pub fn middle(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// Runs `command` in `folder`, with its output in the file `out` there.
pub fn cost(mut command: Command, folder: &Path) -> Outcome<Cost> {
    command.current_dir(folder).stdin(Stdio::null());
    command.stdout(File::create(folder.join("out"))?).stderr(File::create(folder.join("err"))?);
    let began = Instant::now();
    let child = command.spawn().map_err(|error| format!("{command:?}: {error}"))?;
    match wait(child) {
        Some((cpu, mebibytes)) => {
            Ok(Cost { seconds: began.elapsed().as_secs_f64(), cpu, mebibytes })
        }
        None => Err(format!("{command:?}: {}", fs::read_to_string(folder.join("err"))?).into()),
    }
}

/// The seconds of CPU and the peak MiB of a child that succeeds.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn wait(child: Child) -> Option<(f64, f64)> {
    // SAFETY: `rusage` is plain integers, and `wait4` only writes into it and into `status`.
    let (mut status, mut usage): (i32, libc::rusage) = (0, unsafe { std::mem::zeroed() });
    let waited = unsafe { libc::wait4(child.id().cast_signed(), &mut status, 0, &mut usage) };
    let seconds = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 / 1e6;
    let cpu = seconds(usage.ru_utime) + seconds(usage.ru_stime);
    (waited > 0 && status == 0).then_some((cpu, usage.ru_maxrss as f64 / 1024.0))
}

/// CPU and memory are measured only on Linux.
#[cfg(not(target_os = "linux"))]
fn wait(mut child: Child) -> Option<(f64, f64)> {
    child.wait().ok()?.success().then_some((0.0, 0.0))
}

//! panelbench beside OpenHTF, PyVISA-py and a bare socket: `cargo bench --bench peers`.
//! `docs/benchmarks.md` says what each side does.

#[path = "../support/compare.rs"]
mod compare;
mod exchanges;
mod instrument;
mod runs;

use std::process::ExitCode;

use compare::{Outcome, judge};

/// What is asked, with the figure reached, and whether that is enough.
type Target = (String, bool);

fn main() -> Outcome<ExitCode> {
    keep_to_one_core()?;
    // Runs come first, while this process is small: a child's peak memory starts from its parent's.
    let mut targets = runs::compare()?;
    targets.extend(exchanges::blocks()?);
    targets.extend(exchanges::round_trips()?);
    Ok(judge(&targets))
}

/// Also binds the threads and processes that are started from here on. Waking another core would
/// take longer than all the code that is being compared.
fn keep_to_one_core() -> Outcome<()> {
    #[cfg(target_os = "linux")]
    {
        use rustix::thread::{CpuSet, sched_getcpu, sched_setaffinity};
        let mut core = CpuSet::new();
        core.set(sched_getcpu());
        sched_setaffinity(None, &core)?;
    }
    Ok(())
}

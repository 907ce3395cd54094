use std::path::Path;
use std::process::Command;

fn main() {
    // The shipped files are embedded, and cargo cannot see that by itself.
    println!("cargo::rerun-if-changed=../testplans");
    println!("cargo::rerun-if-changed=../fixtures");
    println!("cargo::rerun-if-changed=../profiles");
    let commit = commit().unwrap_or_else(|| "unknown commit".to_owned());
    println!("cargo::rustc-env=PANELBENCH_COMMIT={commit}");
}

fn commit() -> Option<String> {
    // An unpacked archive may lie inside some other repository.
    if !Path::new("../.git").exists() {
        return None;
    }
    // The log of HEAD grows with every commit and checkout.
    for file in ["HEAD", "logs/HEAD"] {
        let path = git(&["rev-parse", "--git-path", file])?;
        if Path::new(&path).exists() {
            println!("cargo::rerun-if-changed={path}");
        }
    }
    git(&["rev-parse", "--short=12", "HEAD"])
}

fn git(arguments: &[&str]) -> Option<String> {
    let output = Command::new("git").args(arguments).output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

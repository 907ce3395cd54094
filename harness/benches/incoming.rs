//! Time and memory of a whole `incoming` run on the virtual bench: `cargo bench --bench incoming`.

mod support;

fn main() -> std::io::Result<std::process::ExitCode> {
    let line = "run incoming --panel N173HCE-G33 --fixture virtual --serial BENCH --junit unit.xml --store store";
    let target = support::Target { seconds: 1.0, mebibytes: 100.0 };
    support::measure(tempfile::tempdir()?.path(), line, 11, &target)
}

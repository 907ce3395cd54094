//! A PostgreSQL server of one test's own, in a temporary folder.

use std::fs;
use std::io::Write;
use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::os::unix::fs::{PermissionsExt, chown};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use serde_json::Value;

use super::PASSWORD;
use crate::support::{Desk, Finished};

const NOBODY: u32 = 65534;

pub struct Postgres {
    pub folder: Desk,
    pub address: SocketAddr,
}

impl Postgres {
    /// With a database `quality`, whose owner `station` needs a password.
    pub fn start() -> Self {
        // An address of its own, so that nothing else takes the port while the server is down.
        let host = Ipv4Addr::new(127, 77, fastrand::u8(..), fastrand::u8(1..255));
        let address = TcpListener::bind((host, 0)).unwrap().local_addr().unwrap();
        let server = Self { folder: Desk::new(), address };
        server.hand_over("", 0o700);
        server.run(
            "initdb",
            &["-D", "data", "-U", "admin", "-A", "trust", "-E", "UTF8", "--no-locale", "-N"],
        );
        server.admit("host");
        server.configure(&format!(
            "listen_addresses = '{host}'\nport = {}\nunix_socket_directories = '{}'\nfsync = off",
            address.port(),
            server.folder.path("").display()
        ));
        server.control("start", "fast");
        let role = format!("CREATE ROLE station LOGIN PASSWORD '{PASSWORD}'");
        let database = "CREATE DATABASE quality OWNER station";
        server.run("psql", &["-X", "-d", "postgres", "-c", &role, "-c", database]);
        server
    }

    pub fn url(&self) -> String {
        format!("postgres://station:{PASSWORD}@{}/quality", self.address)
    }

    /// `kind` is `host`, `hostssl` or `hostnossl`. It applies from the next start.
    pub fn admit(&self, kind: &str) {
        let rules = format!("local all all trust\n{kind} all all all scram-sha-256\n");
        self.folder.write("data/pg_hba.conf", rules);
    }

    pub fn configure(&self, lines: &str) {
        let path = self.folder.path("data/postgresql.conf");
        writeln!(fs::File::options().append(true).open(path).unwrap(), "{lines}").unwrap();
    }

    /// `start`, `stop` or `restart`; the mode `immediate` is a crash.
    pub fn control(&self, action: &str, mode: &str) {
        self.run("pg_ctl", &[action, "-D", "data", "-l", "log", "-m", mode, "-t", "170"]);
    }

    #[track_caller]
    pub fn sql(&self, sql: &str) -> String {
        self.run("psql", &["-XAtq", "-d", "quality", "-c", sql]).trim().to_owned()
    }

    /// Each row as an array, with numbers rounded to four decimals.
    #[track_caller]
    pub fn rows(&self, query: &str) -> Value {
        let sql = format!(
            "SET timezone = 'UTC';
             SELECT coalesce(json_agg((SELECT json_agg(value) FROM json_each(to_json(q)))), '[]')
             FROM ({query}) q"
        );
        let mut rows: Value = serde_json::from_str(&self.sql(&sql)).unwrap();
        for cell in
            rows.as_array_mut().unwrap().iter_mut().flat_map(|row| row.as_array_mut().unwrap())
        {
            if let Some(number) = cell.as_f64().map(|number| (number * 1e4).round() / 1e4) {
                *cell = if number.fract() == 0.0 { (number as i64).into() } else { number.into() };
            }
        }
        rows
    }

    /// None, too, while there is no schema.
    pub fn runs(&self) -> usize {
        let count = ["-XAt", "-d", "quality", "-c", "SELECT count(*) FROM panelbench.runs"];
        Finished::of(self.command("psql").args(count)).stdout.trim().parse().unwrap_or(0)
    }

    /// Makes a file the server's own.
    pub fn hand_over(&self, name: &str, mode: u32) {
        fs::set_permissions(self.folder.path(name), fs::Permissions::from_mode(mode)).unwrap();
        if is_root() {
            chown(self.folder.path(name), Some(NOBODY), Some(NOBODY)).unwrap();
        }
    }

    #[track_caller]
    pub fn run(&self, program: &str, arguments: &[&str]) -> String {
        Finished::of(self.command(program).args(arguments)).exits(0).stdout.clone()
    }

    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(programs().join(program));
        command.current_dir(self.folder.path("")).stdin(Stdio::null()).env_clear();
        command.env("PGHOST", self.folder.path("")).env("PGPORT", self.address.port().to_string());
        command.env("PGUSER", "admin").env("PGCLIENTENCODING", "UTF8");
        if is_root() {
            command.uid(NOBODY).gid(NOBODY);
        }
        command
    }
}

impl Drop for Postgres {
    fn drop(&mut self) {
        let _ = self.command("pg_ctl").args(["stop", "-D", "data", "-m", "immediate"]).output();
    }
}

fn is_root() -> bool {
    rustix::process::geteuid().is_root()
}

/// Debian keeps the server's programs off the path.
fn programs() -> PathBuf {
    let versions = fs::read_dir("/usr/lib/postgresql").into_iter().flatten();
    let debian = versions.map(|version| version.unwrap().path().join("bin"));
    let path = std::env::var_os("PATH").unwrap_or_default();
    let mut folders = debian.chain(std::env::split_paths(&path));
    folders.find(|folder| folder.join("initdb").exists()).expect("PostgreSQL is not installed")
}

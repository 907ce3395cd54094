//! A plan's own steps, and its includes, repeats and retries.

mod compute;
mod flow;
mod includes;
#[cfg(unix)]
mod programs;
mod scpi;

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::sync::{Arc, Mutex};

use crate::support::{Desk, Finished, PANEL};

/// A fixture of one plain SCPI instrument, `dmm`. It answers `READ?` with each of its replies in
/// turn, then with the last for ever, and queues an error for a line that starts with `BAD`.
struct Dmm {
    desk: Desk,
    heard: Arc<Mutex<Vec<String>>>,
}

impl Dmm {
    fn replying(replies: &[&'static str]) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let address =
            format!("TCPIP::127.0.0.1::{}::SOCKET", listener.local_addr().unwrap().port());
        let dmm = Self { desk: Desk::new(), heard: Arc::default() };
        let instrument = format!("{{ driver: scpi, address: '{address}', timeout: 30 s }}");
        dmm.desk.write("bench.yaml", format!("name: one\ninstruments: {{ dmm: {instrument} }}"));
        let (heard, mut replies) = (dmm.heard.clone(), replies.to_vec());
        std::thread::spawn(move || {
            let mut has_error = false;
            for mut stream in listener.incoming().flatten() {
                for line in
                    BufReader::new(stream.try_clone().unwrap()).lines().map_while(Result::ok)
                {
                    heard.lock().unwrap().push(line.clone());
                    has_error |= line.starts_with("BAD");
                    let reply = match &*line {
                        "*IDN?" => "Acme,Meter 1,42,1.0",
                        "SYST:ERR?" if std::mem::take(&mut has_error) => "-222,\"Out of range\"",
                        "SYST:ERR?" => "+0,\"No error\"",
                        "READ?" if replies.len() > 1 => replies.remove(0),
                        "READ?" | "BAD?" => replies[0],
                        _ => continue,
                    };
                    let _ = stream.write_all(format!("{reply}\n").as_bytes());
                }
            }
        });
        dmm
    }

    /// `body` follows the plan's name.
    fn run(&self, body: &str) -> Finished {
        self.desk.write("plan.yaml", format!("name: test\n{body}"));
        self.desk.run("plan.yaml", PANEL, "bench.yaml", "")
    }

    fn times_heard(&self, line: &str) -> usize {
        self.heard.lock().unwrap().iter().filter(|heard| *heard == line).count()
    }
}

/// A step that passes from 1 V to 2 V.
fn read(id: &str) -> String {
    format!(
        "{{ scpi: {{ instrument: dmm, query: 'READ?', id: {id}, unit: V, min: 1 V, max: 2 V }} }}"
    )
}

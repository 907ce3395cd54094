//! A page in a browser, spoken to like an instrument: each line goes to its script, which answers it.

mod server;

use std::collections::VecDeque;
use std::io::{self, Read};
use std::net::SocketAddr;
use std::time::Duration;

use server::Server;

use super::Transport;

pub struct Page {
    server: Server,
    socket: SocketAddr,
    unread: VecDeque<u8>,
}

impl Page {
    pub fn serve(socket: SocketAddr) -> io::Result<Self> {
        let server = Server::start(socket).map_err(|error| {
            io::Error::other(format!(
                "cannot serve the page ({error}); give an address of this machine, with a port \
                 that is free"
            ))
        })?;
        Ok(Self { server, socket, unread: VecDeque::new() })
    }
}

impl Transport for Page {
    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.server.offer(Some(String::from_utf8_lossy(bytes).trim_end().to_owned()));
        Ok(())
    }

    fn read(&mut self, buffer: &mut [u8], patience: Duration) -> io::Result<usize> {
        if self.unread.is_empty()
            && let Some(answer) = self.server.answer(patience)
        {
            self.unread.extend(answer.replace(char::is_control, " ").bytes().chain(*b"\n"));
        }
        self.unread.read(buffer)
    }

    fn restart(&mut self) -> io::Result<()> {
        self.server.offer(None);
        self.unread.clear();
        Ok(())
    }

    fn advice(&self) -> String {
        format!(
            "open http://{}/ on the panel while panelbench waits, and leave it open",
            self.socket
        )
    }
}

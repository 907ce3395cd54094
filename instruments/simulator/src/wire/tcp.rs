//! A loopback socket with a thread for each connection.

use std::io;
use std::net::{Ipv4Addr, Shutdown, TcpListener, TcpStream};
use std::sync::{Arc, Weak};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use super::{Place, Server, Service, Switchboard};

const MOST_CONNECTIONS: usize = 128;

pub fn serve(service: Service, board: Arc<Switchboard>) -> io::Result<Server> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
    let socket = listener.local_addr()?;
    let thread = thread::Builder::new().spawn(move || accept(&listener, &service, &board))?;
    Ok(Server {
        place: Place::Socket(socket),
        wake: Box::new(move || TcpStream::connect(socket).is_ok()),
        thread: Some(thread),
    })
}

struct Connection {
    /// Weak, so that the socket closes as soon as its thread ends.
    stream: Weak<TcpStream>,
    thread: JoinHandle<()>,
}

fn accept(listener: &TcpListener, service: &Service, board: &Arc<Switchboard>) {
    let mut connections: Vec<Connection> = Vec::new();
    for stream in listener.incoming() {
        if board.is_closed() {
            break;
        }
        connections.retain(|connection| !connection.thread.is_finished());
        match stream {
            Ok(stream) if connections.len() < MOST_CONNECTIONS => {
                connections.extend(connect(stream, service.clone(), Arc::clone(board)));
            }
            Ok(_) => {}
            // Out of descriptors, most likely. Trying again at once would spin.
            Err(_) => board.sleep(Duration::from_millis(20)),
        }
    }
    for connection in connections {
        if let Some(stream) = connection.stream.upgrade() {
            let _ = stream.shutdown(Shutdown::Both);
        }
        let _ = connection.thread.join();
    }
}

fn connect(stream: TcpStream, service: Service, board: Arc<Switchboard>) -> io::Result<Connection> {
    stream.set_nodelay(true)?;
    let stream = Arc::new(stream);
    Ok(Connection {
        stream: Arc::downgrade(&stream),
        thread: thread::Builder::new().spawn(move || {
            // A client that vanishes is no concern of the instrument's.
            let _ = board.converse(&service, stream.as_ref());
        })?,
    })
}

//! Asks a host on which port its VXI-11 core channel listens.

use std::io;
use std::net::{Ipv4Addr, Ipv6Addr, ToSocketAddrs, UdpSocket};
use std::time::Duration;

use super::CORE;
use super::rpc::{Call, Client, Reply};

pub const PORT: u16 = 111;
const OVER_TCP: u32 = 6;
pub const GET_PORT: Call = Call {
    program: [100_000, 2],
    procedure: 3,
    words: &[CORE[0], CORE[1], OVER_TCP, 0],
    data: None,
};

/// Some old firmware answers on UDP only.
pub fn core_port(host: &str, port: u16, timeout: Duration) -> io::Result<u16> {
    by_tcp(host, port, timeout).or_else(|error| {
        by_udp(host, port, timeout).map_err(|_| {
            io::Error::other(format!(
                "its portmapper names no VXI-11 port, by TCP or UDP ({error}); enable VXI-11, or \
                 write TCPIP::host,port::INSTR"
            ))
        })
    })
}

fn by_tcp(host: &str, port: u16, timeout: Duration) -> io::Result<u16> {
    named_port(Client::connect(host, port, timeout)?.call(GET_PORT, timeout)?)
}

fn by_udp(host: &str, port: u16, timeout: Duration) -> io::Result<u16> {
    let peer = (host, port).to_socket_addrs()?.min().ok_or(io::ErrorKind::AddrNotAvailable)?;
    let socket = match peer.is_ipv4() {
        true => UdpSocket::bind((Ipv4Addr::UNSPECIFIED, 0))?,
        false => UdpSocket::bind((Ipv6Addr::UNSPECIFIED, 0))?,
    };
    socket.connect(peer)?;
    socket.set_read_timeout(Some(timeout))?;
    socket.send(&GET_PORT.datagram(1))?;
    let mut message = vec![0; 512];
    let length = socket.recv(&mut message)?;
    message.truncate(length);
    named_port(Reply::to(1, message)?.ok_or(io::ErrorKind::InvalidData)?)
}

fn named_port(mut reply: Reply) -> io::Result<u16> {
    match reply.word()?.try_into() {
        Ok(port @ 1..) => Ok(port),
        _ => Err(io::Error::other("the service is not registered")),
    }
}

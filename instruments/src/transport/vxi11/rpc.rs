//! ONC RPC version 2, with XDR's big-endian words.

use std::io;
use std::time::{Duration, Instant};

use crate::transport::Transport;
use crate::transport::tcp::Tcp;

const LAST_FRAGMENT: u32 = 1 << 31;
const LONGEST_RECORD: usize = 2 << 20;

#[derive(Clone, Copy)]
pub struct Call<'a> {
    /// The program's number and version.
    pub program: [u32; 2],
    pub procedure: u32,
    pub words: &'a [u32],
    /// A string or opaque argument, which always comes last here.
    pub data: Option<&'a [u8]>,
}

impl Call<'_> {
    pub fn datagram(&self, xid: u32) -> Vec<u8> {
        let [program, version] = self.program;
        // The last four are empty credentials and an empty verifier.
        let header = [xid, 0, 2, program, version, self.procedure, 0, 0, 0, 0];
        let length = self.data.map(|data| data.len() as u32);
        let words = header.iter().chain(self.words).chain(&length);
        let mut bytes: Vec<u8> = words.flat_map(|word| word.to_be_bytes()).collect();
        bytes.extend(self.data.unwrap_or_default());
        bytes.resize(bytes.len().next_multiple_of(4), 0);
        bytes
    }

    pub fn record(&self, xid: u32) -> Vec<u8> {
        let body = self.datagram(xid);
        [&(LAST_FRAGMENT | body.len() as u32).to_be_bytes(), body.as_slice()].concat()
    }
}

/// What is still to be read of a reply.
pub struct Reply(Vec<u8>);

impl Reply {
    /// The results in `message`, or `None` if it answers another call.
    pub fn to(xid: u32, message: Vec<u8>) -> io::Result<Option<Self>> {
        let mut reply = Self(message);
        if reply.word()? != xid {
            return Ok(None);
        }
        let is_accepted = [reply.word()?, reply.word()?] == [1, 0];
        let _verifier = (reply.word()?, reply.data()?);
        if !is_accepted || reply.word()? != 0 {
            return Err(not_vxi11());
        }
        Ok(Some(reply))
    }

    pub fn word(&mut self) -> io::Result<u32> {
        let word = u32::from_be_bytes(*self.0.first_chunk().ok_or_else(not_vxi11)?);
        self.0.drain(..4);
        Ok(word)
    }

    pub fn data(&mut self) -> io::Result<Vec<u8>> {
        let length = self.word()? as usize;
        let data = self.0.get(..length).ok_or_else(not_vxi11)?.to_vec();
        self.0.drain(..length.next_multiple_of(4).min(self.0.len()));
        Ok(data)
    }
}

fn not_vxi11() -> io::Error {
    io::Error::other("what answers is not VXI-11; check the address and the port")
}

/// Takes the first record out of `received`, if all its fragments are there.
fn take_record(received: &mut Vec<u8>) -> io::Result<Option<Vec<u8>>> {
    let mut fragments = Vec::new();
    let mut rest = received.as_slice();
    while let Some((mark, after)) = rest.split_first_chunk() {
        let mark = u32::from_be_bytes(*mark);
        let length = (mark & !LAST_FRAGMENT) as usize;
        let end = received.len() - after.len() + length;
        if end > LONGEST_RECORD {
            return Err(not_vxi11());
        }
        let Some((fragment, after)) = after.split_at_checked(length) else {
            break;
        };
        fragments.push(fragment);
        if mark & LAST_FRAGMENT != 0 {
            let record = fragments.concat();
            received.drain(..end);
            return Ok(Some(record));
        }
        rest = after;
    }
    Ok(None)
}

/// Makes one call at a time on a TCP connection.
pub struct Client {
    stream: Tcp,
    xid: u32,
    received: Vec<u8>,
}

impl Client {
    pub fn connect(host: &str, port: u16, timeout: Duration) -> io::Result<Self> {
        let mut stream = Tcp::new(host, port, timeout);
        stream.restart()?;
        Ok(Self { stream, xid: 0, received: Vec::new() })
    }

    pub fn send(&mut self, call: Call) -> io::Result<()> {
        self.xid = self.xid.wrapping_add(1);
        self.stream.write(&call.record(self.xid))
    }

    /// The reply to the last call, if it is whole within `patience`.
    pub fn receive(&mut self, patience: Duration) -> io::Result<Option<Reply>> {
        let start = Instant::now();
        let mut buffer = [0; 16 * 1024];
        loop {
            while let Some(record) = take_record(&mut self.received)? {
                if let Some(reply) = Reply::to(self.xid, record)? {
                    return Ok(Some(reply));
                }
            }
            let left = patience.saturating_sub(start.elapsed());
            if left.is_zero() {
                return Ok(None);
            }
            let count = self.stream.read(&mut buffer, left)?;
            self.received.extend(&buffer[..count]);
        }
    }

    pub fn call(&mut self, call: Call, patience: Duration) -> io::Result<Reply> {
        self.send(call)?;
        self.receive(patience)?.ok_or_else(|| {
            io::Error::other("there is no answer in VXI-11; check the address and the port")
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn fragments_join_however_they_arrive(parts in vec(vec(any::<u8>(), 0..9), 1..5)) {
            let mut received = Vec::new();
            for (number, part) in (1..).zip(&parts) {
                let last = if number == parts.len() { 0x80 } else { 0 };
                for &byte in [last, 0, 0, part.len() as u8].iter().chain(part) {
                    prop_assert_eq!(take_record(&mut received).unwrap(), None);
                    received.push(byte);
                }
            }
            prop_assert_eq!(take_record(&mut received).unwrap(), Some(parts.concat()));
            prop_assert!(received.is_empty());
        }

        #[test]
        fn a_length_is_never_trusted(length: u32, bytes in vec(any::<u8>(), 0..12)) {
            for length in [length, length % 16] {
                let data = Reply([&length.to_be_bytes(), bytes.as_slice()].concat()).data().ok();
                prop_assert_eq!(data.as_deref(), bytes.get(..length as usize));
            }
        }
    }

    #[test]
    fn text_is_refused_at_once() {
        assert!(take_record(&mut b"command error\n".to_vec()).is_err());
    }
}

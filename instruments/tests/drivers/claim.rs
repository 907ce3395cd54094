use std::net::TcpListener;

use panelbench_instruments::{Claim, Result, claim};

use crate::mock::assert_fails;

fn take(address: &str) -> Result<Claim> {
    claim("unit", &address.parse().unwrap())
}

#[test]
fn a_socket_has_one_owner_however_it_is_written() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    let by_name = format!("tcpip0::localhost::{port}::socket");
    let first = take(&format!("TCPIP::127.0.0.1::{port}::SOCKET")).unwrap();
    assert_fails(take(&by_name), "another panelbench process is using it");
    drop(first);
    take(&by_name).unwrap();
}

#[cfg(unix)]
#[test]
fn a_link_to_a_port_is_that_port() {
    let folder = tempfile::tempdir().unwrap();
    let serial = |name: &str| format!("ASRL{}::INSTR", folder.path().join(name).display());
    std::fs::write(folder.path().join("port"), "").unwrap();
    std::os::unix::fs::symlink("port", folder.path().join("by-id")).unwrap();
    let _held = take(&serial("port")).unwrap();
    assert_fails(take(&serial("by-id")), "another panelbench process");
    take(&serial("other")).unwrap();
}

#[test]
fn an_adapter_is_shared_by_its_instruments_and_by_nothing_else() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    let gpib = |host: &str, primary: u8| format!("PRLGX-TCPIP::{host}::{port}::{primary}::INSTR");
    let adapter = format!("TCPIP::127.0.0.1::{port}::SOCKET");
    let first = take(&gpib("127.0.0.1", 5)).unwrap();
    let second = take(&gpib("localhost", 6)).unwrap();
    assert_fails(take(&gpib("localhost", 5)), "is using it");
    drop(first);
    assert_fails(take(&adapter), "is using it");
    drop(second);
    let _other = take(&adapter).unwrap();
    assert_fails(take(&gpib("localhost", 7)), "is using it");
}

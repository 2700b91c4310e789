//! A hosts file for a cluster on loopback.

use std::net::TcpListener;

/// Addresses whose ports were free a moment ago.
pub fn hosts(count: usize) -> String {
    let listeners: Vec<_> = (0..count).map(|_| TcpListener::bind("127.0.0.1:0").unwrap()).collect();
    listeners.iter().map(|listener| format!("{}\n", listener.local_addr().unwrap())).collect()
}

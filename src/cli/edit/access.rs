//! Who may use the server. It reads and writes the user's files, so other users and other pages may not.

use super::http::Request;
use std::fs;
use std::net::TcpStream;
use std::process::Command;

pub struct Access {
    port: u16,
    secret: String,
}

impl Access {
    pub fn new(port: u16) -> Self {
        Self { port, secret: format!("{:032x}", rand::random::<u128>()) }
    }

    pub fn address(&self) -> String {
        format!("http://127.0.0.1:{}/{}/", self.port, self.secret)
    }

    /// Any web page can send requests here, under its own origin or a name that it points at this machine.
    pub fn is_own(&self, request: &Request<'_>) -> bool {
        let Some(host) = request.header("host") else { return false };
        let (name, port) = host.split_once(':').unwrap_or((host, "80"));
        ["127.0.0.1", "localhost"].contains(&name)
            && port.parse() == Ok(self.port)
            && request.header("origin").is_none_or(|origin| origin.strip_prefix("http://") == Some(host))
    }

    /// Whether the folder of the path is the secret. The time that it takes tells nothing of that.
    pub fn has_secret(&self, folder: &str) -> bool {
        let differences = folder.bytes().zip(self.secret.bytes()).fold(0, |bits, (a, b)| bits | (a ^ b));
        folder.len() == self.secret.len() && differences == 0
    }
}

/// Whether the client is no browser, and runs as the same user, so that it could open the files itself.
pub fn is_own_program(request: &Request<'_>, connection: &TcpStream) -> bool {
    let (Ok(client), Ok(server)) = (connection.peer_addr(), connection.local_addr()) else { return false };
    if request.header("origin").is_some() || client.ip() != server.ip() {
        return false;
    }
    let owner = if cfg!(target_os = "linux") { owner_by_proc } else { owner_by_lsof };
    let of_client = owner(client.port(), server.port());
    of_client.is_some() && of_client == owner(server.port(), client.port())
}

/// The user who has the socket that leads from one port of 127.0.0.1 to another.
fn owner_by_proc(from: u16, to: u16) -> Option<u32> {
    let host = u32::from_ne_bytes([127, 0, 0, 1]);
    let ends = [from, to].map(|port| format!("{host:08X}:{port:04X}"));
    // Some runtimes reach 127.0.0.1 through a socket for IPv6, whose address then ends in the same digits.
    let tables =
        ["tcp", "tcp6"].map(|name| fs::read_to_string(format!("/proc/net/{name}")).unwrap_or_default());
    let mapped = format!("{:024X}", u32::from_ne_bytes([0, 0, 255, 255]));
    let is_end = |address: &str, end: &str| address.strip_prefix(&mapped).unwrap_or(address) == end;
    tables.iter().flat_map(|table| table.lines()).find_map(|row| {
        let [_, local, remote, _, _, _, _, user, _, inode, ..] =
            row.split_whitespace().collect::<Vec<_>>()[..]
        else {
            return None;
        };
        // A socket that has been closed has no inode, and is listed as root's.
        user.parse().ok().filter(|_| is_end(local, &ends[0]) && is_end(remote, &ends[1]) && inode != "0")
    })
}

fn owner_by_lsof(from: u16, to: u16) -> Option<u32> {
    let listing = Command::new("lsof").args(["-nP", "-Fun", &format!("-iTCP:{from}")]).output().ok()?.stdout;
    let listing = String::from_utf8_lossy(&listing);
    let (before, _) = listing.split_once(&format!("\nn127.0.0.1:{from}->127.0.0.1:{to}\n"))?;
    before.lines().rev().find_map(|line| line.strip_prefix('u'))?.parse().ok()
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;
    use std::net::TcpListener;
    use std::os::unix::fs::MetadataExt;

    #[test]
    fn a_socket_is_its_users_until_it_is_closed() {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let client = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
        let from = client.local_addr().unwrap().port();
        let to = listener.local_addr().unwrap().port();
        let user = tempfile::tempfile().unwrap().metadata().unwrap().uid();
        assert_eq!(owner_by_proc(from, to), Some(user));
        if Command::new("lsof").arg("-v").output().is_ok() {
            assert_eq!(owner_by_lsof(from, to), Some(user));
        }
        drop(client);
        assert_eq!(owner_by_proc(from, to), None);
    }
}

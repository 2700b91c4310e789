//! Several processes that work as one.
//!
//! Process 0 holds every engine's handle. The others only run workers, which are sent each
//! program and its facts. The traffic is neither authenticated nor encrypted.

use super::pool::{Mesh, Pool, peer_of_this_thread};
use chartlog_rules::Diagnostic;
use serde::{Deserialize, Serialize};
use socket2::{SockRef, TcpKeepalive};
use std::io::{self, Read, Write};
use std::net::{TcpListener, TcpStream, ToSocketAddrs};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

/// How long a process waits for the others to start.
const PATIENCE: Duration = Duration::from_secs(60);
const RETRY: Duration = Duration::from_millis(2);
/// How long a greeting may take, and how long a connection may be silent before it is probed.
const SILENCE: Duration = Duration::from_secs(2);
const MAGIC: &[u8; 8] = b"chartlog";

/// What processes tell one another before they work together. Its form never changes, so that
/// different versions can find out that they are.
#[derive(Serialize, Deserialize)]
struct Greeting {
    process: usize,
    /// Each thing that they must agree on, and a digest of it.
    terms: Vec<(String, String)>,
}

/// This process's part in a cluster. Dropping the last clone ends the cluster in process 0, and in
/// any other waits for that.
#[derive(Clone)]
pub struct Cluster {
    pub(crate) pool: Arc<Mutex<Pool>>,
    peers: usize,
}

impl Cluster {
    /// Connects to the processes at `hosts`, of which this is number `process`. They must all have
    /// the same version, number of threads and `terms`, each of which is a name and a text.
    pub fn join(
        hosts: &[String],
        process: usize,
        threads: usize,
        terms: &[(&str, &str)],
    ) -> Result<Self, Diagnostic> {
        let threads = threads.max(1);
        let count = hosts.len();
        let own = [
            ("version", env!("CARGO_PKG_VERSION").to_owned()),
            ("number of hosts", count.to_string()),
            ("number of workers", threads.to_string()),
        ];
        let digests = own.into_iter().chain(terms.iter().map(|(name, text)| (*name, digest(text))));
        let greeting =
            Greeting { process, terms: digests.map(|(name, digest)| (name.to_owned(), digest)).collect() };
        let listener = TcpListener::bind(&hosts[process])
            .and_then(|listener| listener.set_nonblocking(true).map(|()| listener));
        let listener = listener
            .map_err(|error| Diagnostic::error(format!("cannot listen on {}: {error}", hosts[process])))?;

        let pool = Pool::join(threads, process, meet(hosts, &listener, &greeting)?)?;
        Ok(Self { peers: pool.peers, pool: Arc::new(Mutex::new(pool)) })
    }

    /// The number of workers in all processes.
    pub fn peers(&self) -> usize {
        self.peers
    }

    /// For a panic hook: the process that was lost, if that is why the current thread panics.
    pub fn lost_process() -> Option<usize> {
        peer_of_this_thread()
    }
}

impl std::fmt::Debug for Cluster {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "a cluster of {} workers", self.peers)
    }
}

/// Connects to each lower process, takes a connection from each higher one, and checks that they agree.
fn meet(hosts: &[String], listener: &TcpListener, greeting: &Greeting) -> Result<Mesh, Diagnostic> {
    let process = greeting.process;
    let count = hosts.len();
    let failed = |other: usize, error: io::Error| {
        Diagnostic::error(format!("cannot connect to process {other} at {}: {error}", hosts[other]))
    };
    // Everyone is greeted before anyone is refused, so that each process learns the cause.
    let deadline = Instant::now() + PATIENCE;
    let mut others: Vec<Option<(TcpStream, Greeting)>> = hosts.iter().map(|_| None).collect();
    for (other, host) in hosts.iter().enumerate().take(process) {
        others[other] =
            Some(retry(deadline, || greet(connect(host)?, greeting)).map_err(|error| failed(other, error))?);
    }
    while let Some(missing) = (process + 1..count).find(|&other| others[other].is_none()) {
        let (socket, theirs) = retry(deadline, || greet(listener.accept()?.0, greeting))
            .map_err(|error| failed(missing, error))?;
        let other = theirs.process;
        match others.get_mut(other).filter(|place| other > process && place.is_none()) {
            Some(place) => *place = Some((socket, theirs)),
            None => {
                return Err(Diagnostic::error(format!(
                    "a process says that it is number {other}, which is taken or not in the hosts file"
                )));
            }
        }
    }
    for (_, theirs) in others.iter().flatten() {
        if let Some((name, _)) = greeting.terms.iter().find(|term| !theirs.terms.contains(term)) {
            let other = theirs.process;
            let host = hosts.get(theirs.process).map_or("", String::as_str);
            return Err(Diagnostic::error(format!(
                "process {other} at {host} disagrees with this one about the {name}"
            )));
        }
    }
    Ok(others.into_iter().map(|other| other.map(|(socket, _)| socket)).collect())
}

/// FNV-1a, which unlike the standard hashers is the same in every build. It guards against mistakes only.
fn digest(text: &str) -> String {
    text.bytes()
        .fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
        .to_string()
}

fn retry<T>(deadline: Instant, mut attempt: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    loop {
        match attempt() {
            Err(_) if Instant::now() < deadline => std::thread::sleep(RETRY),
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                return Err(io::Error::other(format!("it did not start within {PATIENCE:?}")));
            }
            outcome => return outcome,
        }
    }
}

fn connect(host: &str) -> io::Result<TcpStream> {
    let first = Err(io::Error::other("the name has no address"));
    host.to_socket_addrs()?
        .fold(first, |socket, address| socket.or_else(|_| TcpStream::connect_timeout(&address, SILENCE)))
}

fn greet(mut socket: TcpStream, greeting: &Greeting) -> io::Result<(TcpStream, Greeting)> {
    socket.set_nonblocking(false)?;
    socket.set_nodelay(true)?;
    socket.set_read_timeout(Some(SILENCE))?;
    // A machine that loses power closes nothing, so its silence has to be noticed.
    SockRef::from(&socket).set_tcp_keepalive(
        &TcpKeepalive::new().with_time(SILENCE).with_interval(SILENCE / 2).with_retries(3),
    )?;
    #[cfg(target_os = "linux")]
    SockRef::from(&socket).set_tcp_user_timeout(Some(5 * SILENCE))?;

    let body = postcard::to_stdvec(greeting).map_err(io::Error::other)?;
    socket.write_all(&[MAGIC, &(body.len() as u16).to_be_bytes()[..], &body].concat())?;
    let mut header = [0; 10];
    socket.read_exact(&mut header)?;
    if !header.starts_with(MAGIC) {
        return Err(io::Error::other("it is not chartlog"));
    }
    let mut body = vec![0; usize::from(u16::from_be_bytes([header[8], header[9]]))];
    socket.read_exact(&mut body)?;
    socket.set_read_timeout(None)?;
    Ok((socket, postcard::from_bytes(&body).map_err(io::Error::other)?))
}

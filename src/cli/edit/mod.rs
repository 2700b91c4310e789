//! `chartlog edit`

mod access;
mod assets;
mod file;
mod http;
mod replies;
mod server;
mod symbols;

use super::flags::GrammarFlags;
use super::listen::CommandFlags;
use super::output::{Outcome, remark, say, warn};
use access::Access;
use chartlog::Error;
use server::Server;
use std::net::{Ipv4Addr, TcpListener};
use std::panic::{self, AssertUnwindSafe};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::thread;

/// A browser keeps unsaved text by port, so the same one is used whenever it is free.
const USUAL_PORT: u16 = 7341;
/// A browser opens six connections at most. Further ones wait their turn.
const THREADS: usize = 12;
/// That of a main thread, for which the bounds on nesting are set.
const STACK: usize = 8 << 20;

#[derive(clap::Args)]
pub struct Arguments {
    /// A grammar file, or builtin:NAME. A file that does not exist is made by the first save
    grammar: PathBuf,
    /// Sentences, one a line: `words` must parse, `* words` must not, `12 : words` must have 12 parses
    suite: Option<PathBuf>,
    /// The port on 127.0.0.1, or 0 for any [default: 7341 if it is free]
    #[arg(long, value_name = "N")]
    port: Option<u16>,
    /// Does not open a browser
    #[arg(long)]
    no_open: bool,
    #[command(flatten)]
    commands: CommandFlags,
    #[command(flatten)]
    flags: GrammarFlags,
}

pub fn run(arguments: &Arguments) -> Outcome {
    if arguments.flags.engine.json {
        warn("--json has no effect: the editor prints only its address");
    }
    let bind = |port| TcpListener::bind((Ipv4Addr::LOCALHOST, port));
    let (port, listener) = (arguments.port.map_or_else(|| bind(USUAL_PORT).or_else(|_| bind(0)), bind))
        .and_then(|listener| Ok((listener.local_addr()?.port(), listener)))
        .map_err(|error| {
            Error::error(format!("cannot listen on port {}: {error}", arguments.port.unwrap_or(0)))
                .with_help("choose another with --port")
        })?;
    let access = Access::new(port);
    let address = access.address();
    let server = Server::new(arguments, access)?;
    say(&address)?;
    remark("the editor is at this address; Ctrl-C stops it");
    thread::scope(|scope| {
        if !arguments.no_open {
            scope.spawn(|| open_browser(&address));
        }
        let serve = || {
            for connection in listener.incoming().flatten() {
                // A panic has been printed, and must not cost a thread.
                _ = panic::catch_unwind(AssertUnwindSafe(|| server.serve(&connection)));
            }
        };
        for _ in 1..THREADS {
            // Fewer will do, if the system has no more.
            _ = thread::Builder::new().stack_size(STACK).spawn_scoped(scope, serve);
        }
        serve();
    });
    Ok(())
}

fn open_browser(address: &str) {
    let opener = match std::env::consts::OS {
        "macos" => "open",
        "windows" => "explorer",
        _ => "xdg-open",
    };
    let program = std::env::var_os("BROWSER").filter(|name| !name.is_empty()).unwrap_or(opener.into());
    let mut command = Command::new(program);
    if command.arg(address).stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null()).status().is_err()
    {
        remark("no browser could be started; open the address yourself");
    }
}

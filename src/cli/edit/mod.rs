//! `chartlog edit`

mod file;
mod http;
mod replies;
mod server;

use super::flags::GrammarFlags;
use super::output::{Outcome, remark, say, warn};
use chartlog::Error;
use server::Server;
use std::net::{Ipv4Addr, TcpListener};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::thread;

/// A browser keeps unsaved text by address, so the same one is used whenever it is free.
const USUAL_PORT: u16 = 7341;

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
    let server = Server::new(arguments, port)?;
    let address = format!("http://127.0.0.1:{port}/");
    say(&address)?;
    remark("the editor is at this address; Ctrl-C stops it");
    thread::scope(|scope| {
        if !arguments.no_open {
            scope.spawn(|| open_browser(&address));
        }
        for connection in listener.incoming().flatten() {
            // A connection that finds no thread is dropped, and the page asks again.
            _ = thread::Builder::new().stack_size(8 << 20).spawn_scoped(scope, || server.serve(connection));
        }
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

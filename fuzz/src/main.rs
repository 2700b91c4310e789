//! Feeds arbitrary bytes to the reader that `READER` names. It must take them or refuse them with a message.

#![no_main]

/// The parts of the command line that read requests.
#[path = "../../src/cli"]
#[expect(dead_code, reason = "standard input and output are not used here")]
mod cli {
    pub mod cluster;
    pub mod flags;
    pub mod json;
    pub mod output;
    pub mod protocol;
    pub mod runtime;
    pub mod sentences;
    pub mod session;
}
mod files;
mod requests;

use std::sync::LazyLock;

static READER: LazyLock<String> =
    LazyLock::new(|| std::env::var("READER").expect("READER is the name of a file in seeds/"));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = String::from_utf8_lossy(bytes);
    let outcome = match READER.as_str() {
        "text" => files::decoding(bytes),
        "rules" => files::program("input.rules", &text),
        "souffle" => files::program("input.dl", &text),
        "facts" => files::facts(bytes),
        "suite" => files::suite(&text),
        "slf" | "kaldi" | "openfst" => files::lattice(&text),
        "penn" | "export" | "alpino" => files::treebank(&text),
        "session" => requests::session(&text),
        "listen" => requests::listen(&text),
        format => files::grammar(&text, format.parse().expect("READER names a reader")),
    };
    if let Err(error) = outcome {
        assert!(error.render(false).starts_with("error"));
    }
});

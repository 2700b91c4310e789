//! The files of the page, which are part of the binary.

use super::http::Response;

macro_rules! embedded {
    ($($path:literal),* $(,)?) => { &[$(($path, include_str!(concat!("../../../editor/", $path)))),*] };
}

/// The bundle of CodeMirror is served in place of the module that it is made from.
const FILES: &[(&str, &str)] = embedded![
    "generated/codemirror.js",
    "page/index.html",
    "page/style.css",
    "page/code.css",
    "page/icon.svg",
    "page/main.js",
    "page/api.js",
    "page/buffer.js",
    "page/chart.js",
    "page/code.js",
    "page/command.js",
    "page/dom.js",
    "page/frame.js",
    "page/highlight.js",
    "page/marks.js",
    "page/mirror.js",
    "page/parses.js",
    "page/problems.js",
    "page/queue.js",
    "page/sentence.js",
    "page/suite.js",
    "page/symbols.js",
    "page/tree.js",
];

pub fn get(name: &str) -> Result<Response, Response> {
    let name = if name.is_empty() { "index.html" } else { name };
    let found = FILES.iter().find(|(path, _)| path.rsplit('/').next() == Some(name));
    let (_, body) = found.ok_or_else(|| Response::error(404, "there is no such page"))?;
    let kind = match name.rsplit('.').next() {
        Some("html") => "text/html",
        Some("css") => "text/css",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript",
    };
    Ok(Response { status: 200, kind, body: (*body).into() })
}

//! As much of HTTP as one page needs: a request and a response on each connection.

use serde_json::{Value, json};
use std::borrow::Cow;
use std::collections::HashMap;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::time::{Duration, Instant};

const LARGEST_HEAD: u64 = 64 << 10;
const MOST_DISCARDED: usize = 16 << 20;
/// For a whole request. There are few threads, so a client that stalls must not keep one for long.
const PATIENCE: Duration = Duration::from_secs(10);

/// The page may load nothing but its own files, and no other page may frame or embed them.
/// CodeMirror writes a style sheet and icons of its own, and a tree becomes a PNG by way of a blob.
const SAFEGUARDS: &str = "Content-Security-Policy: default-src 'self'; style-src 'self' 'unsafe-inline'; \
    img-src 'self' blob: data:; frame-ancestors 'none'; base-uri 'none'\r\n\
    Cross-Origin-Resource-Policy: same-origin\r\nX-Content-Type-Options: nosniff\r\nCache-Control: no-store\r\n\
    Referrer-Policy: same-origin\r\n";

pub struct Request<'a> {
    pub method: String,
    pub path: String,
    /// By name in lower case.
    headers: HashMap<String, String>,
    body: BufReader<Deadline<'a>>,
}

/// A connection that can be read until some time.
struct Deadline<'a>(&'a TcpStream, Instant);

impl Read for Deadline<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // A timeout of zero is refused, which ends the reading too.
        self.0.set_read_timeout(Some(self.1.saturating_duration_since(Instant::now())))?;
        self.0.read(buffer)
    }
}

impl<'a> Request<'a> {
    /// Reads up to the body.
    pub fn read(connection: &'a TcpStream) -> Option<Self> {
        let mut reader = BufReader::new(Deadline(connection, Instant::now() + PATIENCE));
        let mut head = Vec::new();
        let mut bounded = reader.by_ref().take(LARGEST_HEAD);
        while bounded.read_until(b'\n', &mut head).ok()? > "\r\n".len() {}
        let mut headers = [httparse::EMPTY_HEADER; 100];
        let mut parsed = httparse::Request::new(&mut headers);
        parsed.parse(&head).ok().filter(httparse::Status::is_complete)?;
        let entry = |header: &httparse::Header<'_>| {
            (header.name.to_ascii_lowercase(), String::from_utf8_lossy(header.value).into_owned())
        };
        Some(Self {
            method: parsed.method?.to_owned(),
            path: parsed.path?.split('?').next()?.to_owned(),
            headers: parsed.headers.iter().map(entry).collect(),
            body: reader,
        })
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name).map(String::as_str)
    }

    /// A client that is still sending when the connection closes may never see the response.
    pub fn discard_body(self) {
        let length = self.length().unwrap_or(0).min(MOST_DISCARDED);
        _ = io::copy(&mut self.body.take(length as u64), &mut io::sink());
    }

    fn length(&self) -> Option<usize> {
        self.header("content-length")?.parse().ok()
    }

    pub fn body(self, limit: usize) -> Result<Vec<u8>, Response> {
        let length =
            self.length().ok_or_else(|| Response::error(411, "the request does not give its length"))?;
        if length > limit {
            let message =
                format!("the text passes the limit of {limit} bytes; raise it with --max-file-size");
            return Err(Response::error(413, message));
        }
        let mut body = Vec::new();
        match self.body.take(length as u64).read_to_end(&mut body) {
            Ok(read) if read == length => Ok(body),
            _ => Err(Response::error(400, "the request stops short")),
        }
    }
}

pub struct Response {
    pub status: u16,
    pub kind: &'static str,
    pub body: Cow<'static, str>,
}

impl Response {
    pub fn json(status: u16, value: &Value) -> Self {
        Self { status, kind: "application/json", body: value.to_string().into() }
    }

    pub fn error(status: u16, message: impl ToString) -> Self {
        Self::json(status, &json!({"message": message.to_string()}))
    }

    pub fn send(&self, mut connection: &TcpStream) -> io::Result<()> {
        let Self { status, kind, body } = self;
        let message = format!(
            "HTTP/1.1 {status} \r\nContent-Type: {kind}; charset=utf-8\r\nContent-Length: {}\r\n\
             {SAFEGUARDS}Connection: close\r\n\r\n{body}",
            body.len()
        );
        connection.set_nodelay(true)?;
        connection.set_write_timeout(Some(PATIENCE))?;
        connection.write_all(message.as_bytes())
    }
}

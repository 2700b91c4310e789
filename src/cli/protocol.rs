//! Requests and replies as JSON lines.

use super::flags::EngineFlags;
use super::output::{Outcome, say};
use super::sentences;
use chartlog::Error;
use chartlog_parsers::text::Line;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value, json};

/// Reads a JSON object from each line of standard input, and writes the reply that `answer` fills
/// in, or its error. A request's `id` is echoed.
pub fn serve(
    flags: &EngineFlags,
    answer: impl FnMut(Map<String, Value>, &mut Value) -> Result<(), Error>,
) -> Outcome {
    serve_lines(sentences::lines(None, flags)?, answer)
}

pub fn serve_lines(
    lines: impl Iterator<Item = Result<Line, Error>>,
    mut answer: impl FnMut(Map<String, Value>, &mut Value) -> Result<(), Error>,
) -> Outcome {
    for line in lines {
        say(reply(line?.text, &mut answer))?;
    }
    Ok(())
}

pub fn reply(
    line: Result<String, Error>,
    answer: impl FnOnce(Map<String, Value>, &mut Value) -> Result<(), Error>,
) -> Value {
    let not_an_object = |error| Error::error(format!("a request must be a JSON object: {error}"));
    let mut request =
        line.and_then(|text| serde_json::from_str::<Map<String, Value>>(&text).map_err(not_an_object));
    let id = request.as_mut().ok().and_then(|request| request.remove("id"));
    let start = |ok: bool| id.as_ref().map_or_else(|| json!({"ok": ok}), |id| json!({"id": id, "ok": ok}));
    let mut reply = start(true);
    if let Err(error) = request.and_then(|request| answer(request, &mut reply)) {
        reply = start(false);
        reply["error"] = error.to_string().into();
    }
    reply
}

pub fn read_request<T: DeserializeOwned>(request: impl Into<Value>) -> Result<T, Error> {
    serde_json::from_value(request.into())
        .map_err(|error| Error::error(error.to_string().replace("unknown variant", "unknown op")))
}

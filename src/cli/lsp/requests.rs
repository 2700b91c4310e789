//! The answers to what a client asks about a text.

use super::uri;
use super::workspace::{Workspace, is_grammar, is_suite};
use crate::cli::hearing::Heard;
use crate::cli::parse::command_lines;
use crate::cli::people;
use chartlog::{Error, Verdict};
use chartlog_parsers::authoring::{Buffer, Completions, References, sentences};
use chartlog_parsers::formats::{Mention, Namespace};
use chartlog_parsers::text::Point;
use lsp_server::ErrorCode;
use serde::Deserialize;
use serde_json::{Map, Value, json};

/// The most lines of a definition that a hover quotes.
const MOST_LINES: usize = 12;

/// All that any of the requests holds. Each has a text, and the rest only where the protocol says so.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Params {
    text_document: Identifier,
    #[serde(default)]
    position: Point,
    #[serde(default)]
    new_name: String,
    #[serde(default)]
    context: Value,
}

#[derive(Deserialize)]
struct Identifier {
    uri: String,
}

type Handler = fn(&mut Workspace, &Buffer, &Params) -> Result<Value, Error>;

/// What answers a method in a grammar or a rule program, and what in a suite.
fn handlers(method: &str) -> Option<(Handler, Handler)> {
    let nothing: Handler = |_, _, _| Ok(Value::Null);
    Some(match method.strip_prefix("textDocument/")? {
        "definition" => (definition, nothing),
        "references" => (references, nothing),
        "documentHighlight" => (highlights, nothing),
        "prepareRename" => (prepare_rename, nothing),
        "rename" => (rename, nothing),
        "documentSymbol" => (outline, nothing),
        "completion" => (complete_symbol, complete_word),
        "hover" => (describe_symbol, describe_sentence),
        "inlayHint" => (nothing, verdict_hints),
        _ => return None,
    })
}

pub fn answer(workspace: &mut Workspace, method: &str, params: Value) -> Result<Value, (ErrorCode, String)> {
    let (in_grammar, in_suite) = handlers(method)
        .ok_or_else(|| (ErrorCode::MethodNotFound, format!("there is no method `{method}`")))?;
    let params: Params =
        serde_json::from_value(params).map_err(|error| (ErrorCode::InvalidParams, error.to_string()))?;
    let Some(buffer) = workspace.buffer(&uri::to_path(&params.text_document.uri)) else {
        return Ok(Value::Null);
    };
    let handler = if is_suite(buffer.path()) { in_suite } else { in_grammar };
    let outcome = handler(workspace, &buffer, &params);
    let may_parse = is_suite(buffer.path()) || method == "textDocument/hover";
    if may_parse && workspace.was_interrupted() {
        return Err((ErrorCode::ContentModified, "the text has changed since".to_owned()));
    }
    outcome.map_err(|error| (ErrorCode::RequestFailed, error.to_string()))
}

fn locations(workspace: &Workspace, found: impl IntoIterator<Item = References>) -> Value {
    let mut locations = Vec::new();
    for References { buffer, mentions } in found {
        let uri = workspace.uri(buffer.path());
        locations
            .extend(mentions.iter().map(|mention| json!({"uri": uri, "range": buffer.range(&mention.span)})));
    }
    locations.into()
}

fn definition(workspace: &mut Workspace, buffer: &Buffer, params: &Params) -> Result<Value, Error> {
    Ok(locations(workspace, workspace.files().definitions(buffer, params.position)))
}

fn references(workspace: &mut Workspace, buffer: &Buffer, params: &Params) -> Result<Value, Error> {
    let mut found = workspace.files().references(buffer, params.position);
    if params.context["includeDeclaration"] == false {
        found.iter_mut().for_each(|file| file.mentions.retain(|mention| !mention.is_definition));
    }
    Ok(locations(workspace, found))
}

fn highlights(_: &mut Workspace, buffer: &Buffer, params: &Params) -> Result<Value, Error> {
    let Some(symbol) = buffer.mention_at(params.position) else { return Ok(Value::Null) };
    let same =
        buffer.mentions().iter().filter(|it| it.names_the_same(symbol) && it.qualifier == symbol.qualifier);
    Ok(same.map(|mention| json!({"range": buffer.range(&mention.span)})).collect())
}

fn prepare_rename(_: &mut Workspace, buffer: &Buffer, params: &Params) -> Result<Value, Error> {
    Ok(json!(buffer.mention_at(params.position).map(|mention| buffer.range(&mention.span))))
}

fn rename(workspace: &mut Workspace, buffer: &Buffer, params: &Params) -> Result<Value, Error> {
    let mut changes = Map::new();
    for References { buffer, mentions } in
        workspace.files().rename(buffer, params.position, &params.new_name)?
    {
        let edits =
            mentions.iter().map(|it| json!({"range": buffer.range(&it.span), "newText": params.new_name}));
        changes.insert(workspace.uri(buffer.path()), edits.collect());
    }
    Ok(json!({"changes": changes}))
}

fn outline(_: &mut Workspace, buffer: &Buffer, _: &Params) -> Result<Value, Error> {
    let symbol = |mention: &Mention| {
        // The protocol's numbers for a function, a module and a struct.
        let kind = match mention.namespace {
            Namespace::Category | Namespace::Relation => 12,
            Namespace::Family => 2,
            _ => 23,
        };
        let whole = buffer.range(&buffer.statement_of(mention));
        let name = buffer.range(&mention.span);
        json!({"name": mention.name, "kind": kind, "range": whole, "selectionRange": name})
    };
    Ok(buffer.mentions().outline().map(symbol).collect())
}

fn completion_list(Completions { range, choices, is_partial }: Completions) -> Value {
    let items = choices.iter().enumerate().map(|(rank, choice)| {
        let edit = json!({"range": range, "newText": choice.text});
        let mut item = json!({"label": choice.text, "sortText": format!("{rank:04}"), "textEdit": edit});
        if let Some(probability) = choice.probability {
            item["detail"] = people::weight(probability.ln()).into();
        }
        item
    });
    json!({"isIncomplete": is_partial, "items": items.collect::<Value>()})
}

fn complete_symbol(_: &mut Workspace, buffer: &Buffer, params: &Params) -> Result<Value, Error> {
    // A space brings up the next words of a sentence, but in a rule that would be a nuisance.
    if params.context["triggerCharacter"] == " " {
        return Ok(Value::Null);
    }
    Ok(completion_list(buffer.complete_symbol(params.position)))
}

fn complete_word(workspace: &mut Workspace, suite: &Buffer, params: &Params) -> Result<Value, Error> {
    let Some(grammar) = workspace.grammar_of(suite.path()) else { return Ok(Value::Null) };
    let Some(session) = workspace.up_to_date(&grammar).session() else { return Ok(Value::Null) };
    sentences::complete_word(session, suite, params.position).map(completion_list)
}

/// It is plain text, so that no word of a grammar can be taken for markup.
fn hover(text: &str) -> Value {
    json!({"contents": {"kind": "plaintext", "value": text}})
}

/// Its phrases, or if it has none, its definition.
fn describe_symbol(workspace: &mut Workspace, buffer: &Buffer, params: &Params) -> Result<Value, Error> {
    let Some(symbol) = buffer.mention_at(params.position) else { return Ok(Value::Null) };
    if is_grammar(buffer.path()) {
        let phrases = workspace.up_to_date(buffer.path()).phrases(symbol).unwrap_or_default();
        let lines: Vec<_> =
            phrases.iter().map(|phrase| if phrase.is_empty() { "(nothing)" } else { phrase }).collect();
        if !lines.is_empty() {
            return Ok(hover(&format!("{} derives, for example:\n{}", symbol.name, lines.join("\n"))));
        }
    }
    let definitions = buffer.mentions().definitions(symbol).map(|it| &buffer.text()[buffer.statement_of(it)]);
    let lines: Vec<_> = definitions.flat_map(str::lines).take(MOST_LINES).collect();
    Ok(if lines.is_empty() { Value::Null } else { hover(&lines.join("\n")) })
}

/// Its verdict, its best parse and any command.
fn describe_sentence(workspace: &mut Workspace, suite: &Buffer, params: &Params) -> Result<Value, Error> {
    let Some(grammar) = workspace.grammar_of(suite.path()) else { return Ok(Value::Null) };
    let verdicts = workspace.verdicts(&grammar, suite)?;
    let verdict = verdicts.iter().find(|verdict| verdict.line - 1 == params.position.line);
    let (Some(verdict), Some(session)) = (verdict, workspace.analysis(&grammar).session()) else {
        return Ok(Value::Null);
    };
    let mut text = people::verdict(verdict);
    if verdict.count.as_ref().is_ok_and(|count| count.to_u64() != Some(0)) {
        text += &format!("\n{}", people::readings(&session.stream(&verdict.stream).best(1)?, None));
    }
    match workspace.hear(&grammar, &verdict.words.join(" "))? {
        Some(Heard::Command(command)) => text += &command_lines(&command),
        Some(_) => text += "\nno command",
        None => {}
    }
    Ok(hover(&console::strip_ansi_codes(&text)))
}

fn verdict_hints(workspace: &mut Workspace, suite: &Buffer, _: &Params) -> Result<Value, Error> {
    let Some(grammar) = workspace.grammar_of(suite.path()) else { return Ok(Value::Null) };
    let hint = |verdict: &Verdict| {
        let label = format!("{} {}", if verdict.passed() { '✓' } else { '✗' }, people::verdict(verdict));
        json!({"position": sentences::line_range(suite, verdict.line).end, "label": label, "paddingLeft": true})
    };
    Ok(workspace.verdicts(&grammar, suite)?.iter().map(hint).collect())
}

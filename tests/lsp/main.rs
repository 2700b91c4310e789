//! `chartlog lsp`, by its protocol. `.ci/suites/neovim` drives it through a real editor.
#![cfg(unix)]

mod client;

use client::{Client, place};
use serde_json::{Value, json};
use std::fs;

const GRAMMAR: &str = "S -> NP VP\nNP -> 'she' | 'fish'\nVP -> 'eats' NP | 'slept'\n";

fn each(list: &Value, field: impl Fn(&Value) -> String) -> Vec<String> {
    list.as_array().unwrap().iter().map(field).collect()
}

fn labels(list: &Value) -> Vec<String> {
    each(list, |item| item["label"].as_str().unwrap().to_owned())
}

#[test]
fn places_are_right_after_emoji_and_decomposed_accents_and_with_windows_line_ends() {
    let mut client = Client::start(&[], &[]);
    client.open("g.cfg", "\u{feff}S -> '🐟' 'e\u{301}' Missing\r\nS -> 'e\u{301}' 'x\r\nS 'y'\r\n");
    client.expect("g.cfg", &["error 1:10-12", "error 2:2-5"]);
    client.change("g.cfg", [1, 12, 12], "'");
    client.change("g.cfg", [2, 1, 1], " ->");
    client.expect("g.cfg", &["undefined 0:16-23"]);
    client.change("g.cfg", [0, 16, 23], "S");
    client.expect("g.cfg", &[]);
    let places = each(&client.ask("references", "g.cfg", [0, 16]), |it| place(&it["range"]));
    assert_eq!(places, ["0:1-2", "0:16-17", "1:0-1", "2:0-1"]);
}

#[test]
fn a_suite_follows_its_grammar_on_disk_and_then_as_it_is_typed() {
    let mut client = Client::start(&[("g.cfg", GRAMMAR)], &[]);
    client.open("g.suite", "she slept\n* she slpet\n2 : she eats fish\n");
    client.expect("g.suite", &["unknown-word 1:6-11", "failed 2:0-17"]);
    let hints = labels(&client.ask("inlayHint", "g.suite", [0, 0]));
    assert_eq!(hints, ["✓ 1 parse", "✓ 0 parses", "✗ 1 parse, should have 2"]);
    fs::write(client.folder.path().join("g.cfg"), format!("{GRAMMAR}VP -> 'eats' 'fish'")).unwrap();
    client.expect("g.suite", &["unknown-word 1:6-11"]);
    client.open("g.cfg", GRAMMAR);
    client.change("g.cfg", [2, 25, 25], " NP");
    client.expect("g.suite", &["failed 0:0-9", "unknown-word 1:6-11", "failed 2:0-17"]);
    assert_eq!(labels(&client.ask("completion", "g.suite", [2, 8])["items"]), ["eats", "slept"]);
    assert_eq!(labels(&client.ask("completion", "g.suite", [2, 14])["items"]), ["fish"]);
    let hover = client.ask("hover", "g.suite", [2, 0]);
    assert!(hover["contents"]["value"].as_str().unwrap().contains("(NP fish)"), "{hover}");
}

#[test]
fn under_a_grammar_of_characters_a_suite_has_those_for_words() {
    let mut client = Client::start(&[("g.gbnf", "root ::= \"é \" [0-2]+")], &[]);
    client.open("g.suite", "é 1x2\n");
    client.expect("g.suite", &["failed 0:3-4"]);
    assert_eq!(labels(&client.ask("completion", "g.suite", [0, 2])["items"]), ["0", "1", "2"]);
}

#[test]
fn a_symbol_has_phrases_and_a_place_in_the_outline() {
    let mut client = Client::start(&[], &[]);
    client.open("g.cfg", GRAMMAR);
    let hover = client.ask("hover", "g.cfg", [0, 9]);
    assert_eq!(hover["contents"]["value"].as_str().unwrap().lines().nth(1), Some("slept"));
    let outline = client.ask("documentSymbol", "g.cfg", [0, 0]);
    assert_eq!(
        each(&outline, |it| format!("{} {}", it["name"], place(&it["range"]))),
        [r#""S" 0:0-10"#, r#""NP" 1:0-20"#, r#""VP" 2:0-25"#]
    );
}

#[test]
fn a_definition_may_be_in_an_imported_file() {
    let mut client = Client::start(&[("rooms.gram", "grammar rooms;\npublic <room> = hall;\n")], &[]);
    client.open("g.gram", "grammar g;\nimport <rooms.*>;\npublic <go> = to <room>;\n");
    let found = client.ask("definition", "g.gram", [2, 19]);
    assert_eq!(
        (&found[0]["uri"], place(&found[0]["range"])),
        (&json!(client.uri("rooms.gram")), "1:8-12".into())
    );
}

#[test]
fn a_rule_program_has_errors_and_definitions() {
    let mut client = Client::start(&[], &[]);
    client.open("p.rules", ".input edge/2\npath(X, Y) :- edge(X Y).\npath(X, Z) :- path(X, Y) edge(Y, Z).\n");
    client.expect("p.rules", &["error 1:21-22", "error 2:25-29"]);
    client.change("p.rules", [1, 20, 20], ",");
    client.change("p.rules", [2, 24, 24], ",");
    client.expect("p.rules", &[]);
    assert_eq!(place(&client.ask("definition", "p.rules", [2, 27])[0]["range"]), "0:7-11");
}

#[test]
fn a_parsing_algorithm_need_not_declare_its_inputs() {
    let mut client = Client::start(&[], &[]);
    let cky = include_str!("../../parsers/algorithms/cky.rules");
    client.open("mine.rules", &format!("extra(X) :- tokn(X, _, _).\n{cky}"));
    client.expect("mine.rules", &["error 0:12-25"]);
    client.change("mine.rules", [0, 15, 15], "e");
    client.expect("mine.rules", &[]);
}

#[test]
fn a_program_for_souffle_has_several_errors_at_once() {
    let mut client = Client::start(&[], &[]);
    let text = ".decl e(x: number, y: number)\n.decl p(x: number)\np(X) :- e(X Y).\np(X) :- e(X, X), !e(X, 1).\np(1) p(2).\n";
    client.open("p.dl", text);
    client.expect("p.dl", &["error 2:12-13", "error 4:5-6"]);
    client.change("p.dl", [2, 11, 11], ",");
    client.change("p.dl", [4, 4, 4], ".");
    client.expect("p.dl", &[]);
    assert_eq!(place(&client.ask("definition", "p.dl", [3, 18])[0]["range"]), "0:6-7");
}

#[test]
fn a_goal_of_a_dcg_leads_to_its_clauses_and_not_to_the_rules_of_its_name() {
    let mut client = Client::start(&[], &[]);
    client.open("g.dcg", "noun --> [W], {noun(W)}.\nnoun(owl).\nnoun(W) :- pet(W).\npet(cat).\n");
    client.expect("g.dcg", &[]);
    let places = each(&client.ask("definition", "g.dcg", [0, 16]), |it| place(&it["range"]));
    assert_eq!(places, ["1:0-4", "2:0-4"]);
}

#[test]
fn templates_share_a_common_file_and_a_sentence_shows_its_command() {
    let common = "lists:\n  room:\n    values: [kitchen, hall]\nexpansion_rules:\n  lamp: (light|lamp)\n";
    let intents = "intents:\n  On:\n    data:\n    - sentences:\n      - turn on the {room} <lamp>\n";
    let mut client = Client::start(&[("_common.yaml", common), ("on.yaml", intents)], &[]);
    client.open("_common.yaml", common);
    client.expect("_common.yaml", &[]);
    let outline = client.ask("documentSymbol", "_common.yaml", [0, 0]);
    assert_eq!(each(&outline, |it| it["range"]["start"]["line"].to_string()), ["1", "4"]);
    let found = client.ask("references", "_common.yaml", [4, 3]);
    assert_eq!(each(&found, |it| place(&it["range"])), ["4:2-6", "4:28-32"]);
    client.open("on.suite", "turn on the chicken light\n");
    let hover = client.ask("hover", "on.suite", [0, 0]);
    let text = hover["contents"]["value"].as_str().unwrap();
    assert!(text.contains(r#"On {"room":"kitchen"}"#) && text.contains(r#"heard "chicken""#), "{text}");
}

#[test]
fn a_parse_that_would_take_hours_holds_up_neither_a_request_nor_an_edit() {
    let mut client = Client::start(&[], &["--max-steps", "1000000000000000"]);
    client.open("g.suite", &"a ".repeat(20_000));
    client.open("g.cfg", "S -> S S | 'a'");
    client.expect("g.cfg", &[]);
    assert_eq!(place(&client.ask("definition", "g.cfg", [0, 5])[0]["range"]), "0:0-1");
    client.change("g.suite", [0, 0, 40_000], "1 : a a a");
    client.expect("g.suite", &["failed 0:0-9"]);
}

#[test]
fn bad_requests_are_refused_and_the_server_ends_as_the_protocol_says() {
    let mut client = Client::start(&[], &[]);
    assert_eq!(client.request("textDocument/dance", json!({}))["error"]["code"], -32601);
    assert_eq!(client.request("textDocument/hover", json!({"position": 1}))["error"]["code"], -32602);
    client.open("g.cfg", GRAMMAR);
    assert_eq!(client.ask("hover", "g.cfg", [99, 99]), Value::Null);
    client.request("shutdown", Value::Null);
    client.notify("exit", Value::Null);
    assert_eq!(client.server.wait().unwrap().code(), Some(0));
}

//! Decoders on small vocabularies, with answers that can be worked out by hand.

use crate::{assert_close, grammar};
use chartlog_parsers::decoding::{Decoder, DecoderOptions, Export, Vocabulary};
use chartlog_parsers::session::Status;
use chartlog_parsers::{Grammar, GrammarOptions};
use serde_json::json;

/// The token 0 is the end, and is shown as `$`.
struct Case {
    tokens: Vec<&'static str>,
    decoder: Decoder,
}

impl Case {
    fn new(text: &str, tokens: &'static str) -> Self {
        Self::with_options(text, tokens, &DecoderOptions::default())
    }

    fn with_options(text: &str, tokens: &'static str, options: &DecoderOptions) -> Self {
        let tokens: Vec<_> = ["$"].into_iter().chain(tokens.split('|')).collect();
        let vocabulary = Vocabulary::new(tokens.iter().map(|&token| token.into()).collect(), 0).unwrap();
        Self { decoder: Decoder::with_options(grammar(text), &vocabulary, options).unwrap(), tokens }
    }

    fn id(&self, token: &str) -> usize {
        self.tokens.iter().position(|known| *known == token).unwrap()
    }

    fn push(&mut self, token: &str) -> &mut Self {
        self.decoder.push(self.id(token) as u32).unwrap();
        self
    }

    fn allowed(&mut self) -> String {
        let allowed = self.tokens.iter().zip(self.decoder.mask().unwrap()).filter(|(_, allowed)| *allowed);
        Vec::from_iter(allowed.map(|(token, _)| *token)).join("|")
    }

    fn log_weight(&mut self, token: &str) -> f64 {
        self.decoder.log_weights().unwrap()[self.id(token)].into()
    }
}

#[test]
fn recursion_may_be_on_the_left_or_empty_or_endless() {
    assert_eq!(Case::new(r#"root ::= root "a" | "b""#, "a|aa|b|ab").push("b").allowed(), "$|a|aa");
    assert_eq!(Case::new(r#"root ::= ("x"* | "y")* "z""#, "x|y|z|xyz").push("xyz").allowed(), "$");
    assert_eq!(Case::new("root ::= \"a\" loop | \"b\"\nloop ::= \"c\" loop", "a|b|c").allowed(), "b");
}

#[test]
fn no_lexeme_is_matched_greedily() {
    let text = r#"root ::= ("list" | "listen") root | "ed""#;
    assert_eq!(Case::new(text, "liste|d|n|ne|ned|e|nl").push("liste").allowed(), "d|n|ne|ned|nl");
}

#[test]
fn a_long_repeat_ends_at_its_bound() {
    let mut case = Case::new(r#"root ::= "a"{0,2001} "b""#, "a|aa|aaaa|ab|b");
    for _ in 0..499 {
        assert_eq!(case.push("aaaa").allowed(), "a|aa|aaaa|ab|b");
    }
    assert_close(case.log_weight("aaaa"), 2.0 / 6.0);
    assert_eq!(case.push("aaaa").allowed(), "a|ab|b");
    assert_eq!(case.push("a").allowed(), "b");
}

#[test]
fn a_refused_token_can_be_popped_and_the_end_is_final() {
    let mut case = Case::new(r#"root ::= "a" "a"?"#, "a|b|");
    assert_eq!(case.push("b").allowed(), "");
    assert_eq!(case.decoder.pop(1).unwrap().status, Status::Viable);
    assert_eq!(case.push("").decoder.state().unwrap().status, Status::Dead);
    assert!(case.decoder.pop(2).is_err() && case.decoder.push(4).is_err());
    case.decoder.pop(1).unwrap();
    assert_eq!(case.push("a").push("$").allowed(), "$");
}

#[test]
fn weights_that_diverge_leave_the_mask() {
    let mut case = Case::new(r#"root ::= "a"* "b" ("c" @3 | "d")"#, "a|b|c");
    assert_eq!(case.allowed(), "a|b");
    assert!(case.decoder.log_weights().unwrap_err().help().unwrap().contains("normalize"));
    assert_close(case.push("b").log_weight("c"), 0.75);
}

#[test]
fn what_is_free_keeps_the_whole_weight() {
    let mut options = DecoderOptions::default();
    options.free_first_space = true;
    options.free_case = true;
    options.free_punctuation = true;
    let text = "S -> 'go' [0.6] | 'go' 'on' [0.2] | 'état' [0.2]";
    let mut case = Case::with_options(text, " go|Go| GO| É|on| on|.|n?", &options);
    assert_eq!(case.allowed(), " go|Go| GO| É");
    for (token, weight) in [(" go", 0.8), ("Go", 0.8), (" GO", 0.8), (" É", 0.2)] {
        assert_close(case.log_weight(token), weight);
    }
    assert_eq!(case.push("Go").allowed(), "$| on|.");
    assert_close(case.log_weight("."), 0.75);
    assert_close(case.log_weight("$"), 0.75);
    assert_eq!(case.push(".").allowed(), "$");
    assert_close(case.log_weight("$"), 1.0);
    assert_eq!(Case::new(text, " go|go| Go| go on| goon").allowed(), " go| go on");
}

#[test]
fn garbage_in_a_speech_grammar_is_any_word() {
    let text = "#ABNF 1.0;\nlanguage en;\nroot $r;\n$r = call $GARBAGE now;";
    let mut case = Case::new(text, " call| Ann|ie| now|  ");
    assert_eq!(case.push(" call").allowed(), " call| Ann| now");
    assert_eq!(case.push(" Ann").push("ie").push(" now").decoder.state().unwrap().status, Status::Complete);
    assert_eq!(grammar(text).export(Export::Vosk).unwrap(), "[\"call\",\"now\",\"[unk]\"]\n");
}

#[test]
fn a_refused_edit_changes_nothing() {
    let mut case = Case::new(r#"root ::= "a" "b""#, "a|b|c");
    case.push("a");
    assert!(case.decoder.load("S -> 'a'").is_err() && case.decoder.add_rule("root ::= (").is_err());
    assert_eq!(case.allowed(), "b");
    case.decoder.fork().load(r#"root ::= "ac""#).unwrap();
    assert_eq!(case.allowed(), "c");
}

#[test]
fn only_context_free_grammars_are_decoded() {
    let grammar = Grammar::load("builtin:cross-serial", &GrammarOptions::default()).unwrap();
    let refusal = Decoder::new(grammar, &Vocabulary::new(vec![Vec::new()], 0).unwrap()).err().unwrap();
    assert!(refusal.message().contains("context-free"));
}

fn spelled(file: &serde_json::Value) -> (Vec<Vec<u8>>, u32) {
    let vocabulary = Vocabulary::from_json(&file.to_string(), None).unwrap();
    ((0..).map_while(|id| Some(vocabulary.bytes(id)?.to_vec())).collect(), vocabulary.eos())
}

#[test]
fn a_byte_level_vocabulary_is_read() {
    let file = json!({
        "model": {"vocab": {"Ġa": 0, "Ċ": 1, "ðŁ": 2, "<|endoftext|>": 4}},
        "added_tokens": [
            {"id": 4, "content": "<|endoftext|>", "special": true},
            {"id": 5, "content": "<|0.02|>", "special": false},
            {"id": 6, "content": "  ", "special": false},
        ],
        "decoder": {"type": "ByteLevel"},
    });
    let bytes = [&b" a"[..], b"\n", b"\xf0\x9f", b"", b"", b"", b"  "];
    assert_eq!(spelled(&file), (bytes.map(Vec::from).to_vec(), 4));
}

#[test]
fn a_sentencepiece_vocabulary_is_read() {
    let file = json!({
        "model": {"unk_id": 0, "vocab": [["<unk>", 0], ["</s>", 0], ["▁é▁", -1], ["<0x0A>", -2]]},
        "decoder": {"type": "Metaspace"},
    });
    assert_eq!(spelled(&file), (["", "", " é ", "\n"].map(Vec::from).to_vec(), 1));
}

#[test]
fn a_vocabulary_that_spells_no_text_is_refused() {
    let refusal =
        |file: serde_json::Value| Vocabulary::from_json(&file.to_string(), None).err().unwrap().to_string();
    let model = json!({"vocab": {"a": 0}});
    assert!(refusal(json!({"model": model, "decoder": {"type": "WordPiece"}})).contains("neither"));
    assert!(refusal(json!({"model": model, "decoder": {"type": "ByteLevel"}})).contains("`eos`"));
    assert!(refusal(json!({"a": 0})).contains("not a tokenizer.json"));
}

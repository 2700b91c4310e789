//! Hugging Face's `tokenizer.json`, for byte-level and SentencePiece vocabularies.

use super::vocabulary::Vocabulary;
use crate::{Limits, text};
use chartlog_rules::Diagnostic;
use rustc_hash::FxHashMap;
use serde_json::Value;
use std::path::Path;

/// What models call the end of a text.
const ENDS: [&str; 7] =
    ["<|endoftext|>", "</s>", "<eos>", "<|end_of_text|>", "<|im_end|>", "<|eot_id|>", "<end_of_turn>"];

/// Far above any model's, and low enough that a damaged id cannot exhaust the memory.
const MOST_TOKENS: u64 = 1 << 24;

impl Vocabulary {
    /// Reads a `tokenizer.json`, or the one in a folder. Without `eos`, the token that ends a text is the one
    /// that the `tokenizer_config.json` beside it names, or else the only one with a usual name for that.
    pub fn load(path: impl AsRef<Path>, eos: Option<u32>) -> Result<Self, Diagnostic> {
        let path = path.as_ref();
        let path = if path.is_dir() { path.join("tokenizer.json") } else { path.to_owned() };
        let open = |path: &Path| {
            parse(&path.display().to_string(), &text::Document::open(path, None, &Limits::default())?.text)
        };
        let settings = path.with_file_name("tokenizer_config.json");
        let settings = if eos.is_none() && settings.is_file() { open(&settings)? } else { Value::Null };
        let named = settings["eos_token"].as_str().or(settings["eos_token"]["content"].as_str());
        read(&open(&path)?, eos, named)
            .map_err(|cause| Diagnostic::error(format!("{}: {cause}", path.display())))
    }

    /// Reads the text of a `tokenizer.json`.
    pub fn from_json(text: &str, eos: Option<u32>) -> Result<Self, Diagnostic> {
        read(&parse("the tokenizer", text)?, eos, None).map_err(Diagnostic::error)
    }
}

fn parse(name: &str, text: &str) -> Result<Value, Diagnostic> {
    serde_json::from_str(text).map_err(|error| Diagnostic::error(format!("{name} is not JSON: {error}")))
}

fn read(file: &Value, eos: Option<u32>, eos_name: Option<&str>) -> Result<Vocabulary, String> {
    let model = &file["model"];
    let listed: Vec<_> = match &model["vocab"] {
        Value::Object(ids) => ids.iter().map(|(piece, id)| entry(Some(piece), id.as_u64())).collect(),
        Value::Array(rows) => {
            rows.iter().zip(0..).map(|(row, id)| entry(row[0].as_str(), Some(id))).collect()
        }
        _ => return Err("there is no `model.vocab`, so this is not a tokenizer.json".to_owned()),
    };
    let spelling = Spelling::of(file)?;
    let mut tokens = Vec::new();
    let mut set = |id: u32, bytes| {
        tokens.resize(tokens.len().max(id as usize + 1), Vec::new());
        tokens[id as usize] = bytes;
    };
    let mut ends = FxHashMap::default();
    let is_end = |piece: &str| eos_name.map_or_else(|| ENDS.contains(&piece), |name| name == piece);
    for listed in listed {
        let (piece, id) = listed?;
        let is_unknown = model["unk_token"] == piece || model["unk_id"] == id;
        set(id, if is_unknown { Vec::new() } else { spelling.bytes(piece) });
        ends.extend(is_end(piece).then_some((piece, id)));
    }
    for added in file["added_tokens"].as_array().into_iter().flatten() {
        let (piece, id) = entry(added["content"].as_str(), added["id"].as_u64())?;
        // Whisper's timestamps are not marked as special.
        let is_special = added["special"] == true || piece.starts_with("<|") && piece.ends_with("|>");
        set(id, if is_special { Vec::new() } else { spelling.bytes(piece) });
        ends.extend(is_end(piece).then_some((piece, id)));
    }
    let only_end = ends.values().next().copied().filter(|_| ends.len() == 1);
    let eos = eos.or(only_end).ok_or("it is not clear which token ends a text; give its id as `eos`")?;
    Vocabulary::new(tokens, eos).map_err(|error| error.message().to_owned())
}

fn entry(piece: Option<&str>, id: Option<u64>) -> Result<(&str, u32), String> {
    let piece = piece.ok_or("a token has no text")?;
    let id =
        id.filter(|&id| id < MOST_TOKENS).ok_or_else(|| format!("the token {piece:?} has no valid id"))?;
    Ok((piece, id as u32))
}

/// How a vocabulary writes bytes.
enum Spelling {
    /// Each byte is a visible character, as in GPT-2.
    ByteLevel(FxHashMap<char, u8>),
    /// A space is `▁`, and a byte may be written as `<0x0A>`.
    SentencePiece,
}

impl Spelling {
    fn of(file: &Value) -> Result<Self, String> {
        let steps = ["decoder", "pre_tokenizer", "normalizer"].map(|step| file[step].to_string()).concat();
        let marks_words = ["end_of_word_suffix", "continuing_subword_prefix"]
            .iter()
            .any(|mark| file["model"][mark].as_str().is_some_and(|mark| !mark.is_empty()));
        if !marks_words && steps.contains("\"ByteLevel\"") {
            let is_visible = |byte: &u8| matches!(byte, b'!'..=b'~' | 0xa1..=0xac | 0xae..);
            let (visible, others): (Vec<u8>, Vec<u8>) = (0..=u8::MAX).partition(is_visible);
            let visible = visible.into_iter().map(|byte| (char::from(byte), byte));
            Ok(Self::ByteLevel(visible.chain(('\u{100}'..).zip(others)).collect()))
        } else if !marks_words
            && ["\"Metaspace\"", "\"ByteFallback\"", "▁"].iter().any(|it| steps.contains(it))
        {
            Ok(Self::SentencePiece)
        } else {
            Err("the tokenizer is neither byte-level nor SentencePiece, so its tokens do not spell a text"
                .to_owned())
        }
    }

    fn bytes(&self, piece: &str) -> Vec<u8> {
        match self {
            // An added token may be written as plain text.
            Self::ByteLevel(bytes) => {
                let decoded: Option<Vec<u8>> = piece.chars().map(|sign| bytes.get(&sign).copied()).collect();
                decoded.unwrap_or_else(|| piece.into())
            }
            Self::SentencePiece => {
                let digits = piece.strip_prefix("<0x").and_then(|rest| rest.strip_suffix('>'));
                let byte = digits.filter(|it| it.len() == 2).and_then(|it| u8::from_str_radix(it, 16).ok());
                byte.map_or_else(|| piece.replace('▁', " ").into(), |byte| vec![byte])
            }
        }
    }
}

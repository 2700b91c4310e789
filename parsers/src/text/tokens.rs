//! Splits raw text as the Penn Treebank does.
//!
//! `"Mr. Li can't pay $3.50," she said.` becomes ``` `` Mr. Li ca n't pay $ 3.50 , '' she said . ```
//! Text that is already split stays as it is.

/// What comes off the end of a word, in any case.
const CLITICS: [&str; 7] = ["n't", "'s", "'m", "'d", "'ll", "'re", "'ve"];

/// Words that are two, with the length of the first.
const FUSED: [(&str, usize); 8] = [
    ("cannot", 3),
    ("gonna", 3),
    ("gotta", 3),
    ("wanna", 3),
    ("gimme", 3),
    ("lemme", 3),
    ("'tis", 2),
    ("'twas", 2),
];

/// Words whose first apostrophe opens no quotation.
const ELIDED: [&str; 7] = ["em", "til", "till", "tis", "twas", "n", "cause"];

/// Abbreviations that keep their period even at the end of a sentence. So do those like `U.S.`
const ABBREVIATIONS: &str = "Mr Mrs Ms Messrs Dr Prof St Jr Sr Inc Corp Co Cos Ltd Bros etc vs v cf approx";

/// Marks that are tokens wherever they stand, and how the treebank writes them. The longer come first.
const MARKS: [(&str, &str); 20] = [
    ("...", "..."),
    ("…", "..."),
    ("--", "--"),
    ("—", "--"),
    ("``", "``"),
    ("''", "''"),
    ("“", "``"),
    ("”", "''"),
    ("`", "`"),
    ("‘", "`"),
    ("(", "-LRB-"),
    (")", "-RRB-"),
    ("[", "-LSB-"),
    ("]", "-RSB-"),
    ("{", "-LCB-"),
    ("}", "-RCB-"),
    (";", ";"),
    ("?", "?"),
    ("!", "!"),
    ("%", "%"),
];

/// The tokens of a sentence of raw text, as the Penn Treebank would have them.
pub fn tokenize(text: &str) -> Vec<String> {
    tokens_by_word(&super::words(text)).concat()
}

/// The tokens of each stretch between spaces. Each has at least one.
pub(crate) fn tokens_by_word(words: &[String]) -> Vec<Vec<String>> {
    let mut tokens: Vec<Vec<String>> = words.iter().map(|word| pieces(&word.replace('’', "'"))).collect();
    let last = tokens.iter().rposition(|pieces| pieces.iter().any(|piece| piece == "." || is_word(piece)));
    for (at, pieces) in tokens.iter_mut().enumerate() {
        let goes_on = words.get(at + 1).is_some_and(|next| !next.starts_with(char::is_uppercase));
        let period = match pieces.iter().rposition(|piece| is_word(piece)) {
            Some(end)
                if Some(at) == last
                    && !pieces[end..].iter().any(|it| matches!(&**it, "?" | "!" | "," | ".")) =>
            {
                Some((end, true))
            }
            Some(end) if !goes_on && pieces[end].starts_with(char::is_lowercase) => Some((end, false)),
            _ => None,
        };
        if let Some((end, ends_text)) = period {
            split_period(pieces, end, ends_text);
        }
        *pieces = pieces.iter().flat_map(|piece| without_clitics(piece)).map(str::to_owned).collect();
    }
    tokens
}

fn is_word(piece: &str) -> bool {
    piece.contains(char::is_alphanumeric) && MARKS.iter().all(|&(_, token)| token != piece)
}

/// Splits at the marks, but leaves periods and apostrophes on their words.
fn pieces(word: &str) -> Vec<String> {
    let mut pieces = Vec::new();
    let mut start = 0;
    let mut at = 0;
    while let Some(next) = word[at..].chars().next() {
        let Some((length, token)) = mark(&word[..at], &word[at..]) else {
            at += next.len_utf8();
            continue;
        };
        // A currency keeps the letters of its country, as in `US$`.
        if token == "$" && word[start..at].chars().all(|c| c.is_ascii_uppercase()) {
            pieces.push(&word[start..=at]);
        } else {
            pieces.extend([&word[start..at], token]);
        }
        at += length;
        start = at;
    }
    pieces.push(&word[start..]);
    pieces.into_iter().filter(|piece| !piece.is_empty()).map(str::to_owned).collect()
}

/// The length and the token of the mark that `rest` begins with, if any.
fn mark<'a>(before: &str, rest: &'a str) -> Option<(usize, &'a str)> {
    if let Some((written, token)) = MARKS.iter().find(|(written, _)| rest.starts_with(written)) {
        return Some((written.len(), token));
    }
    let (first, after) = rest.split_at(rest.chars().next()?.len_utf8());
    let opens = !after.is_empty()
        && (before.is_empty() || before.ends_with(['(', '[', '{', '-', '—', '"', '“', '‘', '`']));
    let token = match first {
        "\"" if opens && (!before.ends_with(['-', '—']) || after.starts_with(char::is_alphanumeric)) => {
            "``"
        }
        "\"" => "''",
        "'" if opens && opens_quotation(rest) => "`",
        "'" if before.ends_with(['.', ',', '?', '!']) && !after.starts_with(char::is_alphabetic) => "'",
        "," | ":" if before.ends_with(char::is_numeric) && after.starts_with(char::is_numeric) => {
            return None;
        }
        "–" if before.is_empty() && after.is_empty() => "--",
        "," | ":" | "$" | "#" | "£" | "€" | "¥" => first,
        _ => return None,
    };
    Some((first.len(), token))
}

fn opens_quotation(rest: &str) -> bool {
    let word = rest[1..].split(|c: char| !c.is_alphabetic()).next().unwrap_or_default().to_lowercase();
    !word.is_empty() && !ELIDED.contains(&&*word) && !CLITICS.contains(&&*format!("'{word}"))
}

/// An abbreviation keeps its period, and at the end of the text is followed by another.
fn split_period(pieces: &mut Vec<String>, at: usize, ends_text: bool) {
    let Some(stem) = pieces[at].strip_suffix('.') else { return };
    let is_dotted =
        stem.contains('.') && stem.split('.').all(|part| part.len() <= 2 && !part.contains(char::is_numeric));
    if !is_dotted && !ABBREVIATIONS.split(' ').any(|abbreviation| abbreviation == stem) {
        pieces[at].pop();
    } else if !ends_text {
        return;
    }
    pieces.insert(at + 1, ".".to_owned());
}

fn without_clitics(word: &str) -> Vec<&str> {
    if let Some(&(_, length)) = FUSED.iter().find(|(fused, _)| word.eq_ignore_ascii_case(fused)) {
        return vec![&word[..length], &word[length..]];
    }
    let mut stem = word;
    let mut parts = Vec::new();
    while let Some((rest, clitic)) = CLITICS.iter().chain(&["'"]).find_map(|clitic| {
        let (rest, end) = stem.split_at_checked(stem.len().checked_sub(clitic.len())?)?;
        (end.eq_ignore_ascii_case(clitic) && is_word(rest) && stem != "'n'").then_some((rest, end))
    }) {
        parts.push(clitic);
        stem = rest;
    }
    parts.push(stem);
    parts.reverse();
    parts
}

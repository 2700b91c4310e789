//! How words sound, roughly, and how easily one sound is taken for another.
//!
//! A sound is one character. Consonants are their usual letters, with `C` as in *chin*, `S` as in *shin*
//! and `T` as in *thin*. The vowels of *day*, *see*, *my*, *go*, *too*, *law* and *now* are `AEIOUQW`.
//! Only English spelling has rules. In another language each letter is a sound, without its accent.

use unicode_normalization::UnicodeNormalization;

/// The first that fits is taken. `^` and `$` are the ends of a word.
#[rustfmt::skip]
const ENGLISH: &[(&str, &str)] = &[
    ("^kn", "n"), ("^wr", "r"), ("^ps", "s"), ("^who", "hU"), ("^are$", "ar"), ("^the$", "Te"), ("^of$", "ev"), ("^a$", "e"),
    ("^to$", "tU"), ("^do$", "dU"), ("^our", "Wr"), ("^hour", "Wr"), ("^y", "y"),
    ("tion", "Sen"), ("sion", "Sen"), ("ture", "Cer"), ("eigh", "A"), ("ough", "O"), ("augh", "Q"), ("igh", "I"),
    ("tch", "C"), ("chr", "kr"), ("sch", "sk"), ("dge", "j"), ("ch", "C"), ("sh", "S"), ("th", "T"), ("ph", "f"),
    ("wh", "w"), ("ck", "k"), ("qu", "kw"), ("mb$", "m"), ("ng", "n"), ("gh", "g"), ("x", "ks"), ("q", "k"),
    ("oor", "Qr"), ("our", "Qr"), ("ore$", "Qr"), ("or", "Qr"), ("all", "Ql"), ("aw", "Q"), ("au", "Q"),
    ("ir", "er"), ("ur", "er"), ("ee", "E"), ("ea", "E"), ("ie", "E"), ("ei", "E"), ("ai", "A"), ("ay", "A"),
    ("ey", "A"), ("oa", "O"), ("oe", "O"), ("ow$", "O"), ("ow", "W"), ("ou", "W"), ("oo", "U"), ("ew", "U"),
    ("ue", "U"), ("ui", "U"), ("uy", "I"), ("oy", "Qi"), ("oi", "Qi"), ("o$", "O"),
];

const VOWELS: &str = "aeiouAEIOUQW";
/// Sounds that are lost most easily.
const WEAK: &str = "hrwyl";
/// Sounds that are confused often, and then less often.
const CLOSE: [&str; 14] =
    ["pb", "td", "kg", "fv", "sz", "mn", "Cj", "CS", "Ss", "Tf", "bv", "iE", "oOQ", "uU"];
const ALIKE: [&str; 8] = ["ptk", "bdg", "fsTSh", "vzT", "lrwy", "Tt", "Ct", "nl"];

pub(super) fn of(word: &str, is_english: bool) -> Vec<char> {
    let letters = word.nfd().filter(|c| !('\u{300}'..='\u{36f}').contains(c));
    let letters: String = letters.collect();
    let mut sounds =
        if is_english && letters.is_ascii() { english(&letters) } else { letters.chars().collect() };
    sounds.dedup();
    sounds
}

fn english(word: &str) -> Vec<char> {
    let is_vowel = |c: u8| b"aeiouy".contains(&c);
    let bytes = word.as_bytes();
    let mut sounds = Vec::new();
    let mut at = 0;
    while at < bytes.len() {
        let fits = |&(pattern, sound): &(&str, &'static str)| {
            let letters = pattern.trim_matches(['^', '$']);
            let is_placed = (at == 0 || !pattern.starts_with('^'))
                && (at + letters.len() == word.len() || !pattern.ends_with('$'));
            (word[at..].starts_with(letters) && is_placed).then_some((letters.len(), sound))
        };
        if let Some((length, sound)) = ENGLISH.iter().find_map(fits) {
            sounds.extend(sound.chars());
            at += length;
            continue;
        }
        let letter = bytes[at];
        let rest = &word[at + 1..];
        let is_first_vowel = !bytes[..at].iter().copied().any(is_vowel);
        let is_long = rest.bytes().next().is_some_and(|next| !is_vowel(next))
            && matches!(&rest[1..], "e" | "es" | "ed" | "er" | "ers" | "ing");
        let is_silent =
            rest.is_empty() || matches!(rest, "s" | "d") && at > 0 && !b"td".contains(&bytes[at - 1]);
        match letter {
            b'e' if is_silent && !is_first_vowel => {}
            b'e' if rest.is_empty() => sounds.push('E'),
            b'y' if rest.is_empty() => sounds.push(if is_first_vowel { 'I' } else { 'E' }),
            b'y' => sounds.push(if is_first_vowel { 'I' } else { 'i' }),
            b'c' => sounds.push(if rest.starts_with(['e', 'i', 'y']) { 's' } else { 'k' }),
            b'g' if rest == "e" => sounds.push('j'),
            _ if is_vowel(letter) && is_long => sounds.push(letter.to_ascii_uppercase().into()),
            // Most words are stressed on their first syllable, and a short vowel after that is indistinct.
            b'a' | b'o' | b'u' if !is_first_vowel => sounds.push('e'),
            _ => sounds.push(letter.into()),
        }
        at += 1;
    }
    // An `r` that no vowel follows only colours the vowel before it, and in many accents not even that.
    let is_heard = |&at: &usize| {
        sounds[at] != 'r' || at == 0 || sounds.get(at + 1).is_some_and(|&it| VOWELS.contains(it))
    };
    (0..sounds.len()).filter(is_heard).map(|at| sounds[at]).collect()
}

/// The costs of edits, where an unrelated consonant in place of another costs 1.
pub(super) struct Confusions {
    substitutions: Vec<f32>,
    gaps: [f32; 128],
}

impl Confusions {
    /// A character outside ASCII, which in Chinese is a whole syllable.
    const FOREIGN: f32 = 1.2;

    pub fn of_sounds() -> Self {
        let substitution = |a: char, b: char| {
            let share = |sets: &[&str]| sets.iter().any(|set| set.contains(a) && set.contains(b));
            match (VOWELS.contains(a), VOWELS.contains(b)) {
                _ if share(&CLOSE) => 0.35,
                (true, true) => 0.5,
                _ if share(&ALIKE) => 0.65,
                (false, false) => 1.0,
                _ => 1.3,
            }
        };
        Self::new(substitution, |c| if VOWELS.contains(c) || WEAK.contains(c) { 0.55 } else { 0.8 })
    }

    pub fn of_letters() -> Self {
        Self::new(|_, _| 1.0, |_| 0.9)
    }

    fn new(substitution: impl Fn(char, char) -> f32, gap: impl Fn(char) -> f32) -> Self {
        let ascii = || (0..128_u8).map(char::from);
        let pairs = ascii().flat_map(|a| ascii().map(move |b| (a, b)));
        let cost = |(a, b): (char, char)| {
            if a.is_alphabetic() && b.is_alphabetic() { substitution(a, b) } else { 1.3 }
        };
        Self {
            substitutions: pairs.map(cost).collect(),
            gaps: std::array::from_fn(|c| gap(char::from(c as u8))),
        }
    }

    pub fn substitution(&self, a: char, b: char) -> f32 {
        if a == b {
            0.0
        } else if a.is_ascii() && b.is_ascii() {
            self.substitutions[a as usize * 128 + b as usize]
        } else {
            Self::FOREIGN
        }
    }

    /// Of a sound that is added or lost.
    pub fn gap(&self, sound: char) -> f32 {
        self.gaps.get(sound as usize).copied().unwrap_or(Self::FOREIGN)
    }
}

/// Whether two words differ only in that two sounds have changed places, as `kitchen` and `chicken` do.
pub(super) fn are_transposed(a: &[char], b: &[char]) -> bool {
    let mut differences = a.iter().zip(b).filter(|(a, b)| a != b);
    a.len() == b.len()
        && matches!((differences.next(), differences.next(), differences.next()),
            (Some(first), Some(second), None) if first == (second.1, second.0))
}

//! The terminals of a grammar of characters.
//!
//! A terminal of one character stands for itself. Any longer one is a class, spelled as in GBNF and always in
//! the same way, so that `[cab]` and `[a-c]` are one terminal.

use super::Name;
use std::fmt::{self, Write};
use std::ops::Range;

/// Characters are numbered without the surrogates, so that a range's length is its number of characters.
const SURROGATES: Range<u32> = 0xd800..0xe000;
const GAP: u32 = SURROGATES.end - SURROGATES.start;
const CHARACTERS: u32 = char::MAX as u32 + 1 - GAP;

/// The text at a fault, and what is wrong there.
pub(crate) type Fault<'a> = (&'a str, &'static str);

/// A set of characters.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Class {
    /// Sorted, and with a gap between any two.
    ranges: Vec<Range<u32>>,
}

impl Class {
    fn new(mut given: Vec<Range<u32>>) -> Self {
        given.sort_unstable_by_key(|range| range.start);
        let mut ranges: Vec<Range<u32>> = Vec::new();
        for range in given {
            match ranges.last_mut() {
                Some(last) if range.start <= last.end => last.end = last.end.max(range.end),
                _ => ranges.push(range),
            }
        }
        Self { ranges }
    }

    pub fn any() -> Self {
        Self::default().complement()
    }

    /// The characters that a terminal matches.
    pub fn of(terminal: &str) -> Self {
        match single(terminal) {
            Some(only) => Self::from_iter([only]),
            None => Self::read(terminal).expect("a longer terminal is a class").0,
        }
    }

    /// Reads the class at the start of `text`, and gives what follows it.
    pub fn read(text: &str) -> Result<(Self, &str), Fault<'_>> {
        let negated = text.starts_with("[^");
        let mut rest = &text[1 + usize::from(negated)..];
        let mut ranges = Vec::new();
        while !rest.starts_with(']') {
            if rest.is_empty() {
                return Err((&text[..1], "this class is never closed"));
            }
            let (low, mut after) = unescape(rest)?;
            let mut high = low;
            if let Some(end) = after.strip_prefix('-').filter(|end| !end.is_empty() && !end.starts_with(']'))
            {
                (high, after) = unescape(end)?;
            }
            if high < low {
                return Err((&rest[..rest.len() - after.len()], "this range ends before it begins"));
            }
            ranges.push(number(low)..number(high) + 1);
            rest = after;
        }
        let listed = Self::new(ranges);
        Ok((if negated { listed.complement() } else { listed }, &rest[1..]))
    }

    /// Its spelling as a terminal.
    pub fn terminal(&self) -> Name {
        if self.size() == 1 { self.nth(0).to_string().into() } else { self.to_string().into() }
    }

    pub fn size(&self) -> u32 {
        self.ranges.iter().map(|range| range.end - range.start).sum()
    }

    pub fn contains(&self, member: char) -> bool {
        self.ranges.iter().any(|range| range.contains(&number(member)))
    }

    /// The first and the last character of each range.
    pub fn bounds(&self) -> impl Iterator<Item = (char, char)> {
        self.ranges.iter().map(|range| (character(range.start), character(range.end - 1)))
    }

    /// `index` must be below the size.
    pub fn nth(&self, index: u32) -> char {
        let member = self.ranges.iter().flat_map(Range::clone).nth(index as usize);
        character(member.expect("the index is below the size"))
    }

    /// A member that is easy to read, if there is one.
    pub fn example(&self) -> char {
        let mut plain = ('a'..='z').chain('0'..='9').chain('!'..='~').chain([' ']);
        plain.find(|&member| self.contains(member)).unwrap_or_else(|| self.nth(0))
    }

    /// Divides the members of `classes` into the largest sets that none of them tells apart.
    pub fn partition(classes: &[Self]) -> Vec<Self> {
        let ranges = classes.iter().flat_map(|class| &class.ranges);
        let mut cuts: Vec<u32> = ranges.flat_map(|range| [range.start, range.end]).collect();
        cuts.sort_unstable();
        cuts.dedup();
        let mut owners = vec![Vec::new(); cuts.len()];
        let place = |cut: u32| cuts.partition_point(|&other| other < cut);
        for (owner, class) in classes.iter().enumerate() {
            for range in &class.ranges {
                owners[place(range.start)..place(range.end)].iter_mut().for_each(|list| list.push(owner));
            }
        }
        let mut parts = indexmap::IndexMap::<_, Vec<_>>::new();
        for (owners, cut) in owners.iter().zip(cuts.windows(2)).filter(|(owners, _)| !owners.is_empty()) {
            parts.entry(owners).or_default().push(cut[0]..cut[1]);
        }
        parts.into_values().map(Self::new).collect()
    }

    fn complement(&self) -> Self {
        let starts = [0].into_iter().chain(self.ranges.iter().map(|range| range.end));
        let ends = self.ranges.iter().map(|range| range.start).chain([CHARACTERS]);
        Self {
            ranges: starts.zip(ends).map(|(start, end)| start..end).filter(|gap| !gap.is_empty()).collect(),
        }
    }
}

impl FromIterator<char> for Class {
    fn from_iter<I: IntoIterator<Item = char>>(members: I) -> Self {
        Self::new(members.into_iter().map(|member| number(member)..number(member) + 1).collect())
    }
}

impl fmt::Display for Class {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let negated = self.contains(char::MAX);
        f.write_str(if negated { "[^" } else { "[" })?;
        let listed = if negated { &self.complement() } else { self };
        for (low, high) in listed.bounds() {
            f.write_str(&escape(low, "[]^-"))?;
            if high > low {
                write!(f, "-{}", escape(high, "[]^-"))?;
            }
        }
        f.write_char(']')
    }
}

fn number(character: char) -> u32 {
    let code = u32::from(character);
    if code < SURROGATES.start { code } else { code - GAP }
}

fn character(number: u32) -> char {
    char::from_u32(if number < SURROGATES.start { number } else { number + GAP })
        .expect("it numbers a character")
}

/// The character, if `text` has exactly one.
pub(crate) fn single(text: &str) -> Option<char> {
    text.parse().ok()
}

/// The first character of `text`, which may be an escape, and what follows it.
pub(crate) fn unescape(text: &str) -> Result<(char, &str), Fault<'_>> {
    let mut characters = text.chars();
    let first = characters.next().ok_or((text, "expected a character"))?;
    if first != '\\' {
        return Ok((first, characters.as_str()));
    }
    let kind = characters.next();
    let rest = characters.as_str();
    let escape = &text[..text.len() - rest.len()];
    let (length, short) = match kind {
        Some('n') => return Ok(('\n', rest)),
        Some('r') => return Ok(('\r', rest)),
        Some('t') => return Ok(('\t', rest)),
        Some(mark) if mark.is_ascii_punctuation() => return Ok((mark, rest)),
        Some('x') => (2, "this escape needs 2 hexadecimal digits"),
        Some('u') => (4, "this escape needs 4 hexadecimal digits"),
        Some('U') => (8, "this escape needs 8 hexadecimal digits"),
        _ => return Err((escape, r"unknown escape; there are \n, \r, \t, \xHH, \uHHHH and \UHHHHHHHH")),
    };
    let digits = rest.get(..length).filter(|digits| digits.bytes().all(|byte| byte.is_ascii_hexdigit()));
    let code = u32::from_str_radix(digits.ok_or((escape, short))?, 16).ok().and_then(char::from_u32);
    Ok((code.ok_or((&text[..2 + length], "Unicode has no such character"))?, &rest[length..]))
}

/// The inverse of [`unescape`] where the `special` characters have a meaning, in forms that llama.cpp reads.
pub(crate) fn escape(character: char, special: &str) -> String {
    let is_special = character == '\\' || special.contains(character);
    let is_plain = character == ' ' || character.is_ascii_graphic() || character.is_alphanumeric();
    match (character, u32::from(character)) {
        ('\n', _) => r"\n".to_owned(),
        ('\r', _) => r"\r".to_owned(),
        ('\t', _) => r"\t".to_owned(),
        ('\\' | '"' | '[' | ']', _) if is_special => format!("\\{character}"),
        _ if is_plain && !is_special => character.to_string(),
        (_, code @ ..0x80) => format!("\\x{code:02X}"),
        (_, code @ ..0x1_0000) => format!("\\u{code:04X}"),
        (_, code) => format!("\\U{code:08X}"),
    }
}

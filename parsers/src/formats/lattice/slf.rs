//! HTK's Standard Lattice Format.

use super::fields::{LatticeOptions, checked, number, scaled, word};
use crate::formats::Parsed;
use crate::model::{Lattice, Link, Name};
use crate::text::{error_at, lines_of};
use chartlog_rules::{Diagnostic, Source};
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

/// A node of our own before the first, so that a word on that one has a link to stand on.
const BEFORE: usize = usize::MAX;

/// The `name=value` fields of a line, or of the whole header.
struct Fields<'a> {
    source: &'a Source,
    line: &'a str,
    pairs: Vec<(&'a str, &'a str)>,
}

impl<'a> Fields<'a> {
    fn read(source: &'a Source, line: &'a str) -> Parsed<Self> {
        let mut pairs = Vec::new();
        let mut rest = line;
        while !rest.is_empty() && !rest.starts_with('#') {
            let field = rest.split_once('=').filter(|(name, _)| !name.contains(char::is_whitespace));
            let (name, after) = field.ok_or_else(|| error_at(source, rest, "expected `name=value`"))?;
            let (value, after) = split_value(after);
            pairs.push((name, value));
            rest = after.trim_start();
        }
        Ok(Self { source, line, pairs })
    }

    /// Most fields have a short name and a long one.
    fn get(&self, names: &[&str]) -> Option<&'a str> {
        self.pairs.iter().find(|(name, _)| names.contains(name)).map(|&(_, value)| value)
    }

    fn score(&self, names: &[&str]) -> Parsed<Option<f64>> {
        self.get(names).map(|value| number(self.source, value)).transpose()
    }

    fn index(&self, names: &[&str]) -> Parsed<Option<usize>> {
        self.get(names).map(|value| number::<u32>(self.source, value).map(|index| index as usize)).transpose()
    }

    fn word(&self) -> Option<Option<Name>> {
        self.get(&["W", "WORD"]).map(|value| word(&unescape(value)))
    }

    fn error(&self, message: impl Into<String>) -> Diagnostic {
        error_at(self.source, self.line, message)
    }
}

/// A value without its quotes, and what follows it. A quote that is never closed, as in `'em`, is a letter.
fn split_value(text: &str) -> (&str, &str) {
    let end = |from: usize, stops: &dyn Fn(char) -> bool| {
        let mut escaped = false;
        let mut is_end = |c: char| {
            let is_protected = escaped;
            escaped = !is_protected && c == '\\';
            !is_protected && stops(c)
        };
        text[from..].find(&mut is_end).map(|at| from + at)
    };
    let quote = text.chars().next().filter(|&c| c == '"' || c == '\'');
    let close = quote.and_then(|quote| end(1, &|c| c == quote));
    match close.filter(|&close| text[close + 1..].chars().next().is_none_or(char::is_whitespace)) {
        Some(close) => (&text[1..close], &text[close + 1..]),
        None => text.split_at(end(0, &char::is_whitespace).unwrap_or(text.len())),
    }
}

/// A backslash protects the next character, or begins a byte in three octal digits.
fn unescape(value: &str) -> String {
    let mut bytes = Vec::new();
    let mut rest = value.as_bytes();
    loop {
        let (byte, length) = match *rest {
            [b'\\', a @ b'0'..=b'3', b @ b'0'..=b'7', c @ b'0'..=b'7', ..] => {
                ((a & 7) << 6 | (b & 7) << 3 | c & 7, 4)
            }
            [b'\\', byte, ..] => (byte, 2),
            [byte, ..] => (byte, 1),
            [] => break,
        };
        bytes.push(byte);
        rest = &rest[length..];
    }
    String::from_utf8(bytes)
        .unwrap_or_else(|latin| latin.as_bytes().iter().copied().map(char::from).collect())
}

struct Scales {
    acoustic: f64,
    language: f64,
    pronunciation: f64,
    word_penalty: f64,
    /// Of the logarithms, where 0 means that scores are no logarithms.
    base: Option<f64>,
}

impl Scales {
    fn new(header: &Fields, options: &LatticeOptions) -> Parsed<Self> {
        let base = header.score(&["base"])?;
        if let Some(text) =
            header.get(&["base"]).filter(|_| base.is_some_and(|base| base < 0.0 || base == 1.0))
        {
            return Err(error_at(header.source, text, "logarithms cannot have this base"));
        }
        let mut scales = Self {
            acoustic: options.acoustic_scale.or(header.score(&["acscale"])?).unwrap_or(1.0),
            language: options.lm_scale.or(header.score(&["lmscale"])?).unwrap_or(1.0),
            pronunciation: header.score(&["prscale"])?.unwrap_or(1.0),
            word_penalty: 0.0,
            base,
        };
        scales.word_penalty = scales.natural(header.score(&["wdpenalty"])?.filter(|&penalty| penalty != 0.0));
        Ok(scales)
    }

    fn natural(&self, score: Option<f64>) -> f64 {
        match (score, self.base) {
            (None, _) => 0.0,
            (Some(score), None) => score,
            (Some(score), Some(0.0)) => score.ln(),
            (Some(score), Some(base)) => score * base.ln(),
        }
    }

    fn link(&self, fields: &Fields, from: usize, to: usize, word: Option<Name>) -> Parsed<Option<Link>> {
        let score = scaled(self.acoustic, self.natural(fields.score(&["a", "acoustic"])?))
            + scaled(self.language, self.natural(fields.score(&["l", "language"])?))
            + scaled(self.pronunciation, self.natural(fields.score(&["r"])?))
            + if word.is_some() { self.word_penalty } else { 0.0 };
        Ok(checked(fields.source, fields.line, score)?.map(|weight| Link { from, to, word, weight }))
    }
}

/// A header that follows links begins another lattice.
pub(super) fn read(source: &Source, options: &LatticeOptions) -> Parsed<Vec<Lattice>> {
    let mut lattices = Vec::new();
    let mut lines = Vec::new();
    let mut has_links = false;
    for line in lines_of(source).filter(|line| *line != ".") {
        let fields = Fields::read(source, line)?;
        let is_header = fields.get(&["I", "J"]).is_none();
        if has_links && is_header && fields.get(&["V", "VERSION", "U", "UTTERANCE", "N", "NODES"]).is_some() {
            lattices.push(lattice(source, std::mem::take(&mut lines), options)?);
            has_links = false;
        }
        has_links |= fields.get(&["J"]).is_some();
        lines.push(fields);
    }
    lattices.push(lattice(source, lines, options)?);
    Ok(lattices)
}

/// A posterior is the chance that the path passes a link. Divided by that of the node which it leaves, it
/// is the chance of taking it from there, and those multiply along a path.
fn posteriors(lines: &[Fields]) -> Parsed<Option<Vec<f64>>> {
    let is_scored = lines.iter().any(|line| line.get(&["a", "acoustic", "l", "language"]).is_some());
    if is_scored || lines.iter().all(|line| line.get(&["p"]).is_none()) {
        return Ok(None);
    }
    let mut links = Vec::new();
    let mut leaving = FxHashMap::<_, f64>::default();
    for line in lines {
        let posterior = line.score(&["p"])?.filter(|posterior| (0.0..f64::INFINITY).contains(posterior));
        let posterior = posterior.ok_or_else(|| line.error("this link needs a probability, as `p=0.5`"))?;
        let from = line.index(&["S", "START"])?;
        *leaving.entry(from).or_default() += posterior;
        links.push((from, posterior));
    }
    Ok(Some(links.iter().map(|(from, it)| (it / leaving[from].max(f64::MIN_POSITIVE)).ln()).collect()))
}

fn lattice(source: &Source, all: Vec<Fields>, options: &LatticeOptions) -> Parsed<Lattice> {
    let line = all.first().map_or(&source.text()[..0], |first| &first.line[..0]);
    let mut header = Fields { source, line, pairs: Vec::new() };
    let mut nodes = IndexMap::new();
    let mut lines = Vec::new();
    for fields in all {
        if fields.get(&["J"]).is_some() {
            lines.push(fields);
        } else if fields.get(&["SUBLAT"]).or(fields.get(&["I"]).and(fields.get(&["L"]))).is_some() {
            return Err(fields.error("sub-lattices are not supported").with_help("expand them first"));
        } else if let Some(node) = fields.index(&["I"])? {
            if nodes.insert(node, fields.word().flatten()).is_some() {
                return Err(fields.error(format!("node {node} is defined twice")));
            }
        } else {
            header.pairs.extend(fields.pairs);
        }
    }
    let declared = header
        .index(&["L", "LINKS"])?
        .ok_or_else(|| header.error("the header lacks the number of links, `L=`"))?;
    if declared != lines.len() {
        return Err(
            header.error(format!("the header promises {declared} links, but the file has {}", lines.len()))
        );
    }
    let scales = Scales::new(&header, options)?;
    let size = header.index(&["N", "NODES"])?.unwrap_or(0);
    let mut links = Vec::new();
    let mut left = FxHashSet::default();
    let mut entered = FxHashSet::default();
    let posteriors = posteriors(&lines)?;
    for (at, fields) in lines.iter().enumerate() {
        let mut end = |names: &[&str]| match fields.index(names)? {
            Some(node) if node < size || nodes.contains_key(&node) => {
                Ok((node, nodes.entry(node).or_default().clone()))
            }
            Some(node) => Err(fields.error(format!("there is no node {node}"))),
            None => Err(fields.error(format!("this link lacks `{}=`", names[0]))),
        };
        let (from, _) = end(&["S", "START"])?;
        let (to, word) = end(&["E", "END"])?;
        let link = scales.link(fields, from, to, fields.word().unwrap_or(word))?;
        match &posteriors {
            Some(scores) => links
                .extend(link.map(|it| Link { weight: scores[at], ..it }).filter(|it| it.weight.is_finite())),
            None => links.extend(link),
        }
        left.insert(from);
        entered.insert(to);
    }
    // A node that no link touches is not an empty sentence.
    nodes.retain(|node, _| lines.is_empty() || left.contains(node) || entered.contains(node));
    let boundary = |name: &str, inner: &FxHashSet<usize>| {
        let named = header.index(&[name])?;
        let found =
            nodes.keys().copied().filter(|node| named.map_or(!inner.contains(node), |named| named == *node));
        let found: Vec<usize> = found.collect();
        if found.is_empty() {
            Err(header.error(format!("the lattice has no {name} node; name one with `{name}=`")))
        } else {
            Ok(found)
        }
    };
    let starts = boundary("start", &entered)?;
    let ends = boundary("end", &left)?;
    let scoreless = Fields { pairs: Vec::new(), ..header };
    let mut begin = starts[0];
    if starts.len() > 1 || nodes[&begin].is_some() {
        begin = BEFORE;
        for start in starts {
            links.extend(scales.link(&scoreless, BEFORE, start, nodes[&start].clone())?);
        }
    }
    let name = header.get(&["U", "UTTERANCE"]).map(unescape);
    Ok(Lattice { name, ..Lattice::new(begin, links, ends.into_iter().map(|end| (end, 0.0)).collect()) })
}

#[cfg(test)]
mod tests {
    use super::split_value;

    #[test]
    fn a_value_ends_at_its_quote_or_at_a_bare_space() {
        assert_eq!(split_value("'a b' l=1"), ("a b", " l=1"));
        assert_eq!(split_value("'em l=1"), ("'em", " l=1"));
        assert_eq!(split_value(r"a\ b\\ l=1"), (r"a\ b\\", " l=1"));
    }
}

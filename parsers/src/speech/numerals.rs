//! Numbers in digits and in words.
//!
//! Words come from the Unicode CLDR's rule-based number formats. The rule for 20, `twenty[-→→]`, holds up
//! to the next rule's value: `→→` spells the remainder, `←←` the quotient, and `==` the whole.

use crate::text;
use rustc_hash::FxHashMap;

const RULES: &str = include_str!("../../data/numerals.tsv");
/// Rules refer to one another less deeply than this, unless they go round in a circle.
const DEEPEST: usize = 40;
/// The languages that write 1,000.5. The others write 1.000,5.
const DECIMAL_POINT: [&str; 14] =
    ["en", "zh", "yue", "ja", "ko", "he", "th", "hi", "ms", "ta", "te", "sw", "ga", "cy"];

#[derive(Default)]
struct RuleSet {
    negative: Option<&'static str>,
    fraction: Option<&'static str>,
    /// Each with its least value and its divisor, in order.
    whole: Vec<(u64, u64, &'static str)>,
}

pub(super) struct Numerals {
    sets: FxHashMap<&'static str, RuleSet>,
    group_separator: char,
}

impl Numerals {
    /// `language` is in lower case, as in `de-ch`. If it has no rules, numbers have no words.
    pub fn new(language: &str) -> Self {
        let family = language.split('-').next().unwrap_or_default();
        let script = if matches!(language, "zh-tw" | "zh-hk" | "zh-mo") { "zh-hant" } else { language };
        let mut sets = FxHashMap::default();
        for wanted in [if family == "nb" { "no" } else { family }, script] {
            for line in RULES.lines().filter_map(|line| line.strip_prefix(wanted)?.strip_prefix('\t')) {
                sets.extend(line.split_once('\t').map(|(name, rules)| (name, RuleSet::read(rules))));
            }
        }
        Self { sets, group_separator: if DECIMAL_POINT.contains(&family) { ',' } else { '.' } }
    }

    /// The value of a token in digits. A separator is a decimal one unless it sets off thousands.
    pub fn value(&self, token: &str) -> Option<f64> {
        let digits = token.strip_prefix('-').unwrap_or(token);
        if !digits.bytes().all(|byte| byte.is_ascii_digit() || b".,".contains(&byte)) {
            return None;
        }
        let whole = digits.split(if self.group_separator == ',' { '.' } else { ',' }).next()?;
        let mut groups = whole.split(self.group_separator);
        let is_grouped = groups.next().is_some_and(|first| (1..=3).contains(&first.len()) && first != "0")
            && groups.all(|group| group.len() == 3);
        let plain = if is_grouped { token.replace(self.group_separator, "") } else { token.to_owned() };
        // More digits than this would be rounded.
        plain.replace(',', ".").parse().ok().filter(|_| plain.len() <= 15)
    }

    /// The ways to say a number, in every gender and case.
    pub fn cardinals(&self, number: f64) -> Vec<String> {
        let mut spellings = self.spellings(number, &["spellout-numbering", "spellout-cardinal"]);
        let informal = spellings.iter().filter_map(|words| words.strip_prefix("one "));
        let informal = informal.filter(|rest| rest.starts_with("hundred") || rest.starts_with("thousand"));
        spellings.extend(informal.map(|rest| format!("a {rest}")).collect::<Vec<_>>());
        spellings
    }

    pub fn ordinals(&self, number: f64) -> Vec<String> {
        self.spellings(number, &["spellout-ordinal"])
    }

    fn spellings(&self, number: f64, kinds: &[&str]) -> Vec<String> {
        let names = self.sets.keys().filter(|name| kinds.iter().any(|kind| name.starts_with(kind)));
        let mut spellings: Vec<_> = names.filter_map(|name| self.spell(name, number, 0)).flatten().collect();
        spellings.sort_unstable();
        spellings.dedup();
        spellings
    }

    fn spell(&self, name: &str, number: f64, depth: usize) -> Option<Vec<String>> {
        let set = self.sets.get(name).filter(|_| depth < DEEPEST)?;
        if number < 0.0 {
            return self.fill(name, set.negative?, [0.0, -number, -number], depth);
        }
        let whole = number as u64;
        let &(least, divisor, rule) = set.whole.iter().rfind(|&&(least, ..)| least <= whole)?;
        let rule = match set.fraction {
            Some(rule) if number.fract() != 0.0 => {
                // Only tenths are spelled, and they are said as a digit.
                let tenths = (number * 10.0).round();
                let parts = [whole as f64, tenths % 10.0, number];
                return self.fill(name, rule, parts, depth).filter(|_| tenths / 10.0 == number);
            }
            None if number.fract() != 0.0 && !rule.starts_with('=') => return None,
            _ => rule,
        };
        let quotient = whole / divisor;
        let remainder = whole % divisor;
        let rule = match rule.split_once('[').and_then(|(before, rest)| Some((before, rest.split_once(']')?)))
        {
            Some((before, (_, after))) if remainder == 0 && least % divisor == 0 => {
                format!("{before}{after}")
            }
            _ => rule.to_owned(),
        };
        self.fill(name, &rule, [quotient as f64, remainder as f64, number], depth)
    }

    /// `parts` are what `←←`, `→→` and `==` stand for.
    fn fill(&self, name: &str, mut rule: &str, parts: [f64; 3], depth: usize) -> Option<Vec<String>> {
        let mut texts = vec![String::new()];
        while let Some(mark) = rule.chars().next() {
            rule = &rule[mark.len_utf8()..];
            let endings = if let Some(part) = ['←', '→', '='].iter().position(|&it| it == mark) {
                let (other, rest) = rule.split_once(mark)?;
                rule = rest.strip_prefix(mark).filter(|_| other.is_empty()).unwrap_or(rest);
                let set = if other.is_empty() { name } else { other.trim_start_matches('%') };
                self.spell(set, parts[part], depth + 1)?
            } else if mark == '$' {
                // A word that agrees with a number is taken in any of its forms.
                let (forms, rest) = rule.split_once('$')?;
                rule = rest;
                forms.split('{').filter_map(|form| Some(form.split_once('}')?.0.to_owned())).collect()
            } else {
                if !"[]".contains(mark) {
                    texts.iter_mut().for_each(|text| text.push(mark));
                }
                continue;
            };
            texts =
                texts.iter().flat_map(|text| endings.iter().map(move |it| format!("{text}{it}"))).collect();
        }
        Some(texts)
    }
}

impl RuleSet {
    fn read(rules: &'static str) -> Self {
        let mut set = Self::default();
        for (value, rule) in rules.split(';').filter_map(|rule| rule.split_once(':')) {
            let (value, radix) = value.split_once('/').unwrap_or((value, "10"));
            match (value.parse::<u64>(), radix.parse::<u64>()) {
                (Ok(least), Ok(radix)) => set.whole.push((least, radix.pow(least.max(1).ilog(radix)), rule)),
                _ if value == "-x" => set.negative = Some(rule),
                _ => set.fraction = Some(rule),
            }
        }
        set
    }
}

/// The letters of a spelled number, so that `Twenty-one` and `twenty one` are alike.
pub(super) fn squashed(words: &str) -> String {
    let letters = words.chars().filter(|&c| text::is_letter(c, false) || c.is_numeric());
    letters.flat_map(char::to_lowercase).collect::<String>().replace('ß', "ss")
}

#[cfg(test)]
mod tests {
    use super::Numerals;

    #[test]
    fn numbers_are_spelled_as_their_speakers_say_them() {
        for (language, number, words) in [
            ("en", 2700.0, "two thousand seven hundred"),
            ("en-us", 105.0, "a hundred and five"),
            ("en", -20.5, "minus twenty point five"),
            ("de", 21.0, "einundzwanzig"),
            ("de", 1.0, "eine"),
            ("fr", 97.0, "quatre-vingt-dix-sept"),
            ("ru", 2000.0, "две тысячи"),
            ("zh-cn", 110.0, "一百一十"),
            ("zh-cn", 2.0, "两"),
        ] {
            let spellings = Numerals::new(language).cardinals(number);
            assert!(spellings.iter().any(|it| it == words), "{words}: {spellings:?}");
        }
    }

    #[test]
    fn a_separator_is_read_as_the_language_has_it() {
        let values =
            |language| ["2,700", "2.700", "20,5", "-.5", "1.2.3"].map(|it| Numerals::new(language).value(it));
        assert_eq!(values("en"), [Some(2700.0), Some(2.7), Some(20.5), Some(-0.5), None]);
        assert_eq!(values("de"), [Some(2.7), Some(2700.0), Some(20.5), Some(-0.5), None]);
    }
}

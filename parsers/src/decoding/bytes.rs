//! Sets of bytes, and characters as ranges of them.

use crate::model::class::Class;
use std::ops::BitOr;

/// The first and the last byte of a range.
pub(super) type ByteRange = (u8, u8);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct ByteSet([u64; 4]);

impl ByteSet {
    pub fn contains(&self, byte: u8) -> bool {
        self.0[usize::from(byte / 64)] >> (byte % 64) & 1 == 1
    }

    /// Adds the members of `other`, and says whether any was new.
    pub fn absorb(&mut self, other: Self) -> bool {
        let before = *self;
        *self = before | other;
        *self != before
    }
}

impl BitOr for ByteSet {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(std::array::from_fn(|at| self.0[at] | other.0[at]))
    }
}

impl FromIterator<u8> for ByteSet {
    fn from_iter<I: IntoIterator<Item = u8>>(bytes: I) -> Self {
        let mut set = Self::default();
        for byte in bytes {
            set.0[usize::from(byte / 64)] |= 1 << (byte % 64);
        }
        set
    }
}

/// The members of a class in UTF-8: each matches exactly one of the sequences, and nothing else matches any.
pub(super) fn encodings(class: &Class) -> Vec<Vec<ByteRange>> {
    let mut sequences = Vec::new();
    let mut pending: Vec<(char, char)> = class.bounds().collect();
    while let Some((low, high)) = pending.pop() {
        if let Some(cut) = cut(low, high) {
            let next = (cut..=high).nth(1).expect("the cut is below the end");
            pending.extend([(low, cut), (next, high)]);
        } else {
            sequences.push(low.to_string().bytes().zip(high.to_string().bytes()).collect());
        }
    }
    sequences
}

/// Where a range must be divided, unless its bytes vary independently of one another.
fn cut(low: char, high: char) -> Option<char> {
    let by_length =
        ['\x7f', '\u{7ff}', '\u{d7ff}', '\u{ffff}'].into_iter().find(|end| (low..high).contains(end));
    by_length.or_else(|| {
        let first = u32::from(low);
        let last = u32::from(high);
        let tails = (1..low.len_utf8()).map(|bytes| (1 << (6 * bytes)) - 1);
        let cut = tails.filter(|tail| first & !tail != last & !tail).find_map(|tail| {
            if first & tail != 0 {
                Some(first | tail)
            } else {
                (last & tail != tail).then(|| (last & !tail) - 1)
            }
        });
        char::from_u32(cut?)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sequences_match_exactly_the_members() {
        for text in ["[^]", r"[a-\u0801]", r"[\uD7C1-\uE042\U00010FFF-\U00051000]"] {
            let class = Class::of(text);
            let sequences = encodings(&class);
            let size = |sequence: &Vec<ByteRange>| {
                sequence.iter().map(|(a, b)| u32::from(b - a) + 1).product::<u32>()
            };
            assert_eq!(sequences.iter().map(size).sum::<u32>(), class.size());
            for member in ('\0'..=char::MAX).step_by(61) {
                let fits = |sequence: &&Vec<ByteRange>| {
                    member.to_string().bytes().zip(*sequence).all(|(byte, &(a, b))| (a..=b).contains(&byte))
                };
                assert_eq!(sequences.iter().filter(fits).count(), usize::from(class.contains(member)));
            }
        }
    }
}

//! A model's tokens, as a trie of their bytes.

use chartlog_rules::Diagnostic;
use std::ops::Range;
use std::sync::Arc;

/// The trie is walked recursively. Real tokens have at most a few hundred bytes.
const LONGEST_TOKEN: usize = 1024;

/// The bytes of each of a model's tokens, and the token that ends a text. Clones share them.
#[derive(Clone)]
pub struct Vocabulary(Arc<Tokens>);

struct Tokens {
    bytes: Vec<Vec<u8>>,
    eos: u32,
    /// The ids of the tokens that have text, in the order of their bytes.
    sorted: Vec<u32>,
    /// The root comes first, and the children of a branch are neighbours.
    trie: Vec<Branch>,
}

/// The tokens that begin with some bytes.
pub(super) struct Branch {
    /// The last of those bytes.
    pub byte: u8,
    children: Range<u32>,
    /// The places in `sorted` of the tokens that have no more.
    tokens: Range<u32>,
}

impl Vocabulary {
    /// `tokens` has the bytes of each id. A special token has none, and so matches no text.
    pub fn new(mut tokens: Vec<Vec<u8>>, eos: u32) -> Result<Self, Diagnostic> {
        let count = tokens.len();
        let outside = || Diagnostic::error(format!("`eos` is {eos}, but there are only {count} tokens"));
        tokens.get_mut(eos as usize).ok_or_else(outside)?.clear();
        if let Some(id) = tokens.iter().position(|bytes| bytes.len() > LONGEST_TOKEN) {
            return Err(Diagnostic::error(format!("token {id} is longer than {LONGEST_TOKEN} bytes")));
        }
        let mut sorted: Vec<u32> = (0..count as u32).filter(|&id| !tokens[id as usize].is_empty()).collect();
        sorted.sort_unstable_by_key(|&id| &tokens[id as usize]);
        let trie = trie(&Vec::from_iter(sorted.iter().map(|&id| &tokens[id as usize][..])));
        Ok(Self(Arc::new(Tokens { bytes: tokens, eos, sorted, trie })))
    }

    /// The number of ids.
    pub fn size(&self) -> usize {
        self.0.bytes.len()
    }

    /// The token that ends a text.
    pub fn eos(&self) -> u32 {
        self.0.eos
    }

    /// The bytes of a token, if there is one with this id.
    pub fn bytes(&self, token: u32) -> Option<&[u8]> {
        self.0.bytes.get(token as usize).map(Vec::as_slice)
    }

    pub(super) fn root(&self) -> &Branch {
        self.branch(0)
    }

    pub(super) fn branch(&self, id: u32) -> &Branch {
        &self.0.trie[id as usize]
    }

    pub(super) fn children(&self, branch: &Branch) -> impl Iterator<Item = (u32, &Branch)> {
        branch.children.clone().zip(&self.0.trie[branch.children.start as usize..])
    }

    pub(super) fn tokens(&self, branch: &Branch) -> &[u32] {
        &self.0.sorted[branch.tokens.start as usize..branch.tokens.end as usize]
    }
}

/// Breadth first. Until its turn comes, a branch's `tokens` are all those that pass through it.
fn trie(sorted: &[&[u8]]) -> Vec<Branch> {
    let mut trie = vec![Branch { byte: 0, children: 0..0, tokens: 0..sorted.len() as u32 }];
    let mut depths = vec![0];
    let mut at = 0;
    while let Some(&depth) = depths.get(at) {
        let below = &sorted[trie[at].tokens.start as usize..trie[at].tokens.end as usize];
        let whole = below.partition_point(|bytes| bytes.len() == depth);
        let mut start = trie[at].tokens.start + whole as u32;
        trie[at].tokens.end = start;
        let first_child = trie.len() as u32;
        for run in below[whole..].chunk_by(|a, b| a[depth] == b[depth]) {
            trie.push(Branch {
                byte: run[0][depth],
                children: 0..0,
                tokens: start..start + run.len() as u32,
            });
            depths.push(depth + 1);
            start += run.len() as u32;
        }
        trie[at].children = first_child..trie.len() as u32;
        at += 1;
    }
    trie
}

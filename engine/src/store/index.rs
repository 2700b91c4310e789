//! Hash indexes on tables. Each is built when a join first asks for it.

use crate::base::{RowId, Terms, Value, mix};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::cell::OnceCell;
use std::hash::{DefaultHasher, Hash, Hasher};

/// A column, or a term inside it: at each step, the functor to find and the argument to take.
#[derive(Clone, Debug, Hash)]
pub struct Path {
    pub column: usize,
    pub steps: Vec<(Value, usize)>,
}

/// What an index is keyed by.
#[derive(Clone, Debug)]
pub struct IndexKey {
    paths: Vec<Path>,
    id: u64,
}

impl IndexKey {
    pub fn new(paths: Vec<Path>) -> Self {
        let mut hasher = DefaultHasher::new();
        paths.hash(&mut hasher);
        Self { paths, id: hasher.finish() }
    }

    /// The hash of a row's key, if the row has the shape to have one.
    #[inline]
    fn hash(&self, terms: &Terms, row: &[Value]) -> Option<u64> {
        self.paths.iter().try_fold(0, |hash, path| {
            let value = path.steps.iter().try_fold(row[path.column], |value, &(functor, argument)| {
                let parts = terms.parts(value);
                parts.get(argument + 1).copied().filter(|_| parts[0] == functor)
            })?;
            Some(mix(hash, value))
        })
    }
}

/// Rows by the hash of their key. Whoever reads a bucket matches its rows anyway.
struct Index {
    key: IndexKey,
    buckets: FxHashMap<u64, SmallVec<[RowId; 4]>>,
    next: Indexes,
}

impl Index {
    fn insert(&mut self, terms: &Terms, id: RowId, row: &[Value]) {
        if let Some(hash) = self.key.hash(terms, row) {
            self.buckets.entry(hash).or_default().push(id);
        }
    }
}

/// A list that can grow while it is being read.
#[derive(Default)]
pub struct Indexes(OnceCell<Box<Index>>);

impl Indexes {
    #[inline]
    pub fn bucket<'a, I>(&self, terms: &Terms, key: &IndexKey, hash: u64, rows: impl Fn() -> I) -> &[RowId]
    where
        I: Iterator<Item = (RowId, &'a [Value])>,
    {
        let mut list = self;
        loop {
            let index = list.0.get_or_init(|| {
                let mut index =
                    Index { key: key.clone(), buckets: FxHashMap::default(), next: Self::default() };
                for (id, row) in rows() {
                    index.insert(terms, id, row);
                }
                Box::new(index)
            });
            if index.key.id == key.id {
                return index.buckets.get(&hash).map_or(&[], |bucket| bucket);
            }
            list = &index.next;
        }
    }

    /// Returns the number of indexes.
    pub fn insert(&mut self, terms: &Terms, id: RowId, row: &[Value]) -> usize {
        let Some(index) = self.0.get_mut() else { return 0 };
        index.insert(terms, id, row);
        1 + index.next.insert(terms, id, row)
    }

    /// Sweeps, once each, the buckets that hold `rows`.
    pub fn remove<'a>(
        &mut self,
        terms: &Terms,
        rows: impl Iterator<Item = &'a [Value]> + Clone,
        is_gone: impl Fn(RowId) -> bool,
    ) {
        let Some(index) = self.0.get_mut() else { return };
        let mut hashes: Vec<u64> = rows.clone().filter_map(|row| index.key.hash(terms, row)).collect();
        hashes.sort_unstable();
        hashes.dedup();
        for hash in hashes {
            let bucket = index.buckets.entry(hash).or_default();
            bucket.retain(|id| !is_gone(*id));
            if bucket.is_empty() {
                index.buckets.remove(&hash);
            }
        }
        index.next.remove(terms, rows, is_gone);
    }
}

//! Hash indexes on tables. Each is built when a join first asks for it.

use crate::base::{RowId, Terms, Value, mix, shortened, widened};
use hashbrown::HashTable;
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

    /// The columns that it looks in.
    pub fn columns(&self) -> Vec<usize> {
        let mut columns: Vec<usize> = self.paths.iter().map(|path| path.column).collect();
        columns.dedup();
        columns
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

/// The rows whose keys have one hash. Most keys have a single row, which then takes no more memory than this.
struct Bucket {
    hash: u32,
    /// That row; or with [`Bucket::MANY`] set, a place in [`Index::lists`].
    rows: RowId,
}

impl Bucket {
    const MANY: u32 = 1 << 31;

    #[inline]
    fn list(&self) -> Option<usize> {
        self.rows.raw().checked_sub(Self::MANY).map(|place| place as usize)
    }
}

/// Rows by the hash of their key. Whoever reads a bucket matches its rows anyway.
struct Index {
    key: IndexKey,
    buckets: HashTable<Bucket>,
    lists: Vec<SmallVec<[RowId; 4]>>,
    free_lists: Vec<usize>,
    next: Indexes,
}

impl Index {
    fn new(key: IndexKey) -> Self {
        let (buckets, lists, free_lists, next) = Default::default();
        Self { key, buckets, lists, free_lists, next }
    }

    #[inline]
    fn get(&self, hash: u32) -> &[RowId] {
        let Some(bucket) = self.buckets.find(widened(hash), |bucket| bucket.hash == hash) else { return &[] };
        bucket.list().map_or(std::slice::from_ref(&bucket.rows), |place| &self.lists[place])
    }

    fn insert(&mut self, terms: &Terms, id: RowId, row: &[Value]) {
        assert!(id.raw() < Bucket::MANY, "a table has fewer than 2^31 rows");
        let Some(hash) = self.key.hash(terms, row).map(shortened) else { return };
        let Some(bucket) = self.buckets.find_mut(widened(hash), |bucket| bucket.hash == hash) else {
            self.buckets
                .insert_unique(widened(hash), Bucket { hash, rows: id }, |bucket| widened(bucket.hash));
            return;
        };
        if let Some(place) = bucket.list() {
            return self.lists[place].push(id);
        }
        let place = self.free_lists.pop().unwrap_or_else(|| {
            self.lists.push(SmallVec::new());
            self.lists.len() - 1
        });
        self.lists[place].extend_from_slice(&[bucket.rows, id]);
        bucket.rows = RowId::from_raw(place as u32 | Bucket::MANY);
    }

    fn sweep(&mut self, hash: u32, is_gone: impl Fn(RowId) -> bool) {
        let Ok(bucket) = self.buckets.find_entry(widened(hash), |bucket| bucket.hash == hash) else { return };
        if let Some(place) = bucket.get().list() {
            self.lists[place].retain(|id| !is_gone(*id));
            if self.lists[place].is_empty() {
                self.lists[place] = SmallVec::new();
                self.free_lists.push(place);
                bucket.remove();
            }
        } else if is_gone(bucket.get().rows) {
            bucket.remove();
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
                let mut index = Index::new(key.clone());
                for (id, row) in rows() {
                    index.insert(terms, id, row);
                }
                Box::new(index)
            });
            if index.key.id == key.id {
                return index.get(shortened(hash));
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
        let mut hashes: Vec<u32> =
            rows.clone().filter_map(|row| index.key.hash(terms, row)).map(shortened).collect();
        hashes.sort_unstable();
        hashes.dedup();
        for hash in hashes {
            index.sweep(hash, &is_gone);
        }
        index.next.remove(terms, rows, is_gone);
    }
}

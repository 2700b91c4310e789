//! What a kernel remembers of the shared tables.

use super::bands::Bands;
use super::join::Join;
use super::loops::Picked;
use super::{Flow, Stop};
use crate::compile::{Kernel, PROBES};
use crate::semiring::Semiring;
use crate::terms::Values;

/// What one row of the driver leads to, by one way through the tables.
pub struct Link<W> {
    pub head: u32,
    pub probes: [u32; PROBES],
    pub weight: W,
}

pub const UNKNOWN: u32 = u32::MAX;

/// The links of the driver's rows, worked out as they are met. It is cleared when a table that
/// the clause reads changes.
pub struct Memo<W> {
    /// By the driver's slot.
    ranges: Vec<(u32, u32)>,
    links: Vec<Link<W>>,
    /// By the driver's slot: the head and the first probe of its one link, if it has just one.
    heads: Vec<u32>,
    probes: Vec<u32>,
    /// By the driver's group: the slot in the selector, and the slot in the head.
    groups: Vec<[u32; 2]>,
    /// Scratch: the groups that a run takes.
    pub picked: Vec<Picked>,
    pub bands: Bands,
}

/// A memo as plain slices, which a loop can keep in registers.
pub struct Known<'a, W> {
    ranges: &'a [(u32, u32)],
    links: &'a [Link<W>],
    pub heads: &'a [u32],
    pub probes: &'a [u32],
}

impl<'a, W> Known<'a, W> {
    #[inline(always)]
    pub fn get(&self, slot: u32) -> Option<&'a [Link<W>]> {
        let &(start, end) = self.ranges.get(slot as usize)?;
        self.links.get(start as usize..end as usize)
    }
}

impl<W> Default for Memo<W> {
    fn default() -> Self {
        Self {
            ranges: Vec::new(),
            links: Vec::new(),
            heads: Vec::new(),
            probes: Vec::new(),
            groups: Vec::new(),
            picked: Vec::new(),
            bands: Bands::default(),
        }
    }
}

impl<W: Clone> Memo<W> {
    #[inline(always)]
    pub fn known(&mut self) -> (Known<'_, W>, &mut Bands) {
        (
            Known { ranges: &self.ranges, links: &self.links, heads: &self.heads, probes: &self.probes },
            &mut self.bands,
        )
    }

    #[inline]
    pub fn links<S: Semiring<Weight = W>>(
        &mut self,
        semiring: &S,
        kernel: &Kernel,
        join: &mut Join<'_, W>,
        slot: u32,
    ) -> Result<&[Link<W>], Stop> {
        if self.known().0.get(slot).is_none() {
            self.learn(semiring, kernel, join, slot)?;
        }
        Ok(self.known().0.get(slot).unwrap_or_default())
    }

    #[cold]
    pub fn learn<S: Semiring<Weight = W>>(
        &mut self,
        semiring: &S,
        kernel: &Kernel,
        join: &mut Join<'_, W>,
        slot: u32,
    ) -> Flow {
        let clause = join.clause;
        let dictionary = &join.context.dictionaries[clause.atoms[kernel.driver].relation];
        self.ranges.resize(dictionary.end(), (UNKNOWN, UNKNOWN));
        self.heads.resize(dictionary.end(), UNKNOWN);
        self.probes.resize(dictionary.end(), UNKNOWN);
        let tuple = Values::from(dictionary.tuple(slot));
        let mut links = Vec::new();
        join.run(&kernel.rows, &tuple, &mut |join| {
            let mut probes = [0; PROBES];
            for (slot, &atom) in probes.iter_mut().zip(&kernel.probes) {
                *slot = join.slot(clause.atoms[atom].relation, &clause.atoms[atom].columns)?;
            }
            let factors = kernel.tables.iter().filter_map(|&atom| join.weight(atom));
            let weight = factors.fold(semiring.one(), |product, factor| semiring.times(&product, factor));
            links.push(Link { head: join.slot(clause.head.relation, &clause.head.columns)?, probes, weight });
            Ok(join.context.budget.hold(links.len() * 128)?)
        })?;
        links.sort_by_key(|link| (link.head, link.probes));
        links.dedup_by(|later, kept| {
            let same = (later.head, later.probes) == (kept.head, kept.probes);
            if same && !kernel.tables.is_empty() {
                kept.weight = semiring.plus(&kept.weight, &later.weight);
            }
            same
        });
        if let (Some(lanes), Some(by_head)) = (S::LANES, &kernel.by_head) {
            self.bands.learn(&lanes, slot, &links, by_head);
        }
        if let [only] = &links[..] {
            (self.heads[slot as usize], self.probes[slot as usize]) = (only.head, only.probes[0]);
        }
        self.ranges[slot as usize] = (self.links.len() as u32, (self.links.len() + links.len()) as u32);
        self.links.append(&mut links);
        Ok(())
    }

    /// The slots that a group of the driver has in the selector and in the head, where they apply.
    #[inline]
    pub fn group(&mut self, kernel: &Kernel, join: &mut Join<'_, W>, group: u32) -> [u32; 2] {
        match self.groups.get(group as usize) {
            Some(&slots) if slots != [UNKNOWN; 2] => slots,
            _ => self.learn_group(kernel, join, group),
        }
    }

    #[cold]
    fn learn_group(&mut self, kernel: &Kernel, join: &mut Join<'_, W>, group: u32) -> [u32; 2] {
        let (clause, dictionaries) = (join.clause, &mut join.context.dictionaries);
        let (groups, _) =
            dictionaries[clause.atoms[kernel.driver].relation].groups().expect("the driver is grouped");
        self.groups.resize(groups.end(), [UNKNOWN; 2]);
        let first = [groups.tuple(group)[0]];
        let relations = [
            kernel.selector.map(|atom| clause.atoms[atom].relation),
            kernel.one_per_group.then_some(clause.head.relation),
        ];
        self.groups[group as usize] = relations
            .map(|relation| relation.map_or(UNKNOWN, |relation| dictionaries[relation].slot(&first)));
        self.groups[group as usize]
    }
}

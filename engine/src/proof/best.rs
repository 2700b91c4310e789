//! The best derivations, one after another.
//!
//! Each node has a first way, which is a best one and leads into no cycle. Any derivation is told
//! by where it leaves the first ways, and costs the sum of the regrets there. So the next best is
//! always one more departure from a derivation already listed (Lawler's method), whether or not
//! the graph has cycles.

use super::agenda::{Agenda, Ties};
use super::explorer::{Explorer, Walk, grains};
use super::proofs::Proofs;
use crate::eval::{Flow, Stop};
use rustc_hash::FxHashMap;

/// The derivation that follows listed derivation `parent` up to `step`, takes `way` there, and
/// then takes first ways.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Departure {
    parent: usize,
    step: usize,
    way: usize,
}

impl Explorer<'_> {
    /// Up to `count` derivations of the root, best first. There are none if its score is infinite.
    pub fn best(mut self, count: usize) -> Result<Proofs, Stop> {
        let mut listed = Vec::<(f64, Walk)>::new();
        let mut settled = Vec::new();
        let mut agenda = Agenda::new(Ties::Oldest);
        let mut bytes = 0;
        if self.is_finite() {
            agenda.push(0, Departure { parent: 0, step: 0, way: 0 });
        }
        while listed.len() < count
            && let Some((so_far, next)) = agenda.pop()
        {
            let walk = self.walk(|explorer, node, step| {
                explorer.settle(node, &mut settled)?;
                Ok(if step < next.step {
                    listed[next.parent].1[step].way as usize
                } else {
                    usize::from(step == next.step) * next.way
                })
            })?;
            let ways = |step: usize| &self.nodes[walk[step].node as usize].ways;
            let regret = |step: usize, way: usize| if way == 0 { 0.0 } else { ways(step)[way].regret };
            for (step, taken) in walk.iter().enumerate().skip(next.step) {
                let way = taken.way as usize + 1;
                if way < ways(step).len() {
                    let more = grains(regret(step, way)) - grains(regret(step, way - 1));
                    agenda.push(so_far.saturating_add(more), Departure { parent: listed.len(), step, way });
                }
            }
            let score = self.nodes[0].score
                - (0..=next.step).map(|step| regret(step, walk[step].way as usize)).sum::<f64>();
            bytes += walk.len() * 128;
            self.budget.check_memory(bytes)?;
            listed.push((listed.last().map_or(score, |(last, _)| score.min(*last)), walk));
        }
        Ok(self.proofs(listed))
    }

    /// Puts first, at `root` and below it, ways that lead into no cycle.
    fn settle(&mut self, root: usize, settled: &mut Vec<bool>) -> Flow {
        // The second try is for scores so large that rounding hides which ways are best.
        for most_grains in [0, i64::MAX] {
            if !settled.get(root).is_some_and(|&settled| settled) {
                self.search(root, most_grains, settled)?;
            }
        }
        Ok(())
    }

    /// A depth-first search that tries a node's next way only while the node is not settled. A way
    /// that met a cycle waits, and settles its node if its antecedents settle later.
    fn search(&mut self, root: usize, most_grains: i64, settled: &mut Vec<bool>) -> Flow {
        let mut waiting = FxHashMap::from_iter([(root, Vec::<(usize, usize)>::new())]);
        let mut path = vec![(root, 0)];
        while let Some((node, way)) = path.pop() {
            self.expand(node)?;
            settled.resize(self.nodes.len(), false);
            let ways = &self.nodes[node].ways;
            let Some(tried) = ways.get(way).filter(|way| !settled[node] && grains(way.regret) <= most_grains)
            else {
                continue;
            };
            if let Some(&unseen) =
                tried.antecedents.iter().find(|&&below| !settled[below] && !waiting.contains_key(&below))
            {
                waiting.insert(unseen, Vec::new());
                path.extend([(node, way), (unseen, 0)]);
                continue;
            }
            path.push((node, way + 1));
            let mut ready = vec![(node, way)];
            while let Some((node, way)) = ready.pop() {
                let ways = &mut self.nodes[node].ways;
                match ways[way].antecedents.iter().find(|&&below| !settled[below]) {
                    _ if settled[node] => {}
                    Some(&below) => waiting.entry(below).or_default().push((node, way)),
                    None => {
                        ways[..=way].rotate_right(1);
                        settled[node] = true;
                        ready.append(waiting.entry(node).or_default());
                    }
                }
            }
        }
        Ok(())
    }
}

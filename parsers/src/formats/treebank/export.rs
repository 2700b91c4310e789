//! The Negra export format, versions 3 and 4.

use super::sketch::Sketch;
use crate::formats::{Names, Parsed};
use crate::model::Tree;
use crate::text::{error_at, fields, lines_of};
use chartlog_rules::Source;
use rustc_hash::FxHashMap;

const FIRST_NODE: usize = 500;

pub(super) fn detect(source: &Source) -> bool {
    let first = lines_of(source).find(|line| !line.starts_with("%%"));
    first.is_some_and(|line| ["#BOS", "#FORMAT", "#BOT"].iter().any(|keyword| line.starts_with(keyword)))
}

pub(super) fn read(source: &Source) -> Parsed<Vec<Tree>> {
    let mut trees = Vec::new();
    let mut names = Names::default();
    let mut lines = lines_of(source).filter(|line| !line.starts_with("%%"));
    while let Some(heading) = lines.find(|line| line.starts_with("#BOS")) {
        let error = |text: &str, message: &str| error_at(source, text, message);
        let mut sketch = Sketch::new();
        let mut words = 0..;
        let mut parents = Vec::new();
        let mut numbered = FxHashMap::from_iter([(0, 0)]);
        loop {
            let line = lines.next().filter(|line| !line.starts_with("#BOS"));
            let line = line.ok_or_else(|| error(heading, "this sentence lacks its `#EOS`"))?;
            if line.starts_with("#EOS") {
                break;
            }
            let mut columns = fields(line);
            columns.truncate(
                columns.iter().position(|column| column.starts_with("%%")).unwrap_or(columns.len()),
            );
            // Version 4 adds the lemma, and secondary edges come in pairs.
            let lemma = 1 - columns.len() % 2;
            let (Some(parent), [word, ..]) = (columns.get(4 + lemma), &columns[..]) else {
                return Err(error(line, "expected a word, a tag, its morphology, an edge and a parent"));
            };
            let label = names.get(columns[1 + lemma]);
            let number = word.strip_prefix('#').and_then(|digits| digits.parse::<usize>().ok());
            let node = match number.filter(|&number| number >= FIRST_NODE) {
                Some(number) => {
                    let node = sketch.add(label, None);
                    numbered
                        .insert(number, node)
                        .map_or(Ok(node), |_| Err(error(word, "two nodes have this number")))?
                }
                None => sketch.add(label, words.next().map(|position| (names.get(word), position))),
            };
            parents.push((node, *parent));
        }
        for (node, parent) in parents {
            let found = parent.parse().ok().and_then(|number: usize| numbered.get(&number));
            sketch.attach(
                node,
                *found.ok_or_else(|| error(parent, "no node of the sentence has this number"))?,
            );
        }
        trees.extend(sketch.tree().map_err(|fault| error(heading, &fault))?);
    }
    Ok(trees)
}

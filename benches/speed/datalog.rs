//! A points-to analysis without annotations, against the same rules compiled by `ascent`.

use crate::corpus::data;
use crate::hmmer::{self, Fact};
use crate::measure::{median, ms, peak_megabytes, quantile, row, side_by_side, timed};
use chartlog::Term;
use rand::SeedableRng;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use std::collections::HashMap;
use std::hint::black_box;

const EXTRA: u32 = u32::MAX;

ascent::ascent! {
    struct Analysis;
    relation heap_alloc(u32, u32);
    relation stack_alloc(u32, u32);
    relation global(u32, u32);
    relation direct_flow(u32, u32);
    relation load(u32, u32);
    relation store(u32, u32);
    relation ext_return(u32, u32);
    relation escape_ptr(u32);
    relation local(u32);
    relation points(u32, u32);
    relation holds(u32, u32);
    relation reaches(u32, u32);
    relation marked(u32);
    relation checked_load(u32, u32);
    relation checked_store(u32, u32);

    local(v) <-- stack_alloc(v, _);
    local(v) <-- heap_alloc(v, _);
    local(a) <-- load(_, a);
    local(a) <-- store(_, a);
    local(b) <-- local(a), direct_flow(a, b);
    local(a) <-- local(b), direct_flow(a, b);

    points(v, o) <-- heap_alloc(v, o);
    points(v, o) <-- stack_alloc(v, o);
    points(v, o) <-- global(v, o);
    points(b, o) <-- direct_flow(a, b), points(a, o);
    holds(o, p) <-- store(s, a), points(a, o), points(s, p);
    points(d, p) <-- load(d, a), points(a, o), holds(o, p);

    reaches(v, o) <-- points(v, o);
    reaches(v, p) <-- reaches(v, o), holds(o, p);

    points(v, o) <-- ext_return(a, v), reaches(a, o);
    points(v, EXTRA) <-- ext_return(_, v);
    holds(EXTRA, EXTRA);

    marked(EXTRA);
    marked(o) <-- escape_ptr(v), reaches(v, o);
    marked(o) <-- load(v, a), points(a, o), !local(v);
    marked(o) <-- store(v, a), points(a, o), !local(v);
    marked(o) <-- checked_load(_, a), points(a, o);
    marked(o) <-- checked_store(_, a), points(a, o);

    checked_load(v, a) <-- load(v, a), local(v), points(a, o), marked(o);
    checked_store(v, a) <-- store(v, a), local(v), points(a, o), marked(o);
}

/// The sizes of the outputs. Like ours, its time includes interning the symbols.
fn compiled(facts: &[Fact]) -> [usize; 2] {
    let (mut analysis, mut ids) = (Analysis::default(), HashMap::<&Term, u32>::new());
    for (relation, row) in facts {
        let mut id = |column: usize| {
            let next = ids.len() as u32;
            *ids.entry(&row[column]).or_insert(next)
        };
        let pairs = match *relation {
            "heap_alloc" => &mut analysis.heap_alloc,
            "stack_alloc" => &mut analysis.stack_alloc,
            "global" => &mut analysis.global,
            "direct_flow" => &mut analysis.direct_flow,
            "load" => &mut analysis.load,
            "store" => &mut analysis.store,
            "ext_return" => &mut analysis.ext_return,
            _ => {
                analysis.escape_ptr.push((id(0),));
                continue;
            }
        };
        pairs.push((id(0), id(1)));
    }
    analysis.run();
    [analysis.checked_load.len(), analysis.checked_store.len()]
}

pub fn run() {
    let Some(folder) = data("datalog/hmmer") else { return };
    let facts = hmmer::facts(&folder);
    let mut database = hmmer::analyse(&facts, 1);
    let mut updates = Vec::new();
    for (relation, row) in facts.choose_multiple(&mut StdRng::seed_from_u64(1), 50) {
        updates.push(timed(|| database.remove(relation, row).and_then(|()| database.commit()).unwrap()).1);
        updates
            .push(timed(|| database.insert(relation, row, None).and_then(|()| database.commit()).unwrap()).1);
    }
    let (memory, sizes) = (peak_megabytes(), compiled(&facts));
    assert_eq!(["checked_load", "checked_store"].map(|name| database.rows(name).unwrap().len()), sizes);
    drop(database);
    let [ours, theirs] =
        side_by_side(3, [&mut || drop(hmmer::analyse(&facts, 1)), &mut || _ = black_box(compiled(&facts))]);
    row(
        "hmmer points-to analysis",
        format_args!(
            "{:.2} times ascent ({} against {}); {memory:.0} MB",
            ours / theirs,
            ms(ours),
            ms(theirs)
        ),
    );
    let (typical, slow) = (median(&updates), quantile(&updates, 0.95));
    row(
        "hmmer, one random fact removed or added",
        format_args!(
            "median 1/{:.0} of a full run ({}); 95th percentile {}",
            ours / typical,
            ms(typical),
            ms(slow)
        ),
    );
    refuse(&facts);
}

/// An update that goes through every stratum, and overflows in the last.
fn refuse(facts: &[Fact]) {
    let more = ".input factor/1\n.output scaled\nscaled(V, F * 2) :- checked_load(V, _), factor(F).";
    let (mut database, fresh) = timed(|| hmmer::analyse_with(more, facts, 1));
    let mut refusals = Vec::new();
    for (relation, row) in facts.choose_multiple(&mut StdRng::seed_from_u64(2), 20) {
        database.remove(relation, row).unwrap();
        database.insert("factor", &[i64::MAX.into()], None).unwrap();
        refusals.push(timed(|| database.commit().unwrap_err()).1);
    }
    let (typical, worst) = (median(&refusals), quantile(&refusals, 1.0));
    row(
        "hmmer, a refused update",
        format_args!(
            "median 1/{:.0} of a full run ({}); at worst 1/{:.0}",
            fresh / typical,
            ms(typical),
            fresh / worst
        ),
    );
}

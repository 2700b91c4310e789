//! Published Datalog problems: their answers, and the same after random updates.

use crate::data::data;
use crate::hmmer;
use chartlog::{Database, Options, Program, SemiringKind, Term, Value};
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use std::collections::BTreeMap;

const CLOSURES: &str = ".input edge
    left(X, Y) :- edge(X, Y).   left(X, Z) :- left(X, Y), edge(Y, Z).
    right(X, Y) :- edge(X, Y).  right(X, Z) :- edge(X, Y), right(Y, Z).
    both(X, Y) :- edge(X, Y).   both(X, Z) :- both(X, Y), both(Y, Z).";

type Edges = BTreeMap<Vec<Term>, Option<f64>>;

fn closures(semiring: SemiringKind, edges: &Edges) -> Database {
    let mut options = Options::default();
    options.semiring = semiring;
    let mut database = Database::new(&Program::from_text("closures", CLOSURES).unwrap(), &options).unwrap();
    edges.iter().for_each(|(row, weight)| database.insert("edge", row, *weight).unwrap());
    database.commit().unwrap();
    database
}

#[test]
fn transitive_closure_and_shortest_paths() {
    let Some(folder) = data("datalog") else { return };
    let cost =
        |row: &[Term]| row.get(2).map(|cost| cost.to_string().trim_matches('"').parse::<f64>().unwrap());
    for (semiring, facts, answers) in [
        (SemiringKind::Boolean, "tc/base.csv", "tc/tc.csv"),
        (SemiringKind::Tropical, "shortest_path/Edge.facts", "shortest_path/ShortestPath.csv"),
    ] {
        let mut edges: Edges =
            hmmer::rows(&folder.join(facts)).iter().map(|row| (row[..2].to_vec(), cost(row))).collect();
        let expected: Vec<_> = hmmer::rows(&folder.join(answers))
            .iter()
            .map(|row| (row[..2].to_vec(), cost(row).map_or(Value::True, Value::Cost)))
            .collect();
        let mut database = closures(semiring, &edges);
        ["left", "right", "both"].iter().for_each(|name| assert_eq!(database.rows(name).unwrap(), expected));

        let (nodes, mut random) =
            (edges.keys().flatten().cloned().collect::<Vec<_>>(), StdRng::seed_from_u64(1));
        for _ in 0..150 {
            let row: Vec<Term> = (0..2).map(|_| nodes[random.random_range(0..nodes.len())].clone()).collect();
            if edges.remove(&row).is_some() {
                database.remove("edge", &row).unwrap();
            } else {
                let weight = Some(f64::from(random.random_range(1..9)));
                database.insert("edge", &row, weight).unwrap();
                edges.insert(row, weight);
            }
            database.commit().unwrap();
            let fresh = closures(semiring, &edges).rows("left").unwrap();
            ["left", "right", "both"].iter().for_each(|name| assert_eq!(database.rows(name).unwrap(), fresh));
        }
    }
}

#[test]
fn points_to_analysis() {
    let Some(folder) = data("datalog/hmmer") else { return };
    let outputs = |database: &mut Database| {
        ["checked_load", "checked_store"]
            .map(|name| database.rows(name).unwrap().into_iter().map(|(row, _)| row).collect::<Vec<_>>())
    };
    let mut facts = hmmer::facts(&folder);
    let mut database = hmmer::analyse(&facts, 2);
    let published = ["CPtrLoad.csv", "CPtrStore.csv"].map(|file| hmmer::rows(&folder.join(file)));
    assert!(outputs(&mut database) == published);

    let mut random = StdRng::seed_from_u64(2);
    let mut removed = Vec::new();
    for step in 0..120 {
        if step % 3 == 2 {
            let (relation, row): hmmer::Fact = removed.swap_remove(random.random_range(0..removed.len()));
            database.insert(relation, &row, None).unwrap();
            facts.push((relation, row));
        } else {
            let (relation, row) = facts.swap_remove(random.random_range(0..facts.len()));
            database.remove(relation, &row).unwrap();
            removed.push((relation, row));
        }
        database.commit().unwrap();
    }
    let updated = outputs(&mut database);
    assert!(updated != published && updated == outputs(&mut hmmer::analyse(&facts, 1)));
}

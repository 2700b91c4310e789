//! One changed row under an aggregate over a million.

use crate::measure::{median, ms, quantile, row, timed};
use chartlog::{Database, Options, Program, SemiringKind, Term};
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

const ROWS: i64 = 1_000_000;

pub fn run() {
    let mut random = StdRng::seed_from_u64(1);
    let rows: Vec<[i64; 2]> = (0..ROWS).map(|key| [key, random.random_range(0..1 << 29)]).collect();
    let mut options = Options::default();
    options.semiring = SemiringKind::Boolean;
    for (name, value) in [("count", ""), ("sum", "X"), ("min", "X"), ("max", "X")] {
        let text = format!(".input v\n.output o\no(N) if N = {name} {value} {{ v(_, X) }}.");
        let program = Program::from_text(name, &text).unwrap();
        let (mut database, fresh) = timed(|| {
            let mut database = Database::new(&program, &options).unwrap();
            rows.iter().for_each(|row| database.insert("v", &row.map(Term::Int), None).unwrap());
            database.commit().unwrap();
            database
        });
        // The extreme row goes each time, so that the result always changes.
        let mut extremes = rows.clone();
        extremes.sort_by_key(|row| if name == "max" { -row[1] } else { row[1] });
        extremes.dedup_by_key(|row| row[1]);
        let mut times = Vec::new();
        for is_removal in [true, false] {
            for at in 0..50 {
                let row = extremes[if is_removal { at } else { 49 - at }].map(Term::Int);
                let (changes, time) = timed(|| {
                    if is_removal { database.remove("v", &row) } else { database.insert("v", &row, None) }
                        .unwrap();
                    database.commit().unwrap()
                });
                assert!(
                    changes.len() == 2 || rows.iter().filter(|it| Term::Int(it[1]) == row[1]).count() > 1
                );
                times.push(time);
            }
        }
        let (typical, worst) = (median(&times), quantile(&times, 1.0));
        row(
            format_args!("`{name}` of a million rows, one removed or added"),
            format_args!(
                "median 1/{:.0} of a fresh run ({} against {}); at worst 1/{:.0}",
                fresh / typical,
                ms(typical),
                ms(fresh),
                fresh / worst
            ),
        );
    }
}

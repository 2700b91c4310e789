//! Random stratified programs, with recursion, negation, conditions, compound terms and keys.

use rand::Rng;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;

pub const INPUTS: [(&str, usize); 3] = [("e", 2), ("g", 2), ("u", 1)];

/// Each two in turn are one stratum.
pub const OUTPUTS: [(&str, usize); 6] = [("p", 2), ("q", 1), ("r", 2), ("s", 2), ("t", 3), ("v", 0)];

const VARIABLES: [&str; 4] = ["X", "Y", "Z", "W"];

pub fn program(random: &mut StdRng) -> String {
    let mut text = ".input e/2, g/2, u/1\n.output p, q, r, s, t, v\n".to_owned();
    for (at, head) in OUTPUTS.into_iter().enumerate() {
        let [lower, same] = [0, 2].map(|more| [&INPUTS[..], &OUTPUTS[..at / 2 * 2 + more]].concat());
        for number in 0..random.random_range(1..4) {
            text += &rule(random, head, &lower, if number == 0 { &lower } else { &same[same.len() - 4..] });
        }
    }
    text + ["", "", "", ".key p(X, _), q(X)", ".key r(X, _), s(_, Y)"].choose(random).unwrap()
}

fn rule(
    random: &mut StdRng,
    head: (&str, usize),
    lower: &[(&str, usize)],
    readable: &[(&str, usize)],
) -> String {
    let (mut body, mut conditions, mut bound) = (Vec::new(), Vec::new(), vec!["0"]);
    for _ in 0..random.random_range(1..5) {
        let (name, arity) = *readable.choose(random).unwrap();
        let columns: Vec<&str> = (0..arity)
            .map(|_| if random.random_bool(0.08) { "3" } else { VARIABLES.choose(random).unwrap() })
            .collect();
        bound.extend(&columns);
        if random.random_bool(0.7) { &mut body } else { &mut conditions }.push(atom(name, &columns));
    }
    let known = |random: &mut StdRng, count: usize| {
        Vec::from_iter((0..count).map(|_| *bound.choose(random).unwrap()))
    };
    if random.random_bool(0.4) {
        let (name, arity) = *lower.choose(random).unwrap();
        let columns: Vec<&str> = known(random, arity)
            .into_iter()
            .map(|column| if random.random_bool(0.2) { "_" } else { column })
            .collect();
        conditions.push(format!("not {}", atom(name, &columns)));
    }
    if let [left, right] = known(random, 2)[..] {
        let tests = [
            format!("{left} != {right}"),
            format!("{left} < {right}"),
            format!("{left} = f(_)"),
            format!("u({left} + 3)"),
        ];
        conditions.extend(tests.get(random.random_range(0..12)).cloned());
    }
    let weight = if random.random_bool(0.2) { "0.5 :: " } else { "" };
    let part = |word: &str, atoms: Vec<String>| {
        if atoms.is_empty() { String::new() } else { format!(" {word} {}", atoms.join(", ")) }
    };
    format!(
        "{weight}{}{}{}.\n",
        atom(head.0, &known(random, head.1)),
        part(":-", body),
        part("if", conditions)
    )
}

fn atom(name: &str, columns: &[&str]) -> String {
    if columns.is_empty() { name.to_owned() } else { format!("{name}({})", columns.join(", ")) }
}

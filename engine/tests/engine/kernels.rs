//! A harmless rewriting of a keyed rule keeps its kernel, and its answers.

use crate::{ints, start};
use chartlog_engine::semiring::Inside;
use chartlog_engine::{Runtime, Space};

const WORDS: i64 = 12;
const SYMBOLS: i64 = 12;

#[test]
fn rewritten_rules_stay_within_the_steps_of_a_kernel() {
    let (head, body) = ("span(I, K, A) :-", "span(I, J, B), span(J, K, C), rule(A, B, C)");
    for (rule, factor) in [
        (format!("{head} {body}."), 1.0_f64),
        (format!("0.5 :: {head} {body}."), 0.5),
        (format!("{head} {body} if rule(_, _, _)."), 1.0),
        (format!("{head} {body} if rule(_, B, _), rule(D, C, _), D >= 0."), 1.0),
        (format!("{head} {body} if word(_, _), word(L, _), L <= J."), 1.0),
        (format!("{head} {body} if span(I, J, _)."), 1.0),
        (format!("{head} rule(A, B, C), span(L, K, D), span(I, J, B) if J = L, D = C."), 1.0),
    ] {
        let program = format!(
            ".input word/2, rule/3\n.output span\n.key span(I, J, _) order J - I\nspan(I, I + 1, A) :- word(I, A).\n{rule}"
        );
        // Row by row it takes a step for each derivation: 286 splits of 1,728 each.
        let mut runtime = Runtime::default();
        runtime.limits.steps = 100_000;
        let (mut engine, space) = start(&program, Inside, &["word"], runtime);
        for code in 0..SYMBOLS.pow(3) {
            let row = ints(&[code / SYMBOLS / SYMBOLS, code / SYMBOLS % SYMBOLS, code % SYMBOLS]);
            engine
                .insert(Space::SHARED, "rule", row, Some((1.0 / (SYMBOLS * SYMBOLS) as f64).into()))
                .unwrap();
        }
        for code in 0..WORDS * SYMBOLS {
            engine.insert(space, "word", ints(&[code / SYMBOLS, code % SYMBOLS]), None).unwrap();
        }
        assert!(engine.apply().is_ok(), "{rule}");
        // Twelve words have Catalan's C(11) trees, each with eleven uses of the rule.
        let found = engine.weight(space, "span", &ints(&[0, WORDS, 0])).unwrap().to_f64();
        assert!((found / (58_786.0 * factor.powi(11)) - 1.0).abs() < 1e-12, "{rule}");
    }
}

//! `run --updates`

use crate::{folder, run};
use serde_json::{Value, json};

fn replies(name: &str, program: &str, requests: &[Value]) -> Vec<Value> {
    let input: String = requests.iter().map(|request| format!("{request}\n")).collect();
    let (out, _) = run(&folder(&[(name, program)]), &[name, "--updates"], &input);
    out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn update(op: &str, row: Value) -> Value {
    json!({"op": op, "relation": "v", "row": row})
}

fn changes(changes: &[(Value, bool)]) -> Value {
    let change = |(row, is_there): &(Value, bool)| json!({"relation": "o", "row": row, "value": is_there.then_some(true)});
    json!({"ok": true, "changes": changes.iter().map(change).collect::<Value>()})
}

#[test]
fn a_batch_is_one_update() {
    let batch = |updates: &[Value]| json!({"op": "batch", "updates": updates});
    let [insert, remove] = ["insert", "remove"].map(|op| move |value: Value| update(op, json!([value])));
    let found = replies(
        "p.rules",
        ".input v\n.output o\nv(100). o(sum X { v(X) }).",
        &[
            batch(&[insert(json!(1)), insert(json!("2.5")), insert(json!(7)), remove(json!(7))]),
            batch(&[insert(json!(50)), remove(json!(7))]),
            batch(&[insert(json!(50)), json!({"op": "insret"})]),
            batch(&[]),
            remove(json!(2.5)),
            remove(json!(100)),
        ],
    );
    assert_eq!(found[0], changes(&[(json!([100]), false), (json!([103.5]), true)]));
    assert_eq!(found[1]["error"], "update 2 of the batch: no fact v(7)");
    assert!(found[2]["error"].as_str().unwrap().starts_with("update 2 of the batch: unknown op"));
    assert_eq!(found[3], changes(&[]));
    assert_eq!(found[4], changes(&[(json!([101]), true), (json!([103.5]), false)]));
    assert!(found[5]["error"].as_str().unwrap().contains("v(100) is stated by the program"));
}

#[test]
fn columns_take_their_declared_types() {
    let program = ".type T = Leaf {} | Pair {n: number, r: R}\n.type R = [s: symbol]
        .decl v, o(s: symbol, f: float, t: T)\n.input v\n.output o\no(s, f, t) :- v(s, f, t).";
    let pair = r#""$Pair"(1, ["a, b"])"#;
    let found = replies(
        "p.dl",
        program,
        &[
            update("insert", json!(["12", 2, r#"$Pair(1, ["a, b"])"#])),
            update("remove", json!([12, "2.0", pair])),
            update("insert", json!(["a", "x", "$Leaf"])),
        ],
    );
    assert_eq!(found[..2], [true, false].map(|is_there| changes(&[(json!(["12", 2.0, pair]), is_there)])));
    assert_eq!(found[2]["error"], "the column `f` of `v` has the type `float` of 32 bits, and \"x\" is none");
}

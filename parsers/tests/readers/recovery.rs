use crate::{assert_mentions, refusal};
use chartlog_parsers::formats::Provenance;
use chartlog_parsers::{Grammar, GrammarOptions};
use std::path::Path;

fn faulty_lines(name: &str, text: &str) -> Vec<usize> {
    let error = Grammar::from_text_at(text, Path::new(name), &GrammarOptions::default()).unwrap_err();
    error.all().map(|error| error.position().unwrap().line).collect()
}

#[test]
fn each_faulty_statement_is_reported_once() {
    let xml = "<grammar xmlns='http://www.w3.org/2001/06/grammar' version='1.0' xml:lang='en' root='a'>\n\
        <rule id='a'><item repeat='x'>a</item></rule>\n<rule id='b'>b</rule>\n<rule id='c'><item weight='w'>c</item><nonsense/></rule>\n</grammar>";
    for (name, text, lines) in [
        ("g.cfg", "S -> A 'é\n | B\nA -> 'a'\nB 'b'\nC -> 'c' [x]\n", &[1, 4, 5][..]),
        ("g.fcfg", "S -> A[X=?x]\nA[X=] -> 'a'\nA[X=1] -> 'b\n", &[2, 3]),
        ("g.gr", "1 S a\nx S b\n1 S c\n-1 S d\n", &[2, 4]),
        ("g.lcfrs", "S(x) -> A(x)\nA(y) -> B(x)\nB('b'\n", &[2, 3]),
        ("g.mcfg", "S --> A [0,0]\nA --> [0,0]\nA --> B [0;0]\n", &[2, 3]),
        ("g.tag", "a: (S A)\nb: (A 'a')\nc: (A B)\n", &[1, 3]),
        (
            "g.dcg",
            "s --> a.\n:- op(700, xfx, is_a).\na --> [x] [y].\nb(x is_a y) --> [b].\nc --> (.\n",
            &[3, 5],
        ),
        ("g.gram", "#JSGF V1.0;\ngrammar g;\npublic <a> = (x;\n<b> = <a>;\n<c> = y];\n<d> = <b>;\n", &[3, 5]),
        ("g.gram", "#JSGF V1.0;\ngrammar g;\npublic <a> = x\n<b> = y;\n<c> = z;\n<d> = <b>;\n", &[4]),
        ("g.abnf", "#ABNF 1.0;\nlanguage en;\nroot $a;\n$a = x*;\n$b = (y;\n$c = $a;\n", &[4, 5]),
        ("g.grxml", xml, &[2, 4]),
        (
            "g.yaml",
            "intents:\n  A:\n    data:\n      - sentences:\n        - \"(a\"\n        - b\n        - \"[c\"\n",
            &[5, 7],
        ),
        ("g.gbnf", "root ::= (a\na ::= b\nb ::= [x\n", &[1, 3]),
        ("g.alto", "tree a: S { A+ }\ntree b: S { A }\nword 'x': a\n", &[2]),
    ] {
        assert_eq!(faulty_lines(name, text), lines, "{text}");
    }
}

#[test]
fn there_are_at_most_twenty_errors_and_all_are_rendered() {
    let text = format!("S -> A\n{}", "A 'a'\n".repeat(50));
    assert_eq!(faulty_lines("g.cfg", &text), Vec::from_iter(2..22));
    let error = Grammar::from_text(&text, &GrammarOptions::default()).unwrap_err();
    assert_mentions(&error.render(false), &["<grammar>:2:3", "<grammar>:21:3"]);
}

#[test]
fn a_foreign_notation_is_named() {
    for (text, name) in [
        ("<sum> ::= <sum> \"+\" <term> | <term>\n<term> ::= \"1\"\n", "a BNF"),
        ("(* Sums. *)\nsum = term, { \"+\", term } ;\nterm = \"1\" ;\n", "an EBNF"),
        ("Sum ::= Term ('+' Term)*\nTerm ::= '1'\n", "an EBNF"),
        (
            "// Sums.\n?start: sum\nsum: sum \"+\" NUMBER -> add\n  | NUMBER\n%import common.NUMBER\n",
            "a Lark",
        ),
        ("start: (\"a\" | \"b\")+\n", "a Lark"),
        ("grammar Sums;\nsum\n  : sum '+' INT\n  | INT\n  ;\nINT : [0-9]+ ;\n", "an ANTLR"),
        ("lexer grammar Digits;\nINT : [0-9]+ ;\n", "an ANTLR"),
    ] {
        assert_mentions(&refusal(text), &[&format!("this looks like {name} grammar")]);
    }
}

#[test]
fn a_mistake_in_one_of_our_notations_is_not_taken_for_a_foreign_one() {
    for text in [
        "S NP VP\nNP -> 'a'\n",
        "S -> A = 'b\n",
        "#JSGF V1.0;\ngrammar g;\n<a> = (x;\n",
        "#ABNF 1.0;\nlanguage en;\n$a = (x;\n",
        "often: (VP (Adv \"often\") VP)\n",
        "0.5 :: s --> (a.\n",
        ":- table s//0.\ns --> (a.\n",
        "tree a: S { \"A\" }\n",
    ] {
        assert!(!refusal(text).contains("looks like"), "{text}");
    }
}

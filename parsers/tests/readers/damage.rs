//! Files as they are while someone is still typing them.

use chartlog_parsers::authoring::lints;
use chartlog_parsers::formats::Plan;
use chartlog_parsers::{Grammar, GrammarOptions, Lattice, LatticeOptions, Treebank};
use chartlog_rules::{Diagnostic, Source};
use rand::prelude::*;

type Reader = fn(&str) -> Result<(), Diagnostic>;

fn grammar(text: &str) -> Result<(), Diagnostic> {
    let grammar = Grammar::from_text(text, &GrammarOptions::default())?;
    assert!(lints(&grammar).iter().all(|lint| lint.diagnostic.render(false).starts_with("warning")));
    assert!(grammar.plan_load(&grammar.to_string()).unwrap().is_empty(), "{text}");
    Ok(())
}

fn lattice(text: &str) -> Result<(), Diagnostic> {
    for lattice in Lattice::read(&Source::new("f", text), &LatticeOptions::default())? {
        assert!(
            lattice.links.iter().all(|link| link.to < lattice.nodes && link.weight.is_finite()),
            "{text}"
        );
    }
    Ok(())
}

fn treebank(text: &str) -> Result<(), Diagnostic> {
    let mut treebank = Treebank::default();
    treebank.read(&Source::new("f", text))?;
    treebank.grammar(0, "UNK").map(drop)
}

#[test]
fn damaged_files_are_read_or_refused_with_a_message() {
    let samples: [(Reader, &str); 18] = [
        (grammar, "%start S\nS → A' \"é\\\"\" [0.5] | \\\n B\\#\\u{20} # c\n | '\\' [1e-3]"),
        (grammar, "1\tROOT\tA é # c d\n0.5\tA\t#"),
        (grammar, "1 ROOT->[# _é] : 0.5\n#->[_]] : 1"),
        (grammar, "#JSGF V1.0;\ngrammar g; public <é> = /2/ (a|\"b c\")* {t\\}} | [<g.é>]+ <NULL>; /* c */"),
        (
            grammar,
            "#ABNF 1.0;\nlanguage en; meta 'a' is 'b'; $é = /2/ a!en<0-3 /.5/> {!{t}!} | () $GARBAGE $<#é>;",
        ),
        (
            grammar,
            "<grammar xmlns='http://www.w3.org/2001/06/grammar' version='1.0' mode='dtmf'><rule id='é'><one-of>\
             <item weight='2' repeat='1-'>1 &#50;<tag>t</tag></item></one-of><ruleref uri='#é'/></rule></grammar>",
        ),
        (
            lattice,
            "base=10 N=3 L=3 start=0 end=2\nI=1 W=\"é\\101\"\nJ=0 S=0 E=1 a=-1\nJ=1 S=1 E=2\nJ=2 S=2 E=0",
        ),
        (lattice, "u\n0 1 é 1,2,3_4\n1 1 <eps> 1,0,\n1 0,0,"),
        (lattice, "0 1 a é 1.\n1 0 <eps> <eps>\n1 Infinity\n0"),
        (grammar, "%start S\nS(x1 'é' y) → A'(x1, _), B\\((y) [0.5] # c\nA'(ε, \"'\")"),
        (grammar, "1 / 2 S --> é B [0,0;1,1] (* c *)\né --> \" \""),
        (grammar, "initial: [S]\nS → [[T é, Var 0 1]] (\"\\949\") # 0.5\nS → [\"x[0:0] \\\"a\\\"\"] (S)"),
        (grammar, "é: (S@SA{b, c}[f=?x][f=a] N![f=?x] (V@OA 'é' '')) [2]\nb: (S@NA S*[g=\"h\"]) S* [0]"),
        (grammar, "tree t: S@NA [f=?x] { N![f=?x][] V+ } family f: {t} lemma é: <f> { word 'é': [f=a] }"),
        (treebank, "#BOS 1\né n -- -- 500\nb b n -- -- 0\n#500 A -- -- 0\n#EOS 1"),
        (
            treebank,
            "<alpino><node cat='top'><node cat='é'><node begin='1' pos='n' word='&lt;'/></node></node></alpino>",
        ),
        (treebank, "(S (A 0=a 2=é) 1=b)"),
        (treebank, "( (S-1 (-NONE- *) (é \\( 1\\=2)) )\n(A b)"),
    ];
    let mut random = StdRng::seed_from_u64(6);
    for (read, sample) in samples {
        read(sample).unwrap();
        let original: Vec<char> = sample.chars().collect();
        for _ in 0..1500 {
            let mut text = original.clone();
            for _ in 0..random.random_range(1..4) {
                let (at, from) = (random.random_range(0..text.len()), random.random_range(0..original.len()));
                let pasted = original[from..].iter().copied().take(random.random_range(0..4));
                text.splice(at..text.len().min(at + random.random_range(0..4)), pasted);
            }
            if let Err(error) = read(&text.into_iter().collect::<String>()) {
                assert!(error.render(false).starts_with("error"));
            }
        }
    }
}

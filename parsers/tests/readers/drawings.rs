use crate::data::data;
use chartlog_parsers::authoring::suite;
use chartlog_parsers::{Grammar, GrammarOptions, Limits, Options, Parser, Tree, Wanted, text};
use rand::prelude::*;

/// DejaVu Sans Mono, among the widest of monospaced fonts, at 14 pixels.
const ADVANCE: f64 = 14.0 * 1233.0 / 2048.0;

fn attribute(element: &str, name: &str) -> f64 {
    element.split(&format!(" {name}=\"")).nth(1).unwrap().split('"').next().unwrap().parse().unwrap()
}

/// The baseline, the two edges and the text of each label, from left to right in each row.
fn labels(svg: &str) -> Vec<(f64, f64, f64, String)> {
    let label = |element: &str| {
        let text = quick_xml::escape::unescape(element.split(['>', '<']).nth(1).unwrap()).unwrap();
        let (x, half) = (attribute(element, "x"), text.chars().count() as f64 * ADVANCE / 2.0);
        (attribute(element, "y"), x - half, x + half, text.into_owned())
    };
    let mut labels: Vec<_> = svg.split("<text").skip(1).map(label).collect();
    labels.sort_by(|a, b| a.partial_cmp(b).unwrap());
    labels
}

#[track_caller]
fn assert_legible(tree: &Tree) {
    let svg = tree.to_svg();
    let labels = labels(&svg);
    for (y, left, right, text) in &labels {
        let fits =
            *left >= 0.0 && *right <= attribute(&svg, "width") && *y + 4.0 <= attribute(&svg, "height");
        assert!(fits, "{text} is clipped in {tree}");
    }
    for pair in labels.windows(2) {
        assert!(pair[0].0 + 14.0 < pair[1].0 || pair[0].2 + 4.0 < pair[1].1, "{pair:?} overlap in {tree}");
    }
    let last_row = labels.iter().filter(|label| label.0 == labels.last().unwrap().0);
    let words: Vec<_> = last_row.map(|label| &*label.3).filter(|text| !text.starts_with('X')).collect();
    assert_eq!(words, tree.words().iter().map(|word| &***word).collect::<Vec<_>>());
}

#[test]
fn no_labels_overlap_in_the_trees_of_atis_and_commandtalk() {
    for (name, accepted) in [("atis", 70), ("commandtalk", 150)] {
        let Some(path) = data(&format!("nltk-large/{name}.cfg")) else { return };
        let sentences =
            text::read(&path.with_file_name(format!("{name}_sentences.txt")), None, &Limits::default());
        let mut parser =
            Parser::new(Grammar::load(path, &GrammarOptions::default()).unwrap(), &Options::default())
                .unwrap();
        let mut wanted = Wanted::default();
        wanted.best = 1;
        let parses = suite::read(&sentences.unwrap())
            .into_iter()
            .flat_map(|case| parser.parse(&case.words, wanted).unwrap().best);
        assert_eq!(parses.inspect(|reading| assert_legible(&reading.tree)).count(), accepted);
    }
}

#[test]
fn no_labels_overlap_in_random_trees_whose_branches_may_cross() {
    fn grow(tree: &mut Tree, places: &mut Vec<usize>, depth: usize, random: &mut StdRng) {
        tree.open("X".repeat(random.random_range(1..40)));
        for _ in 0..random.random_range(0..4) {
            if depth < 4 && random.random_bool(0.7) {
                grow(tree, places, depth + 1, random);
            } else {
                let place = places.pop();
                tree.leaf(format!("w{}", place.unwrap()), place);
            }
        }
        tree.close();
    }
    let mut random = StdRng::seed_from_u64(1);
    for round in 0..300 {
        let mut places: Vec<usize> = (0..243).rev().collect();
        if round % 2 == 0 {
            places.shuffle(&mut random);
        }
        let mut tree = Tree::default();
        grow(&mut tree, &mut places, 0, &mut random);
        assert_legible(&tree);
    }
}

#[test]
fn a_folded_node_shows_only_its_words() {
    let tree: Tree = "(S (NP (Det the) (N dog)) (VP (V ran)))".parse().unwrap();
    let svg = tree.to_folded_svg(&[1, 2]);
    let texts: Vec<_> = labels(&svg).into_iter().map(|label| label.3).collect();
    assert_eq!(texts, ["S", "NP", "VP", "V", "the dog", "ran"]);
    assert!(svg.contains("data-node=\"4\">VP<"));
}

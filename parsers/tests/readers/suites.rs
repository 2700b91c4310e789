use crate::data::data;
use chartlog_parsers::authoring::suite::{self, Expectation};
use chartlog_parsers::{Limits, text};
use chartlog_rules::Source;

#[test]
fn each_kind_of_line_is_read() {
    let cases = suite::read(&Source::new("f", "# note\n\n12 : a b\n3: a\n* a\n10:30 is late\ninf : a\n1 :"));
    let count = |count: u8| Expectation::Count(count.into());
    assert_eq!(
        cases.into_iter().map(|case| (case.line, case.expected, case.words.join(" "))).collect::<Vec<_>>(),
        [
            (3, count(12), "a b".into()),
            (4, count(3), "a".into()),
            (5, Expectation::Rejected, "a".into()),
            (6, Expectation::Accepted, "10:30 is late".into()),
            (7, Expectation::Infinite, "a".into()),
            (8, count(1), String::new()),
        ]
    );
}

#[test]
fn public_suites_have_their_published_sizes() {
    for (name, sentences, rejected) in [("atis", 98, 28), ("commandtalk", 162, 12)] {
        let Some(path) = data(&format!("nltk-large/{name}_sentences.txt")) else { return };
        let cases = suite::read(&text::read(&path, None, &Limits::default()).unwrap());
        let none = cases.iter().filter(|case| case.expected == Expectation::Count(0_u8.into()));
        assert_eq!((cases.len(), none.count()), (sentences, rejected));
    }
}

//! The example grammars that are embedded in the library.

use super::Parsed;
use chartlog_rules::{Diagnostic, Source};

pub(super) const PREFIX: &str = "builtin:";

const GRAMMARS: &[(&str, &str)] = &[
    ("english", include_str!("../../grammars/english.pcfg")),
    ("agreement", include_str!("../../grammars/agreement.fcfg")),
    ("calculator", include_str!("../../grammars/calculator.dcg")),
    ("cross-serial", include_str!("../../grammars/cross-serial.lcfrs")),
    ("adjoining", include_str!("../../grammars/adjoining.tag")),
];

pub(super) fn source(name: &str) -> Parsed<Source> {
    let (_, text) = GRAMMARS.iter().find(|(known, _)| *known == name).ok_or_else(|| {
        Diagnostic::error(format!("there is no built-in grammar `{name}`")).with_help(format!(
            "the built-in grammars are: {}",
            GRAMMARS.iter().map(|&(name, _)| name).collect::<Vec<_>>().join(", ")
        ))
    })?;
    Ok(Source::new(format!("{PREFIX}{name}"), crate::text::clean(text)))
}

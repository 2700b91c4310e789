//! Which formalism a grammar is parsed in.

use super::{Algorithm, Formalism, attribute, characters, context_free, lcfrs, tag};
use crate::model::Format;

/// A context-free grammar is taken as an LCFRS if that is what the `algorithm` parses.
pub(crate) fn formalism(format: Format, algorithm: Option<&Algorithm>) -> &'static dyn Formalism {
    match format {
        Format::Lcfrs | Format::Mcfg | Format::Rustomata => &lcfrs::Lcfrs { context_free: false },
        Format::Tag | Format::Alto => &tag::Tag,
        Format::Dcg | Format::Fcfg => &attribute::Attribute,
        Format::Gbnf => &characters::Characters,
        _ if algorithm.is_some_and(Algorithm::parses_lcfrs) => &lcfrs::Lcfrs { context_free: true },
        Format::Nltk | Format::Gr | Format::EarleyX | Format::RustomataCfg => &context_free::ContextFree,
        Format::Jsgf | Format::SrgsAbnf | Format::SrgsXml | Format::Hassil => &context_free::ContextFree,
    }
}

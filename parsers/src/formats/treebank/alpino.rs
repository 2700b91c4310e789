//! The XML of the Alpino and Lassy treebanks.

use super::sketch::Sketch;
use crate::formats::{Names, Parsed};
use crate::model::Tree;
use crate::text;
use chartlog_rules::Source;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

pub(super) fn detect(source: &Source) -> bool {
    source.text().trim_start().starts_with('<') && source.text().contains("<alpino")
}

/// Phrases get upper-case labels, as in the export format, which keeps them apart from tags.
pub(super) fn read(source: &Source) -> Parsed<Vec<Tree>> {
    let mut events = Reader::from_str(source.text());
    events.config_mut().expand_empty_elements = true;
    let mut trees = Vec::new();
    let mut names = Names::default();
    let mut sketch = Sketch::new();
    let mut open = Vec::new();
    loop {
        let start = events.buffer_position() as usize;
        let error = |start: usize, message: &str| source.error(start..start + 1, message);
        match events.read_event().map_err(|fault| error(start, &format!("malformed XML: {fault}")))? {
            Event::Start(tag) if tag.name().0 == "node" => {
                let (label, word) = node(&tag).map_err(|fault| error(start, &fault))?;
                let parent = open.last().map(|&(parent, _)| parent);
                let node = if parent.is_none() && word.is_none() && label == "TOP" {
                    0
                } else {
                    let node = sketch.add(names.get(&label), word.map(|(word, at)| (names.get(&word), at)));
                    sketch.attach(node, parent.unwrap_or(0));
                    node
                };
                open.push((node, start));
            }
            Event::End(tag) if tag.name().0 == "node" => {
                if let Some((_, start)) = open.pop().filter(|_| open.is_empty()) {
                    let tree = std::mem::replace(&mut sketch, Sketch::new()).tree();
                    trees.extend(tree.map_err(|fault| error(start, &fault))?);
                }
            }
            Event::Eof => {
                return open
                    .pop()
                    .map_or(Ok(trees), |(_, start)| Err(error(start, "this element is never closed")));
            }
            _ => {}
        }
    }
}

/// A node's label, and its word and position if it has them. One that only points at another has neither.
fn node(tag: &BytesStart) -> Result<(String, Option<(String, usize)>), String> {
    let get = |name: &str| -> Result<Option<String>, String> {
        let malformed = |fault: &dyn std::error::Error| format!("malformed XML: {fault}");
        let Some(attribute) = tag.try_get_attribute(name).map_err(|fault| malformed(&fault))? else {
            return Ok(None);
        };
        let value = attribute.normalized_value(XmlVersion::Implicit1_0).map_err(|fault| malformed(&fault))?;
        Ok(Some(text::clean(value.trim()).replace(char::is_whitespace, "_"))
            .filter(|value| !value.is_empty()))
    };
    let Some(word) = get("word")? else {
        return Ok((get("cat")?.map_or_else(|| "--".to_owned(), |label| label.to_uppercase()), None));
    };
    let position = get("begin")?.and_then(|digits| digits.parse().ok());
    let label = get("pt")?.or(get("pos")?).ok_or("this word has no `pos`")?;
    Ok((label, Some((word, position.ok_or("this word has no number in `begin`")?))))
}

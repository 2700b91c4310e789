//! Resolving references, within a file and across files, to make one context-free grammar.
//!
//! Every rule of the main file is wanted, and a rule of another file once a wanted rule refers to it. So a
//! file is opened when it is first named, and only the rules that are used come into the grammar.

use super::expansion::Item;
use super::hassil::Lists;
use super::locate;
use super::module::{Extent, Module, Reference, detect};
use crate::formats::{Draft, Names, Parsed};
use crate::model::speech::Slot;
use crate::model::{Format, Grammar, GrammarOptions, Name, Place, Rule, Symbol, naming};
use crate::text;
use chartlog_rules::{Diagnostic, Source, Span, closest};
use indexmap::IndexSet;
use rustc_hash::FxHashSet;
use std::path::{Component, Path, PathBuf};
use std::rc::Rc;

pub(crate) fn read(
    format: Format,
    source: &Source,
    path: Option<&Path>,
    options: &GrammarOptions,
) -> Parsed<Draft> {
    let module = Rc::new(Module::new(source, format, &options.limits).read(Extent::Whole)?);
    let mut linker = Linker::new(module.clone(), path, options, None);
    linker.lists = Lists::load(options)?;
    linker.check_imports(MAIN)?;
    let root = module.root.as_ref().map(|(root, span)| linker.rule_in(MAIN, MAIN, root, span)).transpose()?;
    let (mut draft, _) = linker.link()?;
    let public: Vec<_> = public_rules(&module).collect();
    if root.is_none() && !public.is_empty() {
        offer(&mut draft, public);
        draft.start = Some(naming::PUBLIC.into());
    }
    draft.start = root.or(draft.start);
    Ok(draft)
}

pub(super) fn public_rules(module: &Module) -> impl Iterator<Item = (Name, Place)> {
    let public = module.definitions.iter().filter(|(_, definition)| definition.public);
    public.map(|(name, rule)| {
        (Name::from(&**name), Place { source: module.source.clone(), span: rule.span.clone() })
    })
}

/// Makes each of the `public` rules an equally likely way to start.
pub(super) fn offer(draft: &mut Draft, public: Vec<(Name, Place)>) {
    let weight = 1.0 / public.len() as f64;
    for (name, place) in public {
        let rule = Rule::ContextFree { lhs: naming::PUBLIC.into(), rhs: [Symbol::Category(name)].into() };
        draft.push(rule, Some(weight), &place.source, place.span);
    }
}

/// The place of a file among those that a [`Linker`] has read.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct FileId(usize);

const MAIN: FileId = FileId(0);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct DefinitionId {
    file: FileId,
    index: usize,
}

struct File {
    module: Rc<Module>,
    /// From the folder of the main file.
    path: PathBuf,
    identity: Option<PathBuf>,
    /// Begins the category of each of its rules. It is empty for the main file.
    prefix: String,
}

pub(super) struct Linker<'a> {
    folder: PathBuf,
    /// The main file is the first.
    files: Vec<File>,
    /// The grammar being edited, whose rules count as defined in the main file.
    edited: Option<&'a Grammar>,
    /// The definitions that are needed.
    wanted: IndexSet<DefinitionId>,
    names: Names,
    options: &'a GrammarOptions,
    lists: Lists,
}

impl<'a> Linker<'a> {
    pub fn new(
        module: Rc<Module>,
        path: Option<&Path>,
        options: &'a GrammarOptions,
        edited: Option<&'a Grammar>,
    ) -> Self {
        let wanted = (0..module.definitions.len()).map(|index| DefinitionId { file: MAIN, index }).collect();
        let identity = path.and_then(|path| path.canonicalize().ok());
        let files = vec![File { module, path: PathBuf::new(), identity, prefix: String::new() }];
        let folder = path.and_then(Path::parent).map(Path::to_owned).unwrap_or_default();
        Self { folder, files, edited, wanted, names: Names::default(), options, lists: Lists::default() }
    }

    /// The main file's rules with all that they need, and the category of each definition among them.
    pub fn link(mut self) -> Parsed<(Draft, Vec<Name>)> {
        let mut draft = Draft::default();
        let mut defined = Vec::new();
        let mut checked = 1;
        loop {
            if let Some(&definition) = self.wanted.get_index(defined.len()) {
                defined.push(self.emit(definition, &mut draft)?);
            } else if checked < self.files.len() {
                self.check_imports(FileId(checked))?;
                checked += 1;
            } else {
                draft.imports = self.files[1..].iter().map(|file| self.folder.join(&file.path)).collect();
                draft.remarks = self.files.iter().flat_map(|file| file.module.remarks.clone()).collect();
                let main = &self.files[MAIN.0].module;
                draft.speech.language.clone_from(&main.language);
                draft.speech.literal_tags = main.literal_tags;
                self.lists.finish(main.format, self.options, &mut draft)?;
                return Ok((draft, defined));
            }
        }
    }

    fn emit(&mut self, DefinitionId { file, index }: DefinitionId, draft: &mut Draft) -> Parsed<Name> {
        let module = self.files[file.0].module.clone();
        let (name, definition) = module.definitions.get_index(index).expect("wanted definitions exist");
        let category = self.category(file, name);
        let part_name = |part: usize| match part {
            0 => category.to_string(),
            _ => naming::helper(&category, part, definition.parts[part].tag.as_ref()),
        };
        // A helper under a zero weight or a zero repeat is never met, and so is left out.
        let mut pending = vec![0];
        let mut met = FxHashSet::default();
        while let Some(part) = pending.pop() {
            let lhs = self.names.get(&part_name(part));
            for production in &definition.parts[part].productions {
                let symbol = |item: &Item| {
                    Ok(match item {
                        Item::Word(word) => Symbol::Word(word.clone()),
                        Item::Void => Symbol::Category(self.names.get(naming::VOID)),
                        Item::Reference(reference, span) => {
                            Symbol::Category(self.resolve(file, reference, span)?)
                        }
                        Item::Helper(helper) => {
                            if met.insert(*helper) {
                                pending.push(*helper);
                            }
                            Symbol::Category(self.names.get(&part_name(*helper)))
                        }
                    })
                };
                let rhs = production.items.iter().map(symbol).collect::<Parsed<_>>()?;
                let rule = Rule::ContextFree { lhs: lhs.clone(), rhs };
                draft.push(rule, Some(production.weight), &module.source, production.span.clone());
            }
        }
        Ok(category)
    }

    fn category(&mut self, file: FileId, rule: &str) -> Name {
        self.names.get(&format!("{}{rule}", self.files[file.0].prefix))
    }

    fn error(&self, file: FileId, span: &Span, message: impl Into<String>) -> Diagnostic {
        self.files[file.0].module.source.error(span.clone(), message)
    }

    fn resolve(&mut self, from: FileId, reference: &Reference, span: &Span) -> Parsed<Name> {
        let (file, rule) = match reference {
            Reference::Name(name) if self.files[from.0].module.format == Format::Jsgf => {
                self.jsgf_rule(from, name, span)?
            }
            Reference::Name(name) => (from, &**name),
            Reference::List(list) => return self.list(from, &naming::list(list), list, span),
            Reference::Uri { uri, media_type } => {
                let (address, rule) =
                    uri.split_once('#').map_or((&**uri, None), |(address, rule)| (address, Some(rule)));
                let file = if address.is_empty() {
                    from
                } else {
                    self.srgs_file(from, address, media_type.as_deref(), span)?
                };
                let Some(rule) = rule else { return self.root_of(from, file, span) };
                (file, rule)
            }
        };
        if file == from && !self.defines(file, rule) && self.lists.has(rule) {
            return self.list(from, rule, rule, span);
        }
        self.rule_in(from, file, rule, span)
    }

    fn list(&mut self, from: FileId, category: &str, list: &str, span: &Span) -> Parsed<Name> {
        let category = self.names.get(category);
        if !self.edited.is_some_and(|grammar| grammar.defines(&category)) {
            let place = Place { source: self.files[from.0].module.source.clone(), span: span.clone() };
            let slot = Slot { name: None, list: list.into(), conditions: Default::default() };
            self.lists.refer(&category, slot, place)?;
        }
        Ok(category)
    }

    /// A root may be referred to from anywhere, even if it is private.
    fn root_of(&mut self, from: FileId, file: FileId, span: &Span) -> Parsed<Name> {
        let module = self.files[file.0].module.clone();
        match &module.root {
            Some((root, declaration)) => self.rule_in(file, file, root, declaration),
            None => Err(self.error(from, span, format!("{} declares no root rule", module.source.name()))),
        }
    }

    fn defines(&self, file: FileId, rule: &str) -> bool {
        self.files[file.0].module.definitions.contains_key(rule)
            || file == MAIN && self.edited.is_some_and(|grammar| grammar.defines(rule))
    }

    /// The index of the definition of `rule`, or `None` if it is already in the grammar being edited.
    fn find(&self, from: FileId, file: FileId, rule: &str, span: &Span) -> Parsed<Option<usize>> {
        let module = &self.files[file.0].module;
        let error = |fault: &str| {
            let elsewhere =
                if file == from { String::new() } else { format!(" in {}", module.source.name()) };
            self.error(from, span, format!("`{}` {fault}{elsewhere}", module.spell(rule)))
        };
        match module.definitions.get_full(rule) {
            Some((_, _, definition)) if file != from && !definition.public => Err(error("is not public")),
            Some((index, ..)) => Ok(Some(index)),
            None if self.defines(file, rule) => Ok(None),
            None => Err(match closest(rule, module.definitions.keys().map(String::as_str)) {
                Some(known) => {
                    error("is not defined").with_help(format!("did you mean `{}`?", module.spell(known)))
                }
                None => error("is not defined"),
            }),
        }
    }

    fn rule_in(&mut self, from: FileId, file: FileId, rule: &str, span: &Span) -> Parsed<Name> {
        self.wanted.extend(self.find(from, file, rule, span)?.map(|index| DefinitionId { file, index }));
        Ok(self.category(file, rule))
    }

    fn check_imports(&mut self, from: FileId) -> Parsed<()> {
        for (import, span) in &self.files[from.0].module.clone().imports {
            let fault = "an import names a grammar and a rule, as in `<grammar.rule>` or `<grammar.*>`";
            let (grammar, rule) = import.rsplit_once('.').ok_or_else(|| self.error(from, span, fault))?;
            let file = self.jsgf_file(from, grammar, span)?;
            if rule != "*" {
                self.find(from, file, rule, span)?;
            }
        }
        Ok(())
    }

    /// A local rule hides imported ones, and a fully qualified name needs no import.
    fn jsgf_rule<'n>(&mut self, from: FileId, name: &'n str, span: &Span) -> Parsed<(FileId, &'n str)> {
        let module = self.files[from.0].module.clone();
        let (qualifier, rule) =
            name.rsplit_once('.').map_or((None, name), |(grammar, rule)| (Some(grammar), rule));
        let fits = |grammar: &str| {
            qualifier.is_none_or(|given| grammar == given || grammar.rsplit('.').next() == Some(given))
        };
        if fits(module.name.as_deref().unwrap_or_default()) && self.defines(from, rule) {
            return Ok((from, rule));
        }
        let mut providers = IndexSet::new();
        for (import, place) in &module.imports {
            let (grammar, imported) = import.rsplit_once('.').unwrap_or_default();
            if fits(grammar) && (imported == "*" || imported == rule) {
                let file = self.jsgf_file(from, grammar, place)?;
                providers.extend(
                    self.files[file.0]
                        .module
                        .definitions
                        .get(rule)
                        .filter(|found| found.public)
                        .map(|_| file),
                );
            }
        }
        match (providers.pop(), providers.pop(), qualifier) {
            (Some(file), None, _) => Ok((file, rule)),
            (Some(a), Some(b), _) => {
                let a = &self.files[a.0].prefix;
                let b = &self.files[b.0].prefix;
                let message = format!("`<{name}>` is ambiguous: write `<{b}{rule}>` or `<{a}{rule}>`");
                Err(self.error(from, span, message))
            }
            (None, _, Some(grammar)) => Ok((self.jsgf_file(from, grammar, span)?, rule)),
            (None, _, None) => Ok((from, rule)),
        }
    }

    fn folder_of(&self, file: FileId) -> &Path {
        self.files[file.0].path.parent().unwrap_or(Path::new(""))
    }

    fn jsgf_file(&mut self, from: FileId, grammar: &str, span: &Span) -> Parsed<FileId> {
        let module = &self.files[from.0].module;
        if module.name.as_deref() == Some(grammar) {
            return Ok(from);
        }
        let path = locate::jsgf_file(module, &self.folder.join(self.folder_of(from)), grammar);
        self.open(from, path, span)
    }

    fn srgs_file(
        &mut self,
        from: FileId,
        uri: &str,
        media_type: Option<&str>,
        span: &Span,
    ) -> Parsed<FileId> {
        let file = self.open(from, locate::srgs_file(&self.files[from.0].module, uri), span)?;
        let module = &self.files[file.0].module;
        let actual =
            if module.format == Format::SrgsXml { "application/srgs+xml" } else { "application/srgs" };
        let fault = match media_type {
            Some(stated) if stated != actual => format!("is {actual}, not {stated}"),
            _ if module.dtmf == self.files[from.0].module.dtmf => return Ok(file),
            _ => "has another mode: voice and DTMF grammars cannot be mixed".to_owned(),
        };
        Err(self.error(from, span, format!("{uri} {fault}")))
    }

    /// Reads each file once, however it is spelled, so that files may refer to each other.
    fn open(&mut self, from: FileId, located: Result<PathBuf, String>, span: &Span) -> Parsed<FileId> {
        let path = self.folder_of(from).join(located.map_err(|fault| self.error(from, span, fault))?);
        let path: PathBuf = path.components().filter(|part| *part != Component::CurDir).collect();
        let full = self.folder.join(&path);
        // Reading a pipe or a device might never end.
        let identity = full.canonicalize().ok().filter(|file| file.is_file());
        if identity.is_none() {
            return Err(self.error(from, span, format!("there is no file {}", full.display())));
        }
        if let Some(known) = self.files.iter().position(|file| file.identity == identity) {
            return Ok(FileId(known));
        }
        let referrer = &self.files[from.0].module;
        let source = text::read(&full, None, &referrer.limits)?;
        let fault = || self.error(from, span, format!("{} is not a JSGF or SRGS grammar", full.display()));
        let module =
            Module::new(&source, detect(&source).ok_or_else(fault)?, &referrer.limits).read(Extent::Whole)?;
        let prefix = |name: &str| format!("{}{}", name.replace('<', "%3C"), naming::qualifier(module.format));
        let is_free = |new: &String| self.files.iter().all(|file| file.prefix != *new);
        let declared = module.name.as_deref().map(prefix).filter(is_free);
        let prefix = declared.unwrap_or_else(|| prefix(&path.to_string_lossy()));
        self.files.push(File { module: Rc::new(module), path, identity, prefix });
        Ok(FileId(self.files.len() - 1))
    }
}

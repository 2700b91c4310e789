//! From what was heard to the likeliest command.
//!
//! Words that are a sentence as they stand are taken so. Otherwise the engine parses the lattice of
//! their corrections. Its inside weight is the evidence for some command, its best derivations say how
//! that is shared among commands, and both stand against the chance that no command was spoken.

use super::channel::{self, Channel, MOST_TOKENS};
use super::command::Command;
use super::derivation::Derivation;
use super::evidence::Evidence;
use super::lexicon::{Lexicon, key};
use super::meaning::{self, Meaning};
use super::tags;
use super::utterance::{Kind, Link, Node, Utterance, on_paths};
use crate::Options;
use crate::chart::{ACCEPTED, Charts, EngineKey, Quantity, SemiringKind, only};
use crate::formalism::{Input, InputId, InputLink};
use crate::model::naming::GARBAGE_WORD;
use crate::model::speech::Fields;
use crate::model::{Edit, Format, Grammar, Name, Reading};
use crate::text;
use chartlog_engine::Proofs;
use chartlog_engine::semiring::{Inside, Viterbi, Wide};
use chartlog_rules::Diagnostic;
use std::collections::BTreeSet;
use std::sync::Arc;

/// One of the recogniser's alternatives that is less likely than this is not corrected.
const WORTH_CORRECTING: f64 = 0.02;
/// How many of the best derivations say how a lattice's weight is shared among commands.
const DERIVATIONS: usize = 24;

/// A command that a text may have been.
pub(super) struct Candidate {
    pub command: Command,
    /// The tree of a template that matched with no correction.
    pub reading: Option<Reading>,
    /// The logarithm of the weight that the grammar gives it.
    log_prior: f64,
}

/// The derivations of one lattice that mean the same.
struct Share {
    candidate: Candidate,
    /// Their part of the weight of all that were looked at.
    part: f64,
    /// What the odds of no command are made of, from the best of them.
    evidence: Evidence,
    dropped: Vec<Link>,
    is_rival: bool,
}

pub(super) struct Interpreter {
    charts: Charts,
    best: EngineKey,
    lexicon: Lexicon,
    /// Without one, nothing is corrected.
    channel: Option<Channel>,
    context: Fields,
    /// The keys of each phrase that may be left out.
    skipped: Vec<Vec<String>>,
    unknown: Option<Name>,
}

impl Interpreter {
    pub fn new(
        mut grammar: Grammar,
        options: &Options,
        fillers: &[String],
        context: Fields,
        corrects: bool,
    ) -> Result<Self, Diagnostic> {
        Arc::make_mut(&mut grammar.speech).marks_wildcards = true;
        let keys = |phrase: &String| -> Vec<String> {
            text::tokens(phrase, grammar.speech.unspaced).iter().map(|token| key(&token.text)).collect()
        };
        let skipped: BTreeSet<_> = grammar.speech.skip_words.iter().chain(fillers).map(keys).collect();
        let unknown = Some(grammar.spelling(options.unknown.as_deref().unwrap_or(GARBAGE_WORD)));
        let unknown = unknown.filter(|word| grammar.knows(word));
        let lexicon = Lexicon::new(&grammar);
        // A command does not depend on how the user chose to parse.
        let options = Options {
            semiring: SemiringKind::Viterbi,
            limits: options.limits.clone(),
            interrupt: options.interrupt.clone(),
            ..Options::default()
        };
        let mut charts = Charts::new(grammar, &options)?;
        let best = charts.start(Quantity::Whole, Viterbi)?;
        if corrects {
            charts.start(Quantity::Whole, Inside)?;
        }
        let skipped = skipped.into_iter().filter(|phrase| !phrase.is_empty()).collect();
        Ok(Self { charts, best, lexicon, channel: corrects.then(Channel::new), context, skipped, unknown })
    }

    pub fn edit(&mut self, edit: Edit) -> Result<(), Diagnostic> {
        let added = edit.words_added.clone();
        let removed = edit.words_removed.clone();
        self.charts.edit(edit, self.best)?;
        self.lexicon.update(&self.charts.grammar, &added, &removed);
        Ok(())
    }

    fn utterance<'a>(&'a self, text: &'a str) -> Utterance<'a> {
        Utterance::new(text, &self.charts.grammar, &self.lexicon).linked(&self.skipped, self.unknown.as_ref())
    }

    /// A text in the grammar's words, as far as it has them.
    pub fn plain_words(&self, text: &str) -> Vec<String> {
        self.utterance(text).plain_words()
    }

    /// The likeliest command in some texts, each of which has the recogniser's probability.
    pub fn interpret(&mut self, texts: &[(String, f64)]) -> Result<Option<Candidate>, Diagnostic> {
        let _timing = self.charts.clock.start();
        let mut found = Vec::new();
        for (index, (text, chance)) in texts.iter().enumerate() {
            let corrects = index == 0 || *chance >= WORTH_CORRECTING;
            for mut candidate in self.candidates(text, corrects)? {
                candidate.command.confidence *= chance;
                found.push(candidate);
            }
        }
        // The grammar's weights move belief from one alternative's command to another's, but add none.
        let total: f64 = found.iter().map(|it| it.command.confidence).sum();
        if texts.len() > 1 && self.charts.grammar.format() != Format::Hassil {
            let greatest = found.iter().map(|it| it.log_prior).fold(f64::NEG_INFINITY, f64::max);
            found.iter_mut().for_each(|it| it.command.confidence *= (it.log_prior - greatest).exp());
        }
        let scale = total / found.iter().map(|it| it.command.confidence).sum::<f64>();
        found.sort_by(|a, b| b.command.confidence.total_cmp(&a.command.confidence));
        let mut merged: Vec<Candidate> = Vec::new();
        for mut candidate in found.into_iter().filter(|it| it.command.confidence > 0.0) {
            candidate.command.confidence *= scale;
            match merged.iter_mut().find(|other| other.command.means_the_same(&candidate.command)) {
                Some(same) => same.command.confidence += candidate.command.confidence,
                None => merged.push(candidate),
            }
        }
        Ok(merged.into_iter().rev().max_by(|a, b| a.command.confidence.total_cmp(&b.command.confidence)))
    }

    fn candidates(&mut self, text: &str, corrects: bool) -> Result<Vec<Candidate>, Diagnostic> {
        let utterance = self.utterance(text);
        let length = utterance.tokens.len();
        let end = utterance.end();
        self.charts.options.limits.check_words(length)?;
        let links = on_paths(utterance.links, Node::before(0), end);
        let mut shares = Vec::new();
        let mut cost = None;
        // Silence is no command, even under a grammar in which everything is optional.
        let proofs = if links.is_empty() { Proofs::default() } else { self.search(&links)? };
        if !proofs.proofs.is_empty() {
            shares = self.shares(text, &links, &proofs);
        } else if let Some(channel) =
            self.channel.as_ref().filter(|_| corrects && (1..=MOST_TOKENS).contains(&length))
        {
            let mut links = channel.links(&self.utterance(text), &self.charts.grammar, &self.lexicon);
            let proofs = if links.is_empty() { Proofs::default() } else { self.search(&links)? };
            shares = self.shares(text, &links, &proofs);
            if let Some(first) = shares.first() {
                let valid: f64 = shares.iter().map(|share| share.part).sum();
                cost = Some(first.candidate.log_prior - self.log_total(&links, &proofs)? - valid.ln());
                if !first.dropped.is_empty() {
                    let rivals =
                        first.dropped.iter().flat_map(|it| channel::rivals(it, &links, &self.charts.grammar));
                    links.extend(rivals.collect::<Vec<_>>());
                    let proofs = self.search(&links)?;
                    shares = self.shares(text, &links, &proofs);
                }
            }
        }
        let valid: f64 = shares.iter().map(|share| share.part).sum();
        let candidates = shares.into_iter().filter(|share| !share.is_rival).map(|mut share| {
            share.candidate.command.confidence =
                share.part / valid / (1.0 + share.evidence.odds_against(cost));
            share.candidate
        });
        Ok(candidates.collect())
    }

    fn search(&mut self, links: &[Link]) -> Result<Proofs, Diagnostic> {
        let chart = self.charts.load(self.best, &input(links))?;
        if self.charts.whole::<Viterbi>(chart).is_none() {
            return Ok(Proofs::default());
        }
        let found = self.charts.typed::<Viterbi>(self.best).best(
            ACCEPTED,
            vec![(chart.space, Vec::new())],
            DERIVATIONS,
        );
        let explain = |failure| self.charts.explain(failure);
        only(Ok(found.map_err(explain)?.into_iter().map(|proofs| proofs.map_err(explain)).collect()))
    }

    /// The logarithm of the weight of all derivations. If that diverges, it is of those that were found.
    fn log_total(&mut self, links: &[Link], found: &Proofs) -> Result<f64, Diagnostic> {
        let engine = self.charts.start(Quantity::Whole, Inside)?;
        let chart = self.charts.load(engine, &input(links))?;
        let total = self.charts.whole::<Inside>(chart).filter(|total| !total.is_infinite());
        let best = found.proofs[0].score;
        let of_found =
            || best + found.proofs.iter().map(|proof| (proof.score - best).exp()).sum::<f64>().ln();
        Ok(total.map_or_else(of_found, |total| total.ln()))
    }

    /// The meanings of some derivations, in the order of the best derivation of each.
    fn shares(&self, text: &str, links: &[Link], Proofs { items, proofs }: &Proofs) -> Vec<Share> {
        let grammar = &self.charts.grammar;
        let utterance = Utterance::new(text, &self.charts.grammar, &self.lexicon);
        let weight = |score: f64| (score - proofs[0].score).exp();
        let total: f64 = proofs.iter().map(|proof| weight(proof.score)).sum();
        let mut read: Vec<(Derivation, Meaning, f64)> = Vec::new();
        for proof in proofs {
            let facts: Vec<_> =
                proof.steps.iter().filter(|step| step.fact).map(|step| &items[step.item]).collect();
            let Some(derivation) = Derivation::new(&facts, proof.score, links, &utterance, grammar) else {
                continue;
            };
            let meaning = match grammar.format() {
                Format::Hassil => meaning::of_templates(&derivation, &self.context),
                _ => tags::meaning(&derivation),
            };
            let (Some(meaning), part) = (meaning, weight(proof.score) / total) else { continue };
            // Templates that match the same words are no cause for doubt, since the preferred one is meant.
            let has_same_words = |other: &Derivation| {
                meaning.preference.is_some()
                    && other
                        .corrected()
                        .map(std::ptr::from_ref)
                        .eq(derivation.corrected().map(std::ptr::from_ref))
            };
            match read.iter_mut().find(|(other, ..)| has_same_words(other)) {
                Some(same) if meaning.preference < same.1.preference => {
                    *same = (derivation, meaning, same.2 + part)
                }
                Some(same) => same.2 += part,
                None => read.push((derivation, meaning, part)),
            }
        }
        let mut shares: Vec<Share> = Vec::new();
        for (derivation, meaning, part) in read {
            let is_same = |it: &Command| it.intent == meaning.intent && it.slots == meaning.slots;
            let is_rival = derivation.corrected().any(|link| link.kind == Kind::Rival);
            match shares.iter_mut().find(|share| is_same(&share.candidate.command)) {
                Some(same) if same.is_rival && !is_rival => {
                    *same = share(&derivation, meaning, same.part + part, false)
                }
                Some(same) => same.part += part,
                None => shares.push(share(&derivation, meaning, part, is_rival)),
            }
        }
        shares
    }
}

fn share(derivation: &Derivation, meaning: Meaning, part: f64, is_rival: bool) -> Share {
    let evidence = Evidence::of(derivation, &meaning);
    let corrections = derivation.corrections();
    let reading = (meaning.preference.is_some() && corrections.is_empty()).then(|| derivation.reading());
    let text = derivation.text(0..derivation.words.len());
    let command =
        Command { intent: meaning.intent, slots: meaning.slots, confidence: 0.0, text, corrections };
    let dropped = derivation.corrected().filter(|link| link.is_dropped()).cloned().collect();
    let candidate = Candidate { command, reading, log_prior: derivation.log_prior() };
    Share { candidate, part, evidence, dropped, is_rival }
}

/// Every link must lie on a path from the first node to the last.
fn input(links: &[Link]) -> Input {
    let nodes = Vec::from_iter(BTreeSet::from_iter(links.iter().flat_map(|link| [link.from, link.to])));
    let position = |node: Node| nodes.partition_point(|&other| other < node) as i64;
    let links = links.iter().enumerate().map(|(number, link)| InputLink {
        from: position(link.from),
        to: position(link.to),
        word: link.word.clone(),
        weight: Wide::from_ln(-link.cost),
        number,
    });
    let positions = Vec::from_iter(0..nodes.len() as i64);
    Input {
        id: InputId::default(),
        links: links.collect(),
        stops: vec![(nodes.len() as i64 - 1, Wide::ONE)],
        positions,
    }
}

//! Which edits are measured, and which of them make a patch.

use super::context::Context;
use super::edit::{Edit, Style, best_set, block, comment, either, span};
use super::trial::{Baseline, Dearer, Figures};
use super::value::{Sort, ValueType};
use super::{Outside, Search};
use crate::codegen::infix::Text;
use crate::codegen::literal;
use crate::ir::deploy::Bounds;
use crate::jobs::source::ast::Node;
use crate::jobs::source::shape::Word;

/// So many of the most promising edits are measured one by one, and so many of those from one window.
const MEASURED_ALONE: usize = 12;
const PER_WINDOW: usize = 5;
/// The gas that an edit must save for itself, for each line that it adds, and for being assembly.
const EDIT_GAS: f64 = 2.0;
const LINE_GAS: f64 = 0.7;
const ASSEMBLY_GAS: f64 = 4.0;
/// In the cheapest patch, a line must save only this share of that.
const LAVISH_SHARE: f64 = 0.2;
/// Bodies that are kept in case no better one can be proved.
const RESERVES: usize = 2;
/// A patch is a trifle unless it saves so much gas, and this share of it or else the larger amount.
const LEAST_GAS: f64 = 5.0;
const LEAST_SHARE: f64 = 0.02;
const AMPLE_GAS: f64 = 30.0;
/// A patch that asks more of its reviewer must save so much more, and this share of the original's gas.
const STEP_GAS: f64 = 10.0;
const STEP_SHARE: f64 = 0.04;

/// A body that has been measured.
#[derive(Clone, Debug)]
pub(super) struct Candidate {
    pub(super) body: String,
    pub(super) style: Style,
    pub(super) figures: Figures,
    pub(super) dearer: Dearer,
    /// Whether it has edits that are hardly worth their lines, or that copy the logic of another function.
    pub(super) is_lavish: bool,
}

pub(super) struct Choices {
    /// Each asks more of its reviewer than the one before, and is cheaper.
    pub(super) candidates: Vec<Candidate>,
    /// The cheapest others, and the cheapest without assembly.
    pub(super) reserves: Vec<Candidate>,
    /// How many bodies were measured.
    pub(super) tried: usize,
}

fn worth(edit: &Edit) -> f64 {
    edit.gain
        - EDIT_GAS
        - LINE_GAS * edit.burden as f64
        - if edit.style == Style::Assembly { ASSEMBLY_GAS } else { 0.0 }
}

fn is_lavish(edit: &Edit) -> bool {
    edit.copies_logic || worth(edit) <= 0.0
}

pub(super) fn is_a_trifle(before: f64, after: f64) -> bool {
    let saving = before - after;
    saving < LEAST_GAS || saving < (LEAST_SHARE * before).min(AMPLE_GAS)
}

/// Of candidates in the order of their styles, the one to offer first.
pub(super) fn usual(candidates: &[Candidate], before: f64) -> Option<usize> {
    let step = STEP_GAS.max(STEP_SHARE * before);
    let gas = |index: usize| candidates[index].figures.mean_gas;
    (0..candidates.len())
        .reduce(|best, other| if gas(other) <= gas(best) - step && !candidates[other].is_lavish { other } else { best })
}

/// Sets of edits to measure: the promising ones alone, and the rest together, in each style.
fn trials(edits: &[Edit], most: usize) -> Vec<Vec<&Edit>> {
    let mut ranked: Vec<&Edit> = edits.iter().filter(|edit| edit.gain > 0.0).collect();
    // Solidity and assembly have one estimate, and the shorter comes first.
    ranked.sort_by(|a, b| (b.gain - LINE_GAS * b.burden as f64).total_cmp(&(a.gain - LINE_GAS * a.burden as f64)));
    let best_of =
        |style: Style| ranked.iter().filter(|edit| edit.style == style).min_by_key(|edit| edit.copies_logic).copied();
    let plainest = Style::ALL.into_iter().filter_map(best_of);
    let mut alone: Vec<&Edit> = plainest.collect();
    for edit in &ranked {
        let has_room = alone.len() < most.min(MEASURED_ALONE)
            && alone.iter().filter(|it| it.span == edit.span).count() < PER_WINDOW;
        alone.extend((has_room && !alone.contains(edit)).then_some(*edit));
    }
    ranked.retain(|edit| !alone.contains(edit));
    let together = Style::ALL
        .map(|style| best_set(ranked.iter().copied().filter(|edit| edit.style == style && !edit.copies_logic), worth));
    alone.into_iter().map(|edit| vec![edit]).chain(together.into_iter().filter(|set| !set.is_empty())).collect()
}

impl Context<'_, '_> {
    /// That some inputs are within their bounds.
    fn is_within(&self, narrowed: &[(String, Word, Bounds)]) -> String {
        let mut tests = Vec::new();
        for (name, word, bounds) in narrowed {
            let known = self.whole.inputs.iter().find(|input| input.text == *name);
            let ty = known.map_or_else(|| ValueType::plain(*word), |input| input.ty.clone());
            let value =
                if ty.sort() == Sort::Bool { format!("({name} ? 1 : 0)") } else { ty.widened(Text::atom(name)).text };
            let number = |end: alloy_primitives::I256| match ty.sort() {
                Sort::Signed => literal::signed(end).text,
                Sort::Bool | Sort::Unsigned => literal::unsigned(end.into_raw() << word.shift()).text,
            };
            let whole = Bounds::whole(bounds.ty);
            tests.extend((bounds.low != whole.low).then(|| format!("{value} >= {}", number(bounds.low))));
            tests.extend((bounds.high != whole.high).then(|| format!("{value} <= {}", number(bounds.high))));
        }
        tests.join(" && ")
    }
}

impl Search<'_, '_> {
    /// With a domain, the edits hold only within it.
    fn body(&self, context: &Context, edits: &[&Edit]) -> String {
        let statements: Vec<Node> = self.choice.0.child("body").children("statements").collect();
        if self.narrowed.is_empty() || statements.is_empty() {
            return context.layout.body_with(edits);
        }
        let (whole, condition) = (span(&statements), context.is_within(&self.narrowed));
        let (new, old) = (context.layout.lines_with(whole.clone(), edits), context.layout.lines_of(whole.clone()));
        let always_returns = statements.last().is_some_and(|it| it["nodeType"] == "Return");
        let declares = statements.iter().any(|it| it["nodeType"] == "VariableDeclarationStatement");
        let is_new = matches!(edits, [only] if only.span == whole && only.style > Style::Unchecked);
        let heading = comment("A fast path for the usual inputs.");
        let lines = match self.options.outside {
            Outside::Revert => [vec![format!("require({condition}, \"out of domain\");")], new].concat(),
            Outside::Original if always_returns && (is_new || !declares) => {
                [heading, block(&format!("if ({condition})"), &new), old].concat()
            }
            Outside::Original => [heading, either(&condition, &new, &old)].concat(),
        };
        context.layout.body_with(&[&Edit {
            span: whole,
            lines,
            burden: 0,
            copies_logic: false,
            style: Style::Unchecked,
            gain: 0.0,
        }])
    }

    fn candidates(&self, context: &Context, baseline: &Baseline, sets: &[Vec<&Edit>]) -> Vec<Option<Candidate>> {
        let bodies: Vec<String> = sets.iter().map(|set| self.body(context, set)).collect();
        let candidate = |(index, measured): (usize, Option<(Figures, Dearer)>)| {
            let (set, (figures, dearer)) = (&sets[index], measured?);
            let style = set.iter().map(|edit| edit.style).max().unwrap_or(Style::Unchecked);
            let is_lavish = set.iter().copied().any(is_lavish);
            Some(Candidate { body: bodies[index].clone(), style, figures, dearer, is_lavish })
        };
        self.measure(baseline, &bodies).into_iter().enumerate().map(candidate).collect()
    }

    /// For each style, the best body that needs no more, if it is cheaper than all plainer ones.
    pub(super) fn choose(&self, context: &Context, baseline: &Baseline, edits: &[Edit]) -> Choices {
        let mut sets = trials(edits, baseline.affordable);
        // The test of a domain is paid once, whatever the edits.
        let has_guard = !self.narrowed.is_empty() && !sets.is_empty();
        sets.extend(has_guard.then(Vec::new));
        let tried = self.candidates(context, baseline, &sets);
        let unedited = tried.last().filter(|_| has_guard).and_then(Option::as_ref).map(|it| it.figures);
        let before = unedited.unwrap_or_else(|| baseline.figures(&baseline.runs, baseline.bytes)).mean_gas;

        let mut measured: Vec<Edit> = Vec::new();
        for (set, candidate) in sets.iter().zip(&tried) {
            let Some(candidate) = candidate else { continue };
            let scale = (before - candidate.figures.mean_gas) / set.iter().map(|edit| edit.gain).sum::<f64>();
            measured.extend(set.iter().map(|edit| Edit { gain: edit.gain * scale, ..(*edit).clone() }));
        }
        let mut best = Style::ALL
            .map(|most| best_set(measured.iter().filter(|edit| edit.style <= most && !is_lavish(edit)), worth))
            .to_vec();
        best.push(best_set(measured.iter(), |edit| edit.gain - LAVISH_SHARE * (edit.gain - worth(edit))));
        best.retain(|set| !set.is_empty());
        best.dedup();
        let known = |set: &Vec<&Edit>| {
            let body = self.body(context, set);
            tried.iter().flatten().find(|candidate| candidate.body == body).cloned()
        };
        let new: Vec<Vec<&Edit>> = best.iter().filter(|set| known(set).is_none()).cloned().collect();
        let judged = |(set, candidate): (&Vec<&Edit>, Candidate)| Candidate {
            is_lavish: set.iter().copied().any(is_lavish),
            ..candidate
        };
        let mut all: Vec<Candidate> = best.iter().filter_map(|set| Some((set, known(set)?))).map(judged).collect();
        all.extend(self.candidates(context, baseline, &new).into_iter().flatten());
        all.sort_by(|a, b| {
            (a.is_lavish, a.style).cmp(&(b.is_lavish, b.style)).then(a.figures.mean_gas.total_cmp(&b.figures.mean_gas))
        });
        let mut reserves: Vec<Candidate> = tried.iter().flatten().chain(&all).cloned().collect();
        all.dedup_by(|later, plainer| later.figures.mean_gas >= plainer.figures.mean_gas - 1.0);
        reserves.retain(|it| all.iter().all(|chosen| chosen.body != it.body));
        reserves.sort_by(|a, b| a.figures.mean_gas.total_cmp(&b.figures.mean_gas));
        let in_solidity = reserves.iter().skip(RESERVES).find(|it| it.style < Style::Assembly).cloned();
        reserves.truncate(RESERVES);
        reserves.extend(in_solidity);
        Choices { candidates: all, reserves, tried: sets.len() + new.len() }
    }
}

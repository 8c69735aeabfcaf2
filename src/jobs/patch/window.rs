//! A window is a run of statements that the reader can follow, as a function of the values that reach it.

use std::ops::Range;

use alloy_primitives::U256;
use foundry_compilers::artifacts::ast::NodeType;

use super::context::{Context, Sequence, assuming};
use super::edit::span;
use super::print::Sink;
use super::print::constants::{Constants, Scope};
use super::reader::{Check, Input, Key, Reader};
use super::value::{Sort, ValueType};
use crate::codegen::backend::window::estimate;
use crate::ir::budget::Limit;
use crate::ir::words::Words;
use crate::ir::words::opcode::Opcode;
use crate::ir::words::tape::Tape;
use crate::ir::words::term::{Function, Node as Form, Term, Terms};
use crate::jobs::source::ast::Node;
use crate::lang::genome::prng;
use crate::prove::interval::Interval;
use crate::prove::sampler::Sampler;

/// About what solc adds for a check and for a call, beyond their operations.
const CHECK_GAS: f64 = 14.0;
const CALL_GAS: f64 = 25.0;
/// Nobody would review the new code of a larger window.
const MAX_TERMS: usize = 250;
/// A loop is taken to go round so often.
const ROUNDS: f64 = 8.0;
/// A window that fewer samples reach gets others too. So many of them tell its variables apart.
const LEAST_SAMPLES: usize = 16;

pub(super) struct Window<'a> {
    pub(super) statements: Vec<Node<'a>>,
    pub(super) span: Range<usize>,
    pub(super) is_checked: bool,
    /// Whether they are within a block of assembly.
    pub(super) is_yul: bool,
    /// Whether another window, or the library, has the same code for all inputs. Only a fast path is then sought.
    pub(super) is_served_elsewhere: bool,
    /// Without the checks that cannot fire.
    pub(super) words: Words,
    pub(super) inputs: Vec<Input>,
    pub(super) domain: Vec<Interval>,
    pub(super) typical: Vec<Vec<U256>>,
    pub(super) sink: Sink,
    /// Its results as those of the function, if that ends with it.
    pub(super) returned: Option<(Words, Vec<ValueType>)>,
    /// The variables of the sink that it declares.
    pub(super) declared: Vec<Node<'a>>,
    /// Each with why it cannot fire, if it cannot.
    pub(super) checks: Vec<(Check<'a>, Option<String>)>,
    pub(super) constants: Constants,
    /// The first values that each of its variables has on the typical inputs.
    pub(super) names: Vec<(Vec<U256>, &'a str)>,
    /// The functions that it calls, and that the new code would spell out.
    pub(super) inlined: Vec<Node<'a>>,
    /// Estimates: of its gas, and of how often a call runs it.
    pub(super) gas: f64,
    pub(super) frequency: f64,
}

/// A variable that a window sets.
struct Output<'a> {
    name: String,
    ty: ValueType,
    value: Term,
    /// If that is in the window.
    declaration: Option<Node<'a>>,
}

/// The values of some terms on the first of some inputs.
pub(super) fn signatures(terms: &Terms, roots: &[Term], inputs: &[Vec<U256>]) -> Vec<Vec<U256>> {
    let (mut tape, mut columns) = (Tape::new(terms, roots), vec![Vec::new(); roots.len()]);
    for sample in inputs.iter().take(LEAST_SAMPLES) {
        tape.run(sample);
        columns.iter_mut().enumerate().for_each(|(index, column)| column.push(tape.root(index)));
    }
    columns
}

impl<'a, 'b> Context<'a, 'b> {
    /// Each statement, each run of them that can be read or has no check, and the rest of each run after a check.
    pub(super) fn windows(&self, limit: Limit) -> Vec<Window<'a>> {
        let mut windows = Vec::new();
        for sequence in self.sequences() {
            let count = sequence.statements.len();
            let singles: Vec<Option<Window>> =
                (0..count).map(|index| self.window(&sequence, index..index + 1)).collect();
            let is_readable = |index: &usize| self.read(&sequence, *index..index + 1).is_some();
            let can_revert =
                |index: &usize| singles[*index].as_ref().is_some_and(|it| it.words.function.reverts != Term::ZERO);
            let indices: Vec<usize> = (0..count).collect();
            let mut runs: Vec<&[usize]> = Vec::new();
            for run in indices.split(|index| !is_readable(index)) {
                let starts = (0..run.len()).filter(|at| *at == 0 || can_revert(&run[*at]) || can_revert(&run[at - 1]));
                runs.extend(starts.map(|at| &run[at..]).chain(run.split(can_revert)));
                let is_small = |index: &usize| singles[*index].as_ref().is_some_and(Window::mostly_fits_half_a_word);
                runs.extend(run.iter().position(is_small).map(|at| &run[at..]));
            }
            // A line of assembly seldom has much to gain alone.
            let pairs = indices.windows(2).filter(|pair| sequence.assembly.is_some() && pair.iter().all(is_readable));
            runs.extend(pairs);
            runs.sort_unstable();
            runs.dedup();
            let longer = runs.into_iter().filter(|run| run.len() > 1 && !limit.is_reached());
            windows.extend(longer.filter_map(|run| self.window(&sequence, run[0]..run[0] + run.len())));
            // The statements of a block are a sequence of their own.
            let is_a_block = |it: &Window| it.statements[0]["statements"].is_array();
            windows.extend(singles.into_iter().flatten().filter(|window| !is_a_block(window)));
        }
        windows
    }

    /// The window of all the statements, as which a function that was found by other means can be written.
    pub(super) fn whole_window(&self, words: &Words) -> Option<Window<'a>> {
        let statements: Vec<Node> = self.function.child("body").children("statements").collect();
        let input =
            |node: Node| self.whole.inputs.iter().position(|input| input.variable == node.id().map(Key::Declared));
        let used: Vec<usize> = self.function.parameters("parameters").map(input).collect::<Option<_>>()?;
        let results = self.function.parameters("returnParameters").map(|it| ValueType::of(self.ast, it));
        let types: Vec<ValueType> = results.collect::<Option<_>>()?;
        let names: Vec<String> = self.function.parameters("returnParameters").map(|it| it.name().to_owned()).collect();
        let typical: Vec<Vec<U256>> =
            self.samples.iter().map(|sample| used.iter().map(|index| sample[*index]).collect()).collect();
        typical.first()?;
        Some(Window {
            span: span(Some(&statements[..]).filter(|all| !all.is_empty())?),
            statements,
            is_checked: self.given.has_checks,
            is_yul: false,
            is_served_elsewhere: true,
            words: words.clone(),
            inputs: used.iter().map(|index| self.whole.inputs[*index].clone()).collect(),
            domain: used.iter().map(|index| self.domain[*index].clone()).collect(),
            sink: if names.iter().any(String::is_empty) {
                Sink::Return(types.clone())
            } else {
                Sink::Variables(names.into_iter().zip(types.clone()).collect())
            },
            returned: Some((words.clone(), types)),
            declared: Vec::new(),
            checks: self.whole.notes.checks.iter().cloned().zip(self.idle.clone()).collect(),
            constants: self.constants(&self.whole),
            names: Vec::new(),
            inlined: distinct(
                self.ast.reach(self.function, &[]).into_iter().skip(1).filter(|it| it["implemented"] == true),
            ),
            gas: estimate(words, &typical),
            frequency: 1.0,
            typical,
        })
    }

    fn constants(&self, reader: &Reader<'a, 'b>) -> Constants {
        let number =
            |(term, node, is_own): &(Term, Node<'a>, bool)| Some((reader.terms.constant(*term)?, *node, *is_own));
        let numbers: Vec<_> = reader.notes.constants.iter().filter_map(number).collect();
        Constants::new(Scope { ast: self.ast, function: self.function }, &numbers)
    }

    /// `None` if any of it is lost.
    fn read(&self, sequence: &Sequence<'a>, range: Range<usize>) -> Option<Reader<'a, 'b>> {
        let (before, _) = self.whole.snapshots.get(&sequence.statements[range.start].span().start)?;
        let mut reader = Reader::new(self.ast, self.function, self.given.has_checks);
        for result in self.function.parameters("returnParameters").filter_map(Node::id) {
            if before.values.get(&Key::Declared(result)) == Some(&Term::ZERO) {
                reader.fix(result, Term::ZERO);
            }
        }
        match sequence.assembly {
            Some(block) => {
                reader.read_within(
                    block,
                    &before.values.keys().cloned().collect::<Vec<_>>(),
                    &sequence.statements[range],
                );
            }
            None => reader.read(&sequence.statements[range], sequence.is_unchecked),
        }
        (!reader.state.is_lost && !reader.state.is_dead).then_some(reader)
    }

    fn window(&self, sequence: &Sequence<'a>, range: Range<usize>) -> Option<Window<'a>> {
        let mut reader = self.read(sequence, range.clone())?;
        let statements = sequence.statements[range.clone()].to_vec();
        let span = span(&statements);
        let checks: Vec<(Check, Option<String>)> =
            reader.notes.checks.iter().map(|check| (check.clone(), self.reason_of(check).map(str::to_owned))).collect();
        let every_check = reader.terms.any(checks.iter().map(|(check, _)| check.when));
        let reverts = reader.terms.any(checks.iter().filter(|(_, idle)| idle.is_none()).map(|(check, _)| check.when));

        let outputs = self.outputs(&reader, sequence, &statements)?;
        let mut results: Vec<Term> = outputs.iter().map(|output| output.value).collect();
        let mut sink = Sink::Variables(outputs.iter().map(|it| (it.name.clone(), it.ty.clone())).collect());
        let mut declared: Vec<Node> = outputs.iter().filter_map(|output| output.declaration).collect();

        let done = reader.state.done;
        let ends = done == Term::ONE || sequence.is_last && range.end == sequence.statements.len();
        let types = self.function.parameters("returnParameters").map(|it| ValueType::of(self.ast, it));
        let returned =
            reader.results().zip(types.collect::<Option<Vec<_>>>()).filter(|(all, _)| ends && !all.is_empty());
        if done != Term::ZERO {
            let (all, types) = returned.clone()?;
            (results, sink, declared) = (all, Sink::Return(types), Vec::new());
        }
        if results.is_empty() && (sequence.assembly.is_none() || reverts == Term::ZERO) {
            return None;
        }

        let all_results = returned.iter().flat_map(|(all, _)| all.clone());
        let roots: Vec<Term> = [every_check].into_iter().chain(results.clone()).chain(all_results).collect();
        (reader.terms.reachable(&roots).len() <= MAX_TERMS).then_some(())?;
        let index = |term: Term| if let Form::Input(index) = reader.terms.node(term) { Some(*index) } else { None };
        let mut used: Vec<usize> = reader.terms.reachable(&roots).into_iter().filter_map(index).collect();
        used.sort_unstable();
        let inputs: Vec<Input> = used.iter().map(|index| reader.inputs.get(*index).cloned()).collect::<Option<_>>()?;
        let (domain, typical, share) = self.arriving(statements[0], &inputs)?;
        let named: Vec<(Term, &str)> = [true, false]
            .into_iter()
            .flat_map(|wants_own| {
                let says_something = move |(_, name, is_own): &&(Term, &str, bool)| {
                    *is_own == wants_own && (wants_own || name.len() > 2)
                };
                reader.notes.names.iter().filter(says_something).map(|(term, name, _)| (*term, *name))
            })
            .collect();
        let mut renumbered = |roots: &[Term]| {
            reader.terms.rebuild(roots, |terms, old, rebuilt| match terms.node(old) {
                Form::Input(index) => terms.input(used.binary_search(index).unwrap_or(0)),
                Form::Const(_) | Form::Apply(..) => rebuilt,
            })
        };
        let [whole, live] = [every_check, reverts].map(|it| renumbered(&[&[it], &results[..]].concat()));
        let returned = returned.map(|(all, types)| (renumbered(&[&[reverts], &all[..]].concat()), types));
        let values = renumbered(&named.iter().map(|(term, _)| *term).collect::<Vec<_>>());
        let words = |roots: &[Term]| Words::of(&reader.terms, &Function::of_roots(roots));
        let has_a_branch = |check: &&(Check, _)| check.0.when != Term::ZERO;
        let overhead =
            CHECK_GAS * checks.iter().filter(has_a_branch).count() as f64 + CALL_GAS * reader.notes.calls.len() as f64;
        Some(Window {
            is_checked: self.given.has_checks && !sequence.is_unchecked,
            is_yul: sequence.assembly.is_some(),
            is_served_elsewhere: matches!(statements[..], [only] if only.is(&NodeType::InlineAssembly)),
            words: words(&live),
            returned: returned.map(|(roots, types)| (words(&roots), types)),
            names: signatures(&reader.terms, &values, &typical).into_iter().zip(named.iter().map(|it| it.1)).collect(),
            gas: estimate(&words(&whole), &typical) + overhead,
            frequency: share * if sequence.repetition.is_some() { ROUNDS } else { 1.0 },
            constants: self.constants(&reader),
            inlined: distinct(reader.notes.calls.iter().flatten().copied()),
            statements,
            span,
            inputs,
            domain,
            typical,
            sink,
            declared,
            checks,
        })
    }

    /// The variables that some statements have set, and that are used after them.
    fn outputs(
        &self,
        reader: &Reader<'a, 'b>,
        sequence: &Sequence,
        statements: &[Node<'a>],
    ) -> Option<Vec<Output<'a>>> {
        let span = span(statements);
        let mut all = Vec::new();
        for (key, value) in &reader.state.values {
            let (name, ty, declaration) = match key {
                Key::Declared(id) => {
                    let Some((variable, _)) = reader.variables.get(id).filter(|(_, first)| first != value) else {
                        continue;
                    };
                    let own = Some(*variable).filter(|it| span.contains(&it.span().start));
                    (variable.name(), ValueType::of(self.ast, *variable)?, own)
                }
                Key::Yul(name) => {
                    let own = statements.iter().flat_map(|it| it.children("variables")).find(|it| it.name() == name);
                    let input = reader.inputs.iter().position(|input| input.variable.as_ref() == Some(key));
                    if own.is_none() && input.is_none_or(|index| *reader.terms.node(*value) == Form::Input(index)) {
                        continue;
                    }
                    (&name[..], ValueType::word(), own)
                }
            };
            let repetition = sequence.repetition.clone().filter(|_| declaration.is_none());
            if self.is_live(key, span.end, &Sequence { repetition, ..sequence.clone() }) {
                all.push(Output { name: name.to_owned(), ty, value: *value, declaration });
            }
        }
        Some(all)
    }

    /// The ranges of some inputs before a statement, their values on the samples that get there, and the share of those.
    fn arriving(&self, statement: Node, inputs: &[Input]) -> Option<(Vec<Interval>, Vec<Vec<U256>>, f64)> {
        let (state, checks) = self.whole.snapshots.get(&statement.span().start)?;
        let mut terms = self.whole.terms.clone();
        let mut value = |input: &Input| match &input.variable {
            Some(variable) => state.values.get(variable).copied(),
            None => Some(terms.input(self.whole.inputs.iter().position(|it| it.text == input.text)?)),
        };
        let values: Vec<Term> =
            inputs.iter().map(&mut value).collect::<Option<_>>().filter(|all: &Vec<_>| !all.is_empty())?;
        let running = terms.apply(Opcode::IsZero, &[state.done]);
        let path = [&state.turns[..], &[running]].concat();
        let passes: Vec<Term> = self.whole.notes.checks[..*checks].iter().map(|check| terms.not(check.when)).collect();
        let mut facts = assuming(&terms, &self.domain, &[&path[..], &passes].concat());
        let range = |(input, value): (&Input, &Term)| {
            let poly = if input.ty.sort() == Sort::Signed {
                facts.signed(&terms, *value)
            } else {
                facts.unsigned(&terms, *value)
            };
            facts.range(&poly).meet(&input.ty.range()).unwrap_or_else(|| input.ty.range())
        };
        let domain: Vec<Interval> = inputs.iter().zip(&values).map(range).collect();

        let mut tape = Tape::new(&terms, &[&values[..], &path].concat());
        let arrives = |sample: &Vec<U256>| {
            tape.run(sample);
            path.iter()
                .all(|turn| !tape.value_of(*turn).is_zero())
                .then(|| values.iter().map(|it| tape.value_of(*it)).collect())
        };
        let mut typical: Vec<Vec<U256>> = self.samples.iter().filter_map(arrives).collect();
        let share = typical.len() as f64 / self.samples.len().max(1) as f64;
        let mut sampler = Sampler::new(&domain, &[], prng(&[self.given.seed]));
        typical.resize_with(typical.len().max(LEAST_SAMPLES), || sampler.typical());
        Some((domain, typical, share))
    }
}

impl Window<'_> {
    /// Assembly that reverts as each of its checks does, if they all revert alike.
    pub(super) fn exit(&self) -> Option<Vec<String>> {
        let live = self.checks.iter().filter(|(check, idle)| idle.is_none() && check.when != Term::ZERO);
        let mut exits: Vec<Vec<String>> = live.map(|(check, _)| check.exit()).collect::<Option<_>>()?;
        exits.dedup();
        exits.pop().filter(|_| exits.is_empty())
    }

    /// Where the results of some code in its place must go. Code that can revert in several ways must be able to
    /// return instead, and leave the old code to do that.
    pub(super) fn sink_of(&self, words: &Words) -> Option<Sink> {
        if words.function.reverts == Term::ZERO || self.exit().is_some() {
            Some(self.sink.clone())
        } else {
            self.returned.as_ref().map(|(_, types)| Sink::Return(types.clone()))
        }
    }

    /// Whether it calls more than helpers of one statement. A copy of those would have to be kept in step.
    pub(super) fn copies_logic(&self) -> bool {
        self.inlined.iter().any(|function| function.child("body").children("statements").count() > 1)
    }

    pub(super) fn is_assembly(&self) -> bool {
        self.is_yul || self.statements.iter().all(|statement| statement.is(&NodeType::InlineAssembly))
    }
}

/// Each once.
fn distinct<'a>(functions: impl Iterator<Item = Node<'a>>) -> Vec<Node<'a>> {
    let mut all: Vec<Node> = functions.collect();
    all.sort_by_key(|function| function.name());
    all.dedup_by_key(|function| function.id());
    all
}

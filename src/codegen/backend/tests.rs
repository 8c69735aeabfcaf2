//! The prover against mutants of compiled functions.

use alloy_primitives::U256;

use super::*;
use crate::ir::words::opcode::Opcode;
use crate::ir::words::tape::Tape;
use crate::ir::words::term::{Function, Node, Term, Terms};
use crate::jobs::optimize::{Job, Options};
use crate::prove::prover::Verdict;

fn job(function: &str, domain: &[&str]) -> Job {
    let target = format!("{}/test/optimize/Kinds.sol:{function}", env!("CARGO_MANIFEST_DIR"));
    Job::new(&target, Options::on(domain.iter().copied())).unwrap()
}

/// A constant that is 1 greater, or an operation like this one.
fn mutated(terms: &mut Terms, term: Term) -> Option<Term> {
    use Opcode::{Add, And, Div, Lt, Mod, Mul, Or, SDiv, SLt, Sub};
    match terms.node(term).clone() {
        Node::Const(value) => Some(terms.word(value.wrapping_add(U256::ONE))),
        Node::Input(_) => None,
        Node::Apply(op, operands) => {
            let pairs = [(Add, Sub), (Sub, Add), (Mul, Add), (Div, Mod), (SDiv, Div), (SLt, Lt), (And, Or), (Or, And)];
            pairs.iter().find(|(from, _)| *from == op).map(|(_, to)| terms.apply(*to, &operands))
        }
    }
}

/// The prover gets no cases. Each input that it finds must tell the mutant from the original on revm,
/// and a mutant that it proves equal must pass all the cases.
#[test]
fn mutants_are_refuted() {
    let jobs = [job("funding", &["skew=-1e24..1e24"]), job("afterFee", &[]), job("needle", &["x=0..2^40"])];
    let mut refuted = 0;
    for job in &jobs {
        let (spec, limit, mut terms) = (&job.spec, Limit::after(Duration::from_mins(5)), Terms::default());
        let (callee, domain) = (&spec.builds[0].original, spec.domain.iter().map(Interval::of).collect::<Vec<_>>());
        let mut oracle = Oracle::new(spec, callee);
        let original = lift(&mut terms, callee, &domain, limit).unwrap();
        let cases =
            draw::draw(&mut oracle, &mut Sampler::new(&domain, &constants(callee), prng(&[])), HELD_OUT).unwrap();
        let goal = Goal::new(&spec.result_types(), Tolerance::EXACT);
        let prover = Prover { domain: &domain, solver: job.options.solver.as_ref() };
        for term in terms.reachable(&original.roots()) {
            let Some(other) = mutated(&mut terms, term) else { continue };
            let mutant = Function::of_roots(&terms.replace(&original.roots(), term, other));
            let (violation, mut tape) =
                (goal.violation(&mut terms, &original, &mutant), Tape::new(&terms, &mutant.roots()));
            match prover.never(&terms, violation, limit) {
                Verdict::Refuted(inputs) => {
                    assert_ne!(oracle.ask(&inputs).unwrap().results, tape.call(&inputs));
                    refuted += 1;
                }
                Verdict::Proved => {
                    assert!(
                        cases
                            .training
                            .iter()
                            .chain(&cases.held_out)
                            .all(|case| case.results == tape.call(&case.inputs))
                    );
                }
                Verdict::Unknown(reason) => panic!("{}, {:?}: {reason}", spec.origin.name, terms.node(term)),
            }
        }
    }
    assert!(refuted >= 30, "{refuted}");
}

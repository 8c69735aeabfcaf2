//! Which exact fit the search returns.
//!
//! Many programs fit the same cases, and the cheapest is often one that is wrong between them: a loop
//! unrolled as far as the cases need, or `999999999999999998` for `1e18 - 1`. So a challenger is first
//! compared with the incumbent on new inputs. If they agree there, the cheaper wins, with a small charge
//! for ragged constants; but one that may overflow loses, since its gas lacks the check of a domain. If they
//! differ, gas is no evidence, and these decide in turn:
//!
//! 1. One that swings between the cases loses.
//! 2. Deduction's fit is among the smallest that there are, so only a far shorter one beats it.
//! 3. If one has a loop, the fits that lost before vote; see `dispute`. A far shorter fit without one is spared that.
//! 4. The challenger wins if it is clearly shorter.
//!
//! Before all that, a fit that folds a list beats one that does not; see `folds`.

use super::dispute::{Dispute, Witness};
use super::folds::is_fold;
use super::front::Member;
use super::swing::{is_outdone, swing};
use super::task::Task;
use crate::engine::Engine;
use crate::ir::Function;
use crate::synthesis::exact;

/// What a bit of a constant weighs, in gas. Eighteen ragged digits then weigh as much as two operations.
const GAS_PER_CONSTANT_BIT: f64 = 0.25;
/// The bits of a statement, and of a byte of a program that has no form in `ir`.
const STATEMENT_BITS: f64 = 8.0;
/// How much shorter a fit must be to replace one that behaves otherwise. A lower count of a loop saves less.
const EVIDENCE_BITS: f64 = 6.0;
/// A fit without a loop is no unrolled form of one that is so many times as long.
const UNRELATED_LENGTH: f64 = 1.5;
/// A loop with so many times the incumbent's interpreted gas is not worth the time of pricing it.
const HOPELESS_GAS: f64 = 1.1;
/// The share of its gas that another fit must save to replace deduction's own. A variant that lacks an instruction may be
/// wrong too seldom for the new inputs to show it.
const DEDUCED_DISCOUNT: f64 = 0.1;

/// An exact fit, with what it is judged by.
#[derive(Clone, Debug, PartialEq)]
#[allow(clippy::struct_excessive_bools, reason = "each is a rule of its own")]
pub(super) struct Incumbent {
    pub(super) member: Member,
    /// The gas that the search minimises, once that was needed.
    pub(super) cost: Option<u64>,
    /// Known together with `cost`.
    pub(super) may_overflow: bool,
    pub(super) constant_bits: f64,
    /// The shortest description, constants included, of any fit so far that behaves like it.
    pub(super) bits: f64,
    pub(super) loops: bool,
    pub(super) folds: bool,
    /// Whether it behaves like a fit of deduction.
    pub(super) is_deduced: bool,
    /// See `swing`.
    pub(super) swing: f64,
    pub(super) witnesses: Vec<Witness>,
}

impl Incumbent {
    pub(super) fn new(task: &Task, member: Member) -> Self {
        let function = task.function(&member.code);
        let constant_bits: f64 = function.iter().flat_map(Function::constants).map(exact::constant_bits).sum();
        let size = function.as_ref().map_or(member.code.len(), Function::size);
        Self {
            cost: None,
            may_overflow: false,
            witnesses: Vec::new(),
            constant_bits,
            bits: STATEMENT_BITS * size as f64 + constant_bits,
            loops: function.is_none_or(|function| function.has_loop()),
            folds: is_fold(task, &member.code),
            is_deduced: member.found_by == Some(Engine::Deduction),
            swing: swing(task, &member.code),
            member,
        }
    }

    pub(super) fn price(&mut self, task: &Task) -> (f64, u64) {
        let cost = *self.cost.get_or_insert_with(|| {
            let price = task.price(&self.member.code, self.member.gas);
            self.may_overflow = price.may_overflow;
            price.gas
        });
        (cost as f64 + GAS_PER_CONSTANT_BIT * self.constant_bits, self.member.gas)
    }

    /// Among fits that behave alike, less is better.
    fn rank(&mut self, task: &Task) -> (bool, (f64, u64)) {
        let (price, gas) = self.price(task);
        let discount = if self.member.found_by == Some(Engine::Deduction) { DEDUCED_DISCOUNT } else { 0.0 };
        (self.may_overflow, (price * (1.0 - discount), gas))
    }

    /// The one of the two to keep.
    pub(super) fn or(mut self, mut challenger: Self, task: &Task) -> Self {
        if self.folds != challenger.folds {
            return if self.folds { self } else { challenger };
        }
        let mut witnesses = std::mem::take(&mut self.witnesses);
        let Some(dispute) = Dispute::between(task, [&self.member.code, &challenger.member.code]) else {
            let is_hopeless = challenger.loops && challenger.member.gas as f64 > HOPELESS_GAS * self.member.gas as f64;
            let wins = !is_hopeless && challenger.rank(task) < self.rank(task);
            let (bits, is_deduced) = (self.bits.min(challenger.bits), self.is_deduced || challenger.is_deduced);
            return Self { bits, is_deduced, witnesses, ..if wins { challenger } else { self } };
        };
        let swings = |fit: &Self, other: &Self| is_outdone([0.0, fit.swing], [0.0, other.swing]);
        // Without a loop, fits differ at thresholds, where the plainest is likelier than the middle one.
        let may_stop_early =
            |fit: &Self, other: &Self| fit.loops && (other.loops || fit.bits < UNRELATED_LENGTH * other.bits);
        let is_put_to_vote = may_stop_early(&self, &challenger) || may_stop_early(&challenger, &self);
        let [own_votes, votes] = if is_put_to_vote { dispute.votes(task, &witnesses) } else { [0; 2] };
        let is_shorter = challenger.bits <= self.bits - EVIDENCE_BITS;
        let stands = |fit: &Self, other: &Self| fit.is_deduced && fit.bits < UNRELATED_LENGTH * other.bits;
        let for_challenger = (swings(&self, &challenger), stands(&challenger, &self), votes, is_shorter);
        let wins = for_challenger > (swings(&challenger, &self), stands(&self, &challenger), own_votes, false);
        let (winner, loser) = if wins { (challenger, self) } else { (self, challenger) };
        dispute.enlist(&mut witnesses, usize::from(!wins), loser.member.code);
        Self { witnesses, ..winner }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Cases, EvolveOptions, Interpreter, Lang, Program, ReadOptions};

    /// The text of the program that is kept, whichever comes first.
    fn kept(table: &str, programs: [&str; 2]) -> String {
        let cases = Cases::parse(table, &ReadOptions::default()).unwrap().0;
        let task = Task::new(&Interpreter::new(Lang::default()).unwrap(), &cases, &EvolveOptions::default()).unwrap();
        let [a, b] = programs.map(|text| {
            let code = Program::parse(Lang::default(), text).unwrap().code;
            let member = task.evaluate(|evaluator| evaluator.finished(code, task.rows())).0.unwrap().member;
            assert_eq!(member.error, 0.0, "{text}");
            Incumbent::new(&task, member)
        });
        let winner = a.clone().or(b.clone(), &task);
        assert_eq!(winner.member, b.or(a, &task).member);
        task.template.with_code(winner.member.code.to_vec()).text()
    }

    #[test]
    fn of_two_fits_of_like_cost_the_plainer_constant_is_kept() {
        let plain = "( 500000000000000000 INTEGER.+ 1000000000000000000 INTEGER./ )";
        let ragged = "( 499999999999871263 INTEGER.+ 1000000000000000000 INTEGER./ )";
        assert_eq!(
            kept("x,y\n400000000000000000,0\n1600000000000000000,2\n7000000000000000000,7\n", [ragged, plain]),
            plain
        );
    }

    #[test]
    fn a_fit_does_not_become_the_cheaper_by_losing_its_typed_function() {
        let plain = "( INTEGER.* 7 INTEGER./ )";
        let overflowing =
            "( INPUT.1 INPUT.0 INTEGER.* INTEGER.DUP INTEGER.* INTEGER.% INPUT.0 INPUT.1 INTEGER.* 7 INTEGER./ )";
        let large = "7000000000000000000000000";
        let table = format!("a,b,y\n7,3,3\n14,5,10\n{large},{large},{large}{}\n", "0".repeat(24));
        assert_eq!(kept(&table, [overflowing, plain]), plain);
    }

    #[test]
    fn rounding_up_is_kept_over_adding_one() {
        let up = "INSTRUCTION-SET:PUSH3-WITH-WORDS ( 1000000000 INTEGER.DIVUP )";
        let table = "x,y\n123456789012345,123457\n7000000000001,7001\n";
        assert_eq!(kept(table, [up, "( 1000000000 INTEGER./ 1 INTEGER.+ )"]), up);
    }

    #[test]
    fn a_loop_is_not_cut_down_to_the_rounds_that_the_cases_need() {
        let cases =
            Cases::parse("a,b,y\n900000,600000,300000\n7,7,7\n832040,2,2\n", &ReadOptions::default()).unwrap().0;
        let task = Task::new(&Interpreter::new(Lang::default()).unwrap(), &cases, &EvolveOptions::default()).unwrap();
        let euclid = |rounds: u32| {
            let round = "INPUT.1 1 INTEGER.YANKDUP INTEGER.% INTEGER.- INPUT.0 1 INTEGER.YANKDUP INTEGER.% INTEGER.-";
            let text = format!("( INPUT.0 {rounds} EXEC.DO*TIMES ( {round} ) )");
            Incumbent::new(&task, Member::exact(Program::parse(Lang::default(), &text).unwrap().code, rounds.into()))
        };
        assert_eq!(euclid(28).or(euclid(7), &task).member, euclid(28).member);

        let step = "INTEGER.SWAP 1 INTEGER.YANKDUP INTEGER.%";
        let unless_zero = "INTEGER.DUP BOOLEAN.FROMINTEGER EXEC.IF";
        let text = format!("( {step} {step} EXEC.Y ( {unless_zero} ( {step} ) EXEC.POP ) INTEGER.POP )");
        let until_done = Incumbent::new(&task, Member::exact(Program::parse(Lang::default(), &text).unwrap().code, 99));
        let fits = [euclid(9), euclid(7), euclid(8), euclid(28), euclid(6), until_done.clone(), euclid(5)];
        let kept = fits.into_iter().reduce(|kept, next| kept.or(next, &task)).unwrap();
        assert!(Dispute::between(&task, [&kept.member.code, &until_done.member.code]).is_none());

        // Fits that agree with each other do not vote out a deduced one.
        let deduced = Incumbent { is_deduced: true, ..until_done };
        let kept = [3, 4, 2, 3, 5, 3].map(euclid).into_iter().fold(deduced.clone(), |kept, next| kept.or(next, &task));
        assert_eq!(kept.member, deduced.member);
    }

    #[test]
    fn wrong_fits_that_agree_do_not_vote_out_a_far_shorter_formula() {
        let cases = Cases::parse("x,y\n49,7\n50,7\n900,30\n901,30\n", &ReadOptions::default()).unwrap().0;
        let task = Task::new(&Interpreter::new(Lang::default()).unwrap(), &cases, &EvolveOptions::default()).unwrap();
        let fit =
            |text: &str| Incumbent::new(&task, Member::exact(Program::parse(Lang::default(), text).unwrap().code, 9));
        let listing = |threshold: u32| format!("{threshold} INTEGER.> INTEGER.FROMBOOLEAN 23 INTEGER.* 7 INTEGER.+");
        let looping = fit(&format!("( {} INPUT.0 20 INTEGER./ EXEC.DO*TIMES ( 7 INTEGER.MAX ) )", listing(400)));
        assert!(looping.loops);
        let root = fit("( INTEGER.SQRT )");
        let fits =
            [root.clone(), fit(&format!("( {} )", listing(200))), fit(&format!("( {} )", listing(600))), looping];
        assert_eq!(fits.into_iter().reduce(|kept, next| kept.or(next, &task)).unwrap().member, root.member);
    }

    #[test]
    fn a_cheaper_fit_is_kept_if_it_does_the_same() {
        let (cheap, dear) = ("( 4 INTEGER.* )", "( INTEGER.DUP INTEGER.* INTEGER.SQRT 4 INTEGER.* )");
        assert_eq!(kept("x,y\n1,4\n20,80\n300,1200\n", [dear, cheap]), cheap);
    }

    #[test]
    fn a_deduced_fit_gives_way_only_to_a_clearly_cheaper_variant() {
        let cases = Cases::parse("x,y\n1,4\n20,80\n", &ReadOptions::default()).unwrap().0;
        let options = EvolveOptions { cost: Some(crate::Cost::Interpreted), ..EvolveOptions::default() };
        let task = Task::new(&Interpreter::new(Lang::default()).unwrap(), &cases, &options).unwrap();
        let code = Program::parse(Lang::default(), "( 4 INTEGER.* )").unwrap().code;
        let fit = |gas, found_by| Incumbent::new(&task, Member { found_by, ..Member::exact(code.clone(), gas) });
        let kept = |gas| fit(1000, Some(Engine::Deduction)).or(fit(gas, None), &task).member.gas;
        assert_eq!([kept(950), kept(850)], [1000, 850]);
    }

    #[test]
    fn a_cheaper_fit_that_lists_the_cases_does_not_replace_a_short_one() {
        let root = "( INTEGER.SQRT )";
        let listing = "( 100 INTEGER.> INTEGER.FROMBOOLEAN 23 INTEGER.* 7 INTEGER.+ )";
        assert_eq!(kept("x,y\n49,7\n50,7\n900,30\n901,30\n", [listing, root]), root);
    }
}

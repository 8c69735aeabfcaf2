//! The identities of the normal form, each proved once, for all integers.

use super::{limit, solver};
use crate::prove::smt::Answer;

/// `q` and `r` are quotients, rounded down; `s` is the root of `a`, and `n` one Newton step from `z`.
const PRELUDE: &str = "(set-logic QF_NIA)
    (declare-const a Int) (declare-const b Int) (declare-const c Int) (declare-const k Int) (declare-const m Int)
    (declare-const q Int) (declare-const r Int) (declare-const s Int) (declare-const z Int) (declare-const n Int)
    (define-fun floor ((x Int) (y Int) (it Int)) Bool (and (> y 0) (<= (* it y) x) (< x (+ (* it y) y))))
    (define-fun newton () Bool
        (and (<= 0 s) (<= (* s s) a) (< a (* (+ s 1) (+ s 1))) (floor a z q) (floor (+ z q) 2 n)))";

/// A name, the premises and the conclusion.
const RULES: [(&str, &str, &str); 19] = [
    ("whole multiples", "(floor a k q)", "(floor (+ a (* k b)) k (+ q b))"),
    ("common factor", "(and (floor c m r) (floor (+ a r) k q))", "(floor (+ (* m a) c) (* m k) q)"),
    ("negation", "(floor (+ (- a) k (- 1)) k q)", "(floor a k (- q))"),
    ("nested quotients", "(and (floor a m r) (floor (+ r b) k q))", "(floor (+ a (* m b)) (* m k) q)"),
    ("sign of a quotient", "(floor a k q)", "(= (>= (+ q b) 0) (>= (+ a (* k b)) 0))"),
    ("two values", "(and (floor a k q) (<= (- b 1) q b))", "(= (= q b) (>= (- a (* b k)) 0))"),
    ("a step is not below the root", "newton", "(>= n s)"),
    ("a step squares the error", "newton", "(<= (* 2 z (- n s)) (+ (* (- z s) (- z s)) (* 2 s)))"),
    ("more closely", "newton", "(<= (* 2 z (- n s)) (+ (* (- z s) (- z s)) (- a (* s s))))"),
    ("a step falls above the root", "newton", "(= (< n z) (< s z))"),
    ("so does the ratio", "newton", "(= (< q z) (< s z))"),
    (
        "the lesser is the root",
        "(and newton (<= 1 s) (<= n (+ s 1)) (<= (* (- z s) (- z s 2)) s) (floor a n r))",
        "(= (ite (< n r) n r) s)",
    ),
    ("the bound grows with the error", "(and (<= 0 s) (<= 1 b c))", "(<= (* b (- b 2) (+ s c)) (* c (- c 2) (+ s b)))"),
    (
        "a sum is largest at an end",
        "(and (<= 0 a) (<= 1 b z c))",
        "(or (<= (* b (+ (* z z) a)) (* z (+ (* b b) a))) (<= (* c (+ (* z z) a)) (* z (+ (* c c) a))))",
    ),
    // `m` is the number of words, and `k` how often a product wraps.
    ("a quotient undoes a product that fits", "(and (< a m) (floor (- (* a b) (* k m)) a q))", "(= (= q b) (= k 0))"),
    (
        "also toward zero",
        "(and (distinct a 0) (<= (abs a) m) (< (abs r) (abs a)) (= (- (* a b) (* k m)) (+ (* q a) r)) (= q b))",
        "(= k 0)",
    ),
    ("a ratio as a bound", "(floor c b q)", "(= (< q a) (< c (* a b)))"),
    (
        "the borrow is 0 or 1",
        "(and (<= 0 a (* m m)) (floor a m q) (floor a (+ m 1) r))",
        "(and (<= r q (+ r 1)) (< r m))",
    ),
    (
        "the borrow of the upper word",
        "(and (<= 0 r q (+ r 1)) (< r m))",
        "(= (< (- a (* q m)) (- a (* r (+ m 1)))) (= q (+ r 1)))",
    ),
];

#[test]
fn rules_hold_for_all_integers() {
    let solver = solver();
    for (name, premises, conclusion) in RULES {
        let ask =
            |claim: &str| solver.check(&format!("{PRELUDE}\n(assert {premises})\n(assert {claim})\n"), 0, limit());
        assert_eq!(ask(&format!("(not {conclusion})")), Answer::Unsatisfiable, "{name}");
        assert_eq!(ask(conclusion), Answer::Satisfiable(Vec::new()), "the premises of {name} cannot hold");
    }
}

//! Rewrites that are often right. None carries a side condition: the cases reject most of the wrong
//! uses, and the prover the rest. Shifts by constants appear here as products and quotients.

use std::sync::LazyLock;

use super::pattern::{Bindings, Pattern};
use crate::verify::term::{Term, Terms};

const SUMS_AND_PRODUCTS: &str = "
    (add (add a b) c) => (add a (add b c))
    (mul (mul a b) c) => (mul a (mul b c))
    (or (or a b) c) => (or a (or b c))
    (add (sub a b) c) => (sub (add a c) b)
    (add (sub a b) c) => (add a (sub c b))
    (sub (add a b) c) => (add a (sub b c))
    (sub a (add b c)) => (sub (sub a b) c)
    (sub (sub a b) c) => (sub a (add b c))
    (sub a (sub b c)) => (sub (add a c) b)
    (add (mul a b) (mul a c)) => (mul a (add b c))
    (sub (mul a b) (mul a c)) => (mul a (sub b c))
    (add (mul a b) a) => (mul a (add b 1))
    (sub (mul a b) a) => (mul a (sub b 1))
    (sub a (mul a b)) => (mul a (sub 1 b))
    (mul (add a k) m) => (add (mul a m) (mul k m))
    (mul (sub k a) m) => (sub (mul k m) (mul a m))
    (add (mul a k) m) => (mul (add a (sdiv m k)) k)
    (add (mul (mul a b) k) (mul a m)) => (mul a (add (mul b k) m))
    (add (mul a k) (mul b k)) => (mul (add a b) k)
    (exp a 2) => (mul a a)
    (exp a 3) => (mul a (mul a a))
    (exp a 4) => (mul (mul a a) (mul a a))";

/// `DIV` is each of the two quotients.
const QUOTIENTS: &str = "
    (DIV (DIV a b) c) => (DIV a (mul b c))
    (DIV (mul a k) m) => (DIV (mul a (sdiv k (gcd k m))) (sdiv m (gcd k m)))
    (DIV (mul a k) (mul b m)) => (DIV (mul a (sdiv k (gcd k m))) (mul b (sdiv m (gcd k m))))
    (DIV (add (mul a k) n) m) => (DIV (add (mul a (sdiv k (gcd k m))) (sdiv n (gcd k m))) (sdiv m (gcd k m)))
    (DIV (mul a k) m) => (DIV a (sdiv m k))
    (add (DIV a k) b) => (DIV (add a (mul b k)) k)
    (sub (DIV a k) b) => (DIV (sub a (mul b k)) k)
    (sub b (DIV a k)) => (DIV (sub (add (mul b k) (sub k 1)) a) k)
    (sub b (DIV (mul b k) m)) => (DIV (add (mul b (sub m k)) (sub m 1)) m)
    (DIV (add a k) m) => (add (DIV a m) (sdiv k m))
    (mul (DIV a k) b) => (DIV (mul a b) k)
    (add (DIV a k) (DIV b k)) => (DIV (add a b) k)
    (add (DIV a b) 1) => (DIV (add a b) b)";

const REMAINDERS: &str = "
    (sdiv a b) => (div a b)
    (smod a b) => (mod a b)
    (sub a (mul (div a b) b)) => (mod a b)
    (sub a (mul (sdiv a b) b)) => (smod a b)
    (mul (div a b) b) => (sub a (mod a b))
    (mod (mul a b) c) => (mulmod a b c)
    (add (div a b) (iszero (iszero c))) => (div (add a (sub b 1)) b)
    (add (div a b) (lt 0 c)) => (div (add a (sub b 1)) b)
    (if c (add (div a b) 1) (div a b)) => (div (add a (sub b 1)) b)
    (add (div a b) (lt c d)) => (div (add a (div b 2)) b)
    (mod a k) => (and a (sub k 1))
    (mod a (shl b 1)) => (and a (sub (shl b 1) 1))
    (exp k a) => (shl (mul a (sub 255 (clz k))) 1)
    (div a (shl b 1)) => (shr b a)
    (mul a (shl b 1)) => (shl b a)
    (mul (div a k) k) => (and a (sub 0 k))
    (mul (and (div a k) m) k) => (and a (mul m k))
    (and (div a k) 255) => (byte (div (clz k) 8) a)
    (or a b) => (add a b)
    (add (and a b) (div (xor a b) 2)) => (div (add a b) 2)";

const BRANCHES: &str = "
    (if c a b) => (add b (mul (test c) (sub a b)))
    (if c a b) => (add a (mul (iszero c) (sub b a)))
    (if c a b) => (sub b (mul (test c) (sub b a)))
    (if c a b) => (xor b (mul (test c) (xor a b)))
    (if c a 0) => (and (test c) a)
    (if c a c) => (and c a)
    (if c c b) => (or c b)
    (if c 1 b) => (or (test c) b)
    (if c a b) => (or (iszero c) a)
    (if c a b) => (lt c b)
    (xor b (mul c (xor a b))) => (if c a b)
    (if c a (if d a b)) => (if (or c d) a b)
    (if c (if d a b) b) => (if (mul c d) a b)
    (if c a (if d b e)) => (if d (if c a b) e)
    (if c (if d a b) e) => (if d a (if c b e))
    (if c (div a k) a) => (shr (mul (test c) (sub 255 (clz k))) a)
    (if c (mul a k) a) => (mul a (if c k 1))
    (if c (sub 0 a) a) => (xor (add a (sar 255 a)) (sar 255 a))
    (if c a (sub 0 a)) => (xor (add a (sar 255 a)) (sar 255 a))
    (if c (sub a b) (sub b a)) => (xor (add (sub a b) (sar 255 (sub a b))) (sar 255 (sub a b)))
    (if c (div a k) (div b m)) => (div (if c (mul a (div m (gcd k m))) (mul b (div k (gcd k m)))) (mul k (div m (gcd k m))))
    (add (if c a k) m) => (if c (add a m) (add k m))
    (mul (if c a k) m) => (if c (mul a m) (mul k m))";

/// `OP` is each operation that two arms can share.
const SHARED_BY_ARMS: &str = "
    (if c (OP a b) (OP a d)) => (OP a (if c b d))
    (if c (OP b a) (OP d a)) => (OP (if c b d) a)
    (if c (OP a b) a) => (OP a (mul (test c) b))
    (if c a (OP a b)) => (OP a (mul (iszero c) b))";

/// `LT` is each of the two comparisons.
const COMPARISONS: &str = "
    (iszero (LT a k)) => (LT (sub k 1) a)
    (iszero (LT k a)) => (LT a (add k 1))
    (LT (add a k) m) => (LT a (sub m k))
    (LT m (add a k)) => (LT (sub m k) a)
    (LT (div a k) m) => (LT a (mul m k))
    (LT m (div a k)) => (LT (sub (mul (add m 1) k) 1) a)
    (LT (div a b) c) => (LT a (mul b c))
    (mul (iszero (LT a b)) c) => (mul (LT b a) c)
    (and (LT k a) (LT a m)) => (lt (sub a (add k 1)) (sub m (add k 1)))
    (or (LT a k) (LT m a)) => (lt (sub m k) (sub a k))";

const TESTS: &str = "
    (iszero (div a b)) => (lt a b)
    (iszero (sub a b)) => (eq a b)
    (iszero (eq a b)) => (xor a b)
    (iszero (iszero a)) => (lt 0 a)
    (and (iszero a) (iszero b)) => (iszero (or a b))
    (or (iszero a) (iszero b)) => (iszero (and a b))
    (or (iszero a) (iszero b)) => (iszero (mul a b))
    (and (iszero a) b) => (lt a b)
    (or (iszero a) (eq k (div (mul a k) a))) => (lt a (add (div -1 k) 1))
    (eq (div (mul a k) k) a) => (lt a (add (div -1 k) 1))
    (lt (add a k) a) => (lt (not k) a)
    (or (lt k a) (lt k b)) => (lt k (or a b))";

static RULES: LazyLock<Vec<(Pattern, Pattern)>> = LazyLock::new(|| {
    let each = |rules: &str, name: &str, ops: &[&str]| ops.iter().map(|op| rules.replace(name, op)).collect::<String>();
    let text = [
        [SUMS_AND_PRODUCTS, REMAINDERS, BRANCHES, TESTS].concat(),
        each(QUOTIENTS, "DIV", &["div", "sdiv"]),
        each(SHARED_BY_ARMS, "OP", &["add", "sub", "mul", "div", "sdiv", "mod", "and", "or", "xor"]),
        each(COMPARISONS, "LT", &["lt", "slt"]),
    ];
    let rules = text.iter().flat_map(|rules| rules.lines()).filter_map(|line| line.split_once("=>"));
    rules.map(|(from, to)| (Pattern::new(from), Pattern::new(to))).collect()
});

/// What the rules make of a term.
pub(super) fn rewrites(terms: &mut Terms, term: Term) -> Vec<Term> {
    let mut all = Vec::new();
    for (from, to) in RULES.iter() {
        all.extend(from.matches(terms, term, Bindings::default()).iter().map(|bindings| to.build(terms, bindings)));
    }
    all
}

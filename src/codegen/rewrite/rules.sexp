;; The rewriter's rules: (rule NAME FROM TO), with the algebra above each. A patch quotes that line as its reason.
;;
;; A rule is a guess. Many hold only under the condition that their comment gives, and nothing here checks it: the cases
;; reject most wrong uses, and the prover the rest. A shift by a constant appears as a product or a quotient.
;;
;; The letters a to j stand for any term, and k to n for a constant. [c] is 1 where c is not 0, and / rounds down.
;; (for NAME (OP...) RULE...) makes each rule once for each operation.

;;;; Sums and products

;; (a + b) + c = a + (b + c), and likewise for * and |
(for OP (add mul or)
  (rule associate (OP (OP a b) c) (OP a (OP b c))))
;; (a - b) + c = (a + c) - b
(rule subtract-last (add (sub a b) c) (sub (add a c) b))
;; (a - b) + c = a + (c - b)
(rule subtract-from-addend (add (sub a b) c) (add a (sub c b)))
;; (a + b) - c = a + (b - c)
(rule subtract-first (sub (add a b) c) (add a (sub b c)))
;; a - (b + c) = (a - b) - c
(rule subtract-each (sub a (add b c)) (sub (sub a b) c))
;; (a - b) - c = a - (b + c)
(rule subtract-sum (sub (sub a b) c) (sub a (add b c)))
;; a - (b - c) = (a + c) - b
(rule subtract-difference (sub a (sub b c)) (sub (add a c) b))
;; ab ± ac = a(b ± c)
(for OP (add sub)
  (rule factor (OP (mul a b) (mul a c)) (mul a (OP b c))))
;; ab ± a = a(b ± 1)
(for OP (add sub)
  (rule factor-one (OP (mul a b) a) (mul a (OP b 1))))
;; a - ab = a(1 - b)
(rule factor-complement (sub a (mul a b)) (mul a (sub 1 b)))
;; (a + k)m = am + km
(rule distribute-sum (mul (add a k) m) (add (mul a m) (mul k m)))
;; (k - a)m = km - am
(rule distribute-difference (mul (sub k a) m) (sub (mul k m) (mul a m)))
;; ak + m = (a + m/k)k, if k divides m
(rule factor-constant (add (mul a k) m) (mul (add a (sdiv m k)) k))
;; abk + am = a(bk + m): a step of Horner's scheme
(rule horner (add (mul (mul a b) k) (mul a m)) (mul a (add (mul b k) m)))
;; ak + bk = (a + b)k
(rule share-multiplier (add (mul a k) (mul b k)) (mul (add a b) k))
;; A small power is a product, which costs less than EXP
(rule square (exp a 2) (mul a a))
(rule cube (exp a 3) (mul a (mul a a)))
(rule fourth-power (exp a 4) (mul (mul a a) (mul a a)))

;;;; Quotients. Each needs that no product overflows.

(for DIV (div sdiv)
  ;; (a / b) / c = a / (bc)
  (rule divide-once (DIV (DIV a b) c) (DIV a (mul b c)))
  ;; ak / m = a(k/g) / (m/g), where g = gcd(k, m)
  (rule cancel (DIV (mul a k) m) (DIV (mul a (sdiv k (gcd k m))) (sdiv m (gcd k m))))
  ;; ak / (bm) = a(k/g) / (b(m/g))
  (rule cancel-products (DIV (mul a k) (mul b m)) (DIV (mul a (sdiv k (gcd k m))) (mul b (sdiv m (gcd k m)))))
  ;; (ak + n) / m = (a(k/g) + n/g) / (m/g)
  (rule cancel-with-offset
    (DIV (add (mul a k) n) m)
    (DIV (add (mul a (sdiv k (gcd k m))) (sdiv n (gcd k m))) (sdiv m (gcd k m))))
  ;; ak / m = a / (m/k), if k divides m
  (rule cancel-multiplier (DIV (mul a k) m) (DIV a (sdiv m k)))
  ;; a/k + b = (a + bk) / k
  (rule add-before-dividing (add (DIV a k) b) (DIV (add a (mul b k)) k))
  ;; a/k - b = (a - bk) / k, if a >= bk
  (rule subtract-before-dividing (sub (DIV a k) b) (DIV (sub a (mul b k)) k))
  ;; b - a/k = (bk + k - 1 - a) / k
  (rule subtract-quotient (sub b (DIV a k)) (DIV (sub (add (mul b k) (sub k 1)) a) k))
  ;; b - bk/m = (b(m - k) + m - 1) / m: an amount less its fee
  (rule subtract-share (sub b (DIV (mul b k) m)) (DIV (add (mul b (sub m k)) (sub m 1)) m))
  ;; (a + k) / m = a/m + k/m, if m divides k
  (rule add-after-dividing (DIV (add a k) m) (add (DIV a m) (sdiv k m)))
  ;; (a/k)b = ab / k, if k divides a, or else within a tolerance
  (rule multiply-before-dividing (mul (DIV a k) b) (DIV (mul a b) k))
  ;; a/k + b/k = (a + b) / k, if the remainders add up to less than k
  (rule share-divisor (add (DIV a k) (DIV b k)) (DIV (add a b) k))
  ;; a/b + 1 = (a + b) / b
  (rule next-quotient (add (DIV a b) 1) (DIV (add a b) b)))

;;;; Remainders, rounding and bits

;; The signed operation is the unsigned one, if a >= 0 and b >= 0
(rule unsigned-quotient (sdiv a b) (div a b))
(rule unsigned-remainder (smod a b) (mod a b))
;; a - (a/b)b = a mod b, if b is not 0
(rule remainder (sub a (mul (div a b) b)) (mod a b))
(rule signed-remainder (sub a (mul (sdiv a b) b)) (smod a b))
;; (a/b)b = a - a mod b
(rule round-down (mul (div a b) b) (sub a (mod a b)))
;; ab mod c is MULMOD, if ab does not overflow
(rule mulmod (mod (mul a b) c) (mulmod a b c))
;; a/b + [a mod b] = (a + b - 1) / b, which rounds up
(rule round-up (add (div a b) (iszero (iszero c))) (div (add a (sub b 1)) b))
(rule round-up-if-positive (add (div a b) (lt 0 c)) (div (add a (sub b 1)) b))
(rule round-up-by-branch (if c (add (div a b) 1) (div a b)) (div (add a (sub b 1)) b))
;; a/b + [c < d] = (a + b/2) / b, if c < d says that the remainder is at least half of b
(rule round-to-nearest (add (div a b) (lt c d)) (div (add a (div b 2)) b))
;; a mod k = a & (k - 1), if k is a power of two
(rule mask (mod a k) (and a (sub k 1)))
;; a mod 2^b = a & (2^b - 1)
(rule variable-mask (mod a (shl b 1)) (and a (sub (shl b 1) 1)))
;; k^a = 1 << (a log2 k), if k is a power of two
(rule power-as-shift (exp k a) (shl (mul a (sub 255 (clz k))) 1))
;; a / 2^b = a >> b
(rule shift-right (div a (shl b 1)) (shr b a))
;; a 2^b = a << b
(rule shift-left (mul a (shl b 1)) (shl b a))
;; (a/k)k = a & -k, if k is a power of two
(rule clear-low-bits (mul (div a k) k) (and a (sub 0 k)))
;; ((a/k) & m)k = a & mk, if k is a power of two
(rule mask-in-place (mul (and (div a k) m) k) (and a (mul m k)))
;; (a/k) & 255 is one byte of a, if k is a power of 256
(rule byte (and (div a k) 255) (byte (div (clz k) 8) a))
;; a | b = a + b, if they share no bit
(rule disjoint-bits (or a b) (add a b))
;; (a & b) + (a ^ b)/2 = (a + b) / 2, if the sum does not overflow
(rule average (add (and a b) (div (xor a b) 2)) (div (add a b) 2))

;;;; Branches

;; c ? a : b = b + [c](a - b)
(rule select-by-sum (if c a b) (add b (mul (test c) (sub a b))))
;; c ? a : b = a + [!c](b - a)
(rule select-by-negation (if c a b) (add a (mul (iszero c) (sub b a))))
;; c ? a : b = b - [c](b - a)
(rule select-by-difference (if c a b) (sub b (mul (test c) (sub b a))))
;; c ? a : b = b ^ [c](a ^ b)
(rule select-by-xor (if c a b) (xor b (mul (test c) (xor a b))))
;; b ^ c(a ^ b) = c ? a : b, if c is 0 or 1
(rule branch-from-xor (xor b (mul c (xor a b))) (if c a b))
;; c && a = [c] & a, if a is 0 or 1
(rule conjunction (if c a 0) (and (test c) a))
(rule conjunction-of-flags (if c a c) (and c a))
;; c || b = [c] | b, if b is 0 or 1
(rule disjunction-of-flags (if c c b) (or c b))
(rule disjunction (if c 1 b) (or (test c) b))
;; c ? a : b = [!c] | a, if b is 1 wherever c is 0
(rule implication (if c a b) (or (iszero c) a))
;; c ? a : b = [c < b], if a is 0 and the others are 0 or 1
(rule but-not (if c a b) (lt c b))
;; Two tests that lead to one arm are one test: c || d, or c && d
(rule merge-else-if (if c a (if d a b)) (if (or c d) a b))
(rule merge-nested-if (if c (if d a b) b) (if (mul c d) a b))
;; A ladder may test its second step first, if c implies d, or d implies c
(rule rotate-ladder-left (if c a (if d b e)) (if d (if c a b) e))
(rule rotate-ladder-right (if c (if d a b) e) (if d a (if c b e)))
;; c ? a/k : a = a >> ([c] log2 k), if k is a power of two
(rule conditional-shift (if c (div a k) a) (shr (mul (test c) (sub 255 (clz k))) a))
;; c ? ak : a = a(c ? k : 1)
(rule conditional-factor (if c (mul a k) a) (mul a (if c k 1)))
;; c ? ak/m : a = a(c ? k : m) / m, if am does not overflow
(rule conditional-ratio (if c (div (mul a k) m) a) (div (mul a (if c k m)) m))
;; c ? ak/m : a = a + (a(c ? k - m : 0) >> log2 m) with its sign, if m is a power of two
(rule conditional-ratio-as-step (if c (div (mul a k) m) a) (add a (sar (sub 255 (clz m)) (mul a (if c (sub k m) 0)))))
;; |a| = (a + s) ^ s, where s = a >> 255 with its sign, if c is the test of that sign
(rule absolute (if c (sub 0 a) a) (xor (add a (sar 255 a)) (sar 255 a)))
(rule absolute-mirrored (if c a (sub 0 a)) (xor (add a (sar 255 a)) (sar 255 a)))
;; |a - b| = (d + s) ^ s, where d = a - b fits in 255 bits and s is its sign
(rule distance (if c (sub a b) (sub b a)) (xor (add (sub a b) (sar 255 (sub a b))) (sar 255 (sub a b))))
;; c ? a/k : b/m = (c ? a(m/g) : b(k/g)) / lcm(k, m), where g = gcd(k, m)
(rule common-denominator
  (if c (div a k) (div b m))
  (div (if c (mul a (div m (gcd k m))) (mul b (div k (gcd k m)))) (mul k (div m (gcd k m)))))
;; (c ? a : k) + m = c ? a + m : k + m, and likewise for *
(for OP (add mul)
  (rule into-arms (OP (if c a k) m) (if c (OP a m) (OP k m))))

(for OP (add sub mul div sdiv mod and or xor)
  ;; c ? a ∘ b : a ∘ d = a ∘ (c ? b : d)
  (rule share-left-operand (if c (OP a b) (OP a d)) (OP a (if c b d)))
  ;; c ? b ∘ a : d ∘ a = (c ? b : d) ∘ a
  (rule share-right-operand (if c (OP b a) (OP d a)) (OP (if c b d) a))
  ;; c ? a ∘ b : a = a ∘ [c]b, if a ∘ 0 = a
  (rule conditional-operand (if c (OP a b) a) (OP a (mul (test c) b)))
  (rule conditional-operand-mirrored (if c a (OP a b)) (OP a (mul (iszero c) b))))

;;;; Comparisons. Each needs that no bound overflows.

(for LT (lt slt)
  ;; a >= k is k - 1 < a
  (rule at-least (iszero (LT a k)) (LT (sub k 1) a))
  ;; a <= k is a < k + 1
  (rule at-most (iszero (LT k a)) (LT a (add k 1)))
  ;; a + k < m is a < m - k
  (rule move-offset-right (LT (add a k) m) (LT a (sub m k)))
  ;; m < a + k is m - k < a
  (rule move-offset-left (LT m (add a k)) (LT (sub m k) a))
  ;; a/k < m is a < mk
  (rule quotient-below (LT (div a k) m) (LT a (mul m k)))
  ;; m < a/k is (m + 1)k - 1 < a
  (rule quotient-above (LT m (div a k)) (LT (sub (mul (add m 1) k) 1) a))
  ;; a/b < c is a < bc, if b is not 0
  (rule cross-multiply (LT (div a b) c) (LT a (mul b c)))
  ;; [a >= b]c = [a > b]c, if c is 0 where a = b
  (rule drop-tie (mul (iszero (LT a b)) c) (mul (LT b a) c))
  ;; k < a < m is a - (k + 1) < m - (k + 1) without sign
  (rule within (and (LT k a) (LT a m)) (lt (sub a (add k 1)) (sub m (add k 1))))
  ;; a < k or m < a is m - k < a - k without sign
  (rule outside (or (LT a k) (LT m a)) (lt (sub m k) (sub a k))))

;;;; Tests for zero and for overflow

;; a/b = 0 is a < b, if b is not 0
(rule zero-quotient (iszero (div a b)) (lt a b))
;; a - b = 0 is a = b
(rule zero-difference (iszero (sub a b)) (eq a b))
;; a != b is a ^ b, where any value but 0 is true
(rule unequal (iszero (eq a b)) (xor a b))
;; a != 0 is 0 < a
(rule nonzero (iszero (iszero a)) (lt 0 a))
;; a = 0 and b = 0 is a | b = 0
(rule both-zero (and (iszero a) (iszero b)) (iszero (or a b)))
;; a = 0 or b = 0 is a & b = 0, if both are 0 or 1
(rule either-flag-zero (or (iszero a) (iszero b)) (iszero (and a b)))
;; a = 0 or b = 0 is ab = 0, if the product does not overflow
(rule either-zero (or (iszero a) (iszero b)) (iszero (mul a b)))
;; !a & b = [a < b], if b is 0 or 1
(rule only-second (and (iszero a) b) (lt a b))
;; ak does not overflow where a <= MAX / k
(rule product-fits (or (iszero a) (eq k (div (mul a k) a))) (lt a (add (div -1 k) 1)))
(rule product-divides-back (eq (div (mul a k) k) a) (lt a (add (div -1 k) 1)))
;; a + k overflows where a > MAX - k, which is ~k
(rule sum-overflows (lt (add a k) a) (lt (not k) a))
;; k < a or k < b is k < a | b, if k + 1 is a power of two
(rule either-too-wide (or (lt k a) (lt k b)) (lt k (or a b)))

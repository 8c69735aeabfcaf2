;; A fee in basis points.
;; inputs: any
(return (div (mul x0 30) 10000))
;; =>
;; cancel/div
(return (div (mul x0 3) 1000))
;; cancel-multiplier/div
(return (div x0 333))

;; A division that rounds up.
;; inputs: any any
(return (add (div x0 x1) (lt 0 (mod x0 x1))))
;; =>
;; round-up-if-positive
(return (div (add x0 (add x1 -1)) x1))
;; round-to-nearest
(return (div (add x0 (div x1 2)) x1))

;; A range.
;; inputs: any
(return (and (lt 9 x0) (lt x0 100)))
;; =>
;; within/lt
(return (lt (add x0 -10) 90))

;; Two arms that share a divisor.
;; inputs: any any any
(return (if x0 (div x1 7) (div x2 7)))
;; =>
;; select-by-sum
(let t0 (div x2 7))
(return (add t0 (mul (iszero (iszero x0)) (sub (div x1 7) t0))))
;; select-by-negation
(let t0 (div x1 7))
(return (add t0 (mul (iszero x0) (sub (div x2 7) t0))))
;; select-by-difference
(let t0 (div x2 7))
(return (sub t0 (mul (iszero (iszero x0)) (sub t0 (div x1 7)))))
;; select-by-xor
(let t0 (div x2 7))
(return (xor t0 (mul (iszero (iszero x0)) (xor (div x1 7) t0))))
;; implication
(return (or (div x1 7) (iszero x0)))
;; but-not
(return (lt x0 (div x2 7)))
;; common-denominator
(return (div (if x0 x1 x2) 7))
;; share-right-operand/div
(return (div (if x0 x1 x2) 7))

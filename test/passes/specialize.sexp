;; The range of an input decides a branch.
;; inputs: 0..100
(if (less x0 1000) (then (return (mul x0 3))) (else (return 0)))
;; =>
(return (mul x0 3))

;; It does not decide this one.
;; inputs: 0..2000
(if (less x0 1000) (then (return (mul x0 3))) (else (return 0)))
;; =>
(if (not (less x0 1000)) (then (return 0)) (else))
(return (mul x0 3))

;; A divisor that cannot be 0 needs no check.
;; inputs: 0..100 1..9
(if (equal x1 0) (then (revert ZeroDivisor)) (else))
(return (div x0 x1))
;; =>
(return (div x0 x1))

;; A loop with a constant count is unrolled.
;; inputs: 0..100
(set v0 0)
(set v1 1)
(loop (if (less v0 3) (then) (else (break))) (set v1 (mul v1 x0)) (set v0 (add v0 1)) (continue))
(return v1)
;; =>
(return (mul (mul x0 x0) x0))

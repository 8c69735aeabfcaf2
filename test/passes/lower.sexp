;; A guard becomes the condition of reverting.
;; inputs: any any
(if (equal x1 0) (then (revert ZeroDivisor)) (else))
(return (div x0 x1))
;; =>
(revert-if (iszero x1))
(return (sdiv x0 x1))

;; A variable that two arms set becomes a choice.
;; inputs: any any
(if (less x0 x1) (then (set v0 x0)) (else (set v0 (add x1 1))))
(return (mul v0 v0))
;; =>
(let t0 (if (slt x0 x1) x0 (add x1 1)))
(return (mul t0 t0))

;; A decimal product is rescaled.
;; inputs: any any
(return (decimalMul x0 x1))
;; =>
(return (sdiv (mul x0 x1) 1000000000000000000))

;; A loop has no form on words.
;; inputs: any
(set v0 x0)
(loop (if (less v0 10) (then (break)) (else)) (set v0 (div v0 10)) (continue))
(return v0)
;; =>
none

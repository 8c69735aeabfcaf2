;; Constants are folded, and wrap as on the EVM.
;; inputs: any
(return (add (mul 6 7) x0) (add -1 2) (div x0 0))
;; =>
(return (add x0 42) 1 0)

;; Identities that hold for every word.
;; inputs: any any
(return (mul x0 1) (sub x1 x1) (if 1 x0 x1) (if x0 x1 x1))
;; =>
(return x0 0 x0 x1)

;; Equal terms are one, in whichever order their operands were written.
;; inputs: any any
(return (div (add x0 x1) (mul 3 (add x1 x0))))
;; =>
(let t0 (add x0 x1))
(return (div t0 (mul t0 3)))

;; This is not x0, since the product may overflow.
;; inputs: any
(return (div (mul x0 3) 3))
;; =>
(return (div (mul x0 3) 3))

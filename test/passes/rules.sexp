;; A fee in basis points.
;; inputs: any
(return (div (mul x0 30) 10000))
;; =>

;; A division that rounds up.
;; inputs: any any
(return (add (div x0 x1) (lt 0 (mod x0 x1))))
;; =>

;; A range.
;; inputs: any
(return (and (lt 9 x0) (lt x0 100)))
;; =>

;; Two arms that share a divisor.
;; inputs: any any any
(return (if x0 (div x1 7) (div x2 7)))
;; =>

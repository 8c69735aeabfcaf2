;; A product of any two words may overflow.
;; inputs: any any
(return (mul x0 x1))
;; =>
(if (not (mulFits x0 x1)) (then (revert Overflow)) (else))
(return (mul x0 x1))

;; One of small inputs cannot.
;; inputs: 0..1000 -1000..1000
(return (add (mul x0 x1) 7))
;; =>
(return (add (mul x0 x1) 7))

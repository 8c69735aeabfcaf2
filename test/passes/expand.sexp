;; Before Osaka there is no CLZ.
;; inputs: 1..255
(return (clz x0))
;; =>
(let t0 (mul (lt 15 x0) 4))
(return (sub (add (iszero x0) 255) (or t0 (byte (shr t0 x0) 6928917744019834342450304135053993530982274426945361611473370484834304))))

;; A root is a few of Newton's steps, as many as the domain needs.
;; inputs: 0..255
(return (sqrt x0))
;; =>
(let t0 (mul (lt 15 x0) 4))
(let t1 (shl (div (sub 256 (sub (add (iszero x0) 255) (or t0 (byte (shr t0 x0) 6928917744019834342450304135053993530982274426945361611473370484834304)))) 2) 1))
(let t2 (div (add t1 (div x0 t1)) 2))
(return (sub t2 (lt (div x0 t2) t2)))

;; Before Osaka there is no CLZ.
;; inputs: 1..255
(return (clz x0))
;; =>
(let t0 (mul (lt 15 x0) 4))
(let t1 (or t0 (mul (lt 3 (shr t0 x0)) 2)))
(return (sub (add (iszero x0) 255) (or t1 (lt 1 (shr t1 x0)))))

;; A root is a few of Newton's steps, as many as the domain needs.
;; inputs: 0..255
(return (sqrt x0))
;; =>
(let t0 (mul (lt 15 x0) 4))
(let t1 (or t0 (mul (lt 3 (shr t0 x0)) 2)))
(let t2 (shl (div (sub 256 (sub (add (iszero x0) 255) (or t1 (lt 1 (shr t1 x0))))) 2) 1))
(let t3 (div (add t2 (div x0 t2)) 2))
(return (sub t3 (lt (div x0 t3) t3)))

;; A value that nothing reads goes, with what only it reads.
;; inputs: any any
(set v0 (mul x0 x1))
(set v1 (add v0 1))
(set v2 (sub x0 x1))
(return v2)
;; =>
(set v2 (sub x0 x1))
(return v2)

;; A check stays, though it gives no value.
;; inputs: any any
(set v0 (equal x1 0))
(if v0 (then (revert ZeroDivisor)) (else))
(return x0)
;; =>
(set v0 (equal x1 0))
(if v0 (then (revert ZeroDivisor)) (else))
(return x0)

;; Before Osaka there is no CLZ.
;; inputs: 1..255
(return (clz x0))
;; =>

;; A root is a few of Newton's steps, as many as the domain needs.
;; inputs: 0..255
(return (sqrt x0))
;; =>

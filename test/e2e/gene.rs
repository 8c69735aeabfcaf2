//! End-to-end tests: gene.

//! End-to-end tests: push3.

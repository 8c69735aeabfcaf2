//! End-to-end tests: chain.

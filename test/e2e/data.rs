//! End-to-end tests: data.

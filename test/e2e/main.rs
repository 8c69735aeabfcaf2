//! End-to-end tests of the `evolvm` binary. They share one test binary, which links once.

mod chain;
mod commands;
mod common;
mod data;
mod evolve;
mod export;
mod gene;
mod languages;
mod push3;
mod report;
mod sweep;

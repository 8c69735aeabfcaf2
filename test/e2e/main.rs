//! End-to-end tests of the `evolvm` binary. They share one test binary, which links once.

mod approximate;
mod backend;
mod budgets;
mod chain;
mod commands;
mod common;
mod data;
mod evolve;
mod export;
mod gene;
mod languages;
mod losses;
mod manual;
mod measured;
mod method;
mod optimize;
mod projects;
mod proofs;
mod push3;
mod release;
mod report;
mod rules;
mod scorers;
mod sequences;
mod sweep;
mod trace;

//! Standalone source code from a program.

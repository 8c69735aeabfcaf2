//! The `evolvm` command.

/// Search allocates a genome on one thread and frees it on another, which slows the system's allocator.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    evolvm::cli_main()
}

//! The `evolvm` command.

fn main() -> std::process::ExitCode {
    evolvm::cli_main()
}

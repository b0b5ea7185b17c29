//! The `vorolod` command.

fn main() -> std::process::ExitCode {
    vorolod::cli::main()
}

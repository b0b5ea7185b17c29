//! `vorolod completions`.

use clap::Args;
use clap_complete::Shell;

use super::console::Console;
use crate::Result;

/// Print a tab-completion script for a shell
#[derive(Args)]
#[command(after_help = "Examples:
  vorolod completions bash > ~/.local/share/bash-completion/completions/vorolod
  vorolod completions zsh > ~/.zfunc/_vorolod
  vorolod completions fish > ~/.config/fish/completions/vorolod.fish")]
pub(super) struct Completions {
    /// The shell that will load the script
    shell: Shell,
}

impl Completions {
    pub fn run(self, mut command: clap::Command, console: &Console) -> Result<()> {
        // The generator panics if a write fails, as on a closed pipe, so it writes to memory.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command, "vorolod", &mut script);
        console.result(String::from_utf8_lossy(&script).trim_end())
    }
}

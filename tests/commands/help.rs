//! `--help`.

use crate::workspace::Workspace;

#[test]
fn every_command_has_examples_that_use_only_its_own_flags() {
    let workspace = Workspace::new();
    let overview = workspace.succeeds("--help").stdout;
    let listed = overview.lines().skip_while(|&line| line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let names = listed.filter(|line| !line.starts_with("   ")).filter_map(|line| line.split_whitespace().next());
    let commands: Vec<&str> = names.filter(|&name| name != "help").collect();
    assert!(commands.len() >= 10, "{overview}");
    for command in commands {
        let help = workspace.succeeds(&format!("{command} --help")).stdout;
        let (options, examples) = help.split_once("Examples:").unwrap_or_else(|| panic!("{command} has no examples"));
        assert!(examples.contains(&format!("vorolod {command} ")), "{help}");
        let defined = options.lines().filter(|line| line.starts_with("      --") || line.starts_with("  -"));
        let defined: Vec<&str> = defined.flat_map(str::split_whitespace).collect();
        for flag in examples.split_whitespace().filter(|word| word.starts_with("--")) {
            assert!(defined.contains(&flag), "{command} has no {flag}");
        }
    }
}

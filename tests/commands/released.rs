//! The interface of every release still works. tests/released/README.md says what is recorded.

use std::path::{Path, PathBuf};

use serde_json::{Map, Value};

use crate::workspace::Workspace;

#[rustfmt::skip]
#[path = "../released/1/library.rs"]
mod library_1;
#[rustfmt::skip]
#[path = "../released/2/library.rs"]
mod library_2;

const RELEASES: [&str; 2] = ["1", "2"];

fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released").join(name)
}

fn lines(release: &str, file: &str) -> Vec<String> {
    let text = std::fs::read_to_string(path(release).join(file)).unwrap();
    text.lines().filter(|line| !line.starts_with('#')).map(str::to_owned).collect()
}

/// `key` is like `/levels/0/bytes: number`, where 0 stands for the last item of a list. What was null may have a value now.
fn has_key(json: &Value, key: &str) -> bool {
    let (path, kind) = key.rsplit_once(": ").unwrap();
    let found = path.split('/').skip(1).try_fold(json, |value, step| match value {
        Value::Array(items) => items.last(),
        other => other.get(step),
    });
    matches!(
        (found, kind),
        (Some(_), "null")
            | (Some(Value::Bool(_)), "boolean")
            | (Some(Value::Number(_)), "number")
            | (Some(Value::String(_)), "string")
            | (Some(Value::Array(_)), "list")
    )
}

#[test]
fn every_flag_and_named_value_is_still_accepted() {
    let mut flags: Vec<String> = RELEASES.iter().flat_map(|release| lines(release, "flags.txt")).collect();
    flags.sort();
    flags.dedup();
    // What stands before --help is checked before the help is printed.
    let space = Workspace::new();
    space.fails("build --norm l7 --help", 2, "l7");
    space.fails("build --unknown --help", 2, "--unknown");
    flags.iter().for_each(|flag| drop(space.succeeds(&format!("{flag} --help"))));
}

#[test]
#[ignore = "needs a GPU adapter, for `view`"]
fn the_commands_still_run_and_keep_their_keys_and_columns() {
    for release in RELEASES {
        let space = Workspace::new();
        for input in std::fs::read_dir(path("inputs")).unwrap().map(Result::unwrap) {
            std::fs::copy(input.path(), space.path(input.file_name().to_str().unwrap())).unwrap();
        }
        let mut recorded: Map<String, Value> = serde_json::from_str(&lines(release, "keys.json").concat()).unwrap();
        let names = |list: Value| serde_json::from_value::<Vec<String>>(list).unwrap();
        for command in lines(release, "commands.txt") {
            let outcome = space.succeeds(&command);
            for key in recorded.remove(&command).map_or(Vec::new(), names) {
                assert!(has_key(&outcome.json(), &key), "{command} has lost {key}");
            }
        }
        for (table, columns) in recorded {
            let (text, columns) = (String::from_utf8(space.read(&table)).unwrap(), names(columns));
            let found: Vec<&str> = text.lines().next().unwrap().split(',').take(columns.len()).collect();
            assert_eq!(found, columns, "{table}");
        }
    }
}

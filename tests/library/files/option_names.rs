//! The options that errors, warnings and notes name, as data.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use vorolod::OptionName::{self, *};
use vorolod::{ReadOptions, read_from};

use super::{names, options, read};

/// Puts each mention into angle brackets.
fn bracketed(option: OptionName, value: Option<&str>) -> Option<String> {
    Some(value.map_or(format!("<{option:?}>"), |value| format!("<{option:?}={value}>")))
}

#[track_caller]
fn error_of(text: &str, options: &ReadOptions) -> vorolod::Error {
    read_from(text.as_bytes(), options).unwrap_err()
}

/// All notes and warnings, reworded.
fn remarks_of(text: &str, options: &ReadOptions) -> String {
    let reading = read(text, options);
    reading.notes.iter().chain(&reading.warnings).map(|it| OptionName::reword(it, bracketed) + "\n").collect()
}

#[test]
fn an_error_lists_its_options_and_keeps_its_flags() {
    let error = error_of("x,y,name\n0,0,a\n1,0,b\n0,1,c\n", &ReadOptions::default());
    assert!(matches!(&error, vorolod::Error::Input(text) if text.contains("with --coords and --fields from")));
    assert_eq!(error.options(), [Coords, Fields]);
    assert_eq!(error.reword(|_, _| None), error.to_string());
    assert!(error.reword(bracketed).contains("with <Coords> and <Fields> from"));
    assert_eq!(error_of("", &ReadOptions::default()).options(), []);
    assert_eq!([Where.field(), MaxLine.field()], [Some("ReadOptions::filters"), Some("Limits::line")]);
    assert_eq!(Threads.field(), None);
}

#[test]
fn a_value_is_told_from_the_next_word() {
    for (sentence, expected) in [
        ("--wrap on needs a raster, and --wrap is not", "<Wrap=on> needs a raster, and <Wrap> is not"),
        ("leave --values out, or --values fitted.", "leave <Values> out, or <Values=fitted>."),
        ("add --nodata -1e30 (or --nodata=-inf)", "add <Nodata=-1e30> (or <Nodata=-inf>)"),
        ("--scale 0.5,1 makes up; --scale changes", "<Scale=0.5,1> makes up; <Scale> changes"),
        ("(--coords x,y), or --coords from: a,b", "(<Coords=x,y>), or <Coords> from: a,b"),
        ("with --delimiter ';', or with --delimiter tab; add", "with <Delimiter=;>, or with <Delimiter=tab>; add"),
        (r"--where 'a=it'\''s --fill', or --index t=K", "<Where=a=it's --fill>, or <Index=t=K>"),
        ("--angles names 'a'; add --angles wd", "<Angles> names 'a'; add <Angles=wd>"),
        ("--shape WxH --raw-type int16 --big-endian", "<Shape=WxH> <RawType=int16> <BigEndian>"),
        ("the source's --crs EPSG:4326 does", "the source's <Crs=EPSG:4326> does"),
        ("--unknown, a--fill, --fill.csv, --filler, -- é", "--unknown, a--fill, --fill.csv, --filler, -- é"),
    ] {
        assert_eq!(OptionName::reword(sentence, bracketed), expected);
    }
}

#[test]
fn a_suggested_value_reaches_the_front_end_as_it_is_in_the_file() {
    let error = error_of("x y v\n0 0 1,250\n1 0 2,250\n0 1 3,250\n", &ReadOptions::default());
    assert!(error.reword(bracketed).ends_with("<Decimal=point> or <Decimal=comma>"), "{error}");
    let remarks = remarks_of("x,y,Ann's wind dir\n0,0,5\n1,0,350\n0,1,90\n", &ReadOptions::default());
    assert!(remarks.contains("add <Angles=Ann's wind dir>\n"), "{remarks}");
}

#[test]
fn text_that_looks_like_a_flag_is_never_reworded() {
    let odd = ["--nodata", "--nodata 5", "a --fill b", "(--fill)", "farmers' --fill", "a --fill 'b"];
    for name in odd {
        let table = format!("x,y,{name},v,kind\n0,0,1,1,{name}\n1,0,2,2,b\n0,1,3,3,b\n");
        let unplaced = table.replace("x,y", "lat,q");
        let choosing = |fields: &str| options(|it| it.fields = names(fields));
        let filtering = |column: &str, value: &str| options(|it| it.filters = vec![(column.into(), value.into())]);
        for (error, expected) in [
            (error_of(&table, &ReadOptions::default()), &[Fields][..]),
            (error_of(&table, &choosing("w")), &[]),
            (error_of("x,y,v\n0,0,1\n", &choosing(name)), &[]),
            (error_of(&format!("{table}2,2,1.2.3,4,b\n"), &choosing(name)), &[SkipBadRows]),
            (error_of(&format!("{table}2,2,1,4,{name},5\n"), &choosing("v")), &[Header, SkipBadRows]),
            (error_of(&format!("x,y,v,{name}\n0,0,1,a\n"), &filtering(name, "b")), &[Where]),
            (error_of(&unplaced, &ReadOptions::default()), &[Coords]),
        ] {
            let reworded = error.reword(bracketed);
            assert!(reworded.contains(name), "{name} in {reworded}");
            // A quote without a partner may hide a mention, but never makes one.
            let is_balanced = name.matches('\'').count() % 2 == 0;
            assert!(error.options().iter().all(|option| expected.contains(option)), "{reworded}");
            assert!(error.options() == expected || !is_balanced, "{reworded}");
        }
        let remarks = remarks_of(&format!("{table}2,2,,4,{name}\n"), &choosing(name));
        assert!(remarks.matches(name).count() == 2 && !remarks.contains('<'), "{remarks}");
    }
}

#[test]
fn a_path_is_never_reworded() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a' --nodata 5 'b.csv");
    std::fs::write(&path, "x,y,u,v\n0,0,1,1\n1,0,2,2\n0,1,3,3\n").unwrap();
    let error = vorolod::read(&path, &ReadOptions::default()).unwrap_err();
    assert_eq!(error.options(), [Fields]);
    assert_eq!(error.reword(bracketed), error.to_string().replace("--fields", "<Fields>"));
}

/// The library's source files: all but tests, and the front ends that live in its crate.
fn library_files(folder: &Path, files: &mut Vec<PathBuf>) {
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let is_left_out = ["src/cli", "src/viewer", "src/study", "src/error", "tests", "tests.rs"];
        if is_left_out.iter().any(|end| path.ends_with(end)) {
            continue;
        }
        if path.is_dir() {
            library_files(&path, files);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            files.push(path);
        }
    }
}

/// The string literals of Rust code, with their continued lines joined.
fn string_literals(code: &str) -> Vec<String> {
    let (mut literals, mut rest) = (Vec::new(), code);
    while let Some(first) = rest.chars().next() {
        let quote_characters = [r#"'"'"#, r#"'\"'"#];
        rest = if rest.starts_with("//") {
            rest.split_once('\n').map_or("", |(_, after)| after)
        } else if let Some(after) = quote_characters.iter().find_map(|it| rest.strip_prefix(it)) {
            after
        } else if let Some((raw, after)) = rest.strip_prefix("r#\"").and_then(|it| it.split_once("\"#")) {
            literals.push(raw.to_owned());
            after
        } else if first == '"' {
            let (mut literal, mut letters) = (String::new(), rest[1..].chars());
            while let Some(letter) = letters.next().filter(|&letter| letter != '"') {
                match if letter == '\\' { letters.next().unwrap() } else { letter } {
                    '\n' => letters = letters.as_str().trim_start().chars(),
                    letter => literal.push(letter),
                }
            }
            literals.push(literal);
            letters.as_str()
        } else {
            &rest[first.len_utf8()..]
        };
    }
    literals
}

fn flags_in(text: &str) -> Vec<&str> {
    let words = text.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '-');
    words.filter(|word| word.strip_prefix("--").is_some_and(|name| name.starts_with(char::is_lowercase))).collect()
}

/// The flags in the library's strings that are no mentions: the one in a quoted command, and the one that
/// `vorolod sample` puts in the place of `--coords`.
const NO_OPTIONS: [&str; 2] = ["--help", "--at-coords"];

#[test]
fn every_flag_in_a_message_is_found_as_an_option() {
    let (mut files, mut named) = (Vec::new(), BTreeSet::new());
    library_files(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &mut files);
    for file in files {
        let code = std::fs::read_to_string(&file).unwrap();
        for literal in string_literals(code.split("#[cfg(test)]\nmod tests {").next().unwrap()) {
            let (mut written, mut found) = (flags_in(&literal), Vec::new());
            written.retain(|flag| !NO_OPTIONS.contains(flag));
            OptionName::reword(&literal, |option, _| {
                found.push(option.flag());
                None
            });
            assert_eq!(found, written, "in {}: {literal}", file.display());
            assert!(!literal.contains("--{"), "a computed flag cannot be checked: {literal}");
            named.extend(found);
        }
    }
    assert!(named.len() > 30, "the search has missed most messages, and found only {named:?}");
}

#[cfg(feature = "cli")]
#[test]
fn every_option_is_a_flag_of_the_command_line() {
    // Unlike the help, the script for completions lists the flags without any prose.
    let output = std::process::Command::new(env!("CARGO_BIN_EXE_vorolod")).args(["completions", "bash"]).output();
    let script = String::from_utf8(output.unwrap().stdout).unwrap();
    let real = flags_in(&script);
    for flag in OptionName::ALL.iter().map(|option| option.flag()).chain(NO_OPTIONS) {
        assert!(real.contains(&flag), "{flag}");
    }
}

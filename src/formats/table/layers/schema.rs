//! The columns of an SQLite table. The file states them only in the text of its `CREATE TABLE`.

use super::sqlite::{Database, MOST_COLUMNS, SCHEMA_PAGE, SqlValue, damaged};
use crate::Result;
use crate::error::bad_input;
use crate::formats::table::cell::{Cell, EXACT_INTEGERS};
use crate::formats::text::excerpt;

/// No real table has a longer statement.
const LONGEST_STATEMENT: usize = 1 << 20;

pub(super) struct SqlTable {
    pub root: u32,
    /// Those that are stored, in their order.
    pub columns: Vec<Column>,
}

pub(super) struct Column {
    pub name: String,
    /// Whether it stands for the row's key, and is stored as null.
    pub is_key: bool,
    is_boolean: bool,
    /// Its value in the rows that were written before the column was added.
    default: Cell<'static>,
}

impl SqlTable {
    pub fn find(database: &mut Database, name: &str) -> Result<Option<Self>> {
        let mut found = None;
        database.scan(SCHEMA_PAGE, |_, row| {
            use SqlValue::{Integer, Text};
            let &[Text(kind @ (b"table" | b"view")), Text(own), _, Integer(root), Text(statement)] = row else {
                return Ok(true);
            };
            if !own.eq_ignore_ascii_case(name.as_bytes()) {
                return Ok(true);
            }
            let (name, statement) = (excerpt(own), &statement[..statement.len().min(LONGEST_STATEMENT)]);
            let tokens = tokens(&String::from_utf8_lossy(statement));
            let has_no_keys = tokens.iter().any(|token| token.depth == 0 && token.is("WITHOUT"));
            if kind == b"view" || root == 0 || has_no_keys {
                bad_input!(
                    "'{name}' is a view or a special table, and vorolod runs no SQL; save it as a plain layer with \
                     `ogr2ogr copy.gpkg FILE {name}`"
                );
            }
            let columns = Some(columns(&tokens)).filter(|columns| (1..=MOST_COLUMNS).contains(&columns.len()));
            let table = columns.zip(u32::try_from(root).ok()).map(|(columns, root)| Self { root, columns });
            found = Some(table.ok_or_else(|| damaged(&format!("the columns of '{name}' cannot be read")))?);
            Ok(false)
        })?;
        Ok(found)
    }

    pub fn position(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|column| column.name.eq_ignore_ascii_case(name))
    }

    /// A column's cell in the row with a key. That of a blob is empty.
    pub fn cell<'a>(&'a self, index: usize, key: i64, row: &[SqlValue<'a>]) -> Cell<'a> {
        let column = &self.columns[index];
        let integer = |number: i64| match number as f64 {
            _ if column.is_boolean => Cell::of_truth(number != 0),
            rounded if rounded.abs() < EXACT_INTEGERS => Cell::Number(rounded),
            _ => Cell::owned(&number.to_string()),
        };
        match row.get(index) {
            None => column.default.borrowed(),
            Some(SqlValue::Null) if column.is_key => integer(key),
            Some(SqlValue::Null | SqlValue::Blob(_)) => Cell::EMPTY,
            Some(&SqlValue::Integer(number)) => integer(number),
            Some(&SqlValue::Real(number)) => Cell::Number(number),
            Some(SqlValue::Text(text)) => Cell::Text(text.trim_ascii().into()),
        }
    }
}

struct Token {
    text: String,
    is_quoted: bool,
    /// The brackets around it.
    depth: usize,
}

impl Token {
    fn is(&self, keyword: &str) -> bool {
        !self.is_quoted && self.text.eq_ignore_ascii_case(keyword)
    }
}

/// Words, quoted texts and commas, without comments and brackets.
fn tokens(mut text: &str) -> Vec<Token> {
    let (mut tokens, mut depth) = (Vec::new(), 0_usize);
    while let Some(first) = text.chars().next() {
        let mut rest = &text[first.len_utf8()..];
        match first {
            '-' if rest.starts_with('-') => rest = rest.split_once('\n').map_or("", |halves| halves.1),
            '/' if rest.starts_with('*') => rest = rest.split_once("*/").map_or("", |halves| halves.1),
            '(' => depth += 1,
            ')' => depth = depth.saturating_sub(1),
            '"' | '\'' | '`' | '[' => {
                let (close, mut inside) = (if first == '[' { ']' } else { first }, String::new());
                loop {
                    let (piece, after) = rest.split_once(close).unwrap_or((rest, ""));
                    inside += piece;
                    // A doubled quote stands for itself.
                    rest = after.strip_prefix(close).unwrap_or(after);
                    if rest.len() == after.len() {
                        break;
                    }
                    inside.push(close);
                }
                tokens.push(Token { text: inside, is_quoted: true, depth });
            }
            _ if first.is_ascii_whitespace() => {}
            _ => {
                let is_end = |letter: char| letter.is_ascii_whitespace() || "(),\"'`[/".contains(letter);
                let word = if first == ',' { "" } else { rest.split(is_end).next().unwrap_or_default() };
                rest = &rest[word.find("--").unwrap_or(word.len())..];
                tokens.push(Token { text: text[..text.len() - rest.len()].to_owned(), is_quoted: false, depth });
            }
        }
        text = rest;
    }
    tokens
}

fn columns(tokens: &[Token]) -> Vec<Column> {
    let start = tokens.iter().position(|token| token.depth > 0).unwrap_or(tokens.len());
    let definitions = || tokens[start..].split(|token| token.depth == 1 && token.is(","));
    let is_constraint =
        |first: &Token| ["CONSTRAINT", "PRIMARY", "UNIQUE", "CHECK", "FOREIGN"].iter().any(|word| first.is(word));
    let find = |tokens: &[Token], word: &str| tokens.iter().position(|token| token.depth == 1 && token.is(word));
    // The name in `PRIMARY KEY (name)`.
    let key = definitions().filter(|it| it.first().is_some_and(is_constraint)).find_map(|constraint| {
        let names = constraint.get(find(constraint, "PRIMARY")? + 2..)?;
        names.first().filter(|_| !names.iter().any(|token| token.is(",")))
    });
    let column = |definition: &[Token]| {
        let (name, rest) = definition.split_first().filter(|(first, _)| !is_constraint(first))?;
        let has_type = |wanted: &str| rest.first().is_some_and(|it| it.text.eq_ignore_ascii_case(wanted));
        let is_primary =
            find(rest, "PRIMARY").is_some() || key.is_some_and(|it| it.text.eq_ignore_ascii_case(&name.text));
        let default = match find(rest, "DEFAULT").and_then(|at| rest.get(at + 1)) {
            Some(token) if has_type("BOOLEAN") && !token.is("NULL") => {
                Cell::of_truth(token.text != "0" && !token.is("FALSE"))
            }
            Some(token) if token.is_quoted => Cell::owned(&token.text),
            Some(token) => token.text.parse().map_or(Cell::EMPTY, Cell::Number),
            None => Cell::EMPTY,
        };
        let is_computed = find(rest, "AS").is_some() && find(rest, "STORED").is_none();
        let (is_key, is_boolean) = (is_primary && has_type("INTEGER"), has_type("BOOLEAN"));
        (!is_computed).then(|| Column { name: name.text.clone(), is_key, is_boolean, default })
    };
    definitions().filter_map(column).collect()
}

//! Names from a file as text, and tables of them.

use std::fmt::{self, Display, Formatter};

/// Many entries can share one name, so without a limit a small file could give a dump of any size.
const LONGEST_NAME: usize = 4096;
/// A longer cell pushes its own row out of line, and not the whole table.
const WIDEST_COLUMN: usize = 40;

pub(crate) fn name(bytes: &[u8]) -> String {
    match bytes.split_at_checked(LONGEST_NAME) {
        Some((start, [_, ..])) => String::from_utf8_lossy(start).into_owned() + "...",
        _ => String::from_utf8_lossy(bytes).into(),
    }
}

pub(crate) fn or_dash(value: Option<impl Display>) -> String {
    value.map_or("-".into(), |value| value.to_string())
}

/// Writes nothing for a table without rows.
pub(crate) fn table<const N: usize>(
    f: &mut Formatter<'_>,
    title: &str,
    heads: [&str; N],
    rows: impl Iterator<Item = [String; N]>,
) -> fmt::Result {
    let rows: Vec<_> =
        std::iter::once(heads.map(String::from)).chain(rows.map(|row| row.map(|c| printable(&c)))).collect();
    if rows.len() == 1 {
        return Ok(());
    }
    let widths: [usize; N] = std::array::from_fn(|column| {
        rows.iter().map(|row| row[column].chars().count()).fold(0, usize::max).min(WIDEST_COLUMN)
    });
    writeln!(f, "\n{title}")?;
    rows.iter().try_for_each(|row| {
        let line: String = row.iter().zip(widths).map(|(cell, width)| format!("  {cell:width$}")).collect();
        writeln!(f, "{}", line.trim_end())
    })
}

/// Names come from the file, and must neither steer the terminal nor pass for a row of their own.
pub(crate) fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    text.chars().for_each(|c| if c.is_control() { shown.extend(c.escape_default()) } else { shown.push(c) });
    shown
}

/// Decimal, or hexadecimal after `0x`.
pub fn number(text: &str) -> Option<u32> {
    match text.strip_prefix("0x").or(text.strip_prefix("0X")) {
        Some(digits) => u32::from_str_radix(digits, 16).ok(),
        None => text.parse().ok(),
    }
}

/// The compiler puts an underscore in front of each name of C, and mangles those of C++.
pub(crate) fn is_symbol_for(symbol: &str, name: &str) -> bool {
    symbol == name || symbol.strip_prefix('_') == Some(name) || c166_report::is_spelled(symbol, name)
}

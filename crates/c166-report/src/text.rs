//! The text map.

use crate::MapFormat;
use crate::demangle::{may_be_mangled, readable};
use crate::document::{Block, Part, Table, Trees};

const LINE_WIDTH: usize = 160;
const NOTE_WIDTH: usize = 79;
/// No column is narrowed below this, even if the table then exceeds the line.
const LEAST_WRAPPED_WIDTH: usize = 30;

pub(crate) fn write(parts: &[Part], demangles: bool) -> Vec<u8> {
    let size: usize = parts.iter().map(Part::content_size).sum();
    let mut text = Text(Vec::with_capacity(3 * size + 8192));
    for part in parts {
        let stars = LINE_WIDTH - 4 - part.title.len();
        text.put("\n\n")
            .repeat(b'*', stars / 2)
            .put("  ")
            .put(part.title)
            .put("  ")
            .repeat(b'*', stars.div_ceil(2))
            .put("\n");
        text.blocks(part, demangles);
    }
    text.0
}

struct Text(Vec<u8>);

impl Text {
    fn blocks(&mut self, part: &Part, demangles: bool) {
        for block in &part.blocks {
            match block {
                // The command line has no head, and stays as it was typed.
                Block::Table(table) if demangles && table.has_head() && may_be_mangled(table.text()) => {
                    self.table(&table.with_cells(readable));
                }
                Block::Table(table) => self.table(table),
                Block::Note(note) => self.note(note),
                Block::Trees(trees) => self.trees(trees, demangles && may_be_mangled(trees.text())),
                Block::Part(part) | Block::Only(MapFormat::Text, part) => {
                    self.put("\n* ").put(part.title).put("\n").repeat(b'=', part.title.len() + 3).put("\n");
                    self.blocks(part, demangles);
                }
                Block::Only(..) => {}
            }
        }
    }

    fn note(&mut self, note: &str) {
        let mut note = note.as_bytes();
        self.put("\nNote:\n");
        loop {
            self.put(next_line(&mut note, NOTE_WIDTH)).put("\n");
            if note.is_empty() {
                return;
            }
        }
    }

    fn trees(&mut self, trees: &Trees, demangles: bool) {
        const STEP: usize = 4;
        let mut margin = String::new();
        for (position, (place, label)) in trees.nodes().enumerate() {
            margin.truncate(STEP * place.depth.saturating_sub(1));
            if place.depth > 0 {
                self.put(&margin).put("|\n").put(&margin).put("+-- ");
                margin.push_str(if place.has_later_sibling { "|   " } else { "    " });
            } else if position > 0 {
                self.put("\n");
            }
            if demangles { self.put(&*readable(&String::from_utf8_lossy(label))) } else { self.put(label) }.put("\n");
        }
        self.put("\n");
    }

    fn table(&mut self, table: &Table) {
        // One test for the whole table spares counting the characters of each cell.
        let ascii = table.text().is_ascii();
        let length = |cell: &[u8]| if ascii { cell.len() } else { character_starts(cell).count() };
        let widths = column_widths(table, length);
        let inner = widths.iter().map(|width| width + 3).sum::<usize>() - 1;
        let line = |text: &mut Self, corner, stroke| _ = text.put(corner).repeat(stroke, inner).put(corner).put("\n");

        line(self, "+", b'-');
        if table.has_head() {
            for (column, width) in table.columns.iter().zip(&widths) {
                self.put("| ").put(column.name).repeat(b' ', width - column.name.len() + 1);
            }
            self.put("|\n");
            line(self, "|", b'=');
        }
        let blank_line: Vec<u8> =
            widths.iter().flat_map(|width| format!("| {:width$} ", "").into_bytes()).chain(*b"|\n").collect();
        let mut ruled = table.ruled.iter().peekable();
        let (mut cells, mut rests) = (table.cells(), vec![&[][..]; widths.len()]);
        for row in 0..table.row_count() {
            if ruled.next_if_eq(&&row).is_some() {
                line(self, "|", b'-');
            }
            rests.iter_mut().zip(&mut cells).for_each(|(rest, cell)| *rest = cell);
            let mut wraps = true;
            while std::mem::take(&mut wraps) {
                // Cells are copied into a ready-made line, which is quicker than padding each.
                let mut start = self.0.len() + 2;
                self.0.extend_from_slice(&blank_line);
                for ((rest, &width), column) in rests.iter_mut().zip(&widths).zip(&table.columns) {
                    let shown = next_line(rest, width);
                    let length = length(shown);
                    let at = if column.right_aligned { start + width - length } else { start };
                    if shown.len() == length {
                        self.0[at..at + length].copy_from_slice(shown);
                    } else {
                        self.0.splice(at..at + length, shown.iter().copied());
                    }
                    start += width + 3 + shown.len() - length;
                    wraps |= !rest.is_empty();
                }
            }
        }
        line(self, "+", b'-');
    }

    #[inline]
    fn put(&mut self, text: impl AsRef<[u8]>) -> &mut Self {
        self.0.extend_from_slice(text.as_ref());
        self
    }

    #[inline]
    fn repeat(&mut self, byte: u8, count: usize) -> &mut Self {
        self.0.resize(self.0.len() + count, byte);
        self
    }
}

/// As wide as their cells if the line allows. Else the widest column gives up the excess if it can, or what it can
/// without breaking a word, and the next widest is asked for the rest.
fn column_widths(table: &Table, length: impl Fn(&[u8]) -> usize) -> Vec<usize> {
    let mut widths: Vec<_> = table.columns.iter().map(|column| column.name.len()).collect();
    let mut cells = table.cells();
    for _ in 0..table.row_count() {
        widths.iter_mut().zip(&mut cells).for_each(|(width, cell)| *width = length(cell).max(*width));
    }
    let mut excess = (widths.iter().map(|width| width + 3).sum::<usize>() + 1).saturating_sub(LINE_WIDTH);
    let mut widest_first: Vec<_> = (0..widths.len()).rev().collect();
    widest_first.sort_by_key(|&column| std::cmp::Reverse(widths[column]));
    for keep_words in [true, false] {
        for &column in &widest_first {
            let mut spare = widths[column].saturating_sub(LEAST_WRAPPED_WIDTH);
            if keep_words && (1..excess).contains(&spare) {
                let cells = table.cells().skip(column).step_by(widths.len());
                let longest_word =
                    cells.flat_map(|cell| cell.split(|&byte| byte == b' ')).map(&length).max().unwrap_or(0);
                spare = spare.min(widths[column] - longest_word);
            }
            widths[column] -= spare.min(excess);
            excess -= spare.min(excess);
        }
    }
    widths
}

/// Takes from `text` what fits into `width` characters, ending at a blank if there is one.
#[inline]
fn next_line<'t>(text: &mut &'t [u8], width: usize) -> &'t [u8] {
    let end = if text.len() > width { character_starts(text).nth(width) } else { None };
    let Some(end) = end else { return std::mem::take(text) };
    let blank = memchr::memrchr(b' ', &text[..end]).filter(|&at| at > 0);
    let line = &text[..blank.unwrap_or(end)];
    *text = &text[blank.map_or(end, |at| at + 1)..];
    line
}

fn character_starts(utf8: &[u8]) -> impl Iterator<Item = usize> {
    utf8.iter().enumerate().filter(|&(_, byte)| byte & 0xC0 != 0x80).map(|(at, _)| at)
}

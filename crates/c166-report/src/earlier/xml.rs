//! A row of an XML map is one text with its cells joined by `;`, which names may hold too. So each row is taken apart
//! from its numbers inward, and a name that is known from another part is matched whole.

mod memories;

use c166_abi::Space;
use foldhash::{HashMap, HashSet};
use roxmltree::{Document, Node, ParsingOptions};

use super::{EarlierFile, EarlierMap, EarlierPiece, EarlierSection, EarlierSymbol, ReadMapError, RecordedCall};

/// The parser recurses into each element. The call graph nests as deep as the calls do, and is cut out before.
const MOST_NESTING: usize = 64;

fn parse(text: &str) -> Result<Document<'_>, ReadMapError> {
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    let document = Document::parse_with_options(text, options).map_err(|error| ReadMapError::Xml(error.to_string()))?;
    if document.root_element().has_tag_name("mapfile") { Ok(document) } else { Err(ReadMapError::UnknownFormat) }
}

pub(super) fn read_call(text: &str) -> Result<RecordedCall, ReadMapError> {
    let (text, mut call) = (without_trees(text)?, RecordedCall::default());
    each_row(&parse(&text)?, "Tool and Invocation", |row| {
        match row.split_once(';')? {
            ("tool", tool) => call.tool = tool.into(),
            ("arguments", arguments) => call.arguments = arguments.into(),
            (name, words) if name.starts_with("file:") => call.option_files.push(words.into()),
            _ => {}
        }
        Some(())
    })?;
    if call.arguments.trim().is_empty() { Err(ReadMapError::NoInvocation) } else { Ok(call) }
}

pub(super) fn read(text: &str) -> Result<EarlierMap, ReadMapError> {
    let text = without_trees(text)?;
    let document = parse(&text)?;
    part(&document, "Sections").ok_or(ReadMapError::NoSections)?;

    let mut map = EarlierMap::default();
    let memories = memories::Memories::read(&document);
    each_row(&document, "Sections", |row| section(row, &memories).map(|section| map.sections.extend(section)))?;
    each_row(&document, "Processed Files", |row| file(row).map(|file| map.files.push(file)))?;
    each_row(&document, "Symbols", |row| symbol(row).map(|symbol| map.symbols.push(symbol)))?;

    let symbols = map.symbols.iter().map(|symbol| symbol.name.as_str()).collect();
    let by_number = map.sections.iter_mut().map(|section| (section.number, section)).collect();
    let mut sections = Sections { by_number, last_linked: None };
    each_row(&document, "Link Result", |row| sections.add_piece(row))?;
    each_row(&document, "Locate Rules", |row| sections.add_space(row))?;
    each_row(&document, "Cross References", |row| {
        sections.add_symbol(row, &symbols);
        Some(())
    })?;
    Ok(map)
}

/// `text` with only the line breaks left of each `tree` element, so that errors keep their line numbers.
fn without_trees(text: &str) -> Result<String, ReadMapError> {
    let mut kept = String::with_capacity(text.len());
    let mut rest = text;
    while let Some((before, tree)) = rest.split_once("<tree>")
        && let Some((tree, after)) = tree.split_once("</tree>")
    {
        kept.push_str(before);
        kept.extend(tree.matches('\n'));
        rest = after;
    }
    kept.push_str(rest);

    if kept.contains("<!ENTITY") {
        return Err(ReadMapError::Xml("it declares entities, which no map does".into()));
    }
    // Maps have no attributes, comments or CDATA. A tag in one of those could hide the true depth, so from there on
    // nothing counts as closed.
    let (mut depth, mut exact) = (0_usize, true);
    for tag in kept.split('<').skip(1) {
        let name = tag.split_once('>').map_or(tag, |(name, _)| name);
        match name.as_bytes() {
            [b'!', b'-' | b'[', ..] => exact &= name.len() >= 5 && name.ends_with("--") || name.ends_with("]]"),
            [b'?', ..] => exact &= name.len() >= 2 && name.ends_with('?'),
            [b'!', ..] => {}
            [b'/', ..] => depth = depth.saturating_sub(usize::from(exact)),
            [.., b'/'] if !name.contains(['"', '\'']) => {}
            _ => depth += 1,
        }
        if depth > MOST_NESTING {
            return Err(ReadMapError::Xml(format!("its elements nest more than {MOST_NESTING} deep")));
        }
    }
    Ok(kept)
}

fn children<'a, 'i>(node: Node<'a, 'i>, tag: &'static str) -> impl Iterator<Item = Node<'a, 'i>> {
    node.children().filter(move |child| child.has_tag_name(tag))
}

fn part<'a, 'i>(document: &'a Document<'i>, name: &str) -> Option<Node<'a, 'i>> {
    children(document.root_element(), "part")
        .flat_map(|part| std::iter::once(part).chain(children(part, "part")))
        .find(|&part| children(part, "name").any(|title| title.text() == Some(name)))
}

/// Calls `take` for each row of the part, which may be missing. `take` gives `None` for a malformed row.
fn each_row(
    document: &Document,
    name: &'static str,
    mut take: impl FnMut(&str) -> Option<()>,
) -> Result<(), ReadMapError> {
    let tables = part(document, name).into_iter().flat_map(|part| children(part, "table"));
    tables.flat_map(|table| children(table, "row")).try_for_each(|row| {
        let row = row.text().unwrap_or_default();
        take(row).ok_or_else(|| ReadMapError::Row { part: name, row: row.chars().take(200).collect() })
    })
}

fn hex(cell: &str) -> Option<u32> {
    u32::from_str_radix(cell.trim().strip_prefix("0x")?, 16).ok()
}

/// Splits `name (12)`.
fn numbered(cell: &str) -> Option<(&str, u32)> {
    let (name, number) = cell.trim_end().strip_suffix(')')?.rsplit_once(" (")?;
    Some((name, number.parse().ok()?))
}

/// Splits the last `N` cells from a row.
fn last_cells<const N: usize>(mut row: &str) -> Option<(&str, [&str; N])> {
    let mut cells = [""; N];
    for cell in cells.iter_mut().rev() {
        (row, *cell) = row.rsplit_once(';')?;
    }
    Some((row, cells))
}

/// `chip;group;name (n);size;address;chip address;alignment`. A section without a chip has no address.
fn section(row: &str, memories: &memories::Memories) -> Option<Option<EarlierSection>> {
    // Not every version has the alignment, so the row is cut after the load number.
    let (front, numbers) = row.split_at(row.rfind(");")? + 1);
    let mut numbers = numbers.split(';').skip(1);
    let (size, address) = (hex(numbers.next()?)?, numbers.next()?);
    let (chip, front) = front.split_once(';')?;
    if chip.trim() == "-" {
        return Some(None);
    }
    let (name, number) = numbered(front.split_once(';')?.1)?;
    let address = hex(address)?;
    Some(Some(EarlierSection {
        name: name.into(),
        number,
        size,
        address,
        space: None,
        pieces: Vec::new(),
        symbols: Vec::new(),
        in_rom: memories.is_rom(chip),
    }))
}

/// `file;archive;symbol`
fn file(row: &str) -> Option<EarlierFile> {
    if let Some(name) = row.strip_suffix(";;") {
        return Some(EarlierFile { name: name.into(), archive: None, extracted_for: None });
    }
    let (name, rest) = row.split_once(';')?;
    let (archive, symbol) = rest.split_once(';')?;
    let filled = |cell: &str| (!cell.is_empty()).then(|| cell.to_owned());
    Some(EarlierFile { name: name.into(), archive: filled(archive), extracted_for: filled(symbol) })
}

/// `address;name`
fn symbol(row: &str) -> Option<EarlierSymbol> {
    let (address, name) = row.split_once(';')?;
    Some(EarlierSymbol { name: name.into(), address: hex(address)? })
}

struct Sections<'a> {
    by_number: HashMap<u32, &'a mut EarlierSection>,
    /// The number of the section in the last row of the link result.
    last_linked: Option<u32>,
}

impl Sections<'_> {
    /// `file;input name (n);size;offset;name (n);size`. Further pieces may leave the last two cells empty.
    fn add_piece(&mut self, row: &str) -> Option<()> {
        let (front, [_]) = last_cells(row)?;
        let found = if row.ends_with(";;") {
            self.last_linked.and_then(|number| self.by_number.get_mut(&number)).map(|section| (front, &mut **section))
        } else {
            self.last_linked = Some(numbered(front)?.1);
            self.ending(front)
        };
        let Some((front, section)) = found else { return Some(()) };
        let (front, [size, offset, _]) = last_cells(front)?;
        let (front, number) = numbered(front)?;
        let same_name = front.strip_suffix(&section.name).and_then(|front| front.strip_suffix(';'));
        let file = same_name.or_else(|| Some(front.split_once(';')?.0))?;
        section.pieces.push(EarlierPiece { file: file.into(), number, offset: hex(offset)?, size: hex(size)? });
        Some(())
    }

    /// `prefix:space;type;properties;priority;name (n) , name (n)`
    fn add_space(&mut self, row: &str) -> Option<()> {
        let space = Space::from_name(row.split_once(';')?.0.rsplit(':').next()?.trim());
        for (end, _) in row.match_indices(')') {
            if let Some((_, section)) = self.ending(&row[..=end]) {
                section.space = section.space.or(space);
            }
        }
        Some(())
    }

    /// `file;name (n);symbol;files`. Absolute symbols have no section.
    fn add_symbol(&mut self, row: &str, symbols: &HashSet<&str>) {
        for (end, _) in row.match_indices(");") {
            if let Some((_, section)) = self.ending(&row[..=end]) {
                let rest = &row[end + 2..];
                let mut candidates = rest.rmatch_indices(';').take(8).map(|(at, _)| &rest[..at]).peekable();
                let longest = candidates.peek().copied();
                if let Some(symbol) = candidates.find(|name| symbols.contains(name)).or(longest) {
                    section.symbols.push(symbol.into());
                }
                return;
            }
        }
    }

    /// The located section whose `name (n)` ends `text`, and what stands before that.
    fn ending<'t>(&mut self, text: &'t str) -> Option<(&'t str, &mut EarlierSection)> {
        let unclosed = text.strip_suffix(')')?;
        let front = unclosed.trim_end_matches(|character: char| character.is_ascii_digit());
        let section = self.by_number.get_mut(&unclosed[front.len()..].parse().ok()?)?;
        Some((front.strip_suffix(" (")?.strip_suffix(&section.name)?, section))
    }
}

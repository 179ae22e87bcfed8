//! The fields of a JSON map that an [`EarlierMap`] needs. Unknown fields are ignored.

use c166_abi::Space;
use serde::Deserialize;

use super::{EarlierFile, EarlierMap, EarlierPiece, EarlierSection, EarlierSymbol, ReadMapError};
use crate::json::{FORMAT, VERSION};

#[derive(Deserialize)]
struct Head {
    format: String,
    version: u64,
}

#[derive(Deserialize)]
struct Map {
    #[serde(default)]
    memories: Vec<Memory>,
    files: Vec<EarlierFile>,
    sections: Vec<Section>,
    symbols: Vec<Symbol>,
}

#[derive(Deserialize)]
struct Memory {
    rom: bool,
}

#[derive(Deserialize)]
struct Section {
    name: String,
    number: u32,
    space: String,
    size: u32,
    address: Option<u32>,
    memory: Option<usize>,
    pieces: Vec<Piece>,
}

#[derive(Deserialize)]
struct Piece {
    file: usize,
    number: u32,
    offset: u32,
    size: u32,
}

#[derive(Deserialize)]
struct Symbol {
    name: String,
    address: u32,
    global: bool,
    section: Option<usize>,
}

pub(super) fn read(text: &str) -> Result<EarlierMap, ReadMapError> {
    let malformed = |error: serde_json::Error| ReadMapError::Json(error.to_string());
    let head: Head = serde_json::from_str(text).map_err(malformed)?;
    if head.format != FORMAT {
        return Err(ReadMapError::Json(format!("its format is `{}`", head.format)));
    }
    if head.version > VERSION {
        return Err(ReadMapError::Version(head.version));
    }
    let Map { memories, files, sections, symbols } = serde_json::from_str(text).map_err(malformed)?;
    let mut sections =
        sections.into_iter().map(|section| located(section, &files, &memories)).collect::<Result<Vec<_>, _>>()?;
    for symbol in symbols.iter().filter(|symbol| symbol.global) {
        if let Some(Some(section)) = symbol.section.and_then(|index| sections.get_mut(index)) {
            section.symbols.push(symbol.name.clone());
        }
    }
    let symbols = symbols.into_iter().filter(|symbol| symbol.global);
    Ok(EarlierMap {
        sections: sections.into_iter().flatten().collect(),
        files,
        symbols: symbols.map(|Symbol { name, address, .. }| EarlierSymbol { name, address }).collect(),
    })
}

fn located(
    section: Section,
    files: &[EarlierFile],
    memories: &[Memory],
) -> Result<Option<EarlierSection>, ReadMapError> {
    let Section { name, number, space, size, address: Some(address), memory, pieces } = section else {
        return Ok(None);
    };
    let piece = |Piece { file, number, offset, size }| match files.get(file) {
        Some(file) => Ok(EarlierPiece { file: file.name.clone(), number, offset, size }),
        None => Err(ReadMapError::Json(format!("section `{name}` names file {file}, which is not listed"))),
    };
    let pieces = pieces.into_iter().map(piece).collect::<Result<_, _>>()?;
    let (space, in_rom) = (Space::from_name(&space), memory.and_then(|index| memories.get(index)).map(|it| it.rom));
    Ok(Some(EarlierSection { name, number, size, address, space, pieces, symbols: Vec::new(), in_rom }))
}

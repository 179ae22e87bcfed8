use c166_abi::elf::SHT_NOBITS;
use c166_abi::{FileFlags, SectionFlags, Space};
use c166_object::{BStr, Object, Place};

use crate::globals::Globals;
use crate::passed_over::{PassedOver, UnusedMembers};
use crate::{ById, FileId, Global, GlobalId, Id, Origin, PieceId, SectionId, Target};

/// All loaded objects, with their symbols bound and their sections combined.
pub struct Program<'a> {
    pub files: ById<FileId, File<'a>>,
    pub pieces: ById<PieceId, Piece>,
    pub sections: ById<SectionId, Section<'a>>,
    pub(crate) globals: Globals<'a>,
    /// What is left of each archive that was searched.
    pub(crate) unused: Vec<UnusedMembers<'a>>,
    pub flags: FileFlags,
    /// The load number of the last input section. Unallocated sections have numbers too.
    pub last_number: u32,
}

pub struct File<'a> {
    pub origin: Origin<'a>,
    pub object: Object<'a>,
    /// For an archive member, the symbol that it was loaded for.
    pub extracted_for: Option<GlobalId>,
    pub(crate) pieces: std::ops::Range<usize>,
    /// For each section, 1 + its position among the allocated ones, or 0.
    pub(crate) slots: Vec<u32>,
    /// For each symbol from `first_global` on.
    pub(crate) globals: Vec<Option<GlobalId>>,
    pub(crate) first_global: u32,
    /// The sorted members of COMDAT groups that an earlier file has too.
    pub(crate) discarded: Vec<u32>,
}

/// An allocated input section.
#[derive(Clone, Copy, Debug)]
pub struct Piece {
    pub file: FileId,
    /// Its section index in that file.
    pub index: u32,
    /// Its place in load order, as maps show it.
    pub number: u32,
    pub section: SectionId,
    /// Where it lies in `section`.
    pub offset: u32,
    /// The next piece of `section`.
    pub(crate) next: Option<PieceId>,
    /// The next allocated member of its group; they form a ring.
    pub(crate) companion: Option<PieceId>,
}

/// Sizes, alignments and offsets count bits in the space `bit`, else bytes.
#[derive(Clone, Copy, Debug)]
pub struct Section<'a> {
    pub name: &'a BStr,
    /// `sh_type`.
    pub kind: u32,
    pub flags: SectionFlags,
    pub space: Space,
    pub size: u32,
    pub align: u32,
    pub first: PieceId,
    pub(crate) address_field: u32,
}

impl<'a> Program<'a> {
    /// The strong definitions of `wanted` names in archive members that were not loaded.
    pub fn passed_over(&self, wanted: impl Fn(&BStr) -> bool) -> Vec<PassedOver<'a>> {
        self.unused.iter().flat_map(|archive| archive.strong_definitions(&wanted)).collect()
    }

    pub fn globals(&self) -> &ById<GlobalId, Global<'a>> {
        &self.globals.list
    }

    pub fn global_named(&self, name: &[u8]) -> Option<GlobalId> {
        self.globals.find(name)
    }

    /// What the file's own entry says of the symbol with this index, even if another definition has replaced it.
    #[inline(always)]
    pub fn own_target(&self, file: FileId, symbol: u32) -> Target {
        self.files[file].own_target(file, symbol)
    }

    #[inline]
    pub fn section_of(&self, target: Target) -> Option<SectionId> {
        match target {
            Target::Piece { piece, .. } => Some(self.pieces[piece].section),
            _ => None,
        }
    }

    /// The pieces of `section`, by rising offset.
    #[inline]
    pub fn pieces_of(&self, section: SectionId) -> impl Iterator<Item = &Piece> + Clone {
        self.piece_ids(section).map(|piece| &self.pieces[piece])
    }

    #[inline]
    pub(crate) fn piece_ids(&self, section: SectionId) -> impl Iterator<Item = PieceId> + Clone {
        std::iter::successors(Some(self.sections[section].first), |&piece| self.pieces[piece].next)
    }

    #[inline]
    pub fn first_piece(&self, section: SectionId) -> &Piece {
        &self.pieces[self.sections[section].first]
    }

    /// The file of the section's first piece.
    pub fn origin_of(&self, section: SectionId) -> Origin<'a> {
        self.files[self.first_piece(section).file].origin
    }

    /// `section NAME of FILE`, for messages.
    pub fn describe(&self, section: SectionId) -> String {
        format!("section {} of {}", self.sections[section].name, self.origin_of(section))
    }

    /// The header, content and relocations of `piece`.
    #[inline]
    pub fn input(&self, piece: &Piece) -> c166_object::Section<'_, 'a> {
        self.files[piece.file].object.section(piece.index)
    }

    /// The file and symbol index of each relocation of `section` that has a symbol.
    #[inline]
    pub fn references(&self, section: SectionId) -> impl Iterator<Item = (FileId, u32)> {
        self.pieces_of(section).flat_map(|piece| {
            let records = self.input(piece).relocations().iter();
            records.filter(|record| record.symbol != 0).map(|record| (piece.file, record.symbol))
        })
    }

    /// The name of a symbol for a message; `symbol` may be any number.
    pub fn symbol_name(&self, file: FileId, symbol: u32) -> Option<&'a BStr> {
        let object = &self.files[file].object;
        (1..object.symbol_count()).contains(&symbol).then(|| object.symbol(symbol).name())
    }
}

impl File<'_> {
    /// The piece that the section with this index is, if it is allocated.
    #[inline]
    pub fn piece(&self, index: u32) -> Option<PieceId> {
        let position = self.slots[index as usize].checked_sub(1)?;
        Some(PieceId::from_index(self.pieces.start + position as usize))
    }

    pub fn pieces(&self) -> impl Iterator<Item = PieceId> + use<> {
        self.pieces.clone().map(PieceId::from_index)
    }

    /// The global that the symbol with this index names, unless it is local.
    #[inline]
    pub fn global(&self, symbol: u32) -> Option<GlobalId> {
        *self.globals.get(symbol.wrapping_sub(self.first_global) as usize)?
    }

    /// Whether the section with this index belongs to a COMDAT group that an earlier file has too.
    #[inline]
    pub fn is_discarded(&self, index: u32) -> bool {
        self.discarded.binary_search(&index).is_ok()
    }

    #[inline(always)]
    fn own_target(&self, id: FileId, symbol: u32) -> Target {
        if symbol >= self.object.symbol_count() {
            return Target::Invalid;
        }
        let entry = self.object.symbol(symbol);
        self.target_at(id, symbol, entry.place(), entry.value())
    }

    #[inline]
    pub(crate) fn target_at(&self, id: FileId, symbol: u32, place: Place, value: u32) -> Target {
        match place {
            Place::Section(index) => match self.piece(index) {
                Some(piece) => Target::Piece { piece, offset: value },
                None => Target::Unallocated { file: id, index, offset: value },
            },
            Place::Absolute => Target::Absolute { value, space: self.object.symbol(symbol).space() },
            Place::Undefined | Place::Common => Target::Invalid,
        }
    }
}

impl<'a> Section<'a> {
    pub fn has_content(&self) -> bool {
        self.kind != SHT_NOBITS
    }

    /// All objects that use one bank share it, so it is a max section. The compiler's names for banks end in `_rb`.
    pub fn is_register_bank(&self) -> bool {
        self.space == Space::Iram && (self.flags.contains(SectionFlags::MAX) || self.name.ends_with(b"_rb"))
    }

    /// Its fixed address, as its space counts.
    pub fn absolute_address(&self) -> Option<u32> {
        self.flags.contains(SectionFlags::ABSOLUTE).then_some(self.address_field)
    }

    /// The size of the page that must hold all of it.
    pub fn page_size(&self) -> Option<u32> {
        (self.flags.contains(SectionFlags::PAGED) && self.absolute_address().is_none()).then_some(self.address_field)
    }

    /// The postfix of a section called `name@group`. If one section of a group is paged, all share its page.
    pub fn page_group(&self) -> Option<&'a BStr> {
        let at = self.name.iter().rposition(|&byte| byte == b'@')?;
        Some(BStr::new(&self.name[at + 1..])).filter(|group| !group.is_empty())
    }
}

//! The entries of `.debug_info`, cut down to what tells names, addresses and types.

use std::collections::BTreeMap;
use std::ops::Range;

use c166_dwarf::Dialect;
use gimli::constants::*;
use gimli::{AttributeValue, Operation};

use crate::dwarf::Slice;
use crate::text::name;

/// References may form a circle, so no chain of them is followed further.
pub(super) const LONGEST_CHAIN: usize = 64;

/// An entry's offset in `.debug_info`.
pub(super) type Id = usize;

#[derive(Default)]
pub(super) struct Entries {
    pub all: BTreeMap<Id, Entry>,
    /// The first reason why entries may be missing.
    pub damage: Option<String>,
}

pub(super) struct Entry {
    pub tag: DwTag,
    pub name: Option<String>,
    pub unit: Id,
    pub parent: Option<Id>,
    pub children: Vec<Id>,
    /// The declaration or abstract instance that has its other attributes.
    pub origin: Option<Id>,
    pub type_id: Option<Id>,
    pub byte_size: Option<u32>,
    /// The address of a variable, or the offset of a member.
    pub location: Option<u32>,
    pub code: Vec<Range<u32>>,
    pub bit_size: Option<u32>,
    /// Of a bit-field's highest bit from the highest bit at `location`.
    pub bit_offset: Option<i64>,
    /// Of a bit-field's lowest bit from the start of the structure, as DWARF 4 has it.
    pub data_bit_offset: Option<u32>,
    /// The elements in one dimension of an array.
    pub count: Option<u32>,
    /// TASKING's number for `__near`, `__huge` and the like.
    pub address_class: Option<u32>,
    pub is_declaration: bool,
}

impl Entries {
    /// References to other units count from `reference_base` before the start of the section.
    pub fn read(dwarf: &gimli::Dwarf<Slice<'_>>, reference_base: usize) -> Self {
        let (mut entries, mut headers) = (Self::default(), dwarf.units());
        loop {
            let read = match headers.next() {
                Ok(Some(header)) => dwarf.unit(header).and_then(|unit| entries.read_unit(dwarf, &unit, reference_base)),
                Ok(None) => return entries,
                Err(error) => Err(error),
            };
            if let Err(error) = read {
                entries.damage.get_or_insert(error.to_string());
            }
        }
    }

    fn read_unit<'a>(
        &mut self,
        dwarf: &gimli::Dwarf<Slice<'a>>,
        unit: &gimli::Unit<Slice<'a>>,
        reference_base: usize,
    ) -> gimli::Result<()> {
        let unit_start = unit.header.offset().0;
        let (mut cursor, mut parents, mut dialect) = (unit.entries(), Vec::<Id>::new(), Dialect::default());
        while let Some(entry) = cursor.next_dfs()? {
            let text = |attribute| Some(dwarf.attr_string(unit, entry.attr_value(attribute)?).ok()?.slice());
            let number = |attribute| entry.attr(attribute)?.udata_value()?.try_into().ok();
            let reference = |attribute| match entry.attr_value(attribute)? {
                AttributeValue::UnitRef(offset) => unit_start.checked_add(offset.0),
                AttributeValue::DebugInfoRef(offset) => offset.0.checked_sub(reference_base),
                _ => None,
            };
            let place = |attribute| constant_place(entry.attr_value(attribute)?.exprloc_value()?, unit.encoding());
            let id = unit_start + entry.offset().0;
            parents.truncate(entry.depth().max(0) as usize);
            if parents.is_empty() {
                dialect = text(DW_AT_producer).map(Dialect::of_producer).unwrap_or_default();
            }
            let mut code = Vec::new();
            if matches!(entry.tag(), DW_TAG_subprogram | DW_TAG_inlined_subroutine) {
                let mut ranges = dwarf.die_ranges(unit, entry)?;
                while let Some(range) = ranges.next()? {
                    code.push(range.begin as u32..range.end as u32);
                }
            }
            let address_class = match entry.attr_value(DW_AT_address_class) {
                Some(AttributeValue::AddressClass(class)) if dialect == Dialect::Tasking => Some(class.0 as u32),
                _ => None,
            };
            let location = match entry.tag() {
                DW_TAG_variable => place(DW_AT_location),
                // The members of a union may leave their offset out.
                _ if entry.attr(DW_AT_data_member_location).is_none() => Some(0),
                _ => place(DW_AT_data_member_location).or(number(DW_AT_data_member_location)),
            };
            let bit_offset = match entry.attr_value(DW_AT_bit_offset) {
                Some(AttributeValue::Sdata(offset)) => i32::try_from(offset).ok().map(i64::from),
                _ => number(DW_AT_bit_offset).map(|offset: u32| offset.cast_signed().into()),
            };
            let kept = Entry {
                tag: entry.tag(),
                name: text(DW_AT_name).map(name),
                unit: parents.first().copied().unwrap_or(id),
                parent: parents.last().copied(),
                children: Vec::new(),
                origin: reference(DW_AT_specification).or(reference(DW_AT_abstract_origin)),
                type_id: reference(DW_AT_type),
                byte_size: number(DW_AT_byte_size),
                location,
                code,
                bit_size: number(DW_AT_bit_size),
                bit_offset,
                data_bit_offset: number(DW_AT_data_bit_offset),
                count: number(DW_AT_count).or(number(DW_AT_upper_bound).and_then(|last: u32| last.checked_add(1))),
                address_class,
                is_declaration: entry.attr(DW_AT_declaration).is_some(),
            };
            if let Some(parent) = kept.parent.and_then(|parent| self.all.get_mut(&parent)) {
                parent.children.push(id);
            }
            self.all.insert(id, kept);
            parents.push(id);
        }
        Ok(())
    }

    pub fn get(&self, id: Option<Id>) -> Option<&Entry> {
        self.all.get(&id?)
    }

    pub fn children<'e>(&'e self, entry: &'e Entry) -> impl Iterator<Item = &'e Entry> {
        entry.children.iter().filter_map(|id| self.all.get(id))
    }

    /// The entry, and then those that it takes attributes from.
    pub fn origins<'e>(&'e self, entry: &'e Entry) -> impl Iterator<Item = &'e Entry> {
        std::iter::successors(Some(entry), |entry| self.get(entry.origin)).take(LONGEST_CHAIN)
    }

    /// With its namespaces, classes and function, as in `io::level`.
    pub fn full_name(&self, entry: &Entry) -> Option<String> {
        let name_of = |entry| self.origins(entry).find_map(|origin| origin.name.as_deref());
        let scopes = std::iter::successors(Some(entry), |entry| self.get(self.origins(entry).last()?.parent));
        let scopes = scopes.take(LONGEST_CHAIN).skip(1).filter(|scope| scope.parent.is_some());
        let mut names: Vec<_> = std::iter::once(name_of(entry)?).chain(scopes.filter_map(name_of)).collect();
        names.reverse();
        Some(name(names.join("::").as_bytes()))
    }
}

/// The number of an expression that is just an address, or that just adds an offset.
fn constant_place(expression: gimli::Expression<Slice<'_>>, encoding: gimli::Encoding) -> Option<u32> {
    let mut operations = expression.operations(encoding);
    let number = match operations.next().ok()?? {
        Operation::Address { address } => address,
        Operation::PlusConstant { value } => value,
        _ => return None,
    };
    if operations.next().ok()?.is_some() { None } else { number.try_into().ok() }
}

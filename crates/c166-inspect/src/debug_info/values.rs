//! The members and elements of variables.

use std::ops::Range;

use gimli::constants::*;
use serde::Serialize;

use super::DebugInfo;
use super::entries::{Entry, LONGEST_CHAIN};
use super::types::Type;
use crate::spans::span;

/// Unions within unions could give one address any number of names, and damaged types may contain themselves.
const MOST_VISITED: usize = 4096;

/// A variable, or a member or element of one.
#[derive(Clone)]
pub(crate) struct Value {
    /// As C writes it: `table[3].x`.
    pub path: String,
    pub address: u32,
    pub size: Option<u32>,
    pub bits: Option<BitField>,
    pub(super) of: Type,
}

/// Counted from the lowest bit at the value's address.
#[derive(Clone, Copy, Serialize)]
pub(crate) struct BitField {
    pub first: u32,
    pub width: u32,
}

impl Value {
    /// The bytes that it touches. If its size is not known, that is the first.
    pub fn bytes(&self) -> Range<u32> {
        match self.bits {
            Some(BitField { first, width }) => {
                span(self.address.saturating_add(first / 8), (first % 8).saturating_add(width).div_ceil(8))
            }
            None => span(self.address, self.size.unwrap_or(1)),
        }
    }
}

impl DebugInfo {
    pub fn type_name(&self, value: &Value) -> String {
        self.entries.spell(&value.of)
    }

    /// Each with its name. Those of a base class or of a member without a name count as the structure's own.
    pub fn members(&self, of: &Value) -> Vec<(&str, Value)> {
        let mut members = Vec::new();
        self.add_members(of, &mut members, &mut { LONGEST_CHAIN });
        members
    }

    /// `nested` is how many more structures may be opened.
    fn add_members<'d>(&'d self, of: &Value, members: &mut Vec<(&'d str, Value)>, nested: &mut usize) {
        let Some((_, structure)) = self.entries.bare(&of.of).filter(|_| *nested > 0) else { return };
        *nested -= 1;
        // A static member of a class is only declared there.
        let is_part = |child: &&Entry| matches!(child.tag, DW_TAG_member | DW_TAG_inheritance) && !child.is_declaration;
        for child in self.entries.children(structure).filter(is_part) {
            let Some(member) = self.member(of, child) else { continue };
            match child.name.as_deref().filter(|name| !name.is_empty()) {
                Some(name) => members.push((name, Value { path: format!("{}.{name}", of.path), ..member })),
                None => self.add_members(&member, members, nested),
            }
        }
    }

    /// `None` if only the running program knows where it lies, as for a virtual base class.
    fn member(&self, of: &Value, entry: &Entry) -> Option<Value> {
        let member_type = Type::of(entry.type_id);
        let (mut address, mut bits) = (of.address.checked_add(entry.location?)?, None);
        let mut size = entry.byte_size.or_else(|| self.entries.size_of(&member_type));
        if let Some(width) = entry.bit_size {
            let room = 8 * i64::from(size?);
            let mut first = match (entry.data_bit_offset, entry.bit_offset) {
                (Some(from_lowest), _) => from_lowest.into(),
                (None, Some(from_highest)) => room - from_highest - i64::from(width),
                (None, None) => 0,
            };
            // A field that does not lie within a value of its type is told by the bytes that it touches.
            if first < 0 || first + i64::from(width) > room {
                address = (i64::from(address) + first.div_euclid(8)).try_into().ok()?;
                first = first.rem_euclid(8);
                size = Some(width.checked_add(first as u32)?.div_ceil(8));
            }
            bits = Some(BitField { first: first.try_into().ok()?, width });
        }
        Some(Value { path: of.path.clone(), address, size, bits, of: member_type })
    }

    /// The type and size of the elements of an array, and their number if it is known.
    fn elements(&self, array: &Value) -> Result<(Type, u32, Option<u32>), String> {
        let bare = self.entries.bare(&array.of).filter(|(_, entry)| entry.tag == DW_TAG_array_type);
        let (id, entry) = bare.ok_or_else(|| format!("{} is no array, but `{}`", array.path, self.type_name(array)))?;
        let dimensions = self.entries.dimensions(entry, array.of.indexed);
        let qualifiers = self.entries.qualifiers(&array.of);
        let element = match dimensions.len() {
            0 | 1 => Type { id: entry.type_id, indexed: 0, qualifiers },
            _ => Type { id: Some(id), indexed: array.of.indexed + 1, qualifiers },
        };
        let count = dimensions.first().copied().flatten();
        let size = self.entries.size_of(&element).or_else(|| array.size?.checked_div(count?)).filter(|&size| size > 0);
        let size = size.ok_or_else(|| format!("the size of the elements of {} is not known", array.path))?;
        Ok((element, size, count.or(array.size.map(|whole| whole / size))))
    }

    pub fn element(&self, array: &Value, index: u32) -> Result<Value, String> {
        let (of, size, count) = self.elements(array)?;
        if let Some(count) = count.filter(|&count| index >= count) {
            return Err(format!("{} has {count} elements, numbered from 0", array.path));
        }
        let address = index.checked_mul(size).and_then(|offset| array.address.checked_add(offset));
        let address = address.ok_or_else(|| format!("element {index} of {} lies beyond all memory", array.path))?;
        Ok(Value { path: format!("{}[{index}]", array.path), address, size: Some(size), bits: None, of })
    }

    /// The smallest parts of `whole` that hold the byte at `address`. Unions and bit-fields give several.
    pub fn innermost(&self, whole: &Value, address: u32) -> Vec<Value> {
        let (mut found, mut pending, mut visited) = (Vec::new(), vec![(whole.clone(), 0)], 0);
        while let Some((value, depth)) = pending.pop() {
            let mut parts = Vec::new();
            if depth < LONGEST_CHAIN && visited < MOST_VISITED {
                parts = match self.elements(&value) {
                    Ok((_, size, _)) => self.element(&value, (address - value.address) / size).into_iter().collect(),
                    Err(_) => self.members(&value).into_iter().map(|(_, member)| member).collect(),
                };
            }
            parts.retain(|part| part.bytes().contains(&address));
            visited += parts.len();
            if parts.is_empty() {
                found.push(value);
            }
            pending.extend(parts.into_iter().rev().map(|part| (part, depth + 1)));
        }
        found
    }
}

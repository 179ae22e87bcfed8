//! The sizes of types, and how C writes them.

use gimli::constants::*;

use super::entries::{Entries, Entry, Id, LONGEST_CHAIN};

/// TASKING's address classes, from 1 on, each with the size of a pointer to it. That of `__code` depends on the model.
const ADDRESS_CLASSES: [(&str, Option<u32>); 9] = [
    ("__bit", None),
    ("__near", Some(2)),
    ("__far", Some(4)),
    ("__shuge", Some(4)),
    ("__huge", Some(4)),
    ("", None),
    ("__near32", Some(4)),
    ("__bita", Some(2)),
    ("__iram", Some(2)),
];

#[derive(Clone)]
pub(crate) struct Type {
    /// `None` for `void`.
    pub(super) id: Option<Id>,
    /// One entry describes all dimensions of an array. So many of them are indexed already.
    pub(super) indexed: usize,
    /// Those of the array that it is an element of.
    pub(super) qualifiers: Vec<&'static str>,
}

impl Type {
    pub(super) fn of(id: Option<Id>) -> Self {
        Self { id, indexed: 0, qualifiers: Vec::new() }
    }
}

fn qualifier(tag: DwTag) -> Option<&'static str> {
    match tag {
        DW_TAG_const_type => Some("const"),
        DW_TAG_volatile_type => Some("volatile"),
        DW_TAG_restrict_type => Some("restrict"),
        DW_TAG_packed_type => Some("__unaligned"),
        _ => None,
    }
}

fn pointer_sign(tag: DwTag) -> Option<&'static str> {
    match tag {
        DW_TAG_pointer_type => Some("*"),
        DW_TAG_reference_type | DW_TAG_rvalue_reference_type => Some("&"),
        _ => None,
    }
}

fn address_class(pointer: &Entry) -> Option<(&'static str, Option<u32>)> {
    ADDRESS_CLASSES.get(pointer.address_class?.checked_sub(1)? as usize).copied()
}

impl Entries {
    /// The entry of a type, and those that it refers to.
    fn chain(&self, of: &Type) -> impl Iterator<Item = (Id, &Entry)> {
        let ids = std::iter::successors(of.id, |id| self.all.get(id)?.type_id).take(LONGEST_CHAIN);
        ids.map_while(|id| Some((id, self.all.get(&id)?)))
    }

    /// The type behind its typedefs and qualifiers.
    pub(super) fn bare(&self, of: &Type) -> Option<(Id, &Entry)> {
        self.chain(of).find(|(_, entry)| entry.tag != DW_TAG_typedef && qualifier(entry.tag).is_none())
    }

    pub(super) fn qualifiers(&self, of: &Type) -> Vec<&'static str> {
        let tags = self.chain(of).map(|(_, entry)| entry.tag).filter(|&tag| tag != DW_TAG_typedef);
        let mut all = of.qualifiers.clone();
        all.extend(tags.map_while(qualifier).filter(|word| !of.qualifiers.contains(word)));
        all
    }

    /// The number of elements in each dimension that is not yet indexed.
    pub(super) fn dimensions(&self, array: &Entry, indexed: usize) -> Vec<Option<u32>> {
        let ranges = self.children(array).filter(|child| child.tag == DW_TAG_subrange_type);
        ranges.skip(indexed).map(|range| range.count).collect()
    }

    pub(super) fn size_of(&self, of: &Type) -> Option<u32> {
        let (mut of, mut elements) = (of.clone(), 1_u32);
        for _ in 0..LONGEST_CHAIN {
            let (_, entry) = self.bare(&of)?;
            let product = |counts: Vec<Option<u32>>| counts.into_iter().try_fold(1_u32, |all, it| all.checked_mul(it?));
            let size = match entry.byte_size {
                Some(size) if of.indexed == 0 => size,
                _ if entry.tag == DW_TAG_array_type => {
                    elements = elements.checked_mul(product(self.dimensions(entry, of.indexed))?)?;
                    of = Type::of(entry.type_id);
                    continue;
                }
                _ => address_class(entry).filter(|_| pointer_sign(entry.tag).is_some())?.1?,
            };
            return size.checked_mul(elements);
        }
        None
    }

    /// As in a cast: `struct node *`, `int [3]`, `void (*)(int)`.
    pub(super) fn spell(&self, of: &Type) -> String {
        self.spell_within(of.clone(), &mut { LONGEST_CHAIN })
    }

    /// `steps` is how many more entries may be visited.
    fn spell_within(&self, mut of: Type, steps: &mut usize) -> String {
        // What stands right of the basic type, and the qualifiers that have not found their pointer yet.
        let (mut declarator, mut qualifiers) = (String::new(), std::mem::take(&mut of.qualifiers));
        let basic = loop {
            let Some(id) = of.id else { break "void".into() };
            let Some(entry) = self.all.get(&id).filter(|_| *steps > 0) else { break "?".into() };
            *steps -= 1;
            if let Some(word) = qualifier(entry.tag) {
                if !qualifiers.contains(&word) {
                    qualifiers.push(word);
                }
            } else if let Some(sign) = pointer_sign(entry.tag) {
                let own = std::mem::take(&mut qualifiers).join(" ");
                let pointer = words([address_class(entry).map_or("", |(word, _)| word), sign]);
                declarator = if own.is_empty() { pointer + &declarator } else { words([&pointer, &own, &declarator]) };
            } else if matches!(entry.tag, DW_TAG_array_type | DW_TAG_subroutine_type) {
                if !declarator.is_empty() && !declarator.starts_with(['[', '(']) {
                    declarator = format!("({declarator})");
                }
                declarator += &self.suffix(entry, of.indexed, steps);
            } else {
                break basic_name(entry);
            }
            of = Type::of(entry.type_id);
        };
        words([&qualifiers.join(" "), &basic, &declarator])
    }

    /// The bounds of an array, or the parameters of a function.
    fn suffix(&self, entry: &Entry, indexed: usize, steps: &mut usize) -> String {
        if entry.tag == DW_TAG_array_type {
            let bound = |count: Option<u32>| count.map_or("[]".into(), |count| format!("[{count}]"));
            return self.dimensions(entry, indexed).into_iter().map(bound).collect();
        }
        let parameter = |child: &Entry| match child.tag {
            DW_TAG_unspecified_parameters => "...".into(),
            _ => self.spell_within(Type::of(child.type_id), steps),
        };
        let parameters: Vec<_> = self.children(entry).map(parameter).collect();
        if parameters.is_empty() { "(void)".into() } else { format!("({})", parameters.join(", ")) }
    }
}

fn basic_name(entry: &Entry) -> String {
    let keyword = match entry.tag {
        DW_TAG_structure_type => "struct",
        DW_TAG_union_type => "union",
        DW_TAG_class_type => "class",
        DW_TAG_enumeration_type => "enum",
        _ => return entry.name.clone().unwrap_or("?".into()),
    };
    words([keyword, entry.name.as_deref().unwrap_or("{...}")])
}

fn words<const N: usize>(words: [&str; N]) -> String {
    words.into_iter().filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}

//! What is known of the program. Sections are asked for one by one, since start-up code is a small part of it.

use std::borrow::Cow;
use std::cell::RefCell;
use std::collections::HashMap;
use std::ops::Range;
use std::rc::Rc;

/// The greatest distance between the pointers of a table.
const POINTER_SIZE: u32 = 4;

pub struct Program<'p> {
    pub section: &'p dyn Fn(usize) -> Section<'p>,
    /// The code at a linear address.
    pub place_at: &'p dyn Fn(u32) -> Option<Place>,
    /// The code has its final bytes, so a jump leads where they say. Otherwise it leads where its reference says.
    pub is_relocated: bool,
    /// Where execution may begin after a reset.
    pub starts: Vec<Place>,
    /// C's `main`, which counts on a finished walk.
    pub main: Option<Place>,
    /// The C library's function that walks the table.
    pub walker: Option<Place>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub section: usize,
    pub offset: u32,
}

pub struct Section<'p> {
    pub address: u32,
    /// `None` for data.
    pub code: Option<Cow<'p, [u8]>>,
    /// The table clears it.
    pub is_cleared: bool,
    /// By rising offset.
    pub references: Vec<Reference>,
}

#[derive(Clone, Copy, Debug)]
pub struct Reference {
    /// The offset of the instruction or pointer.
    pub at: u32,
    pub to: Referent,
    /// It is no part of an instruction.
    pub is_pointer: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Referent {
    Place(Place),
    CopyTable,
    /// A label of the linker or a symbol of the script, with its value.
    Label(u32),
    /// An undefined weak symbol, or a routine of the walker that no entry of this table leads to.
    Idle,
}

impl Referent {
    pub(crate) fn place(self) -> Option<Place> {
        if let Self::Place(place) = self { Some(place) } else { None }
    }
}

impl Section<'_> {
    pub(crate) fn references_in(&self, offsets: Range<u32>) -> &[Reference] {
        let position = |offset: u32| self.references.partition_point(|reference| reference.at < offset);
        &self.references[position(offsets.start)..position(offsets.end)]
    }

    /// The pointers that code may load once it has the address of `offset`: all of a data section, or the table that
    /// begins there among instructions.
    pub(crate) fn pointers_from(&self, offset: u32) -> &[Reference] {
        if self.code.is_none() {
            return &self.references;
        }
        let rest = self.references_in(offset..u32::MAX);
        let mut latest = offset;
        let goes_on = |next: &&Reference| {
            next.is_pointer && next.at <= std::mem::replace(&mut latest, next.at.saturating_add(POINTER_SIZE))
        };
        &rest[..rest.iter().take_while(goes_on).count()]
    }
}

/// A program, with the sections that were read so far.
pub(crate) struct Sections<'s, 'p> {
    pub program: &'s Program<'p>,
    known: RefCell<HashMap<usize, Rc<Section<'p>>>>,
}

impl<'s, 'p> Sections<'s, 'p> {
    pub fn new(program: &'s Program<'p>) -> Self {
        Self { program, known: RefCell::default() }
    }

    pub fn get(&self, index: usize) -> Rc<Section<'p>> {
        self.known.borrow_mut().entry(index).or_insert_with(|| Rc::new((self.program.section)(index))).clone()
    }
}

//! What the records, the code and the options say of each function, side by side.

use c166_report::{EntryKind, PerStack};

use crate::code::{Context, Reading, Readings};
use crate::figures::{Bytes, FAR_RETURN_ADDRESS, INTERRUPT_FRAME, SYSTEM};
use crate::functions::{Declared, Functions};
use crate::sites::Site;
use crate::stated::Statement;

pub struct Facts<'f> {
    pub context: &'f Context<'f>,
    pub functions: Functions<'f>,
    pub readings: Readings<'f>,
}

impl<'f> Facts<'f> {
    pub fn site(&self, function: u32) -> Site {
        self.functions[function].site
    }

    /// The function at a site that an entry point reaches.
    #[inline]
    pub fn id(&self, site: Site) -> u32 {
        self.functions.known(site).expect("all that is reached is a function")
    }

    /// `None` if it has no code.
    #[inline]
    pub fn reading(&self, function: u32) -> Option<&Reading> {
        self.readings.of(self.site(function))
    }

    #[inline]
    pub fn statement(&self, function: u32) -> &'f Statement {
        self.context.stated.about(self.site(function))
    }

    pub fn is_entered_as(&self, function: u32, kind: EntryKind) -> bool {
        self.context.entries.at(self.site(function)).any(|entry| entry.kind == kind)
    }

    /// Its call records, but for those of `__INDIRECT__` and of a template's symbol for the handler.
    pub fn declared(&self, function: u32) -> impl Iterator<Item = &Declared> {
        let sites = self.context.sites;
        let is_placeholder = move |callee: u32| {
            let Site::Undefined(global) = self.site(callee) else { return false };
            let name = sites.program.globals()[global].name;
            let mut tables = sites.layout.script().setup.vector_tables.iter();
            Some(callee) == self.functions.indirect
                || tables.any(|table| table.template_symbol.as_ref().is_some_and(|symbol| name == symbol))
        };
        self.functions.calls(function).iter().filter(move |call| !is_placeholder(call.callee))
    }

    /// Whether its records tell of a call through a pointer, and its code shows none.
    pub fn has_unseen_pointer(&self, function: u32) -> bool {
        self.functions.calls(function).iter().any(|call| Some(call.callee) == self.functions.indirect)
            && self.reading(function).is_none_or(|reading| !reading.uses_pointers)
    }

    /// The targets that an option names for it, if no instruction has taken them.
    pub fn unplaced_targets(&self, function: u32) -> Option<&'f [Site]> {
        if self.has_unseen_pointer(function) {
            self.context.stated.targets(self.site(function))
        } else if self.reading(function).is_some_and(|reading| reading.uses_stated_targets) {
            None
        } else {
            self.statement(function).targets.as_deref()
        }
    }

    /// Its own use by its record, the return address included.
    pub fn recorded(&self, function: u32) -> Bytes {
        PerStack(self.functions[function].record.map(|bytes| bytes.max(0).into()))
    }

    /// The same by an option, or else by its record.
    pub fn claim(&self, function: u32) -> Bytes {
        match self.statement(function).frame {
            Some(frame) => PerStack(frame.bytes.map(i64::from)),
            None => self.recorded(function),
        }
    }

    /// What its return takes off the stack. If it has none, the part of its claim that its code does not account for.
    pub fn return_address(&self, function: u32) -> i64 {
        let reading = self.reading(function);
        if let Some(popped) = reading.and_then(|reading| reading.exit?.popped) {
            return popped.into();
        }
        let most = if self.is_entered_as(function, EntryKind::Handler) { INTERRUPT_FRAME } else { FAR_RETURN_ADDRESS };
        (self.claim(function)[SYSTEM] - reading.map_or(0, |reading| reading.frame()[SYSTEM])).clamp(0, most.into())
    }

    /// The least that it takes itself, the return address included: what its code shows, and where that is not all,
    /// what its record says.
    pub fn fixed_frame(&self, function: u32) -> Option<Bytes> {
        let reading = self.reading(function)?;
        let mut frame = reading.frame();
        frame[SYSTEM] += reading.exit.and_then(|exit| exit.popped).map_or(0, i64::from);
        let recorded = if reading.is_plain() { Bytes::default() } else { self.recorded(function) };
        Some(PerStack::each(|kind| frame[kind].max(recorded[kind])))
    }
}

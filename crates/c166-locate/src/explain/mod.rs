//! Failures in words.

mod address;
mod room;
mod words;

pub(crate) use address::bad_address;
pub(crate) use room::no_room;

use c166_diag::Diagnostic;

use crate::Cause;
use crate::plan::Plan;

c166_diag::messages! {
    CANNOT_LOCATE = E 112, "sections cannot be located",
        "No address that obeys every rule was found for these sections. The first line names the cause: the memory is \
         too small, a page rule or a group forbids every free place, the free bytes are in too many pieces, the memory \
         is missing or of the wrong kind, or the search reached its limit of steps. In the last case a layout may \
         exist. The map is still written, and shows what was placed.";
    OVERLAP = E 450, "absolute sections overlap",
        "Two sections with fixed addresses need the same bytes. They may be in different address spaces that show the \
         same memory. Move one of them. A reserved section admits absolute ones with `alloc_allowed = absolute`.";
    NO_MEMORY_AT_ADDRESS = E 451, "no memory at a fixed address",
        "The address space of an absolute section shows no memory at some of its addresses. Check the address and the \
         choice of chip, or describe the external memory with a `memory` block in the script.";
    WRONG_MEMORY_AT_ADDRESS = E 452, "wrong kind of memory at a fixed address",
        "Writable sections need RAM, and all others ROM. One writable section makes a whole output section need RAM, \
         and the message names it. To run code from RAM, put it in a group with `copy`. A memory of `type = nvram` \
         takes both kinds.";
    MISALIGNED_ADDRESS = E 453, "misaligned fixed address",
        "The address of a section must be a multiple of its alignment: the C166 traps on a word at an odd address.";
    ADDRESS_CROSSES_PAGE = E 454, "absolute section crosses a page",
        "Code and data in a paged space are addressed by a 14-bit or 16-bit offset, which wraps at the end of the \
         page. Move the section, or put it in space `huge`.";
    SECTION_NEEDS = I 455, "what a section needs",
        "Names a section that has no address, its object, its size, and the kind of memory and the space it needs.";
    RULE_DEMANDS = I 456, "the rule that confines a section",
        "Gives a range, page rule or group that applies to the sections named before, and its line in the script.";
    ROOM_AVAILABLE = I 457, "bytes needed and free",
        "Compares the bytes of all sections that can lie only in some memory with the bytes that absolute sections \
         and reserved areas leave free there, and gives the largest gap.";
    LARGEST_RIVALS = I 458, "the largest sections in a full memory",
        "Names the sections that take the most room where there is too little.";
    ADDRESS_OUTSIDE_RANGE = E 459, "fixed address against a group's rule",
        "A section has a fixed address, of its own or through the start address of a group, and a group demands \
         another address, range or page for it. Drop one of the two.";
    WRONG_LAYOUT = E 469, "the layout fails its own check",
        "Every finished layout is checked against all rules, and this one broke one. That is a fault in the linker; \
         no image is written. Please report it with the inputs.";
}

pub(crate) fn breach(plan: &Plan<'_>, item: usize, rule: &str) -> Diagnostic {
    WRONG_LAYOUT.says(format!("internal fault: in the layout found, {} {rule}", words::section(plan, item)))
}

/// The error for something that finds no place outside the locator.
pub fn cannot_locate(what: &str, cause: Cause) -> Diagnostic {
    CANNOT_LOCATE.says(format!("cannot locate {what}: {cause}"))
}

pub(crate) fn is_about_room(error: &Diagnostic) -> bool {
    error.message == CANNOT_LOCATE
}

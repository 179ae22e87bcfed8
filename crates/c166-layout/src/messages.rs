c166_diag::messages! {
    UNRESOLVED = E 106, "unresolved external",
        "Code that is linked, the script or the command line needs a symbol that no object defines. Add the object \
         or library that has it. A C name gains a leading underscore in the object, so main is _main.";
    UNRESOLVED_BUT_REMOVED = W 107, "unresolved external in removed code",
        "No object defines the symbol, but only sections that were removed as unreferenced use it. The image is \
         sound; the link will fail once that code is called.";
    NO_COPY_TABLE = E 123, "initialised data, but no copy table",
        "Start-up code gives variables their first values by walking the copy table, which is made only when \
         linked code refers to __lc_copy_table. Link the start-up code, or pass -i if the program copies its data \
         itself.";
    NEVER_CLEARED = W 124, "cleared data, but no copy table",
        "Start-up code clears variables by walking the copy table, which is made only when linked code refers to \
         __lc_copy_table. Link the start-up code, mark the sections noclear, or pass -i if the program clears its \
         memory itself.";
    SELECTS_ABSOLUTE = W 159, "select skips an absolute section",
        "A section that has its address from the source (__at, or `at` in assembly) keeps it, and belongs to no group.";
    OTHER_SPACE = W 201, "select misses a section in another space",
        "A section_layout sees only the sections of its own address space. The section has the right name and \
         attributes but lies in another space, so no rule applies to it. Move the select to a layout of that space.";
    UNKNOWN_SUBJECT = E 202, "script or label names no single section",
        "addressof, sizeof and the labels __lc_b_ and __lc_e_ need exactly one linked section of that name. For \
         several, select them into a named group and use __lc_gb_ and __lc_ge_.";
    SYMBOL_CLASH = E 203, "script defines a symbol twice",
        "An assignment with = defines a symbol that an object or another assignment defines too. Write := to \
         define it only when nothing else does.";
    BAD_ASSIGNMENT = E 204, "assignment has no usable value",
        "The value depends on itself, does not fit 32 bits, or is needed by an if before addresses are known. Or an \
         if has used it, and an assignment in a later branch changes it.";
    NO_SUCH_VECTOR = E 205, "interrupt handler outside the vector table",
        "An object defines a handler for a vector number that the script's vector_table does not have, so the \
         handler would never run. Raise the table's size, or correct the number.";
    NO_VECTOR_TABLE = W 206, "interrupt handlers, but no vector table",
        "Objects define interrupt handlers, but the script has no vector_table. They are linked, but nothing jumps \
         to them unless the program builds its own table.";
    VECTOR_CLAIMED_TWICE = W 207, "script and object name different handlers",
        "The script names a handler for a vector, and an object defines another for the same number. The script's \
         is used.";
    TEMPLATE_WITHOUT_TARGET = W 230, "vector template does not use the template symbol",
        "The template of a vector table has no relocation against the table's template_symbol, so no copy of it \
         could reach its handler. The built-in JMPS is used in its place. To have the template copied as it is, \
         leave template_symbol out.";
    VECTOR_TOO_SMALL = E 208, "jump does not fit a vector",
        "An entry of the vector table is smaller than the template, or than the four bytes of a JMPS.";
    OUTPUT_SECTION_FULL = E 209, "output section overflows",
        "The sections selected into a `section` need more than its size. Raise the size, use blocksize, or name \
         an overflow section.";
    OVERLAY_REFERENCE = E 210, "members of an overlay refer to each other",
        "Members of an overlay share their addresses, so one is gone while the other is in use. If the program \
         takes care of that, give the group allow_cross_references.";
    BIT_CONFLICT = E 211, "bit sections cannot lie as asked",
        "Bit sections with fixed addresses overlap, leave the 2048 bits of bit-addressable RAM, or share a byte \
         although start-up code must set one and leave the other alone.";
    PAGE_CONFLICT = E 212, "page rules exclude each other",
        "A section is under several page rules, from its space, its group and its own header. Each page size must \
         be a multiple of the next smaller one, and they must leave some offset usable.";
    NOT_IN_SPACE = E 213, "address is not in the space",
        "The fixed address of a near section or group lies in none of the four DPP windows, or the script's \
         architecture lacks the section's space. Or one group is to arrange near sections with others, such as ROM copies.";
    AMBIGUOUS_NEAR = W 214, "address of a near section has two readings",
        "Below 0x10000 the address of an absolute near section is taken as a near address, whose top two bits \
         choose a DPP window. This one would also make sense as a linear address, and would then mean other bytes.";
    CANNOT_COMBINE = E 215, "selected section cannot go there",
        "The copy table and ROM copies cannot lie in RAM. An output section cannot hold bit sections, and since \
         start-up code sets it as a whole, noclear data and stacks cannot share one with data that is set. Of the \
         members of an overlay, only one can do without a ROM copy.";
    NO_EFFECT = W 216, "rule has no effect in this link",
        "The script is sound, but the marked rule cannot act on the sections that this link has.";
    WRONG_START = E 217, "nothing lies at the reset address",
        "start_address has a run_addr, so the entry symbol must lie there, unless a vector or an absolute section \
         does. The entry's section is absolute or part of an output section, and so cannot be moved there.";
    IN_RESERVED_SECTOR = W 218, "content in a range that the chip reserves",
        "A fixed address puts content where the device file allows none, such as the flash sector that an XC2000 \
         keeps for itself. Move the section.";
    ENTRY_IN_RAM = W 219, "entry point lies in code that must first be copied",
        "A group with `copy` or `overlay` has selected the section of the entry symbol. After a reset that RAM is \
         empty, and the code that would fill it has not run. Select the start-up code before that group.";
    MOVED = W 220, "section or symbol moved",
        "With --layout-from, a section could not keep its address: it has grown into its neighbour, another has \
         taken its place, or a rule of the script no longer allows it there. Or a global symbol moved: what \
         lies before it in its section has changed, or its section no longer equals one that it shared an address with.";
    BAD_CHECKSUM = E 221, "checksum cannot be made",
        "A checksum needs a known symbol with room for it in a constant or in initialised data, ranges that run upward, and bytes at \
         every address in them. Two checksums cannot cover each other.";
    CHECKSUM_GAP = E 222, "checksum range has a gap",
        "No section gives the bytes at some addresses of the range, so the chip could hold anything there. \
         --fill=BYTE writes such gaps out, if they are ROM and not reserved.";
    TWO_HANDLERS = E 231, "two handlers for one vector",
        "Two sections or symbols with the name of one vector, such as .vector.5, lie at different places. The vector \
         can lead to only one of them.";
    RULE_LOST = W 232, "another rule has taken the sections",
        "The first select that matches a section keeps it. An output section, or a group with an address, `copy` or \
         `overlay`, has got nothing that way, or a select in it has lost the one section that it names. Put the \
         narrower rule first, or remove the idle one.";
    TAKEN_BY_WILDCARD = W 233, "wildcard takes a stack, a heap or the copy table",
        "These are sections too, so a wildcard matches them, and the first match keeps a section. A later statement \
         that names one can still give it a size, but no place. Move that statement before the wildcard.";
    EMPTY_GROUP = W 234, "address of an empty group is used",
        "The group has no section, so its labels are the address 0 of its space, whatever its run_addr says. Check \
         its selects and their space. A wildcard keeps nothing from removal: give the group attributes = +p for that.";
    HARDWARE_RULE = E 236, "the core cannot use this address",
        "The pointer of a stack must be even. The system stack of a C16x or ST10 must lie in internal RAM, and that \
         of a later core in one segment, which the label of its top names. Register banks must lie in DPRAM, and code \
         where the core can fetch it. The device file states these rules in its `core`.";
    TABLE_TOO_SMALL = E 237, "copy table is smaller than its entries",
        "This is a fault of ld166, which has caught it before writing an image. -OT avoids it.";
    STACK_CLEARED = W 238, "start-up code clears the system stack",
        "The attribute `b`, or an output section that is cleared as a whole, has given the system stack an entry in the \
         copy table. A function that walks the table has its return address on that stack, and wipes it.";
}

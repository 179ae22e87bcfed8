c166_diag::messages! {
    UNREADABLE = E 600, "file cannot be inspected",
        "It is not a C166 object, archive or linked ELF file, or it is damaged. The message says which. `obj166 size` \
         and `obj166 where` also take XML and JSON maps.";
    NOT_FIRMWARE = E 601, "file is no linked program",
        "A linked C166 ELF file, Intel HEX or S-records are wanted. The message says what is wrong with the file.";
    NO_SUCH_CODE = E 602, "no code has this symbol or address",
        "--symbol takes the name of a label in an executable section, with or without the underscore of a C function. \
         Intel HEX and S-records have no symbols. --range takes linear addresses, or in an object the offsets in its \
         sections.";
    NO_LINES = W 603, "file has no source lines",
        "--source needs the line table of DWARF 2 or later. Compile or assemble with -g, and do not strip the file.";
    NOT_FOUND = E 604, "nothing has this name or address",
        "The linker may have removed it as unused, or the compiler may have inlined it. Members, elements and source \
         lines need the ELF file of a program that was compiled with -g. Local variables have no fixed address.";
    DAMAGED_DEBUG = E 605, "debug information cannot be shown in full",
        "A part of it is damaged, or has a vendor's number that its dialect lacks. The dump marks each such place and \
         goes on with the next part. If the producer does not name the vendor, do so with --dialect.";
}

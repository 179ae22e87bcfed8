c166_diag::messages! {
    RELOCATION = E 121, "relocation error",
        "A value cannot be stored where an object wants it, or the object's relocation records break the rules of \
         the expression stack. A value out of range mostly means that a symbol is declared in one space and \
         defined in another, or that a near call leaves its segment.";
    UNKNOWN_RELOCATION = E 122, "unknown relocation type",
        "TASKING does not publish its relocation types, and ld166 knows only those that real objects have shown. \
         It does not guess. --infer-relocations works a type out from the instructions that it stands on, and the \
         message says when that would succeed. obj166 learn works types out from one earlier lk166 build of the \
         same code, and --relocation-table gives them to the linker.";
    IMAGE_CONFLICT = E 224, "image cannot be written",
        "Two sections with content share an address, or the ELF file would pass the 4 GiB that its offsets can count.";
}

/// For checks of a value that a relocation type cannot make.
pub const CANNOT_STORE: &c166_diag::Message = RELOCATION;

/// For the writers of files, whose formats have limits of their own.
pub const CANNOT_HOLD_IMAGE: &c166_diag::Message = IMAGE_CONFLICT;

/// For those who can learn a type that is missing.
pub const UNKNOWN_TYPE: &c166_diag::Message = UNKNOWN_RELOCATION;

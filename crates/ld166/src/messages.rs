c166_diag::messages! {
    CANNOT_READ = E 1, "cannot read an input",
        "The file does not exist, cannot be read, or its name fits two files that differ only in letter case. A \
         name that matches no file exactly is sought as Windows would: backslashes separate folders and letter \
         case is ignored.";
    LIBRARY_NOT_FOUND = E 2, "library not found",
        "-lNAME means the file c166NAME.lib. It is sought in the folders of -L and then in those of the variable \
         LIBC166. ld166 ships no libraries: those for C are in the lib folder of a TASKING installation, lib/1 for \
         C16x and ST10 and lib/2 for XC16x and later.";
    CANNOT_WRITE = E 3, "cannot write an output",
        "The message gives the cause. An output is written under another name and renamed when it is whole, so \
         its folder must exist and be writable.";
    OUTPUT_IS_INPUT = E 4, "an output would overwrite an input",
        "Nothing was written or removed. Give the output another name. For --layout-from, keep a copy of the map \
         of the build whose addresses are to last.";
    BAD_RELOCATION_TABLE = E 5, "faulty relocation table",
        "The file of --relocation-table is not a table of relocation types. obj166 learn writes one.";
    BAD_EARLIER_MAP = E 6, "map cannot be used as a layout",
        "--layout-from takes the XML map of lk166 or ld166, or ld166's JSON map, of a link that succeeded.";
    BAD_BOOT_LOADER = E 61, "file cannot be used with --symbols-from",
        "The option takes the linked ELF file of a boot loader. An object, a map or a flash image will not do.";
    NOT_REPRODUCIBLE = W 62, "the archive of --reproduce is incomplete",
        "A link from the archive may fail or differ, for the reason that the message gives. An input must be a regular \
         file, and a thin archive must name its members relative to itself.";
    NO_SIZES = E 63, "file tells no sizes",
        "`obj166 diff --sizes` takes linked ELF files, and the XML or JSON maps of links that succeeded.";
    AMBIGUOUS_NAME = E 73, "a C++ name stands for several symbols",
        "A constructor or destructor has several symbols, for whole objects and for bases, which read alike when \
         demangled. Give the option the mangled name.";
    CLASH_WITH_BOOT_LOADER = E 153, "an address belongs to the boot loader",
        "Something with a fixed address lies on bytes that the file of --symbols-from loads, or on its variables. \
         Mostly it is the vector table, of which an application needs its own at another address.";
    OTHER_DPP = W 154, "the boot loader has other DPP windows",
        "A function of the boot loader runs with the application's DPP registers. If they differ from its own, it \
         reads and writes near data at wrong addresses, which may be the application's variables. Link both programs \
         with the same windows. Their start-up code must load them from __lc_base_dpp0 to 2, or else the boot loader \
         needs -e with these labels. Hide the warning only if the functions use no near data or set the registers \
         themselves.";
    LOST_AT_RESET = W 155, "noclear variable lies in a stack of the boot loader",
        "The boot loader runs after every reset, so its stacks overwrite the variable before the application sees it. \
         The locator keeps noclear variables off those stacks, unless they have a fixed address or no other room. A \
         stack without a `size` takes the largest gap that is left, and so may cover all of a RAM.";
    ADDRESS_TOO_WIDE = E 223, "address does not fit the output format",
        "The address size after the format, as in -o app.hex:IHEX:2, is too small for the image. Leave it out to \
         get 32 bits.";
    WALKER_IN_RAM = E 235, "start-up code needs what it has yet to copy or clear",
        "RAM holds nothing until the copy table has been walked. But the code that walks it, or that runs between the \
         reset and the walk, can reach a function or constant that the script sends to RAM, or a variable. The message \
         shows the sections that lead there. Select the function or constant in an earlier group, which leaves it in \
         ROM. Make the variable constant or noclear, or use it later.";
}

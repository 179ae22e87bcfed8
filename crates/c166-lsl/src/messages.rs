c166_diag::messages! {
    CANNOT_OPEN = E 801, "cannot read a script",
        "A script named by -d or by #include was not found or cannot be read. #include \"file\" looks beside the \
         including file, then in the -I folders, then among the built-in scripts; #include <file> skips the first.";
    DIRECTIVE = E 802, "faulty preprocessor directive",
        "Scripts pass through a C preprocessor first. A line that begins with # is not one of its directives, is \
         incomplete, or leaves an #if open.";
    USER_ERROR = E 803, "#error in a script",
        "The script stops itself with #error. Mostly a macro that it needs was not given with -D.";
    USER_WARNING = W 804, "#warning in a script", "The script gives this warning itself.";
    MACRO_CALL = E 805, "faulty use of a macro",
        "A macro has the wrong number of arguments, its closing bracket is missing, or ## does not make one token.";
    REDEFINED = W 806, "macro defined again",
        "A macro gets a second, different definition, and the later one counts from there on. Put #ifndef around a \
         default that -D may override, or #undef the macro first.";
    CONTINUED_COMMENT = W 807, "// comment continues on the next line",
        "As in C, a backslash at the end of a line joins the next line to it, also in a comment. So that line has \
         no effect. Remove the backslash, or put something after it.";
    LIMIT = E 808, "script exceeds a limit",
        "Includes, macros, blocks, maps or vectors nest or multiply far beyond any real script. Mostly a file includes \
         itself.";
    SYNTAX = E 810, "syntax error in a script", "The text does not follow the grammar of LSL at the marked place.";
    UNSUPPORTED = E 811, "construct is not supported",
        "The construct belongs to toolsets newer than that for the C166, or describes hardware that no C166 has. \
         It is refused because ignoring it could give a wrong image.";
    BAD_VALUE = E 812, "unusable value in a script",
        "An expression cannot be worked out, or its value is impossible at this place.";
    NOT_CONSTANT = E 813, "value is not known before locating",
        "Addresses, sizes and other options must be constant. Symbols, exists, addressof and sizeof of a section or \
         group belong in assignments; an if may use exists and constant symbols.";
    INCOMPLETE = E 814, "definition is incomplete", "A definition lacks something that has no default.";
    CONFLICT = E 815, "definitions contradict each other",
        "A name is defined twice, two options exclude each other, or two memories lie at one address.";
    NO_CHIP = E 816, "no chip is described",
        "The scripts must describe one chip. Name it with --cpu=NAME. In a script of your own, #include <default.lsl> \
         gives the chip and a vector table, and <cpu.lsl> the chip alone. --list-cpus shows the names.";
    AMBIGUOUS_NEAR = W 817, "near address has two readings",
        "In the near space an address below 0x10000 is taken as a near address, whose top two bits choose a DPP \
         window. This one would also make sense as a linear address, and would then mean other bytes. Write \
         mem:NAME[offset] to leave no doubt.";
    NO_EFFECT = W 818, "part of a script has no effect", "The marked part is accepted, but changes nothing.";
    NO_ROM = E 819, "there is no ROM",
        "Code and constants need a memory of type rom or nvram. The chip has none, or __MEMORY took it away, so the \
         script must describe that of the board. A program that is loaded into RAM needs none: \
         pass --non-romable, or give that RAM the type nvram.";
    UNKNOWN_VARIANT = W 820, "unknown variant of a chip",
        "A -D macro looks like the name of a variant of the chip, but the built-in device file does not know it. The \
         link gets the memories of the smallest known variant, with no more flash than the name states. The real chip \
         may have gaps in its flash, or less RAM: correct the lines in the message from its data sheet.";
    UNKNOWN_NAME = E 821, "unknown name in a script",
        "The script refers to a memory, map, space, bus, stack, group, architecture or derivative that it does not \
         define, or uses a macro that is not defined. Letter case matters. --lsl-dump shows what is defined.";
    OTHER_CHIP = W 822, "script describes another chip",
        "The command line names one chip, with --cpu, -C or __CPU__, and the script includes the device file of \
         another. The script's is used. Or the macros of two variants are defined, and the larger is used.";
    NARROW_FILL = W 825, "fill value is narrower than it is written",
        "The value of `fill` decides its width, not its digits, so 0x009B is one byte. Write the bytes of a longer \
         pattern as a list, lowest address first.";
    WITHHELD_MACRO = W 826, "script tests a macro that only the compiler gets",
        "Like cc166, ld166-cc does not pass -D to the linker. To define the macro for the scripts, write -Wl-DNAME=VALUE.";
    UNDEFINED_VERSION = W 823, "script tests __VERSION__",
        "Some of TASKING's linkers define __VERSION__ as their own version. ld166 does not, so the test may choose \
         another branch than it did there. Define the version that the script expects, as in -D__VERSION__=4000.";
    CONFLICT_MARKER = E 824, "conflict marker in a script",
        "Git could not merge two versions of the file, and has written both into it between markers. Keep the lines \
         that are right, and remove the markers.";
}

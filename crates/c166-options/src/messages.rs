c166_diag::messages! {
    UNKNOWN_OPTION = E 20, "unknown option",
        "The option does not exist, or is cut so short that it could mean several. `--help` lists the options. \
         For an option of GNU ld, the hint says what to write instead.";
    BAD_VALUE = E 21, "wrong value for an option",
        "A value is missing, not expected, or not of the form that `--help` shows. An optional value must follow \
         its option without a blank.";
    OPTION_FILE = E 22, "option file cannot be used",
        "The file cannot be read, holds a conflict marker of git, leaves a quote open at the end of a line, or passes \
         a limit: option files nest 25 deep, and all together may be 1,000 files, 8 MiB and 250,000 words.";
    NO_INPUTS = E 23, "no input files", "Name at least one object or library.";
    CONFLICT = E 24, "options contradict each other",
        "Two options cannot both be obeyed, or two outputs have the same name. Drop or change one of them.";
    UNSUPPORTED = E 25, "option cannot apply to a C166 link",
        "The option belongs to TASKING's linkers for other processors, and to ignore it would give a wrong image.";
    ONLY_LINKS = E 26, "ld166-cc only links",
        "It stands in for cc166 in the link rule alone. Keep cc166 in the rules that compile and assemble.";
    UNKNOWN_CPU = E 27, "unknown chip",
        "`--list-cpus` lists the chips. For another chip, describe the memories in your script, and leave the \
         option out or give ld166-cc just the core, as in `-Cxc16x`.";
    NOT_UNICODE = E 28, "argument is not valid Unicode",
        "Save the makefile as UTF-8, or move the argument to an option file, which may be in a Windows code page.";
    WILDCARD = E 43, "wildcard cannot be expanded",
        "A folder that the pattern leads through cannot be listed, a file that fits has a name that is not Unicode, \
         or all patterns together stand for more than 250,000 files. A pattern that fits no file is E001.";
    NO_EFFECT = W 29, "option has no effect",
        "The option is accepted so that existing makefiles keep working. The message says what happens instead.";
    MISLEADING_NAME = W 30, "output with a misleading name",
        "As in lk166, the format never follows from a file's name. Append it, as in `:IHEX` or `:HTML`, or `:ELF` \
         or `:TEXT` if the default is meant. GNU ld's `-Map=F` means `-M` with the name `ap=F`.";
    CXX_LIBRARY = W 31, "the C++ library must be named",
        "cc166 adds a C++ library for --force-c++, and one of streams for --io-streams. No C++ build of the C166 \
         toolset was at hand to show their names, so give them with -l.";
}

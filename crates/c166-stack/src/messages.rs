c166_diag::messages! {
    STACK_TOO_SMALL = E 350, "a stack is too small",
        "With --check-stack, the worst path from the reset or from a task, plus the worst path of each interrupt \
         level, must fit into each stack. A system stack ends where the code sets STKOV. The details name the \
         costliest paths, and the map's part \"Stack Bounds\" has them all. Enlarge the stack, make those functions \
         use less, or say with --interrupt-level which handlers cannot interrupt each other.";
    STACK_NOT_PROVEN = W 351, "the stack bound is only a lower bound",
        "All that is known to happen fits, but something is unknown: recursion, a call through a pointer, a frame of \
         variable size, a switch of stacks, code that cannot be read, or a handler or task that no entry point \
         reaches. Each detail has the option that specifies it, with capitals for what is to be filled in. To accept \
         only a proven bound, add --warnings-as-errors=351.";
    STACK_DETAIL = I 352, "detail of a stack bound",
        "A stack with its need and its room, an entry point with its worst path, or an unknown with its place.";
    UNKNOWN_FUNCTION = E 353, "an option for the stack bounds names an unknown function",
        "Each function must be a symbol of a loaded object or of the script, with the underscore that the compiler \
         puts before a C name. A local function may be qualified by its source file, as in main.c:_helper. Code \
         without a symbol is named by its address, or as in code_main+0x12. A task or a handler must also be code \
         that the program keeps.";
    UNKNOWN_HANDLER = E 354, "an option for the stack bounds names no handler",
        "--interrupt-level and --handler-stack take a function that a vector leads to or that --interrupt-handler \
         names, or the number of a vector that has a handler. The reset is no handler.";
    UNKNOWN_STACK = E 355, "an option for the stack bounds names no stack",
        "--stack-root, --handler-stack and --stack-switch take the name of a stack of the script, or the symbol of \
         one writable array. A part of either is written as in _stacks[0..256]. The program has either only if its code refers to it, as with __lc_ub_user_stack1.";
    CONTRADICTION = E 356, "options for the stack bounds contradict each other",
        "A handler has one level and one stack, and a function has one recursion depth and one frame. Two stacks \
         share no byte. Remove or correct one of the two options.";
    NO_RECURSION = W 357, "--recursion has no effect",
        "The function lies on no cycle of calls that an entry point reaches. If the cycle leads through a pointer, \
         name its targets with --indirect-call.";
    DISPROVED = E 358, "the code disproves an option for the stack bounds",
        "The instructions show more than the option allows: a larger frame, more bytes left behind, another stack, or \
         a call of a function that is said never to run. The message has both sides. Correct the option.";
    NO_SUCH_LEVEL = W 359, "the chip has no such interrupt level",
        "Interrupts have the levels 1 to 15, and one of level 0 is never taken. Handlers with the same number are \
         still taken not to interrupt each other. A hardware trap has no level, and always counts.";
}

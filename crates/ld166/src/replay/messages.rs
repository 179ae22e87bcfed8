c166_diag::messages! {
    CANNOT_REPLAY = E 70, "link cannot be repeated",
        "--replay takes an XML map of lk166 with the part `Tool and Invocation`, or an ELF file of lk166. From v3.1 on, \
         such a file has a note with the command. Otherwise the map must lie beside it.";
    NOT_EQUAL = E 71, "repeated link does not give the recorded image",
        "The details say what was found, and which options would make the images equal. The report has no code or data \
         but the lines that differ, so it can go into a bug report.";
    FINDING = I 72, "why a repeated link differs",
        "Inputs may have changed since the recorded link, the sections may lie elsewhere, or a relocation type may be \
         unknown. ld166 tries the remedy for each.";
}

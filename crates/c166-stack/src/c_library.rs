//! What the analysis knows of TASKING's C library by name. All else is read from the code.

/// The routine that compiled code calls to call through a pointer. It jumps to where two registers say.
pub const POINTER_CALLER: &str = "__icall";

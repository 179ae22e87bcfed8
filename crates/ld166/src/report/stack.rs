//! Runs the stack analysis, and lends it the source lines for its messages.

use std::cell::RefCell;

use c166_diag::Diagnostic;
use c166_image::Image;
use c166_inspect::LineTable;
use c166_layout::Layout;
use c166_options::{Options, StackOptions};
use c166_report::{MapParts, StackUse};
use c166_stack::Request;
use hashbrown::HashMap;

/// The stack use, if an option or one of the map's `parts` asks for it. Adds the findings of `--check-stack` to
/// `diagnostics`.
///
/// A link that has failed has no `image`, and then only the call records count.
pub fn analyse<'l>(
    layout: &'l Layout<'l>,
    image: Option<&Image<'_>>,
    options: &Options,
    parts: MapParts,
    parallel: bool,
    diagnostics: &mut Vec<Diagnostic>,
) -> StackUse<'l> {
    let has_options =
        options.check_stack || !options.indirect_calls.is_empty() || options.stack != StackOptions::default();
    if !has_options && !parts.intersects(MapParts::MEMORY | MapParts::CALL_GRAPH) {
        return StackUse::default();
    }
    // lk166's estimate alone needs no code.
    let image = if has_options || parts.contains(MapParts::CALL_GRAPH) { image } else { None };
    let tables = RefCell::new(HashMap::new());
    let source_lines = &|file, section, offset| {
        let (object, types, mut tables) = (&layout.program().files[file].object, image?.types, tables.borrow_mut());
        let table = tables.entry(file).or_insert_with(|| LineTable::of_object(object, object.bytes().len(), types));
        let line = table.at(Some(section), offset)?;
        Some(format!("{}:{}", line.file.path, line.number))
    };
    c166_stack::analyse(layout, Request { image, options, parallel, source_lines }, diagnostics)
}

//! The steps of the analysis, in order.

use c166_diag::Diagnostic;
use c166_image::Image;
use c166_layout::Layout;
use c166_options::Options;
use c166_report::{Callees, StackUse};

use crate::bounds::Bounds;
use crate::code::{Context, Readings};
use crate::entries::Entries;
use crate::facts::Facts;
use crate::functions::Functions;
use crate::graph::Graph;
use crate::naming::Naming;
use crate::reach::Reach;
use crate::remedies::{Adviser, SourceLines};
use crate::sites::Sites;
use crate::stacks::Stacks;
use crate::starts::Starts;
use crate::stated::Stated;
use crate::text::Texts;
use crate::unreached::Leftovers;
use crate::{check, disproof, estimate, names, sums, taken};

#[derive(Clone, Copy)]
pub struct Request<'r> {
    /// Without it the code cannot be read, and no bound is proven.
    pub image: Option<&'r Image<'r>>,
    pub options: &'r Options,
    pub parallel: bool,
    pub source_lines: SourceLines<'r>,
}

/// Adds the faults of the options to `diagnostics`, and the findings of `--check-stack`.
pub fn analyse<'l>(layout: &'l Layout<'l>, request: Request<'_>, diagnostics: &mut Vec<Diagnostic>) -> StackUse<'l> {
    let Request { image, options, parallel, source_lines } = request;
    let sites = Sites::new(layout);
    let texts = Texts::new(&sites, image);
    let mut stacks = Stacks::new(layout);
    let mut naming = Naming { sites: &sites, has_code: image.is_some(), diagnostics };
    let entries = Entries::find(&texts, &options.stack, &mut stacks, &mut naming);
    let stated = Stated::new(&sites, options, &mut stacks, &mut naming);
    stacks.add_the_rest();

    let functions = Functions::from_records(&sites, entries.all.iter().map(|entry| entry.handler));
    let starts = Starts::find(&sites, &functions, parallel);
    let context = Context::new(&texts, &starts, &entries, &stacks, &stated);
    let mut facts = Facts { context: &context, functions, readings: Readings::new(&context, parallel) };
    let reach = Reach::from_entries(&mut facts);
    let taken = if image.is_some() { taken::find(&sites, &entries.vector_sites, parallel) } else { Vec::new() };
    let leftovers = Leftovers::find(&mut facts, &reach, taken);

    let mut graph = Graph::new(&facts, &reach, parallel);
    let mut found = by_records(&facts);
    found.functions =
        names::describe(&sites, &facts.functions, &starts, std::mem::take(&mut graph.counted), &leftovers.taken);
    let bounds = Bounds::new(&facts, &graph, &reach, image.is_some());
    diagnostics.extend(bounds.idle_recursions);
    sums::add(&mut found, bounds.entries, &stacks, &bounds.rooms);
    let about_the_image = leftovers.unknowns(&facts, &found, &bounds.rooms, &graph, options);
    sums::judge(&mut found, about_the_image);

    let adviser = Adviser { facts: &facts, reach: &reach, found: &found, source_lines };
    let disproved = disproof::errors(&adviser, &graph.bank_stacks);
    if options.check_stack {
        let overflows = check::overflows(&found);
        if overflows.is_empty() && disproved.is_empty() && image.is_some() {
            diagnostics.extend(check::uncertainty(&adviser));
        }
        diagnostics.extend(overflows);
    }
    diagnostics.extend(disproved);
    found
}

/// What lk166 tells too.
fn by_records<'l>(facts: &Facts<'_>) -> StackUse<'l> {
    let (functions, mut callees) = (&facts.functions, Callees::default());
    for function in functions.ids() {
        callees.push(functions.listed_calls(function).map(|call| call.callee));
    }
    let handlers = facts.context.entries.all.iter().filter_map(|entry| functions.known(entry.handler));
    StackUse { estimate: estimate::of(functions, &callees, handlers), callees, ..StackUse::default() }
}

//! The part "Stack Bounds", which lk166 does not have.

use super::table::{left, right};
use super::{Block, Part, Table};
use crate::{Basis, STACK_NAMES, StackUse};

const BOUNDS_NOTE: &str = "A bound is the worst path from the reset or from a task, plus that of the costliest handler \
    of each interrupt level. A handler without a level counts alone. At most 15 handlers count, plus the traps. A \
    lower bound may be exceeded, for the reasons listed.";
const FIGURES_NOTE: &str = "The figures and calls of all other functions come from their call records.";

pub(super) fn part(stack: &StackUse<'_>) -> Option<Part> {
    stack.entries().next()?;
    let with_note =
        |title, table, note| Block::Part(Part { title, blocks: vec![Block::Table(table), Block::Note(note)] });
    let mut blocks = vec![with_note("Bounds in bytes", bounds(stack), BOUNDS_NOTE)];
    blocks.extend(Block::unless_empty("Stacks with less room than size", rooms(stack)));
    blocks.extend(Block::unless_empty("What the bounds add up", shares(stack)));
    blocks.extend(Block::unless_empty("Interrupt levels", levels(stack)));
    blocks.push(Block::sub_part("Worst paths", paths(stack)));
    blocks.push(with_note("Figures from code and options", figures(stack), FIGURES_NOTE));
    blocks.extend(Block::unless_empty("Calls that no record declares", added_calls(stack)));
    blocks.extend(Block::unless_empty("Why there may be more", unknowns(stack)));
    blocks.extend(Block::unless_empty("Functions whose addresses are taken", addresses_taken(stack)));
    Some(Part { title: "Stack Bounds", blocks })
}

fn quality(is_lower_bound: bool) -> &'static str {
    if is_lower_bound { "lower bound" } else { "proven" }
}

fn number_or_dash(table: &mut Table, number: Option<u32>) -> &mut Table {
    match number {
        Some(number) => table.put_decimal(number).end(),
        None => table.cell("-"),
    }
}

fn bounds(stack: &StackUse<'_>) -> Table {
    let mut table = Table::new(&[left("Stack"), right("Bound"), right("Size"), left("Quality")], stack.stacks.len());
    for checked in &stack.stacks {
        table.cell(&checked.name).put_decimal(checked.bound).end();
        number_or_dash(&mut table, checked.size).cell(quality(checked.lower_bound));
    }
    table
}

fn rooms(stack: &StackUse<'_>) -> Table {
    let mut table = Table::new(&[left("Stack"), right("Room")], 0);
    for checked in stack.stacks.iter().filter(|checked| checked.room != checked.size) {
        number_or_dash(table.cell(&checked.name), checked.room);
    }
    table
}

fn shares(stack: &StackUse<'_>) -> Table {
    let mut table = Table::new(&[left("Stack"), left("Entry point"), right("Level"), right("Bytes")], 0);
    for checked in &stack.stacks {
        for share in &checked.shares {
            table.cell(&checked.name).cell(&stack.entry_name(share.entry));
            number_or_dash(&mut table, stack.entry(share.entry).level).put_decimal(share.total()).end();
        }
    }
    table
}

fn levels(stack: &StackUse<'_>) -> Table {
    let mut table = Table::new(&[right("Level"), right("System"), right("User"), left("Handlers")], stack.levels.len());
    for level in &stack.levels {
        table.put_decimal(level.level).end().put_decimal(level.worst[0]).end().put_decimal(level.worst[1]).end();
        table.put_list(&level.handlers, ", ", |table, &handler| table.put(&stack.entry_name(handler))).end();
    }
    table
}

fn paths(stack: &StackUse<'_>) -> Table {
    let columns = [left("Entry point"), left("Stack"), right("Bound"), left("Quality"), left("Worst path")];
    let mut table = Table::new(&columns, 2 * stack.entry_points.len());
    let label = |function: u32| stack.functions[function as usize].label();
    for (entry, index) in stack.entries().zip(0..) {
        for (kind, path) in entry.worst.iter().enumerate() {
            let name = entry.runs_on[kind].map_or(STACK_NAMES[kind], |index| &stack.stacks[index as usize].name);
            table.cell(&stack.entry_name(index)).cell(name).put_decimal(path.bytes).end();
            table.cell(quality(!entry.unknowns.is_empty()));
            table.put_list(&path.steps, " > ", |table, &(function, _)| table.put_all(label(function))).end();
        }
    }
    table
}

fn figures(stack: &StackUse<'_>) -> Table {
    let mut table = Table::new(&[left("Function"), right("System"), right("User"), left("From"), left("Remark")], 0);
    for function in &stack.functions {
        let Some(counted) = &function.counted else { continue };
        let mut remarks = Vec::new();
        if counted.basis != Some(Basis::Records) && *function.own != [0, 0] {
            remarks.push(format!("its record says {} and {}", function.own[0], function.own[1]));
        }
        if let Some(depth) = counted.recursion {
            remarks.push(format!("recursion depth {depth} from an option"));
        }
        if counted.basis != Some(Basis::Records) || !remarks.is_empty() {
            table.put_all(function.label()).end().put_decimal(counted.own[0]).end().put_decimal(counted.own[1]).end();
            table.cell(counted.basis.map_or("nothing", Basis::name)).cell(&remarks.join(", "));
        }
    }
    table
}

fn added_calls(stack: &StackUse<'_>) -> Table {
    let mut table = Table::new(&["Caller", "Callee", "From"].map(left), 0);
    for caller in &stack.functions {
        for call in caller.counted.iter().flat_map(|counted| &counted.added_calls) {
            let callee = &stack.functions[call.callee as usize];
            table.put_all(caller.label()).end().put_all(callee.label()).end().cell(call.basis.name());
        }
    }
    table
}

fn unknowns(stack: &StackUse<'_>) -> Table {
    let mut table = Table::new(&[left("Reason")], 0);
    for unknown in stack.unknowns() {
        let [before, after] = unknown.cause.in_words();
        table.put(before).put_all(stack.functions[unknown.function as usize].label()).put(after);
        if let Some(address) = unknown.address {
            table.put(" at ").put_hex(address.into(), 6);
        }
        table.end();
    }
    table
}

fn addresses_taken(stack: &StackUse<'_>) -> Table {
    let mut table = Table::new(&["Function", "Reached"].map(left), 0);
    for function in stack.functions.iter().filter(|function| function.address_taken) {
        table.put_all(function.label()).end().cell(if function.counted.is_some() { "yes" } else { "no" });
    }
    table
}

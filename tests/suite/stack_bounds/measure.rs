//! Plays the kernel and the interrupt controller, so as to drive one stack as deep as it can get.

use std::cmp::Reverse;
use std::ops::Range;

use super::program::{Handler, Program, Task};
use crate::harness::Linked;
use crate::simulator::{Cpu, DPP0, PSW, SP, SPSEG};

const MOST_STEPS: usize = 400_000;
/// Each interrupt that is taken raises the CPU's level, which is 0 to 15.
const LEVELS: usize = 15;

pub struct Bench<'p> {
    program: &'p Program,
    linked: Linked,
    cpu: Cpu,
}

/// The CPU has taken a stack trap, which ends all runs.
#[derive(Debug, PartialEq)]
pub struct Trapped;

/// A way to set code going.
#[derive(Clone, Copy)]
enum Start<'p> {
    Reset,
    Task(&'p Task),
    /// While the start-up code waits at its end.
    Alone(&'p Handler),
    /// Wherever the program is.
    Interrupt(&'p Handler),
}

/// The greatest depth of a stack in one run, and after how many steps it is first reached.
#[derive(Clone, Copy)]
struct Deepest {
    depth: u32,
    steps: usize,
}

impl<'p> Bench<'p> {
    pub fn new(program: &'p Program, linked: Linked) -> Self {
        // Only the top of a large stack is simulated, and the bytes that a trap needs below a small one.
        let in_ram = linked.sections.iter().filter(|section| section.content.is_none());
        let ram: Vec<_> = in_ram
            .map(|it| it.address + it.size.saturating_sub(2 * program.stack_size()) - 16..it.address + it.size)
            .collect();
        let mut cpu = Cpu::new(&linked, &ram, linked.symbols["__cstart"]);
        (cpu.vector_size, cpu.is_classic) = (program.vector_size(), program.is_classic);
        Self { program, linked, cpu }
    }

    /// The most bytes of a stack or an array that any run uses.
    pub fn worst_depth(&mut self, name: &str) -> Result<u32, Trapped> {
        let (program, stack) = (self.program, self.extent(name));
        let switching = program.handlers.iter().filter(|handler| handler.switches).map(Start::Alone);
        let mut worst = 0;
        for bottom in [Start::Reset].into_iter().chain(program.tasks.iter().map(Start::Task)).chain(switching) {
            worst = worst.max(self.pile_up(bottom, &stack)?);
        }
        Ok(worst)
    }

    /// Stops `bottom` at its deepest, and so one handler of each level on top of the other, the costliest first.
    fn pile_up(&mut self, bottom: Start<'p>, stack: &Range<u32>) -> Result<u32, Trapped> {
        let Some(mut top) = self.deepest(bottom, stack)? else { return Ok(0) };
        self.stop_after(bottom, top.steps)?;
        let mut active: Vec<&Handler> = if let Start::Alone(handler) = bottom { vec![handler] } else { Vec::new() };
        let mut costs = Vec::new();
        for handler in self.program.handlers.iter().filter(|it| !active.iter().any(|other| other.excludes(it))) {
            costs.push((self.deepest(Start::Interrupt(handler), stack)?.map(|it| it.depth), handler));
        }
        costs.sort_by_key(|&(depth, _)| Reverse(depth));
        for (_, handler) in costs {
            let has_level = handler.is_trap() || active.iter().filter(|it| !it.is_trap()).count() < LEVELS;
            if has_level
                && !active.iter().any(|other| other.excludes(handler))
                && let Some(deeper) = self.deepest(Start::Interrupt(handler), stack)?.filter(|it| it.depth > top.depth)
            {
                self.stop_after(Start::Interrupt(handler), deeper.steps)?;
                active.push(handler);
                top = deeper;
            }
        }
        Ok(top.depth)
    }

    /// Runs to the end. `None` if no pointer is ever in `stack`.
    fn deepest(&mut self, start: Start<'p>, stack: &Range<u32>) -> Result<Option<Deepest>, Trapped> {
        let end = self.begin(start);
        let mut deepest: Option<Deepest> = None;
        for steps in 0..MOST_STEPS {
            if let Some(depth) = self.depth(stack).filter(|&depth| deepest.is_none_or(|most| depth > most.depth)) {
                deepest = Some(Deepest { depth, steps });
            }
            if (self.cpu.pc, self.cpu.word(SP)) == end {
                self.cpu.memory.stores.clear();
                return Ok(deepest);
            }
            self.step()?;
        }
        panic!("the program does not end");
    }

    fn stop_after(&mut self, start: Start<'p>, steps: usize) -> Result<(), Trapped> {
        self.begin(start);
        (0..steps).try_for_each(|_| self.step())
    }

    fn step(&mut self) -> Result<(), Trapped> {
        if self.cpu.stack_traps == 0 {
            self.cpu.step();
        }
        if self.cpu.stack_traps == 0 { Ok(()) } else { Err(Trapped) }
    }

    /// Returns the place and the SP at which the code that was started has ended.
    fn begin(&mut self, start: Start<'p>) -> (u32, u16) {
        match start {
            Start::Reset | Start::Alone(_) => self.set_pointers("system_stack", "user_stack"),
            Start::Task(task) => self.set_pointers(task.system_stack(), task.user_stack()),
            Start::Interrupt(_) => {}
        }
        let end = (self.cpu.pc, self.cpu.word(SP));
        match start {
            Start::Reset => self.cpu.pc = self.program.reset_address(),
            Start::Task(task) => self.cpu.call(self.linked.symbols[&task.name]),
            Start::Alone(handler) | Start::Interrupt(handler) => match handler.vector {
                Some(vector) => self.cpu.interrupt(vector),
                None => self.cpu.fast_interrupt(self.linked.symbols[&handler.name]),
            },
        }
        end
    }

    /// Empties two stacks and waits on them, with all else as the start-up code sets it.
    fn set_pointers(&mut self, system: &str, user: &str) {
        self.cpu.memory.write(PSW, 2, 1 << 11);
        self.cpu.pc = self.linked.symbols["__cstart"];
        while self.cpu.pc != self.linked.symbols["ready"] {
            self.cpu.step();
        }
        let (system_top, last_user_byte) = (self.extent(system).end, self.extent(user).end - 1);
        self.cpu.memory.write(SPSEG, 2, ((system_top - 1) >> 16) as u16);
        self.cpu.memory.write(SP, 2, system_top as u16);
        let window = (0..4).find(|window| u32::from(self.cpu.word(DPP0 + 2 * window)) == last_user_byte >> 14).unwrap();
        self.cpu.set_register(15, ((window << 14 | last_user_byte & 0x3FFF) + 1) as u16);
        self.cpu.pc = self.linked.symbols["halt"];
    }

    /// `None` if neither pointer is in `stack`.
    fn depth(&self, stack: &Range<u32>) -> Option<u32> {
        let system = u32::from(self.cpu.word(SPSEG)) << 16 | u32::from(self.cpu.word(SP).wrapping_sub(1));
        let user = self.cpu.near_address(self.cpu.register(15).wrapping_sub(1));
        [system, user].into_iter().find(|next| stack.contains(next)).map(|next| stack.end - 1 - next)
    }

    fn extent(&self, name: &str) -> Range<u32> {
        if let Some(section) = self.linked.sections_named(name).next() {
            return section.address..section.address + section.size;
        }
        let array = self.program.tasks.iter().flat_map(|task| &task.stacks).find(|array| array.name == name).unwrap();
        let start = self.linked.symbols[&array.symbol] + array.offset;
        start..start + array.size
    }
}

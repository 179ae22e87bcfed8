//! Makes random programs. A function calls only those with higher numbers, so the one recursion is that of `_down`.

use std::fmt::Write;

use super::program::{Array, Fib, Handler, Program, Task};

pub const FUNCTIONS: usize = 9;
pub const LAST: usize = FUNCTIONS - 1;
/// Each calls through a pointer. They have equal code, and different targets.
pub const DISPATCHERS: usize = 3;
/// A vector that only TRAP instructions are meant for.
pub const SERVICE: u32 = 15;

const FIBS: [Fib; 8] = [
    Fib::NoTargets,
    Fib::NoTask,
    Fib::NoHandler,
    Fib::NoSwitch,
    Fib::NoBytesLeft,
    Fib::SmallFrame,
    Fib::WrongStack,
    Fib::NeverRuns,
];

/// The library, a kernel and the start-up code. The kernel's scheduler always picks the task that has yielded.
const SYSTEM: &str = include_str!("system.asm");

/// Its `_trace` uses only the system stack, as it runs before a handler can switch the other.
const TEMPLATE: &str = "
        .global _entry
        .extern __lc_vector_target : far
entry   .section code
_entry  .proc far
        calls _trace
        jmps __lc_vector_target
trace   .section code
_trace  .proc far
        push r1
        push r2
        pop r2
        pop r1
        rets
";

/// The code of a function up to its return, and what a compiler would record of it.
#[derive(Clone, Default)]
pub struct Body {
    /// `%` stands for the name of the function, in labels.
    pub text: String,
    pub subroutines: String,
    /// Sections of their own, as a compiler makes them for a `switch`.
    pub tables: String,
    pub callees: Vec<String>,
    pub peak: [usize; 2],
}

#[derive(Default)]
pub struct Maker {
    state: u64,
    pub program: Program,
    pub recursion_depth: usize,
    /// For each dispatcher, the function that all its callers give it.
    pub targets: [usize; DISPATCHERS],
    /// The function that the script puts in the place of `_hook`.
    pub hooked: usize,
    /// The local register banks that the start-up code gives a stack, as a set of bits.
    banks: u32,
    /// What the script needs for hand-made vectors: groups, and lines of the vector table.
    groups: String,
    vectors: String,
}

pub fn random_program(seed: u64) -> Program {
    let mut maker = Maker { state: seed, ..Maker::default() };
    maker.program = Program {
        is_classic: maker.below(5) == 0,
        trap_room: [None, Some(0), Some(12), Some(12), Some(12), Some(20)][maker.below(6)],
        has_slack: maker.below(3) == 0,
        plays_tricks: maker.below(10) == 0,
        fib: seed.is_multiple_of(3).then(|| FIBS[(seed / 3) as usize % FIBS.len()]),
        ..Program::default()
    };
    maker.recursion_depth = 1 + maker.below(4);
    maker.targets = [(); DISPATCHERS].map(|()| LAST - maker.below(4));
    maker.hooked = LAST - maker.below(4);
    maker.add_functions();
    maker.add_handlers();
    maker.add_tasks();
    maker.add_system();
    maker.add_script();
    maker.program
}

impl Maker {
    pub fn below(&mut self, bound: usize) -> usize {
        self.state = self.state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.state >> 33) as usize % bound
    }

    /// Gives the option, unless the program's fib is to leave it out.
    fn state_unless(&mut self, fib: Fib, option: String) {
        if self.program.fib != Some(fib) {
            self.program.options.push(option);
        }
    }

    fn add_functions(&mut self) {
        let mut body = Body::default();
        for number in (0..FUNCTIONS).rev() {
            // A function that keeps the body of the one before is a duplicate.
            if number == LAST || self.below(4) > 0 {
                body = self.body(number + 1);
            }
            let (mut own, mut end) = (body.clone(), "rets".to_owned());
            if number < LAST && self.below(5) == 0 {
                let callee = format!("_f{}", number + 1 + self.below(LAST - number));
                end = format!("jmps {callee}");
                own.callees.push(callee);
            }
            self.define(&format!("_f{number}"), "far", &own, &end, 4);
        }
        for number in 0..DISPATCHERS {
            let callees = vec!["__icall".into(), "__INDIRECT__".into()];
            self.define(
                &format!("_run{number}"),
                "far",
                &Body { text: " calls __icall\n".into(), callees, ..Body::default() },
                "rets",
                4,
            );
            self.state_unless(Fib::NoTargets, format!("--indirect-call=_run{number}=_f{}", self.targets[number]));
        }
        let text = format!(
            " push r1\n subw r15, #6\n subw r7, #1\n jmp cc_z, %_last\n calls _down\n jmp %_done\n\
             %_last: calls _f{LAST}\n%_done: addw r15, #6\n pop r1\n"
        );
        let callees = vec!["_down".into(), format!("_f{LAST}")];
        self.define("_down", "far", &Body { text, callees, peak: [2, 6], ..Body::default() }, "rets", 4);
        self.program.options.push(format!("--recursion=_down={}", self.recursion_depth));
        self.program.sources[1] +=
            "hook .section code\n .weak _hook\n_hook .proc far\n rets\n .calls '_hook', '', 4, 700\n";
    }

    fn add_handlers(&mut self) {
        let count = match self.below(10) {
            _ if self.program.is_classic => 1 + self.below(2),
            0 => 16 + self.below(6),
            _ => 1 + self.below(5),
        };
        let mut body = Body::default();
        for number in 1..=count {
            if self.below(3) > 0 {
                body = self.body(if count > 5 { LAST } else { 2 });
            }
            self.add_handler(number, body.clone());
        }
        let service = self.body(FUNCTIONS);
        self.define("_service", &format!("intno {SERVICE}"), &service, "reti", 6);
        self.program.handlers.push(Handler {
            name: "_service".into(),
            vector: Some(SERVICE),
            level: None,
            switches: false,
        });
    }

    fn add_handler(&mut self, number: usize, mut body: Body) {
        let (name, fib) = (format!("_isr{number}"), self.program.fib.filter(|_| number == 1));
        let vector = match self.below(6) {
            _ if fib == Some(Fib::NoHandler) => None,
            0 => None,
            1 if number == 2 => Some(Handler::NMI),
            _ => Some(15 + number as u32),
        };
        let switches = fib == Some(Fib::WrongStack) || fib.is_none() && number <= 3 && self.below(3) == 0;
        if switches {
            self.switch_stack(number, &mut body);
        } else if self.below(4) == 0 {
            body.subroutines += "%_bank .regbank r0-r15\n";
            body.text = format!(" movw %_bank + 30, r15\n scxt CP, #%_bank\n movw r8, #0x5A5A\n{} pop CP\n", body.text);
            body.peak[0] += 2;
        }
        let kind = match vector {
            Some(vector) => self.add_vector(&name, vector, switches),
            None => {
                self.keep_address_of(&name);
                self.state_unless(Fib::NoHandler, format!("--interrupt-handler={name}"));
                "far".into()
            }
        };
        self.define(&name, &kind, &body, "reti", 6);
        let is_known = vector.is_some() || self.program.fib != Some(Fib::NoHandler);
        let level = Some(self.below(if number > 5 { 1 } else { 3 }))
            .filter(|&it| it > 0 && is_known && vector != Some(Handler::NMI));
        if let Some(level) = level {
            // The handler of a vector of bytes is the nameless jump that they lead to.
            let by_number =
                vector.filter(|vector| self.vectors.contains(&format!("id = {vector},")) || self.below(2) == 0);
            let handler = by_number.map_or(name.clone(), |vector| vector.to_string());
            self.program.options.push(format!("--interrupt-level={handler}={level}"));
        }
        self.program.handlers.push(Handler { name, vector, level, switches });
    }

    /// Makes a handler take a stack of its own, by loading R15 or by a local register bank.
    fn switch_stack(&mut self, number: usize, body: &mut Body) {
        let stack = format!("user_stack{number}");
        if number <= 2 && !self.program.is_classic && self.below(2) == 0 {
            body.text = format!(" bfldh PSW, #3, #{}\n{}", number + 1, body.text);
            self.banks |= 1 << number;
            // The handlers that interrupt it are in the global bank, but count on its stack too.
            self.program.has_slack = true;
        } else {
            body.text =
                format!(" .extern __lc_ub_{stack} : nearword\n scxt r15, #__lc_ub_{stack}\n{} pop r15\n", body.text);
            body.peak[0] += 2;
            if self.program.plays_tricks {
                body.text += " subw r15, #40\n addw r15, #40\n";
                body.peak[1] = body.peak[1].max(40);
            }
        }
        let is_known = self.program.fib != Some(Fib::NoHandler);
        if self.program.fib == Some(Fib::WrongStack) {
            self.program.options.push(format!("--handler-stack=_isr{number}=user_stack"));
        } else if is_known && self.below(2) == 0 {
            self.program.options.push(format!("--handler-stack=_isr{number}={stack}"));
        }
    }

    /// As a kernel's list of tasks does, or the code that sets up a fast interrupt.
    fn keep_address_of(&mut self, name: &str) {
        self.program.sources[0] +=
            &format!(" .extern {name} : far\nlist{name} .section huge, romdata, protect\n .dl {name}\n");
    }

    /// Leads a vector to `handler` in one of the ways that there are, and gives the kind of procedure that this needs.
    fn add_vector(&mut self, handler: &str, vector: u32, switches: bool) -> String {
        let (address, jump) = (0xC0_0000 + vector * self.program.vector_size(), format!(" jmps {handler}"));
        let section = match self.below(8) {
            _ if self.program.is_classic => return format!("intno {vector}"),
            0 => format!("code, at {address}\n{jump}"),
            1 => format!("huge, romdata, at {address}\n .db 0xFA, @seg({handler})\n .dw @sof({handler})"),
            2 => {
                _ = write!(self.groups, "group (ordered, run_addr = {address}) {{ select \"vector{vector}\"; }}");
                format!("code, protect\n{jump}")
            }
            3 if !switches => {
                _ = write!(self.vectors, "vector (id = {vector}, fill = [0xFA, 0xC1, {}, 0]);", 4 * vector);
                format!("code, at {}\n{jump}", 0xC1_0000 + 4 * vector)
            }
            _ => return format!("intno {vector}"),
        };
        self.program.sources[0] += &format!(" .extern {handler} : far\nvector{vector} .section {section}\n");
        "far".into()
    }

    fn add_tasks(&mut self) {
        let count =
            self.below(if self.program.is_classic { 2 } else { 3 }).max((self.program.fib == Some(Fib::NoTask)).into());
        for number in 0..count {
            let (name, body) = (format!("_task{number}"), self.body(1));
            self.define(&name, "far", &body, "rets", 4);
            self.keep_address_of(&name);
            let stacks: Vec<_> =
                (0..self.below(3)).map(|kind| self.add_array(&format!("{name}_stack{kind}"), kind == 1)).collect();
            let names: Vec<_> = stacks.iter().map(|array| array.name.as_str()).collect();
            let option = format!("--stack-root={name}{}{}", if names.is_empty() { "" } else { "=" }, names.join(","));
            self.state_unless(Fib::NoTask, option);
            self.program.tasks.push(Task { name, stacks });
        }
    }

    fn add_array(&mut self, symbol: &str, is_for_sp: bool) -> Array {
        let (space, size) =
            (if is_for_sp && self.program.is_classic { "iram" } else { "near" }, self.program.stack_size());
        let offset = 16 * self.below(2) as u32;
        self.program.sources[2] += &format!(
            "data{symbol} .section {space}, noclear, protect\n .global {symbol}\n{symbol} .ds {}\n",
            size + 2 * offset
        );
        let name = if offset == 0 { symbol.into() } else { format!("{symbol}[{offset}..{}]", offset + size) };
        Array { name, symbol: symbol.into(), offset, size }
    }

    /// The start-up code calls each function that a fib can be about, so that no fib goes without effect.
    fn add_system(&mut self) {
        let Program { is_classic, trap_room, fib, .. } = self.program;
        let settings = [
            ("DEPTH", self.recursion_depth as i64),
            ("IS_CLASSIC", is_classic.into()),
            ("TRAP_ROOM", trap_room.map_or(-1, i64::from)),
            ("BANKS", self.banks.into()),
        ];
        let mut text = String::new();
        for (name, value) in settings {
            _ = writeln!(text, "{name} .equ {value}");
        }
        self.program.sources[0] += &(text + &SYSTEM.replace("_target", &format!("_f{}", self.targets[0])));
        let array = if fib == Some(Fib::SmallFrame) { ["4,8", "2,34"][self.below(2)] } else { "4,34" };
        self.program.options.push(format!("--stack-frame=_array={array}"));
        self.program
            .options
            .push(format!("--stack-frame=_alloca=4,12{}", if fib == Some(Fib::NoBytesLeft) { "" } else { ",12" }));
        self.state_unless(Fib::NoSwitch, "--stack-switch=_yield".into());
        self.program
            .options
            .push(format!("--never-runs={}", if fib == Some(Fib::NeverRuns) { "_array" } else { "_spare" }));
    }

    fn add_script(&mut self) {
        let mut template = "";
        if !self.program.is_classic && self.below(2) == 0 {
            self.program.sources[2] += TEMPLATE;
            template = "template = \"_entry\", template_symbol = \"__lc_vector_target\",";
        }
        self.program.script = format!(
            "#define __LOCAL_STACK_SIZE {}\n#include <cpu.lsl>
             section_setup ::code {{
                 vector_table \"vector_table\" (vector_size = {}, size = 40, {template} run_addr = {})
                 {{ vector (id = 0, fill = \"__cstart\"); {} }}
             }}
             section_layout {{ \"_hook\" = \"_f{}\"; }}
             section_layout ::code {{ {} }}\n",
            self.program.stack_size(),
            self.program.vector_size(),
            self.program.reset_address(),
            self.vectors,
            self.hooked,
            self.groups
        );
        for (position, source) in self.program.sources.iter_mut().enumerate() {
            let numbered = |stem: &'static str, count| (0..count).map(move |number| format!("{stem}{number}"));
            let others =
                ["_down", "__icall", "__INDIRECT__", "_search", "_yield", "_array", "_alloca"].map(String::from);
            for name in numbered("_f", FUNCTIONS).chain(numbered("_run", DISPATCHERS)).chain(others) {
                _ = writeln!(source, " .extern {name} : far");
            }
            if position != 1 {
                *source += " .extern _hook : far\n";
            }
        }
    }

    /// Puts a function into one of the sources, with all of its records, some of them, wrong ones or none.
    fn define(&mut self, name: &str, kind: &str, body: &Body, end: &str, return_address: usize) {
        let mut text = format!("code{name} .section code\n .global {name}\n{name} .proc {kind}\n");
        text += &format!("{} {end}\n{}{}", body.text, body.subroutines, body.tables).replace('%', name);
        match self.below(4) {
            0 => {}
            1 => _ = writeln!(text, " .calls '{name}', '', {return_address}, 0"),
            _ => _ = writeln!(text, " .calls '{name}', '', {}, {}", return_address + body.peak[0], body.peak[1]),
        }
        for callee in &body.callees {
            // TASKING's assembler gives a record of zeros to each function that it merely names.
            if self.below(3) > 0 {
                // No call costs less than its return address, and all that the callee takes must still count.
                let is_costed = callee != "__INDIRECT__" && !end.ends_with(callee) && self.below(3) == 0;
                let cost = if is_costed { ", 4, 0" } else { "" };
                _ = writeln!(text, " .calls '{name}', '{callee}'{cost}\n .calls '{callee}', '', 0, 0");
            }
        }
        let source = self.below(3);
        self.program.sources[source] += &text;
    }
}

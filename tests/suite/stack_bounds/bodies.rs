//! The statements of a random function.

use std::fmt::Write;

use super::maker::{Body, DISPATCHERS, FUNCTIONS, LAST, Maker, SERVICE};

impl Maker {
    /// It calls only the functions from the number `first` on.
    pub fn body(&mut self, first: usize) -> Body {
        let mut body = Body::default();
        self.add_statements(&mut body, first, [0, 0], 3);
        body
    }

    fn add_statements(&mut self, body: &mut Body, first: usize, depth: [usize; 2], nesting: usize) {
        body.peak = [0, 1].map(|kind| body.peak[kind].max(depth[kind]));
        for _ in 0..1 + self.below(2) {
            if nesting == 0 || self.below(3) == 0 {
                self.add_call(body, first);
                continue;
            }
            let (label, bytes) = (format!("%_{}", self.below(1 << 30)), 2 + 2 * self.below(12));
            let (before, after, [system, user]) = match self.below(if self.program.has_slack { 11 } else { 7 }) {
                0 => (" push r1\n".into(), " pop r1\n".into(), [2, 0]),
                1 => (" scxt MDC, #0\n".into(), " pop MDC\n".into(), [2, 0]),
                2 => (" subw SP, #4\n".into(), " addw SP, #4\n".into(), [4, 0]),
                3 => (" movw [-r15], r1\n".into(), " movw r1, [r15+]\n".into(), [0, 2]),
                4 if self.below(3) == 0 => {
                    (format!(" addw r15, #-{bytes}\n"), format!(" subw r15, #-{bytes}\n"), [0, bytes])
                }
                4 => (format!(" subw r15, #{bytes}\n"), format!(" addw r15, #{bytes}\n"), [0, bytes]),
                5 if self.program.plays_tricks && first <= LAST && self.below(3) == 0 => {
                    body.subroutines += &format!("{label}: pop r2\n addw r2, #2\n push r2\n retn\n");
                    let skipped = format!(" jmpr cc_uc, {label}_over\n");
                    (format!(" calla {label}\n{skipped} calls _f{first}\n{label}_over:\n"), String::new(), [0, 0])
                }
                5 => {
                    body.subroutines += &format!("{label}: push r2\n pop r2\n retn\n");
                    (format!(" calla {label}\n"), String::new(), [0, 0])
                }
                // The analysis does not follow a frame pointer through memory, as a second one would need.
                6 if body.callees.contains(&"_alloca".into()) => continue,
                6 => {
                    body.callees.push("_alloca".into());
                    // A compiler's record leaves out what `_alloca` leaves.
                    let before = " movw [-r15], r0\n movw r0, r15\n movw r2, #12\n calls _alloca\n".into();
                    (before, " movw r15, r0\n movw r0, [r15+]\n".into(), [0, 2])
                }
                7 => (
                    format!(" cmpw r8, #0x5A5A + {}\n jmp cc_eq, {label}\n", self.below(2)),
                    format!("{label}:\n"),
                    [0, 0],
                ),
                _ => (self.switch(body, &label), format!("{label}:\n"), [0, 0]),
            };
            body.text += &before;
            self.add_statements(body, first, [depth[0] + system, depth[1] + user], nesting - 1);
            body.text += &after;
        }
    }

    /// A jump through a table, to `label` or to the code that follows.
    fn switch(&mut self, body: &mut Body, label: &str) -> String {
        let (case, table, index) = (format!("@sof({label}_case)"), format!("{label}_table"), self.below(2));
        let other = format!("@sof({label})");
        // The analysis does not follow a value through MDH.
        let hidden = |value: i32| format!(" movw MDH, #{value}\n movw r3, MDH\n");
        let load = format!(" shl r3, #1\n exts #@seg({table}), #1\n movw r3, [r3+#@sof({table})]\n");
        let (entries, code) = match self.below(5) {
            0 => (format!("{table} .dw {case}, {other}"), hidden(index as i32) + &load),
            1 => (format!(" .dw {case}\n{table} .dw {other}"), hidden(index as i32 - 1) + &load),
            2 => (format!("{table} .dw {case}, {other}, 0x1235"), hidden(index as i32) + " andw r3, #1\n" + &load),
            3 => {
                let check = format!(" cmpw r3, #1\n jmp cc_ugt, {label}\n");
                (format!(" .dw 0x1235\n{table} .dw {other}, {case}, 0x1235"), hidden(index as i32) + &check + &load)
            }
            _ => {
                let arguments = format!(" movw r5, #@seg({table})\n movw r2, #@sof({table})\n movw r4, #2\n");
                body.callees.push("_search".into());
                (
                    format!(" .dw {case}\n{table} .dw 1, {other}, 700, {other}"),
                    hidden(index as i32) + &arguments + " calls _search\n",
                )
            }
        };
        _ = writeln!(body.tables, "shuge{label} .section shuge, romdata\n{entries}");
        format!("{code} jmpi [r3]\n{label}_case:\n")
    }

    /// A loop that calls each function of a constant table of structures.
    fn call_each(&mut self, body: &mut Body, first: usize) {
        let table = format!("%_{}", self.below(1 << 30));
        let [a, b] = [(); 2].map(|()| (first + self.below(FUNCTIONS - first)).max(LAST - 1));
        _ = writeln!(
            body.tables,
            "huge{table} .section huge, romdata\n{table} .dw 10\n .dl _f{a}\n .dw 20\n .dl _f{b}"
        );
        body.text += &format!(
            " movw [-r15], r6\n movw r6, #@sof({table})\n{table}_next: exts #@seg({table}), #2\n movw r9, [r6+#2]\n \
             movw r10, [r6+#4]\n calls __icall\n addw r6, #6\n cmpw r6, #@sof({table} + 12)\n jmp cc_ne, {table}_next\n \
             movw r6, [r15+]\n"
        );
        body.callees.extend(["__icall".into(), "__INDIRECT__".into()]);
    }

    fn add_call(&mut self, body: &mut Body, first: usize) {
        if first > LAST || body.callees.len() >= 2 {
            return;
        }
        let dispatcher = self.below(DISPATCHERS);
        let target = self.targets[dispatcher];
        let callee = match self.below(11) {
            0 if self.hooked >= first => "_hook".into(),
            1 | 2 if target >= first => {
                _ = writeln!(body.text, " movw r9, #@sof(_f{target})\n movw r10, #@seg(_f{target})");
                format!("_run{dispatcher}")
            }
            3 => {
                _ = writeln!(body.text, " movw r7, #{}", self.recursion_depth);
                "_down".into()
            }
            4 => {
                _ = writeln!(body.text, " trap #{SERVICE}");
                return;
            }
            5 => return self.call_each(body, first),
            6 => "_yield".into(),
            7 => {
                body.text += " movw r2, #24\n";
                "_array".into()
            }
            _ => format!("_f{}", first + self.below(FUNCTIONS - first)),
        };
        _ = writeln!(body.text, " calls {callee}");
        body.callees.push(callee);
    }
}

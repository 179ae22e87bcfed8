//! Makes a random [`Case`].

use std::collections::HashMap;
use std::ops::Range;

use c166_abi::Space;

use super::model::*;
use super::{bits, boot, chip};
use crate::harness::Random;

const WRITABLE: &[Kind] =
    &[Kind::Initialised, Kind::Initialised, Kind::Cleared, Kind::Noclear, Kind::Max, Kind::Common];
const SET_AT_START_UP: &[Kind] = &[Kind::Initialised, Kind::Initialised, Kind::Cleared, Kind::Common];
const STACKS: [(&str, Space); 3] =
    [("user_stack", Space::Near), ("system_stack", Space::Shuge), ("hheap", Space::Huge)];

/// What the statements of one layout have in common.
#[derive(Clone, Copy)]
struct Theme {
    space: Space,
    kinds: &'static [Kind],
    treatment: Treatment,
    in_ram: bool,
    /// A group around the statement has settled the places, or arranges its members.
    is_confined: bool,
    has_load_addr: bool,
    in_output: bool,
}

struct Generator<'g> {
    random: &'g mut Random,
    case: Case,
    names: u32,
    /// How much of each stretch of `chip::places` is given away.
    used: HashMap<u32, u32>,
    /// Sets of sections with first values whose ROM copies have no rule yet.
    without_load_rule: Vec<Range<usize>>,
    /// There a select of whatever is left may take sections over from a group that places only their copies.
    spaces_with_load_addr: Vec<Space>,
}

pub fn case(random: &mut Random) -> Case {
    let optimize =
        ["cC", "lL", "tT", "xX", "yY"].map(|letters| letters.as_bytes()[usize::from(random.chance(30))] as char);
    let case = Case {
        copy_unit: random.pick(&[1, 1, 2, 4]),
        copies_in_huge: random.chance(30),
        fills_external_rom: random.chance(10),
        optimize: optimize.iter().collect(),
        no_rom_copy: random.chance(5),
        initialisers: if random.chance(10) { random.between(1, 3) } else { 0 },
        like: random.pick(&["3.0", "3.1", "4.0", "4.0"]),
        ..Case::default()
    };
    let mut generator = Generator {
        random,
        case,
        names: 0,
        used: HashMap::new(),
        without_load_rule: Vec::new(),
        spaces_with_load_addr: Vec::new(),
    };
    for _ in 0..generator.random.between(1, 5) {
        generator.layout();
    }
    for _ in 0..generator.random.below(4) {
        generator.sections_without_a_rule();
    }
    generator.rules_for_copies();
    generator.rules_for_what_is_left();
    generator.rule_for_library();
    generator.connect();
    generator.case
}

/// A program without rules that has many bits.
pub fn crowded_bits(random: &mut Random) -> Case {
    Case { sections: bits::sections(random), copy_unit: 1, optimize: "cLtXY".into(), like: "4.0", ..Case::default() }
}

/// Gives some cleared bits an initial value. They can go on sharing their bytes, so none has a reason to move.
pub fn give_bits_values(case: &mut Case, random: &mut Random) {
    for section in case.sections.iter_mut().filter(|section| section.space == Space::Bit) {
        if section.kind == Kind::Cleared && random.chance(10) {
            section.kind = Kind::Initialised;
        }
    }
}

/// Lets some sections grow, and changes the content of others.
pub fn grow(case: &mut Case, random: &mut Random) {
    let checksum = case.checksum.as_ref().map(|checksum| checksum.section);
    for (index, section) in case.sections.iter_mut().enumerate().filter(|(_, section)| section.absolute.is_none()) {
        if random.chance(15) && Some(index) != checksum {
            section.size += 2 * random.between(1, 8);
        } else if random.chance(15) {
            section.byte = random.between(1, 2) as u8;
        }
    }
}

impl Generator<'_> {
    fn name(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{:02}", self.names)
    }

    fn theme(&mut self) -> Theme {
        let space = self.random.pick(&Space::ALL);
        let is_narrow = space < Space::Near;
        let (kinds, treatment): (&[Kind], _) = match self.random.below(if is_narrow { 5 } else { 12 }) {
            0 | 1 => (WRITABLE, Treatment::Natural),
            2 | 3 => (SET_AT_START_UP, Treatment::Natural),
            4 => (&[Kind::Initialised], Treatment::Natural),
            5..=7 => (&[Kind::Constant], Treatment::Natural),
            8 => (&[Kind::Constant, Kind::Constant, Kind::Initialised], Treatment::Copy),
            9 => (&[Kind::Constant, Kind::Initialised, Kind::Noclear], Treatment::Overlay),
            10 => (WRITABLE, Treatment::Nocopy),
            _ => (&[Kind::Initialised, Kind::Noclear, Kind::Cleared], Treatment::Clear),
        };
        let in_ram = kinds != [Kind::Constant];
        Theme { space, kinds, treatment, in_ram, is_confined: false, has_load_addr: false, in_output: false }
    }

    /// A few sections that one wildcard matches. Their names are in another order than they are loaded.
    fn sections(&mut self, theme: Theme) -> Range<usize> {
        let (set, first) = (self.name("s"), self.case.sections.len());
        let mut endings = vec!["a", "a1", "a_b", "b"];
        for _ in 0..self.random.between(1, 3) {
            let ending = endings.remove(self.random.index(endings.len()));
            let mut kind = self.random.pick(theme.kinds);
            if kind == Kind::Common && theme.space == Space::Code {
                kind = Kind::Cleared;
            }
            let sizes: &[u32] =
                if theme.space < Space::Near { &[1, 2, 3, 4, 9] } else { &[0, 1, 2, 3, 4, 4, 4, 6, 6, 13, 30] };
            let aligns: &[u32] = if theme.space == Space::Code { &[2, 2, 4] } else { &[1, 1, 2, 2, 2, 4] };
            self.case.sections.push(Section {
                stem: format!("{set}_{ending}"),
                space: theme.space,
                kind,
                object: 1 + self.random.index(OBJECTS - 1),
                size: self.random.pick(sizes).max(u32::from(kind == Kind::Common)),
                align: self.random.pick(aligns),
                pointer: None,
                // Few values, so that there are duplicates.
                byte: self.random.between(1, 2) as u8,
                absolute: None,
                is_referenced: self.random.chance(90),
                treatment: theme.treatment,
            });
        }
        let sections = first..self.case.sections.len();
        let has_copies = |section: &Section| match theme.treatment {
            Treatment::Natural => section.kind == Kind::Initialised,
            treatment => treatment == Treatment::Copy,
        };
        if !theme.has_load_addr && self.case.sections[sections.clone()].iter().all(has_copies) {
            self.without_load_rule.push(sections.clone());
        }
        sections
    }

    fn place(&mut self, space: Space, in_ram: bool) -> Place {
        let (stretches, share) = chip::places(space, in_ram);
        let stretch = stretches[self.random.index(stretches.len())].clone();
        let used = self.used.entry(stretch.start).or_default();
        let start = stretch.start + *used % (stretch.len() as u32 / share * share);
        *used += share;
        if self.random.chance(50) { Place::At(start) } else { Place::Within(start..start + share) }
    }

    fn layout(&mut self) {
        let theme = self.theme();
        let overlay = theme.treatment == Treatment::Overlay;
        let mut group = self.group(Theme { is_confined: false, ..theme }, 2, overlay);
        match theme.treatment {
            Treatment::Natural => {}
            Treatment::Copy => group.others.push(self.random.pick(&["copy", "attributes = +w"])),
            Treatment::Overlay => group.others.push("allow_cross_references"),
            Treatment::Nocopy => group.others.push("nocopy"),
            Treatment::Clear => group.others.push("attributes = +b"),
        }
        self.push(theme.space, Statement::Group(group));
    }

    fn push(&mut self, space: Space, statement: Statement) {
        self.case.layouts.push(Layout { space, falls: self.random.chance(25), statement });
    }

    /// A group that arranges its members in some way, but has none yet.
    fn arranging_group(&mut self, space: Space) -> Group {
        let mut group = Group {
            name: self.name("g"),
            ordered: self.random.chance(40),
            contiguous: self.random.chance(25),
            ..Group::default()
        };
        group.align = self.random.chance(15).then(|| self.random.pick(&[4, 8, 16]));
        group.one_page = chip::page_size(space).is_some() && self.random.chance(8);
        if !group.contiguous && self.random.chance(10) {
            group.others.push("clustered");
        }
        if self.random.chance(15) {
            group.others.push(self.random.pick(&["fill", "fill = 0xEE", "priority = 2"]));
        }
        group
    }

    fn group(&mut self, mut theme: Theme, depth: u32, overlay: bool) -> Group {
        let mut group = self.arranging_group(theme.space);
        if overlay {
            (group.overlay, group.ordered, group.contiguous) = (true, false, false);
        }
        if !theme.is_confined && self.random.chance(60) {
            group.run_addr = Some(self.place(theme.space, theme.in_ram));
        }
        if theme.in_ram && !theme.has_load_addr && self.random.chance(20) {
            group.load_addr = Some(self.place(Space::Shuge, false));
            theme.has_load_addr = true;
            self.spaces_with_load_addr.push(theme.space);
        }
        // A range leaves the groups in it free to have an address of their own.
        let is_loose = !group.ordered && !group.contiguous && !overlay && !group.one_page && group.others.is_empty();
        theme.is_confined |= !is_loose;
        group.statements = (0..self.random.between(1, 3)).flat_map(|_| self.statements(theme, depth)).collect();
        group
    }

    fn statements(&mut self, theme: Theme, depth: u32) -> Vec<Statement> {
        let is_plain = theme.treatment == Treatment::Natural && theme.space != Space::Bit;
        let can_merge = is_plain && theme.kinds != WRITABLE || theme.treatment == Treatment::Copy;
        let free_stack = STACKS.into_iter().find(|&(name, space)| {
            space == theme.space && self.case.stack_sizes.iter().all(|&(placed, _)| placed != name)
        });
        let statement = match (self.random.below(12), free_stack) {
            (0..=2, _) if depth > 0 && !theme.in_output => Statement::Group(self.group(theme, depth - 1, false)),
            (0, _) if theme.in_output => {
                let statements = self.statements(theme, 0);
                Statement::Group(Group { name: self.name("g"), ordered: true, statements, ..Group::default() })
            }
            (3..=5, _) if can_merge && !theme.in_output => return self.outputs(theme),
            (6, _) if is_plain && !theme.in_output => {
                let (name, size) = (self.name("r"), self.random.between(1, 9));
                Statement::Reserved { name, size, fill: (!theme.in_ram).then_some(0x77) }
            }
            (7 | 8, Some((name, _))) if is_plain && theme.in_ram && !theme.in_output => {
                self.case.stack_sizes.push((name, self.random.pick(&[31, 64])));
                Statement::Stack(name)
            }
            _ => Statement::Select { sections: self.sections(theme), by_wildcard: self.random.chance(70) },
        };
        vec![statement]
    }

    /// An output section, and perhaps another for its overflow.
    fn outputs(&mut self, theme: Theme) -> Vec<Statement> {
        let inner = Theme { in_output: true, ..theme };
        let statements = (0..self.random.between(1, 3)).flat_map(|_| self.statements(inner, 0)).collect();
        let fill =
            self.random.chance(40).then_some(0xF5).filter(|_| !theme.in_ram || theme.kinds == [Kind::Initialised]);
        let mut first =
            Output { name: self.name("out"), size: self.random.pick(&[1, 4, 16]), overflow: None, fill, statements };
        if self.random.chance(80) {
            return vec![Statement::Output(first)];
        }
        let second = Output { name: self.name("out"), size: 2, overflow: None, fill, statements: Vec::new() };
        (first.size, first.overflow) = (16, Some(second.name.clone()));
        vec![Statement::Output(first), Statement::Output(second)]
    }

    fn sections_without_a_rule(&mut self) {
        let theme = Theme { treatment: Treatment::Natural, ..self.theme() };
        let first = self.sections(theme).start;
        let Section { kind, space, .. } = self.case.sections[first];
        if self.random.chance(15) && !matches!(kind, Kind::Common | Kind::Max) {
            let (Place::At(address) | Place::Within(Range { start: address, .. })) =
                self.place(space, kind != Kind::Constant);
            self.case.sections[first].absolute = Some(address);
            self.without_load_rule.retain(|sections| sections.start != first);
        } else if space == Space::Huge && self.random.chance(20) {
            self.case.sections[first].size = self.random.between(0x1_0000, 0x1_1000);
            self.case.copies_in_huge = true;
            self.without_load_rule.retain(|sections| sections.start != first);
        }
    }

    /// Each way to place ROM copies, before or after the rules for the originals.
    fn rules_for_copies(&mut self) {
        let copies_space = if self.case.copies_in_huge { Space::Huge } else { Space::Shuge };
        let mut has_table = false;
        for sections in std::mem::take(&mut self.without_load_rule) {
            if self.random.chance(55) {
                continue;
            }
            let (mut space, place) = (self.case.sections[sections.start].space, self.place(Space::Shuge, false));
            let mut group = self.arranging_group(Space::Huge);
            let gathered = |generator: &mut Self, statements| {
                let output =
                    Output { name: generator.name("out"), size: 4, overflow: None, fill: Some(0xF5), statements };
                vec![Statement::Output(output)]
            };
            match self.random.below(if space == Space::Bit {
                2
            } else if space < Space::Far {
                4
            } else {
                5
            }) {
                0 => (group.load_addr, group.statements) = (Some(place), vec![Statement::SelectForLoad(sections)]),
                1 => {
                    (group.run_addr, group.statements) = (Some(place), vec![Statement::SelectForLoad(sections)]);
                    group = self.with_bare_load_addr(group, space);
                }
                way @ (2 | 3) => {
                    let mut statements = vec![Statement::SelectCopies(sections)];
                    if copies_space == Space::Shuge && !has_table && self.random.chance(30) {
                        statements.insert(self.random.index(2), Statement::CopyTable);
                        has_table = true;
                    }
                    space = copies_space;
                    (group.run_addr, group.statements) =
                        (Some(place), if way == 2 { statements } else { gathered(self, statements) });
                }
                _ => {
                    let statements = vec![Statement::SelectForLoad(sections)];
                    let inner =
                        Group { name: self.name("g"), others: vec!["load_addr"], statements, ..Group::default() };
                    (group.run_addr, group.statements) = (Some(place), gathered(self, vec![Statement::Group(inner)]));
                }
            }
            self.push(space, Statement::Group(group));
            if self.random.chance(50) {
                self.case.layouts.rotate_right(1);
            }
        }
        if !has_table && self.random.chance(20) {
            let run_addr = Some(self.place(Space::Shuge, false));
            let group =
                Group { name: self.name("g"), run_addr, statements: vec![Statement::CopyTable], ..Group::default() };
            self.push(Space::Shuge, Statement::Group(group));
        }
    }

    /// Wildcards at the end of the script, which also match what the linker makes.
    fn rules_for_what_is_left(&mut self) {
        let decoys = [
            (Space::Shuge, "group (copy, run_addr = mem:PSRAM) select \"t*\";"),
            (Space::Shuge, "group (attributes = +w) select \"*[]e]\";"),
            (Space::Shuge, "section \"gathered\" (blocksize = 2) { select \"\\[*\"; select \"t*\"; }"),
            (Space::Near, "group (run_addr = mem:DSRAM) select \"*\" (attributes = +w);"),
            (Space::Near, "group (attributes = +b) select \"*_stack\";"),
            (Space::Huge, "group (run_addr = mem:xram) select \"*\" (attributes = +w);"),
            (Space::Code, "group (run_addr = mem:Flash) select \"*\" (attributes = -w);"),
        ];
        for (space, text) in decoys {
            if self.random.chance(12) && !self.spaces_with_load_addr.contains(&space) {
                self.push(space, Statement::Decoy(text));
            }
        }
    }

    /// It comes first, so that no other rule takes the same sections.
    fn rule_for_library(&mut self) {
        if self.random.chance(25) {
            let (space, text, harm) = self.random.pick(&boot::RULES_FOR_LIBRARY);
            self.case.layouts.insert(0, Layout { space, falls: false, statement: Statement::Decoy(text) });
            self.case.harm = harm;
        }
    }

    /// Puts the option on `group`, on a group around it, or on one inside it.
    fn with_bare_load_addr(&mut self, mut group: Group, space: Space) -> Group {
        let bare = Group { name: self.name("g"), others: vec!["load_addr"], ..Group::default() };
        match self.random.below(4) {
            0 => return Group { statements: vec![Statement::Group(group)], ..bare },
            // Without the option, a group counts addresses as its space does.
            1 if space >= Space::Far => {
                let statements = std::mem::take(&mut group.statements);
                group.statements.push(Statement::Group(Group { statements, ..bare }));
            }
            _ => group.others.push("load_addr"),
        }
        group
    }

    /// Adds the pointers, the hooks, the wrapper, the handlers and the checksum.
    fn connect(&mut self) {
        let all = 0..self.case.sections.len();
        let matching = |case: &Case, test: &dyn Fn(&Section) -> bool| -> Vec<_> {
            all.clone().filter(|&index| test(&case.sections[index])).collect()
        };
        // A pointer to something near or to a bit would have another form within the section's own object.
        let targets = matching(&self.case, &|section| section.space > Space::Near);
        for index in
            matching(&self.case, &|section| section.has_content() && section.size >= 4 && section.space != Space::Bit)
        {
            self.case.sections[index].pointer = match self.random.below(6) {
                0 if !targets.is_empty() => Some(Pointer::Section(self.random.pick(&targets))),
                1 if targets.contains(&index) => Some(Pointer::Itself),
                2 | 3 => Some(Pointer::Hook(self.random.index(HOOKS))),
                _ => None,
            };
        }
        for hook in 0..HOOKS {
            self.case.hooks[hook] = (!targets.is_empty() && self.random.chance(35)).then(|| self.random.pick(&targets));
        }
        let wrappers = matching(&self.case, &|section| section.space > Space::Near && section.kind != Kind::Common);
        self.case.wrapper = (!wrappers.is_empty() && self.random.chance(25)).then(|| self.random.pick(&wrappers));
        let code = matching(&self.case, &|section| section.space == Space::Code && section.kind == Kind::Constant);
        self.case.handlers = (1..24).zip(code).filter(|_| self.random.chance(40)).collect();

        let can_be_read = |section: &Section| {
            let is_defined = section.has_content() && section.treatment != Treatment::Clear
                || section.kind == Kind::Cleared && section.treatment == Treatment::Natural;
            let is_data = Space::Near < section.space && section.space != Space::Code;
            is_defined && is_data && section.size > 0 && section.pointer.is_none() && section.is_referenced
        };
        let readable = matching(&self.case, &can_be_read);
        self.case.read_early = (!readable.is_empty() && self.random.chance(15)).then(|| self.random.pick(&readable));

        let has_value = |section: &Section| {
            let is_set = matches!(section.treatment, Treatment::Natural | Treatment::Copy);
            is_set && section.has_content() && section.space != Space::Bit
        };
        let slots =
            matching(&self.case, &|section| has_value(section) && section.size >= 4 && section.space != Space::Code);
        let covered = matching(&self.case, &|section| has_value(section) && section.size > 0);
        if !slots.is_empty() && self.random.chance(40) {
            let (section, covers) = (self.random.pick(&slots), self.random.pick(&covered));
            let offset = self.random.below(self.case.sections[section].size - 3);
            let (is_crc, high_byte_first) = (self.random.chance(50), self.random.chance(50));
            self.case.checksum = Some(Checksum { section, covers, is_crc, offset, high_byte_first });
        }
    }
}

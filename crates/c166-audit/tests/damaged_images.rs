//! A small link that is sound, and the finding for each way of damaging it.

use c166_abi::{DppWindows, Linear, Space};
use c166_audit::*;

const ROM: u32 = 0xC0_0000;
const RAM: u32 = 0xE0_0000;

/// Offsets in the image.
const VECTOR_AT: usize = 0;
const CONSTANT_AT: usize = 6;
const COPY_AT: usize = 16;
const SUM_AT: usize = 20;
const TABLE_AT: usize = 24;
const CLEAR_ENTRY_AT: usize = TABLE_AT + 14;
const BITS_ENTRY_AT: usize = TABLE_AT + 28;
const END_MARK_AT: usize = TABLE_AT + 42;

/// Positions among the sections.
const CODE: usize = 1;
const CONSTANT: usize = 2;
const COPY: usize = 3;
const TABLE: usize = 5;
const BLOCK: usize = 6;
const FIRST_PART: usize = 7;
const SECOND_PART: usize = 8;
const CLEARED: usize = 9;
const NOCLEAR: usize = 10;
const FLAG: usize = 12;
const NAMES: [&str; 13] = [
    "vector", "code", "constant", "[block]", "sum", "table", "block", "first", "second", "cleared", "noclear", "bits",
    "flag",
];

fn entry(action: u8, space: Space, numbers: [u32; 3]) -> Vec<u8> {
    [&[action, space.id()], numbers.map(u32::to_le_bytes).as_flattened()].concat()
}

fn image() -> Vec<u8> {
    let (vector, code, first_values) = ([0xFA, 0xC0, 4, 0], [0xDB, 0], [1, 2, 3, 4]);
    // The check value of CRC-32, which is that of the digits.
    let sum = 0xCBF4_3926_u32.to_le_bytes();
    // DPP1 shows the RAM, so its near addresses begin at 0x4000.
    let table = [
        entry(1, Space::Near, [0x4002, ROM + 16, 4]),
        entry(2, Space::Huge, [RAM + 8, 0, 2]),
        entry(2, Space::Bita, [0xFD00, 0, 2]),
    ];
    [&vector[..], &code, b"123456789\0", &first_values, &sum, &table.concat(), &[0]].concat()
}

fn section(address: u32, size: u32, start: Start, value: Value<'static>) -> Section<'static> {
    let bits = u64::from(address) * 8..u64::from(address + size) * 8;
    Section {
        bits,
        align: 16,
        page: None,
        space: Space::Huge,
        is_code: false,
        container: None,
        start,
        value,
        claim: Claim::Uses(Freedom::Anywhere),
    }
}

fn bytes(bytes: &'static [u8]) -> Value<'static> {
    Value::Bytes(bytes.into())
}

fn sections() -> Vec<Section<'static>> {
    let loaded = |at: usize, size, value| section(ROM + at as u32, size, Start::Loaded, value);
    let part =
        |address, value| Section { container: Some(BLOCK), ..section(address, 2, Start::WithContainer, bytes(value)) };
    let flag = Section {
        bits: 0xFD00 * 8 + 3..0xFD00 * 8 + 4,
        align: 1,
        space: Space::Bit,
        container: Some(11),
        ..part(0, &[0])
    };
    vec![
        loaded(VECTOR_AT, 4, Value::Any),
        Section { is_code: true, ..loaded(4, 2, Value::Any) },
        loaded(CONSTANT_AT, 10, bytes(b"123456789\0")),
        loaded(COPY_AT, 4, Value::Any),
        loaded(SUM_AT, 4, Value::Zeros),
        loaded(TABLE_AT, 43, Value::Any),
        Section { space: Space::Near, ..section(RAM + 2, 4, Start::Copied { copy: COPY }, Value::Any) },
        part(RAM + 2, &[1, 2]),
        part(RAM + 4, &[3, 4]),
        section(RAM + 8, 2, Start::Cleared, Value::Zeros),
        section(RAM + 10, 2, Start::Unset, Value::Untouched),
        Section { space: Space::Bita, ..section(0xFD00, 2, Start::Cleared, Value::Any) },
        flag,
    ]
}

fn link(image: &[u8]) -> Link<'_> {
    let window = |start: u32, memory, is_rom: bool| Window {
        addresses: start..start + 0x8000,
        memory,
        offset: 0,
        is_rom,
        is_ram: !is_rom,
    };
    let formula = Formula::Crc {
        width: 32,
        polynomial: 0x04C1_1DB7,
        initial: 0xFFFF_FFFF,
        reflect_input: true,
        reflect_output: true,
        final_xor: 0xFFFF_FFFF,
    };
    let covered = std::iter::once(ROM + 6..ROM + 15).collect();
    Link {
        // The last is a mirror.
        windows: vec![
            window(0x8000, 0, false),
            window(ROM, 1, true),
            window(RAM, 2, false),
            window(0xE8_0000, 2, false),
        ],
        dpp: DppWindows([ROM, RAM, 0x8000, 0xC000].map(Linear)),
        image: vec![(ROM, image)],
        sections: sections(),
        table: Some(Table {
            section: TABLE,
            address: ROM + TABLE_AT as u32,
            copy_unit: 2,
            paged: vec![Space::Near],
            actions_in_code: Vec::new(),
            starts: Vec::new(),
            main: None,
            walker: Some(ROM + 4),
            references: &|_| Vec::new(),
        }),
        vectors: vec![Vector { number: 0, address: ROM, holds: VectorContent::Jump(ROM + 4) }],
        duplicates: vec![Duplicate { name: b"twin", stand_in: CODE, bytes: vec![0xDB, 0] }],
        checksums: vec![Checksum { symbol: "_sum", formula, high_byte_first: false, own: ROM + 20..ROM + 24, covered }],
        rules: Vec::new(),
        overlays: Vec::new(),
    }
}

fn findings(link: &Link<'_>) -> Vec<String> {
    let errors = audit(link, &|section| NAMES[section].into());
    errors.iter().map(|error| format!("{} {}", error.message, error.text)).collect()
}

#[track_caller]
fn assert_finds(link: &Link<'_>, expected: &str) {
    let found = findings(link);
    assert!(found.iter().any(|finding| finding.starts_with(expected)), "`{expected}` is not among {found:#?}");
}

#[track_caller]
fn with_byte(at: usize, value: u8, expected: &str) {
    let mut image = image();
    image[at] = value;
    assert_finds(&link(&image), expected);
}

#[track_caller]
fn with_change(change: impl FnOnce(&mut Link<'_>), expected: &str) {
    let image = image();
    let mut link = link(&image);
    change(&mut link);
    assert_finds(&link, expected);
}

fn move_to(section: &mut Section<'_>, address: u32) {
    let start = u64::from(address) * 8;
    section.bits = start..start + (section.bits.end - section.bits.start);
}

#[test]
fn the_sound_link_has_no_finding() {
    assert_eq!(findings(&link(&image())), [""; 0]);
}

#[test]
fn every_changed_byte_is_found() {
    let clears_from = |at: usize| (6..10).contains(&(at.wrapping_sub(CLEAR_ENTRY_AT) % 14)) && at > CLEAR_ENTRY_AT;
    // The source of an entry that clears means nothing.
    for at in (0..image().len()).filter(|&at| !clears_from(at)) {
        for flipped in [0x01, 0x10, 0x80] {
            let mut image = image();
            image[at] ^= flipped;
            assert!(!findings(&link(&image)).is_empty(), "byte {at} with {flipped:#x} flipped");
        }
    }
}

#[test]
fn a_wrong_byte_names_its_section_address_and_rule() {
    with_byte(VECTOR_AT + 2, 6, "E244 vector 0, at 0xc00000");
    with_byte(4, 0xCB, "E245 section twin, at 0xc00004: it differs from code");
    with_byte(CONSTANT_AT + 9, 1, "E243 constant, at 0xc0000f");
    with_byte(COPY_AT + 3, 9, "E243 second, at 0xe00005");
    with_byte(SUM_AT, 0, "E246 the checksum _sum, at 0xc00014");
}

#[test]
fn a_damaged_table_is_found() {
    with_byte(END_MARK_AT, 2, "E242 table, at 0xc00042: the walk leaves");
    with_byte(CLEAR_ENTRY_AT, 0, "E242 bits, at 0xfd00: the copy table leaves it unset");
    with_byte(CLEAR_ENTRY_AT, 3, "E242 table, at 0xc00026: this entry has no known action");
    with_byte(CLEAR_ENTRY_AT + 10, 4, "E242 noclear, at 0xe0000a: the copy table writes it, but must not");
    with_byte(CLEAR_ENTRY_AT + 2, 4, "E242 block, at 0xe00004: the copy table writes it twice");
    with_byte(
        CLEAR_ENTRY_AT + 1,
        Space::Far.id(),
        "E242 cleared, at 0xe00008: its entry in the copy table has another space",
    );
    with_byte(TABLE_AT + 6, 17, "E242 block, at 0xe00002: its entry in the copy table does not move whole");
    with_byte(TABLE_AT + 7, 1, "E242 block, at 0xe00002: its entry in the copy table copies from");
    with_byte(TABLE_AT + 11, 0x40, "E242 block, at 0xe00002: its entry in the copy table crosses");
    with_byte(TABLE_AT + 6, SUM_AT as u8, "E243 first, at 0xe00002");
    with_byte(BITS_ENTRY_AT, 1, "E243 flag, at 0xfd00");
}

#[test]
fn start_up_cannot_depend_on_itself() {
    // The code takes the table's address, and a constant that it uses points at a variable.
    fn references(section: usize) -> Vec<Reference> {
        let to = |section| Referent::Place(Place { section, offset: 0 });
        let referents = match section {
            CODE => vec![Referent::CopyTable, to(CONSTANT)],
            CONSTANT => vec![to(FIRST_PART), to(CLEARED), to(NOCLEAR)],
            _ => Vec::new(),
        };
        referents.into_iter().map(|to| Reference { at: 0, to, is_pointer: section != CODE }).collect()
    }
    let image = image();
    let mut needy = link(&image);
    needy.table.as_mut().unwrap().references = &references;
    let rule = "the walk through the copy table needs it before it is set";
    assert_eq!(
        findings(&needy),
        [format!("E242 first, at 0xe00002: {rule}"), format!("E242 cleared, at 0xe00008: {rule}")]
    );
    with_byte(
        CLEAR_ENTRY_AT + 1,
        Space::Code.id(),
        "E242 cleared, at 0xe00008: its entry in the copy table has a space for",
    );
    with_change(|link| link.windows[1].is_rom = false, "E241 vector, at 0xc00000: the image holds it");
    with_change(
        |link| link.sections[FLAG].value = Value::Untouched,
        "E243 flag, at 0xfd00: start-up code must leave it",
    );
}

#[test]
fn an_image_in_ram_must_not_set_a_noclear_bit() {
    let mut image = image();
    // The table ends before the entry for the bits.
    image[BITS_ENTRY_AT] = 0;
    let mut link = link(&image);
    link.image.insert(0, (0xFD00, &[0, 0]));
    link.sections[FLAG].value = Value::Untouched;
    assert_finds(&link, "E243 flag, at 0xfd00: the image must leave it alone");
}

#[test]
fn each_byte_has_one_owner() {
    with_change(
        |link| move_to(&mut link.sections[NOCLEAR], RAM + 4),
        "E240 noclear, at 0xe00004: it shares bytes with block",
    );
    with_change(
        |link| move_to(&mut link.sections[NOCLEAR], 0xE8_0008),
        "E240 noclear, at 0xe80008: it shares bytes with cleared",
    );
    with_change(
        |link| move_to(&mut link.sections[SECOND_PART], RAM + 6),
        "E240 second, at 0xe00006: it does not lie inside block",
    );
    with_change(
        |link| move_to(&mut link.sections[SECOND_PART], RAM + 2),
        "E240 second, at 0xe00002: it shares bytes with first",
    );
    with_change(|link| link.sections[COPY].start = Start::Unset, "E240 the image, at 0xc00010");
    with_change(
        |link| link.image[0].1 = &link.image[0].1[..END_MARK_AT],
        "E240 table, at 0xc00042: the image has no byte",
    );
    with_change(
        |link| move_to(&mut link.sections[NOCLEAR], 0xD0_0000),
        "E241 noclear, at 0xd00000: there is no memory",
    );
    with_change(
        |link| move_to(&mut link.sections[CLEARED], ROM + 0x100),
        "E241 cleared, at 0xc00100: it must be written",
    );
}

#[test]
fn only_overlays_and_admitted_guests_share_bytes() {
    let image = image();
    let mut link = link(&image);
    link.sections[NOCLEAR].value = Value::Any;
    move_to(&mut link.sections[NOCLEAR], RAM + 8);
    let in_overlay = |section, member| (section, vec![OverlayMember { overlay: 0, member }]);
    link.overlays = vec![in_overlay(CLEARED, 0), in_overlay(NOCLEAR, 1)];
    assert_eq!(findings(&link), [""; 0]);
    link.overlays[1] = in_overlay(NOCLEAR, 0);
    assert_finds(&link, "E240 noclear");

    link.sections[NOCLEAR].claim = Claim::Reserves(Some(Freedom::Fixed));
    assert_finds(&link, "E240 noclear");
    link.sections[CLEARED].claim = Claim::Uses(Freedom::Fixed);
    assert_eq!(findings(&link), [""; 0]);
}

#[test]
fn a_broken_rule_is_found() {
    let breaks = |demand: Demand, expected| {
        let members = vec![vec![CONSTANT], vec![CODE]];
        with_change(|link| link.rules.push(Rule { name: "group `g`".into(), demand, members }), expected);
    };
    let bit = |address: u32| u64::from(address) * 8;
    breaks(Demand::Rising, "E247 code, at 0xc00004: it breaks the order of group `g`");
    breaks(Demand::BeginsAt(bit(ROM)), "E247 code, at 0xc00004: it is the lowest");
    breaks(Demand::NotBelow(bit(ROM + 6)), "E247 code, at 0xc00004: it lies before");
    breaks(
        Demand::Within(std::iter::once(bit(ROM)..bit(ROM + 15)).collect()),
        "E247 constant, at 0xc00006: it lies outside",
    );
    with_change(|link| link.sections[CONSTANT].align = 32, "E247 constant, at 0xc00006: that is not a multiple");
    with_change(|link| link.sections[CONSTANT].page = Some(8), "E247 constant, at 0xc00006: it crosses");
}

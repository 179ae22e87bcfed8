use c166_abi::Space;
use c166_report::{
    EarlierMap, File, MapFormat, MapParts, Mapping, Maps, Memory, Piece, Report, Rule, Section, SectionKind, Symbol,
    memory_definition,
};

fn section(name: &str, kind: SectionKind, space: Space, address: u32, size: u32) -> Section<'_> {
    let (memory, offset, group, unplaced) = (Some(0), address & 0xFF, None, None);
    let (name, address) = (name.into(), Some(address));
    Section {
        name,
        number: 1,
        kind,
        space,
        size,
        align: 2,
        address,
        memory,
        offset,
        group,
        unplaced,
        is_fill: false,
        pieces: Vec::new(),
    }
}

/// 256 bytes of RAM at 0xFD00, with a reserved mirror at 0x1FD00 and its first half reached as bits.
fn report(mut sections: Vec<Section<'_>>) -> Report<'_> {
    let mapping = |space, address, space_address, size, reserved| Mapping {
        space,
        address,
        space_address,
        size,
        offset: 0,
        reserved,
    };
    let mappings = vec![
        mapping(Space::Huge, 0x1_FD00, 0x1_FD00, 0x100, true),
        mapping(Space::Code, 0xFD00, 0xFD00, 0x100, false),
        mapping(Space::Bit, 0xFD00, 0, 0x80, false),
        mapping(Space::Huge, 0xFD00, 0xFD00, 0x100, false),
    ];
    sections.iter_mut().zip(1..).for_each(|(section, number)| section.number = number);
    Report {
        space_prefix: "p:c:".into(),
        memories: vec![Memory { name: "p:ram".into(), rom: false, size: 0x100, mappings }],
        sections,
        ..Report::default()
    }
}

/// One section called `name`, from the file `name` and with the symbol `name`.
fn named(name: &str) -> Report<'_> {
    let mut report = report(vec![section(name, SectionKind::Code, Space::Code, 0xFD10, 6)]);
    report.sections[0].pieces.push(Piece { name: name.into(), file: 0, number: 1, offset: 0, size: 6 });
    report.files.push(File { name: name.into(), archive: None, extracted_for: None });
    let (file, section, referenced_in) = (Some(0), Some(0), vec![0]);
    report.symbols.push(Symbol {
        name: name.into(),
        address: 0xFD12,
        global: true,
        file,
        section,
        referenced_in,
        root: false,
    });
    let (address, ranges, page) = (None, Vec::new(), None);
    report.rules.push(Rule {
        space: Space::Code,
        kind: "unrestricted",
        address,
        ranges,
        page,
        priority: 1,
        sections: vec![0],
    });
    report
}

fn write(report: &Report<'_>, parts: MapParts, format: MapFormat) -> String {
    String::from_utf8(Maps::new(report, parts).write(format)).unwrap()
}

#[test]
fn every_byte_counts_once() {
    let report = report(vec![
        section("bits", SectionKind::Variable, Space::Bit, 6, 3),
        section("more bits", SectionKind::Variable, Space::Bit, 9, 1),
        section("overlay 1", SectionKind::Variable, Space::Huge, 0xFD10, 0x10),
        section("overlay 2", SectionKind::Variable, Space::Huge, 0xFD10, 0x08),
        section("in the mirror", SectionKind::Constant, Space::Huge, 0x1_FD20, 0x04),
        section("beyond the end", SectionKind::Reserved, Space::Huge, 0xFDC0, 0x1000),
        section("in the reserved area", SectionKind::Code, Space::Code, 0xFDD0, 0x06),
    ]);
    let xml = write(&report, MapParts::MEMORY, MapFormat::Xml);
    for row in [
        "p:ram;0x006;0x016;0x03a;0x0aa;0x100",
        "p:c:bit;0x0;0x002;0x014;0x0;0x0;0x06a;0x080",
        "p:c:huge;0x0;0x014;0x008;0x03a;0x0;0x0aa;0x100",
        "Largest gap;-;-;-;-;0x0;0x09c;-",
    ] {
        assert!(xml.contains(&format!("<row>{row}</row>")), "{row} in {xml}");
    }
}

#[test]
fn a_gap_ends_at_the_edge_of_a_window() {
    let mut report = report(Vec::new());
    let window = Mapping { space: Space::Near, size: 0x30, ..report.memories[0].mappings[1] };
    report.memories[0].mappings.push(window);
    assert!(write(&report, MapParts::MEMORY, MapFormat::Xml).contains("<row>Largest gap;-;-;-;-;0x0;0x0d0;-</row>"));
}

#[test]
fn text_tables_have_lk166s_frame() {
    let expected = "

* Sections
===========
+-----------------------------------------------------------------------------+
| Chip  | Group | Section | Size (MAU) | Address    | Chip addr  | Alignment  |
|=============================================================================|
| p:ram |       | für (1) | 0x00000006 | 0x0000fd10 | 0x00000010 | 0x00000002 |
+-----------------------------------------------------------------------------+
";
    let text = write(&named("für"), MapParts::LOCATE, MapFormat::Text);
    assert!(text.starts_with(&format!("\n\n{}  Locate Result  {}\n", "*".repeat(71), "*".repeat(72))));
    assert!(text.contains(expected), "{text}");
}

#[test]
fn long_names_wrap_and_lose_nothing() {
    let name = "ä".repeat(500);
    let text = write(&named(&name), MapParts::LINK, MapFormat::Text);
    assert!(text.lines().skip(2).all(|line| line.chars().count() == 160), "{text}");
    assert_eq!(text.matches('ä').count(), 3 * 500);
}

#[test]
fn xml_and_json_read_back_alike_whatever_the_names() {
    for name in ["plain", "a;b", "</script><tree>&amp;\"", "x (2) , y (1);z", " ü "] {
        let report = named(name);
        let read = |format| EarlierMap::read(write(&report, MapParts::default(), format).as_bytes()).unwrap();
        let map = read(MapFormat::Json);
        assert_eq!((&*map.sections[0].name, map.sections[0].first_symbol()), (name, Some(name)));
        assert_eq!(read(MapFormat::Xml), map);
    }
}

#[test]
fn no_name_can_end_an_element_of_the_html_map() {
    let tags = |name| write(&named(name), MapParts::default(), MapFormat::Html).matches('<').count();
    assert_eq!(tags("</script><!-- /* script */"), tags("plain"));
}

#[test]
fn the_memory_definition_counts_in_the_units_of_each_space() {
    let text = memory_definition(&report(Vec::new()));
    assert!(text.contains("space\tp:c:bit\t1\t1\n") && text.contains("chip\tp:ram\t0\t8\t256\tram\n"), "{text}");
    assert!(
        text.ends_with(
            "map\t7\t64768\t256\t0\t0\nmap\t1\t0\t1024\t0\t0\nmap\t8\t64768\t256\t0\t0\nmap\t7\t130304\t256\t0\t0\n"
        ),
        "{text}"
    );
}

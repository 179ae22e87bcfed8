use c166_abi::Space;
use c166_report::{EarlierMap, EarlierPiece, EarlierSection, ReadMapError};

fn xml(parts: &[(&str, &[&str])]) -> String {
    let part = |(name, rows): &(&str, &[&str])| {
        let rows: String = rows.iter().map(|row| format!("<row>{row}</row>")).collect();
        format!("<part><name>{name}</name><table>{rows}</table></part>")
    };
    format!(
        "<?xml version=\"1.0\"?>\n<!DOCTYPE mapfile>\n<mapfile>{}</mapfile>",
        parts.iter().map(part).collect::<String>()
    )
}

fn read(text: &str) -> Result<EarlierMap, ReadMapError> {
    EarlierMap::read(text.as_bytes())
}

#[test]
fn the_parts_are_joined_and_semicolons_in_names_survive() {
    let map = read(&xml(&[
        ("Processed Files", &["a;1.obj;;", "b.obj;x.lib;_f;g"]),
        (
            "Link Result",
            &[
                "a;1.obj;s;(1);&lt; (3);0x02;0x0;s;(1);&lt; (9);0x06",
                "b.obj;s;(1);&lt; (5);0x04;0x02;s;(1);&lt; (9);0x06",
            ],
        ),
        ("Cross References", &["b.obj;s;(1);&lt; (9);_f;g;a;1.obj", "b.obj;;_absolute;a;1.obj"]),
        ("Sections", &["rom;;table (10);0x0f;0x00c00006;0x06;0x02", "rom;g;s;(1);&lt; (9);0x06;0x00c00000;0x0;0x02"]),
        ("Symbols", &["0x00c00002;_f;g"]),
        ("Locate Rules", &["spe:xc16x:huge;unrestricted;;1;table (10) , s;(1);&lt; (9)"]),
    ]))
    .unwrap();
    let piece = |file: &str, number, offset, size| EarlierPiece { file: file.into(), number, offset, size };
    let expected = EarlierSection {
        name: "s;(1);<".into(),
        number: 9,
        size: 6,
        address: 0xC0_0000,
        space: Some(Space::Huge),
        pieces: vec![piece("a;1.obj", 3, 0, 2), piece("b.obj", 5, 2, 4)],
        symbols: vec!["_f;g".into()],
        in_rom: None,
    };
    assert_eq!(map.sections[0], expected);
    assert_eq!(map.sections[0].first_symbol(), Some("_f;g"));
    assert_eq!((map.sections[1].name.as_str(), map.sections[1].pieces.len()), ("table", 0));
    assert_eq!(map.files[0].name, "a;1.obj");
    assert_eq!(map.files[1].extracted_for.as_deref(), Some("_f;g"));
    assert_eq!((map.symbols[0].name.as_str(), map.symbols[0].address), ("_f;g", 0xC0_0002));
}

#[test]
fn useless_maps_say_why() {
    assert!(matches!(read("****  Tool and Invocation"), Err(ReadMapError::UnknownFormat)));
    assert!(matches!(read("<<<<<<< HEAD\n{\n=======\n"), Err(ReadMapError::ConflictMarker(1))));
    assert!(matches!(read("\n<mapfile>\r\n=======\r\n</mapfile>"), Err(ReadMapError::ConflictMarker(3))));
    assert!(matches!(read("<mapfile><part>"), Err(ReadMapError::Xml(_))));
    assert!(matches!(read(&xml(&[])), Err(ReadMapError::NoSections)));
    assert!(matches!(read(&xml(&[("Sections", &["-;;a (1);0x2;0x0;0x0;0x2"])])), Err(ReadMapError::NothingLocated)));
    assert!(matches!(read(&xml(&[("Sections", &["rom;;a (1);two"])])), Err(ReadMapError::Row { .. })));
    assert!(matches!(read(r#"{"format": "ld166-map", "version": 2}"#), Err(ReadMapError::Version(2))));
    assert!(matches!(read(r#"{"name": "other"}"#), Err(ReadMapError::Json(_))));
}

#[test]
fn deep_nesting_does_not_overflow_the_stack() {
    let tree = format!("<tree>{}{}</tree></mapfile>", "<child>".repeat(100_000), "</child>".repeat(100_000));
    let map = xml(&[("Sections", &["rom;;a (1);0x2;0x10;0x0;0x2"])]).replace("</mapfile>", &tree);
    assert_eq!(read(&map).unwrap().sections[0].address, 0x10);
    for element in ["<a>", "<a><!-- </a> -->", "<a b='/>'>"] {
        assert!(matches!(read(&element.repeat(100_000)), Err(ReadMapError::Xml(_))), "{element}");
    }
}

//! The map's hint at `--like`.
//!
//! The best sign of the toolset is the directory of its libraries, such as `C166-VX v3.0r3/lib/2`. Next comes the debug
//! information of a compiled object, whose line table lists the compiler's header files in such a directory. Objects
//! that only name the assembler tell nothing, as board makers deliver those from their own toolset.

use std::path::Path;

use bstr::ByteSlice;
use c166_abi::ToolVersion;
use c166_object::{Object, Role};
use c166_options::Options;
use c166_report::printable;
use c166_resolve::Program;

/// The producer and the names of the header files stand at the start of their sections.
const SEARCHED_BYTES: usize = 4096;

/// A sentence for the map, if the build seems to have another toolset than the one that is followed.
pub fn hint(program: &Program<'_>, options: &Options) -> Option<String> {
    let of_libraries = options.library_path.iter().find_map(|directory| version_of_libraries(directory));
    let (version, sign) = of_libraries.map(|version| (version, "The library path".into())).or_else(|| {
        // Libraries are often older than the linker, which is at least as new as the newest object.
        let own_files = program.files.iter().filter(|file| file.origin.archive_name().is_none());
        let versions = own_files.filter_map(|file| Some((version_of_compiler(&file.object)?, file)));
        let (version, file) = versions.min_by_key(|&(version, _)| std::cmp::Reverse(version))?;
        Some((version, printable(file.origin.object_name())))
    })?;
    let toolset = version.toolset().filter(|&toolset| toolset != options.like.unwrap_or_default())?;
    Some(format!(
        "{sign} names the toolset {version}. To place sections as its lk166 does, pass --like={}.",
        toolset.name()
    ))
}

fn version_of_libraries(directory: &Path) -> Option<ToolVersion> {
    let path = directory.to_string_lossy().to_ascii_lowercase();
    let names: Vec<_> = path.split(['/', '\\']).collect();
    let products = names.array_windows().filter(|[_, below]| ["lib", "bin"].contains(below));
    let version = products.flat_map(|[product, _]| product.split([' ', '-', '_'])).find_map(ToolVersion::parse);
    version.filter(|_| path.contains("c166") || path.contains("tasking"))
}

fn version_of_compiler(object: &Object<'_>) -> Option<ToolVersion> {
    let (mut is_compiled, mut version) = (false, None);
    for section in object.sections().filter(|section| section.role() == Role::Unallocated) {
        if section.name() == ".debug_info" || section.name() == ".debug_line" {
            let start = &section.data()[..section.data().len().min(SEARCHED_BYTES)];
            is_compiled = is_compiled || start.contains_str("C166: C compiler");
            version = version.max(versions_in(start).max());
        }
    }
    version.filter(|_| is_compiled)
}

/// The versions that follow `C166` within one string or one name of a folder.
fn versions_in(bytes: &[u8]) -> impl Iterator<Item = ToolVersion> {
    bytes.find_iter("C166").filter_map(|position| {
        let name = bytes[position..].split(|byte| matches!(byte, 0 | b'/' | b'\\')).next()?;
        name.split(|&byte| byte == b' ').find_map(|word| ToolVersion::parse(word.to_str().ok()?))
    })
}

#[cfg(test)]
mod tests {
    use super::{ToolVersion, versions_in};

    #[test]
    fn a_version_counts_only_in_the_name_of_the_toolset() {
        for (text, expected) in [
            ("TASKING VX-toolset for C166: Assembler v3.0r3 Build 301", Some((3, 0, 3))),
            (r"C:\TASKING\C166-VX Lite v3.1r2p1\include", Some((3, 1, 2))),
            ("TASKING VX-toolset for C166: C compiler\0board v3.0r1", None),
            ("/home/C166/board v3.0r1/main.c", None),
            ("C166-VX v3.0", None),
            ("C166-VX v99999999999.0r1", None),
        ] {
            let expected = expected.map(|(major, minor, revision)| ToolVersion { major, minor, revision });
            assert_eq!(versions_in(text.as_bytes()).next(), expected, "{text}");
        }
    }
}

//! Writes the outputs other than the absolute ELF file, and sees to it that none is stale or overwrites an input.

use std::fs;
use std::path::{Path, PathBuf};

use c166_abi::Space;
use c166_diag::Diagnostic;
use c166_image::Image;
use c166_lsl::{MemoryId, MemoryKind, Script};
use c166_options::{ChipOutput, DependencyFormat, Format, Options};
use c166_output::{RecordOptions, Run};
use c166_resolve::Program;

use crate::inputs::Inputs;
use crate::messages::{ADDRESS_TOO_WIDE, CANNOT_WRITE, OUTPUT_IS_INPUT};
use crate::{report, reproduce};

/// What erased flash holds.
const DEFAULT_FILL: u8 = 0xFF;
/// Offsets in chips can lie far beyond the address space, and binary files hold all that comes before them.
const MAX_CHIP_BYTES: usize = 64 << 20;

pub struct Outputs<'o> {
    options: &'o Options,
    /// The images that are ours to remove.
    images: Vec<PathBuf>,
    /// Set if an output is also an input.
    refused: bool,
}

pub fn write(path: &Path, bytes: &[u8]) -> Result<(), Diagnostic> {
    c166_files::write_whole(path, bytes).map_err(|error| CANNOT_WRITE.says(error.to_string()))
}

fn remove(path: &Path, parallel: bool) -> Result<(), Diagnostic> {
    // On Unix the name goes at once, and the slow freeing of the content waits for the last handle.
    let handle = (parallel && cfg!(unix) && path.is_file()).then(|| fs::File::open(path));
    let removed = c166_files::remove_output(path);
    if handle.is_some() {
        rayon::spawn(|| drop(handle));
    }
    removed.map_err(|error| CANNOT_WRITE.says(error.to_string()))
}

impl<'o> Outputs<'o> {
    pub fn new(options: &'o Options) -> Self {
        Self { options, images: Vec::new(), refused: false }
    }

    /// Removes what an earlier link wrote, so that neither a failure nor a kill can leave it to pass for new.
    pub fn claim(&mut self, inputs: &Inputs, diagnostics: &mut Vec<Diagnostic>) {
        let options = self.options;
        let chips = inputs.script.iter().flat_map(|script| self.chip_files(script)).map(|(path, ..)| path);
        let chips: Vec<_> = chips.collect();
        let written = || options.written_files().chain(chips.iter().map(PathBuf::as_path));
        let mut overwritten = written().filter(|path| is_input(path, inputs)).peekable();
        self.refused = overwritten.peek().is_some();
        if self.refused {
            diagnostics.extend(
                overwritten
                    .map(|path| OUTPUT_IS_INPUT.says(format!("{} is both an input and an output", path.display()))),
            );
        } else if !options.keep_output_files {
            let is_image = |path: &Path| {
                options.outputs.iter().any(|output| output.path == path) || chips.iter().any(|chip| chip == path)
            };
            for path in written().filter(|&path| Some(path) != options.messages.error_file.as_deref()) {
                match remove(path, inputs.parallel) {
                    Ok(()) if is_image(path) => self.images.push(path.into()),
                    // Said now, because the link may fail before it comes to write the file.
                    Err(error) if is_image(path) => {
                        diagnostics.push(error.hint("the file that is there is from an earlier link"));
                    }
                    // A report that cannot be removed cannot be written either, which is told then.
                    Ok(()) | Err(_) => {}
                }
            }
        }
    }

    pub fn remove_images(&self) {
        // The failure that led here is the one to report.
        self.images.iter().for_each(|path| _ = remove(path, false));
    }

    fn chip_files(&self, script: &Script) -> impl Iterator<Item = (PathBuf, &'o ChipOutput, MemoryId)> {
        let roms = script.target.memories.iter().enumerate().filter(|(_, memory)| memory.kind != MemoryKind::Ram);
        self.options.chip_outputs.iter().flat_map(move |output| {
            // A file name cannot hold the colon after the processor's name.
            roms.clone().map(move |(index, memory)| {
                (output.path(memory.name.rsplit(':').next().unwrap_or_default()), output, MemoryId(index))
            })
        })
    }

    /// Comes before all that can fail, since a link that fails is the one most worth repeating.
    pub fn write_reproduction(&self, inputs: &Inputs, diagnostics: &mut Vec<Diagnostic>) {
        if let Some(path) = &self.options.aids.reproduce
            && !self.refused
        {
            reproduce::write(path, self.options, inputs, diagnostics);
        }
    }

    pub fn write_script_dump(&self, inputs: &Inputs, diagnostics: &mut Vec<Diagnostic>) {
        if let Some((path, script)) = self.options.lsl_dump.as_ref().zip(inputs.script.as_ref()) {
            diagnostics.extend(write(path, script.dump().as_bytes()).err());
        }
    }

    pub fn write_reports(&self, files: report::Files<'_>, diagnostics: &mut Vec<Diagnostic>) {
        if !self.refused {
            diagnostics.extend(files.iter().filter_map(|(path, content)| write(path, content).err()));
        }
    }

    pub fn write_dependencies(&self, inputs: &Inputs, diagnostics: &mut Vec<Diagnostic>) {
        let Some(dependencies) = &self.options.dependencies else { return };
        let files = inputs.files.iter().map(|(path, _)| path.to_string_lossy());
        let rule = match self.options.dependency_format {
            DependencyFormat::Gnu => c166_report::dependency_file(&dependencies.targets, files),
            DependencyFormat::Tasking => c166_report::tasking_dependency_file(&dependencies.targets, files),
        };
        let rule =
            rule.map_err(|error| CANNOT_WRITE.says(format!("cannot write {}: {error}", dependencies.path.display())));
        diagnostics.extend(rule.and_then(|rule| write(&dependencies.path, rule.as_bytes())).err());
    }

    pub fn write_partial_link(&self, program: &Program<'_>, diagnostics: &mut Vec<Diagnostic>) {
        match c166_resolve::partial_link(program, self.options.dwarf.mode == c166_dwarf::Mode::Strip)
            .map(|object| object.to_bytes())
        {
            Ok(bytes) => {
                diagnostics.extend(self.options.outputs.iter().filter_map(|output| write(&output.path, &bytes).err()))
            }
            Err(error) => diagnostics.push(error),
        }
    }

    pub fn write_flash_images(&self, image: &Image<'_>, diagnostics: &mut Vec<Diagnostic>) {
        let (layout, entry) = (&image.placed.layout, image.placed.entry);
        for output in self.options.outputs.iter().filter(|output| output.format != Format::Elf) {
            let runs: Vec<_> = match output.space {
                Some(space) => runs_of(image, space),
                None => image.bytes.runs().collect(),
            };
            let base = runs.first().map_or(0, |run| run.address);
            diagnostics.extend(
                self.write_runs(&output.path, output.format, output.address_size, &runs, base, Some(entry)).err(),
            );
        }
        let mut chip_bytes = 0;
        for (path, output, memory) in self.chip_files(layout.script()) {
            let runs = runs_in_memory(layout.script().target.memory(memory), &image.bytes);
            if matches!(output.format, Format::Binary | Format::CArray) {
                chip_bytes += runs.last().map_or(0, |run| run.address as usize + run.bytes.len());
            }
            if chip_bytes > MAX_CHIP_BYTES {
                let (path, limit) = (path.display(), MAX_CHIP_BYTES >> 20);
                let error = CANNOT_WRITE.says(format!("with {path}, the chips' images hold more than {limit} MiB"));
                return diagnostics.push(error.hint("IHEX and SREC leave the gaps out"));
            }
            diagnostics.extend(self.write_runs(&path, output.format, output.address_size, &runs, 0, None).err());
        }
    }

    /// A binary file begins at the address `base`.
    fn write_runs(
        &self,
        path: &Path,
        format: Format,
        address_size: u8,
        runs: &[Run<'_>],
        base: u32,
        entry: Option<u32>,
    ) -> Result<(), Diagnostic> {
        let hex = self.options.hex;
        let records = RecordOptions {
            address_size,
            record_size: hex.record_size,
            start_address: entry.filter(|_| hex.start_address),
        };
        let binary = || c166_output::binary(runs.iter().copied(), base, self.options.fill.unwrap_or(DEFAULT_FILL));
        let bytes = match format {
            Format::IntelHex => c166_output::intel_hex(runs, records),
            Format::SRecords => c166_output::s_records(runs, records),
            Format::CArray => {
                Ok(c166_output::c_array(&path.file_stem().unwrap_or_default().to_string_lossy(), &binary()))
            }
            Format::Binary | Format::Elf => Ok(binary()),
        };
        write(path, &bytes.map_err(|error| ADDRESS_TOO_WIDE.says(format!("{}: {error}", path.display())))?)
    }
}

fn is_input(path: &Path, inputs: &Inputs) -> bool {
    let Some(size) = path.metadata().ok().filter(fs::Metadata::is_file).map(|metadata| metadata.len()) else {
        return false;
    };
    // Resolving a path is slow, and only a file of the same size can be the same.
    let mut candidates = inputs.files.iter().filter(|&&(_, other)| other == size);
    candidates.any(|(input, _)| c166_files::would_replace(path, input))
}

/// The bytes of the loaded units of one space, by rising address.
fn runs_of<'i>(Image { placed, bytes: image, .. }: &'i Image<'_>, space: Space) -> Vec<Run<'i>> {
    let run =
        |bytes: std::ops::Range<u32>| Some(Run { address: bytes.start, bytes: &image.bytes()[image.find(bytes)?] });
    let units = placed.loaded().filter(|(_, unit, _)| unit.space == space);
    let mut runs: Vec<_> = units.filter_map(|(.., bytes)| run(bytes)).collect();
    runs.sort_by_key(|run| run.address);
    runs
}

/// What the image holds of one memory, by rising offset in it.
fn runs_in_memory<'i>(memory: &c166_lsl::Memory, image: &'i c166_output::Flash) -> Vec<Run<'i>> {
    let mut runs = Vec::new();
    for map in &memory.maps {
        runs.extend(image.runs().filter_map(|run| {
            let (start, end) =
                (run.address.max(map.range().start), (run.address + run.bytes.len() as u32).min(map.range().end));
            let bytes = || &run.bytes[(start - run.address) as usize..(end - run.address) as usize];
            (start < end).then(|| Run { address: start - map.linear.0 + map.offset, bytes: bytes() })
        }));
    }
    runs.sort_by_key(|run| run.address);
    runs
}

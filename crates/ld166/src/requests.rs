//! What the command line asks of each stage, in that stage's own terms.

use c166_layout::{ChecksumRequest, Folding, Limit, StartUpOptions};
use c166_options::{Bound, Options};

/// The symbols that must be linked whether or not the program uses them: those of `-e` and of the checksums.
pub fn externs(options: &Options) -> Vec<&str> {
    let mut names = Vec::new();
    for checksum in checksums(options) {
        names.extend(checksum.symbol);
        for limit in checksum.ranges.iter().flat_map(|range| [range.start, range.end]) {
            if let Limit::Symbol(name) = limit {
                names.push(name);
            }
        }
    }
    names.extend(options.externs.iter().map(String::as_str));
    names
}

pub fn wraps(options: &Options) -> Vec<c166_resolve::Wrap<'_>> {
    let wraps = options.aids.wraps.iter();
    wraps.map(|c166_options::Wrap { symbol, wrapper, real }| c166_resolve::Wrap { symbol, wrapper, real }).collect()
}

pub fn folding(options: &Options, parallel: bool) -> Folding {
    Folding {
        code: options.optimize.delete_duplicate_code,
        constants: options.optimize.delete_duplicate_data,
        parallel,
    }
}

pub fn start_up(&Options { user_initialization, no_rom_copy, non_romable, .. }: &Options) -> StartUpOptions {
    StartUpOptions { user_initialization, no_rom_copy, non_romable }
}

pub fn locating(options: &Options) -> c166_locate::Strategy {
    c166_locate::Strategy {
        like: options.like.unwrap_or_default(),
        first_fit_decreasing: options.optimize.first_fit_decreasing,
        compress_copy_table: options.optimize.copytable_compression,
        ..c166_locate::Strategy::default()
    }
}

pub fn checksums(options: &Options) -> Vec<ChecksumRequest<'_>> {
    fn limit(bound: &Bound) -> Limit<'_> {
        match bound {
            Bound::Address(address) => Limit::Address(*address),
            Bound::Symbol(name) => Limit::Symbol(name),
        }
    }
    let mut requests = Vec::new();
    for checksum in &options.checksums {
        let ranges = checksum.ranges.iter().map(|range| limit(&range.start)..limit(&range.end)).collect();
        let (symbol, offset) = checksum.place();
        requests.push(ChecksumRequest {
            name: &checksum.symbol,
            symbol,
            offset,
            size: checksum.algorithm.size() as u32,
            ranges,
        });
    }
    requests
}

//! Tests of whole programs that a case cannot express.

mod boot_example;
mod chips;
mod constructors;
mod damaged_builds;
mod damaged_objects;
mod dwarf;
mod examples;
#[path = "../harness/mod.rs"]
mod harness;
mod inference;
mod links;
mod random_scripts;
mod recipes;
mod reproduce;
mod simulator;
mod stack_bounds;
mod threads;
mod transcripts;

mod driver;
#[cfg(target_os = "linux")]
mod limits;
mod maps;
mod options;
mod output_files;
mod windows_files;

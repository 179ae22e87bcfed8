//! Checks by outside programs. `.ci/run` installs them.

#[path = "../harness/mod.rs"]
mod harness;

mod archivers;
mod browser;
mod checksums;
mod cmake;
mod dwarf;
mod gcc;
mod images;
mod install;
mod manual;
mod objects;
mod symbols;

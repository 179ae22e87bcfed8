//! The third stage: everything that needs an address, in its final size.

mod bit_requests;
mod bits;
mod copy_rules;
mod first_value;
mod former_places;
mod idle_rules;
mod inputs;
mod list;
mod made;
mod output_sections;
mod overlays;
mod rom_copies;
mod start_up;
mod unit;

use c166_diag::Diagnostic;

use crate::kept::Kept;
use copy_rules::CopyRules;
pub use list::{StartUpOptions, Units};
pub use made::ClosedArea;
use output_sections::{OutputSections, Wave};
pub(crate) use start_up::table_size;
pub(crate) use unit::owned_name;
pub use unit::{Init, Inside, Kind, Unit, UnitId};

impl<'a> Units<'a> {
    /// The steps go from the parts to their containers, so that nothing grows after its container was measured.
    pub fn new(
        kept: &'a Kept<'a>,
        options: StartUpOptions,
        closed: &[ClosedArea],
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Self {
        // Units are numbered in the order in which they are added, which is lk166's.
        let mut list = Self::empty(kept, options);
        let units = &mut list;
        inputs::add_sections(units, diagnostics);
        made::add_stacks(units, diagnostics);
        made::add_copy_table(units);
        made::add_reserved(units);
        made::add_closed(units, closed);
        made::add_vectors(units, diagnostics);
        let mut outputs = OutputSections::add(units);
        first_value::apply_options(units);

        outputs.find_those_in_ram(units);
        made::select_copy_table(units, diagnostics);
        let copy_rules = CopyRules::new(units);
        copy_rules.resolve(units, units.all.ids());
        outputs.pack(units, Wave::InRam, &copy_rules, diagnostics);
        bits::pack(units, diagnostics);
        // Only now do the containers have their attributes.
        let containers: Vec<_> = units.all.ids().filter(|&id| !units[id].parts().is_empty()).collect();
        copy_rules.resolve(units, containers.into_iter());

        start_up::round_to_copy_unit(units);
        rom_copies::add(units, &copy_rules, diagnostics);
        start_up::size_table(units, diagnostics);
        outputs.pack(units, Wave::InRom, &copy_rules, diagnostics);

        rom_copies::place_rom_by_load_addr(units);
        inputs::fix_entry(units);
        former_places::find(units);
        diagnostics.extend(start_up::check_system_stack(units));
        overlays::check(units, diagnostics);
        idle_rules::warn(units, diagnostics);
        list
    }
}

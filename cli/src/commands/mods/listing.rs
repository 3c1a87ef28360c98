//! The output of `mod list`.

use beskid_driver::load::{ArtifactState, ListedType, ModListing};
use beskid_project::CompilePlan;
use serde::Serialize;

use crate::args::MessageFormat;
use crate::report::json_line;
use crate::terminal::{one_line, write_stdout};

#[derive(Serialize)]
#[serde(tag = "type", rename = "mod")]
struct Line<'a> {
    /// The package whose graph the mod is in.
    project: &'a str,
    #[serde(flatten)]
    listing: &'a ModListing,
}

pub(super) fn print(format: MessageFormat, plan: &CompilePlan, mods: &[ModListing], is_one_of_several: bool) {
    let project = &plan.root().id;
    for listing in mods {
        match format {
            MessageFormat::Json => write_stdout(json_line(&Line { project, listing })),
            // Standard output is the log's alone.
            MessageFormat::Sarif => {}
            MessageFormat::Human | MessageFormat::Short => {
                let lines = lines(listing, is_one_of_several.then_some(project));
                write_stdout(lines.iter().map(|line| one_line(line) + "\n").collect::<String>());
            }
        }
    }
}

fn lines(listing: &ModListing, project: Option<&String>) -> Vec<String> {
    let ModListing { package, version, path, capabilities, .. } = listing;
    let state = match listing.state {
        ArtifactState::Built => format!("built, in {path}"),
        ArtifactState::Bundled => "bundled".to_owned(),
        ArtifactState::Missing => "missing; the next build makes it".to_owned(),
        ArtifactState::Invalid => format!("invalid; run `beskid mod rebuild {package}`"),
    };
    let user = project.map(|project| format!(" (in {project})")).unwrap_or_default();
    let mut lines = vec![
        format!("{package} {version}{user}"),
        format!("  artifact      {state}"),
        format!("  capabilities  {capabilities}"),
    ];
    lines.extend(listing.registrations.iter().flat_map(|listed| type_lines("registration", listed)));
    lines.extend(listing.components.iter().flat_map(|listed| type_lines("component", listed)));
    lines
}

fn type_lines(kind: &str, listed: &ListedType) -> impl Iterator<Item = String> {
    let contracts = listed.contracts.iter().map(|id| id.strip_prefix("Beskid.Compiler.Collect.").unwrap_or(id));
    let heading = format!("  {kind:12}  {} : {}", listed.type_id, Vec::from_iter(contracts).join(", "));
    std::iter::once(heading).chain(listed.slots.iter().map(|need| {
        let provider = need.component.as_deref().unwrap_or("(not bound)");
        format!("    slot        \"{}\" : {} = {provider}", need.slot, need.role)
    }))
}

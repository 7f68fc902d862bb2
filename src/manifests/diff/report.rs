//! A diff for a terminal, or for a comment on a pull request.

use super::{Change, Diff};
use crate::manifests::diagnostic::one_line;
use crate::model::Permissions;

const UNCHANGED: &str = "Access does not change.";

fn by_tenant(diff: &Diff) -> impl Iterator<Item = &[Change]> {
    diff.changes.chunk_by(|a, b| a.holder.tenant == b.holder.tenant)
}

pub fn text(diff: &Diff) -> String {
    let mut lines = Vec::from_iter(diff.changes.is_empty().then(|| UNCHANGED.to_owned()));
    for changes in by_tenant(diff) {
        lines.push(format!("tenant {}", changes[0].holder.tenant));
        for Change { holder, change, gains, loses, notes, .. } in changes {
            let presence = if *change == "changed" { String::new() } else { format!(" ({change})") };
            lines.push(format!("  {} {}{presence}", holder.kind, holder.name));
            lines.extend(gains.iter().map(|permission| format!("    + {permission}")));
            lines.extend(loses.iter().map(|permission| format!("    - {permission}")));
            lines.extend(notes.iter().map(|note| format!("    {note}")));
        }
    }
    lines.extend(diff.warnings.iter().map(|warning| format!("warning: {warning}")));
    lines.iter().map(|line| one_line(line) + "\n").collect()
}

pub fn markdown(diff: &Diff) -> String {
    let mut lines = Vec::from_iter(diff.changes.is_empty().then(|| format!("{UNCHANGED}\n")));
    // A permission has no backtick or bar.
    let code = |permissions: &Permissions| {
        permissions.iter().map(|permission| format!("`{permission}`")).collect::<Vec<_>>().join(", ")
    };
    for changes in by_tenant(diff) {
        lines.push(format!(
            "### Tenant {}\n\n| Who | Gains | Loses | Notes |\n|---|---|---|---|",
            escaped(&changes[0].holder.tenant)
        ));
        for Change { holder, change, gains, loses, notes, .. } in changes {
            let presence = (*change != "changed").then(|| format!("**{change}**"));
            let notes: Vec<String> = presence.into_iter().chain(notes.iter().map(|note| escaped(note))).collect();
            lines.push(format!(
                "| {} {} | {} | {} | {} |",
                holder.kind,
                escaped(&holder.name),
                code(gains),
                code(loses),
                notes.join("; ")
            ));
        }
        lines.push(String::new());
    }
    lines.extend(diff.warnings.iter().map(|warning| format!("- **Warning:** {}", escaped(warning))));
    lines.join("\n").trim_end().to_owned() + "\n"
}

/// The author of a pull request must not be able to hide a row from its reviewer.
fn escaped(text: &str) -> String {
    one_line(text).chars().flat_map(|c| "\\`*_[]<>|&~$!#".contains(c).then_some('\\').into_iter().chain([c])).collect()
}

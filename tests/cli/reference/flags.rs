//! The commands and their flags, from the definition that parses them.

use clap::{Arg, Command};

use super::{split_default, table};

fn row(arg: &Arg) -> Vec<String> {
    let help = arg.get_long_help().or(arg.get_help()).unwrap_or_else(|| panic!("{arg:?} has no help")).to_string();
    let (first, rest) = help.split_once("\n\n").unwrap_or((&help, ""));
    let (meaning, described_default) = split_default(first);
    let mut meaning = format!("{}. {rest}", meaning.trim_end_matches('.'));
    let choices: Vec<_> = arg.get_possible_values().iter().map(|value| format!("`{}`", value.get_name())).collect();
    if !choices.is_empty() && !choices.contains(&"`true`".to_owned()) {
        meaning += &format!(" The choices are {}.", choices.join(", "));
    }
    let default = match arg.get_default_values() {
        _ if arg.is_required_set() => "required".to_owned(),
        [value, ..] => format!("`{}`", value.display()),
        [] => described_default.unwrap_or_default(),
    };
    let name = match arg.get_long() {
        Some(long) => format!("--{long}"),
        None => arg.get_value_names().unwrap()[0].to_string(),
    };
    let variable = arg.get_env().map(|name| format!("<br>`{}`", name.display())).unwrap_or_default();
    vec![format!("`{name}`{variable}"), default, meaning]
}

/// `serve` has the rows of the sidecar's flags, which the other commands refer to.
fn section(command: &Command, name: &str, serve: &[Vec<String>]) -> String {
    let mut text = format!("## {name}\n\n{}.\n", command.get_about().unwrap().to_string().trim_end_matches('.'));
    if let Some(examples) = command.get_after_help() {
        let lines: Vec<_> = examples.to_string().lines().skip(1).map(|line| line.trim().to_owned()).collect();
        text += &format!("\n```sh\n{}\n```\n", lines.join("\n"));
    }
    let (shared, own): (Vec<_>, Vec<_>) =
        command.get_arguments().map(row).partition(|row| name != "serve" && serve.contains(row));
    if !own.is_empty() {
        text += &format!("\n{}", table(&["Argument", "Default", "Meaning"], own));
    }
    if !shared.is_empty() {
        let names: Vec<_> = shared.iter().map(|row| row[0].split("<br>").next().unwrap()).collect();
        text += &format!("\nIt takes these flags of [`serve`](#serve): {}.\n", names.join(", "));
    }
    for child in command.get_subcommands().filter(|child| !child.is_hide_set()) {
        let path = format!("{name} {}", child.get_name());
        text += &format!("\n{}", section(child, path.trim_start_matches("tenantry "), serve));
    }
    text
}

pub fn commands() -> String {
    let command = tenantry::testing::command();
    let serve: Vec<_> = command.find_subcommand("serve").unwrap().get_arguments().map(row).collect();
    section(&command, "tenantry", &serve)
}

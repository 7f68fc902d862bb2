//! `--help`, shell completions, and the JSON report of `validate`.

use serde_json::{Value, json};
use tenantry::testing::command;

use crate::workdir::{QUICKSTART, Workdir, edited};

#[test]
fn every_command_has_examples_that_parse() {
    for subcommand in command().get_subcommands().filter(|subcommand| !subcommand.is_hide_set()) {
        let name = subcommand.get_name();
        let examples = subcommand.get_after_help().expect(name).to_string();
        let calls: Vec<_> = examples.lines().filter_map(|line| line.split_once("tenantry ")).collect();
        assert!(!calls.is_empty(), "{name}");
        for (_, call) in calls {
            let words = call.split(['|', '>', ')']).next().unwrap().split_whitespace();
            let matches = command().try_get_matches_from(std::iter::once("tenantry").chain(words));
            assert_eq!(matches.unwrap_or_else(|error| panic!("{call}: {error}")).subcommand_name(), Some(name));
        }
    }
    Workdir::new().run("tenantry serve --help").exits(0, "\nDatabase:\n").exits(0, "\nExamples:\n");
}

#[test]
fn bash_completes_commands_and_flags() {
    let workdir = Workdir::new();
    workdir.run("tenantry completions bash > completions").exits(0, "");
    workdir.write(
        "complete",
        r#"source ./completions; COMP_WORDS=(tenantry "$@"); COMP_CWORD=$#
           _tenantry tenantry "${!#}" "${COMP_WORDS[$# - 1]}"; echo "${COMPREPLY[*]}""#,
    );
    assert_eq!(workdir.run("bash ./complete val").out, "validate\n");
    assert_eq!(workdir.run("bash ./complete serve --smtp").out, "--smtp-url\n");
    workdir.run("tenantry completions zsh").exits(0, "#compdef tenantry");
}

#[test]
fn validate_reports_in_json() {
    let workdir = Workdir::new();
    let report = |path: &str, code| -> Value {
        serde_json::from_str(&workdir.run(&format!("tenantry validate -o json {path}")).exits(code, "").out).unwrap()
    };
    workdir.write("good.yaml", QUICKSTART);
    let good = report("good.yaml", 0);
    assert_eq!(json!([good["valid"], good["files"], good["problems"]]), json!([true, 1, []]));

    let text = edited(QUICKSTART, "  members:", "  member:");
    workdir.write("bad.yaml", &text);
    let bad = report("bad.yaml", 1);
    assert_eq!(json!([bad["valid"], bad["errors"], bad["warnings"]]), json!([false, 1, 0]));
    let line = text.lines().position(|line| line.starts_with("  member:")).unwrap() + 1;
    let problem = &bad["problems"][0];
    assert_eq!(json!([problem["file"], problem["line"], problem["severity"]]), json!(["bad.yaml", line, "error"]));
    assert!(problem["message"].as_str().unwrap().ends_with("did you mean \"members\"?"));

    workdir.write("empty.yaml", "");
    assert_eq!(report("empty.yaml", 1)["valid"], false);
}

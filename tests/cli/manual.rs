//! The reference pages, held against the product.

use ctmc_lens_chain::Limit;
use ctmc_lens_ide::Settings;
use ctmc_lens_ide::wording::numbers::grouped;
use ctmc_lens_language::{Code, Diagnostic, Span};

use super::{assert_has, run};
use crate::support::repository;

fn page(name: &str) -> String {
    std::fs::read_to_string(repository().join("docs").join(name)).unwrap()
}

#[test]
fn every_diagnostic_code_has_one_row() {
    let page = page("diagnostics.md");
    let rows = page.lines().filter_map(|line| line.strip_prefix("| `")?.split('`').next());
    let (mut listed, mut codes): (Vec<_>, Vec<_>) =
        (rows.collect(), Code::ALL.iter().map(|code| code.as_str()).collect());
    listed.sort();
    codes.sort();
    assert_eq!(listed, codes);
}

#[test]
fn every_limit_has_its_flag_its_setting_and_its_figures() {
    let (page, help) = (page("limits.md"), run(repository(), "info --help").stdout);
    for limit in Limit::ALL {
        let message = Diagnostic::too_large(Span::default(), limit, 1).message;
        let word = |start| message.split(' ').find(|word| word.starts_with(start)).unwrap();
        let (flag, setting) = (word("--max-"), word("ctmcLens."));
        let [default, in_editor] = [Settings::default(), Settings::for_editor()]
            .map(|settings| grouped(settings.limits.get(limit)));
        let ceiling =
            if limit.ceiling() == u64::MAX { "none".to_owned() } else { grouped(limit.ceiling()) };
        assert_has(
            &page,
            &[&format!("| `{flag}` | `{setting}` | {default} | {in_editor} | {ceiling} |")],
        );
        assert_has(&help, &[flag]);
    }
}

#[test]
fn every_command_and_flag_is_described_and_completed() {
    let page = page("command-line.md") + &page("limits.md");
    let (help, script) =
        (run(repository(), "--help").stdout, run(repository(), "completions bash").stdout);
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let commands: Vec<_> = listed.map_while(|line| line.split_whitespace().next()).collect();
    assert!(commands.len() > 10, "{help}");
    for command in commands.into_iter().filter(|command| *command != "help") {
        assert_has(&page, &[&format!("`{command}")]);
        let help = run(repository(), &format!("{command} -h")).stdout;
        let words = help.split(|c: char| !c.is_ascii_lowercase() && c != '-');
        for flag in words.filter(|word| word.starts_with("--")) {
            assert_has(&page, &[flag]);
            assert_has(&script, &[flag]);
        }
    }
}

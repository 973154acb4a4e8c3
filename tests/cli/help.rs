//! `--help`, `--version`, the manual page and the shell completions.

use crate::support::Sandbox;

/// The commands that `--help` lists.
fn commands() -> Vec<String> {
    let help = Sandbox::new().run(&["--help"]).success();
    let list = help.lines().skip_while(|line| *line != "Set up a robot:");
    let names = list.take_while(|line| *line != "Options:").filter_map(|line| {
        line.strip_prefix("  ")?.split(' ').next().filter(|name| !name.is_empty())
    });
    let names: Vec<_> = names.map(str::to_owned).collect();
    assert!(names.len() >= 10, "{help}");
    names
}

#[test]
fn every_help_has_an_example_of_its_command() {
    let sandbox = Sandbox::new();
    for command in commands().iter().map(String::as_str).chain([""]) {
        for flag in ["-h", "--help"] {
            let args: Vec<_> = command.split_whitespace().chain([flag]).collect();
            let help = sandbox.run(&args).success();
            let examples = help.split_once("\nExample").map_or("", |(_, examples)| examples);
            assert!(examples.contains(&format!("acroban-kinect {command}")), "{help}");
        }
    }
}

#[test]
fn every_option_in_an_example_exists() {
    let sandbox = Sandbox::new();
    let commands = commands();
    let help = |command: &str| {
        let args: Vec<_> = command.split_whitespace().chain(["--help"]).collect();
        let help = sandbox.run(&args).success();
        let (options, examples) = help.split_once("\nExample").unwrap();
        (options.to_owned(), examples.to_owned())
    };
    for command in commands.iter().map(String::as_str).chain([""]) {
        for example in help(command).1.split("acroban-kinect ").skip(1) {
            let words: Vec<_> = example.split(['\n', '|']).next().unwrap().split(' ').collect();
            let shown = commands.iter().find(|name| *name == words[0]).map_or("", String::as_str);
            let options = help(shown).0;
            for option in words.iter().filter(|word| word.starts_with("--")) {
                let mut known = options.split(|c: char| !c.is_alphanumeric() && c != '-');
                assert!(known.any(|word| word == *option), "{option} in {example}");
            }
        }
    }
}

#[test]
fn the_version_is_the_crates() {
    let version = Sandbox::new().run(&["--version"]).success();
    assert_eq!(version, format!("acroban-kinect {}\n", env!("CARGO_PKG_VERSION")));
}

#[test]
fn the_manual_page_covers_every_command() {
    let page = Sandbox::new().run(&["manual"]).success().replace("\\-", "-");
    assert!(page.contains(".TH acroban-kinect 1") && page.contains("--no-robot"), "{page}");
    for command in commands() {
        assert!(page.contains(&format!(".SH \"COMMAND {command}\"")), "{command}");
    }
    assert!(page.contains("--udev-rules") && page.contains("calibrate --device sim"));
}

#[test]
fn completions_know_every_command() {
    let commands = commands();
    for shell in ["bash", "zsh", "fish"] {
        let script = Sandbox::new().run(&["completions", shell]).success();
        assert!(commands.iter().all(|command| script.contains(command)), "{shell}");
        assert!(script.contains("no-robot"), "{shell}");
    }
    assert_eq!(Sandbox::new().run(&["completions", "dos"]).code, Some(2));
}

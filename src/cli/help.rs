//! The program's `--help`, with its commands listed by task. clap has only one heading for them.

use clap::Command;
use clap::builder::StyledStr;

/// `manual` and `completions` use the program as it is declared, with no groups.
const TASKS: [(&str, &[&str]); 4] = [
    ("Set up a robot", &["init", "doctor", "calibrate", "check"]),
    ("Move it in other ways", &["jog", "play", "handover"]),
    ("Work with data", &["track", "angles", "export"]),
    ("For other programs", &["servos", "completions", "manual"]),
];

const TEMPLATE: &str =
    "{about-with-newline}\n{usage-heading} {usage}\n\n{before-help}{all-args}{after-help}";

pub fn with_commands_by_task(program: Command) -> Command {
    let list = |(task, names): (&'static str, &[&'static str])| {
        let commands = names.iter().filter_map(|&name| {
            Some(Command::new(name).about(program.find_subcommand(name)?.get_about()?.clone()))
        });
        let group = Command::new(task).subcommands(commands).subcommand_help_heading(task);
        let group = group.disable_help_flag(true).disable_help_subcommand(true);
        group.help_template("{all-args}").render_help().ansi().to_string()
    };
    let lists = StyledStr::from(TASKS.map(list).join("\n").trim_end().to_owned());
    program
        .override_usage("acroban-kinect [OPTIONS]\n       acroban-kinect <COMMAND> [--help]")
        .mut_subcommands(|command| command.hide(true))
        .before_help(lists)
        .help_template(TEMPLATE)
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;

    #[test]
    fn each_command_is_under_one_task() {
        for command in crate::cli::Cli::command().get_subcommands() {
            let tasks = TASKS.iter().filter(|(_, names)| names.contains(&command.get_name()));
            assert_eq!(tasks.count(), 1, "{}", command.get_name());
        }
    }
}

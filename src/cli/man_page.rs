//! `manual`: one manual page for the program and all its commands, made from their help.

use std::io::{self, Write};

use anyhow::Result;
use clap::Command;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, bold, roman};

use super::output;

const FILES: [(&str, &str); 2] = [
    (
        "config.ini",
        "Describes the robot. It is looked for in the current folder, then in \
         ~/.config/acroban-kinect; otherwise the built-in copy is used.",
    ),
    ("calibration.txt", "Each motor's servo id and positions. It lives beside config.ini."),
];
const EXIT_STATUS: &str = "0 on success and after Ctrl-C, 1 on failure, 2 on misuse.";

/// Print the manual page
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  acroban-kinect manual | man -l -\n  \
                        acroban-kinect manual > ~/.local/share/man/man1/acroban-kinect.1")]
pub struct Args {}

pub fn run(_: Args, program: Command) -> Result<()> {
    let mut program = program.disable_help_subcommand(true);
    program.build();
    let mut out = output::results();
    let page = Man::new(program.clone());
    page.render_title(&mut out)?;
    page.render_name_section(&mut out)?;
    page.render_synopsis_section(&mut out)?;
    page.render_description_section(&mut out)?;
    page.render_options_section(&mut out)?;
    examples(&program).to_writer(&mut out)?;
    for command in program.get_subcommands().filter(|command| !command.is_hide_set()) {
        write_command(command, &mut out)?;
    }

    let mut ending = Roff::new();
    ending.control("SH", ["FILES"]);
    for (name, meaning) in FILES {
        ending.control("TP", []).text([bold(name)]).text([roman(meaning)]);
    }
    ending.control("SH", ["EXIT STATUS"]).text([roman(EXIT_STATUS)]).to_writer(&mut out)?;
    Ok(out.flush()?)
}

/// What would be the command's own page, as one section.
fn write_command(command: &Command, out: &mut dyn Write) -> io::Result<()> {
    let title = format!("COMMAND {}", command.get_name());
    Roff::new().control("SH", [title.as_str()]).to_writer(out)?;
    let page = Man::new(command.clone());
    let mut body = Vec::new();
    page.render_synopsis_section(&mut body)?;
    page.render_description_section(&mut body)?;
    page.render_options_section(&mut body)?;
    for line in String::from_utf8_lossy(&body).lines() {
        writeln!(out, "{}", if line.starts_with(".SH") { ".PP" } else { line })?;
    }
    examples(command).to_writer(out)
}

/// clap_mangen would run these lines together.
fn examples(command: &Command) -> Roff {
    let text = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    let mut roff = Roff::new();
    roff.control("PP", []).control("nf", []);
    for line in text.lines() {
        roff.text([roman(line)]);
    }
    roff.control("fi", []);
    roff
}

//! `manual`: one manual page for the program and all its commands, made from their help.

use std::io::Write;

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
    out.write_all(body(&program)?.as_bytes())?;
    for command in program.get_subcommands().filter(|command| !command.is_hide_set()) {
        // What would be the command's own page is one section, and its sections are paragraphs.
        let title = format!("COMMAND {}", command.get_name());
        Roff::new().control("SH", [title.as_str()]).to_writer(&mut out)?;
        for line in body(command)?.lines() {
            writeln!(out, "{}", if line.starts_with(".SH") { ".PP" } else { line })?;
        }
    }

    let mut ending = Roff::new();
    ending.control("SH", ["FILES"]);
    for (name, meaning) in FILES {
        ending.control("TP", []).text([bold(name)]).text([roman(meaning)]);
    }
    ending.control("SH", ["EXIT STATUS"]).text([roman(EXIT_STATUS)]).to_writer(&mut out)?;
    Ok(out.flush()?)
}

/// The synopsis, the description, the options and the examples.
fn body(command: &Command) -> Result<String> {
    let (page, mut body) = (Man::new(command.clone()), Vec::new());
    page.render_synopsis_section(&mut body)?;
    page.render_description_section(&mut body)?;
    page.render_options_section(&mut body)?;
    // clap_mangen would run the examples' lines together.
    let mut examples = Roff::new();
    examples.control("PP", []).control("nf", []);
    for line in command.get_after_help().map(ToString::to_string).unwrap_or_default().lines() {
        examples.text([roman(line)]);
    }
    examples.control("fi", []).to_writer(&mut body)?;
    Ok(String::from_utf8(body)?)
}

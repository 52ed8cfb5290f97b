//! `dataflow completions`.

use clap_complete::Shell;
use dataflow_analyses::Pass;
use dataflow_hosts::tac;

use crate::analyses::catalog::ANALYSES;
use crate::terminal::failure::Result;
use crate::terminal::output::print;

/// Print a script that completes commands, flags, analyses and passes in a shell
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  dataflow completions bash > ~/.local/share/bash-completion/completions/dataflow
  dataflow completions fish > ~/.config/fish/completions/dataflow.fish")]
pub(crate) struct Completions {
    /// The shell
    shell: Shell,
}

impl Completions {
    pub(crate) fn run(self, mut command: clap::Command) -> Result {
        // The commands take any string for these, so that they can suggest what was meant.
        let analyses: Vec<&str> = ANALYSES.iter().map(|analysis| analysis.name).collect();
        let passes: Vec<&str> = Pass::<tac::Function>::all().iter().map(Pass::name).collect();
        let lists = [
            ("analyze", "analysis", &analyses),
            ("explain", "analysis", &analyses),
            ("opt", "passes", &passes),
        ];
        for (name, id, values) in lists {
            let offer = |arg: clap::Arg| match arg.get_id() == id {
                true => arg.value_parser(values.clone()),
                false => arg,
            };
            command = command.mut_subcommand(name, |subcommand| subcommand.mut_args(offer));
        }
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command, "dataflow", &mut script);
        print(|out| Ok(out.write_all(&script)?))
    }
}

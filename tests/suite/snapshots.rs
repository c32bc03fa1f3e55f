//! Each model under `tests/cases` opens with comments that give its command lines, where `%` stands for the file.
//! The snapshot holds what they print.

use std::{fmt::Write, fs};

use crate::command_line::pmcc;

#[test]
fn cases() {
    let mut settings = insta::Settings::clone_current();
    settings.set_snapshot_path("../snapshots");
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    let _guard = settings.bind_to_scope();
    insta::glob!("../cases", "**/*.{pm,drn}", |path| {
        let (text, name) = (fs::read_to_string(path).unwrap(), path.file_name().unwrap().to_str().unwrap());
        let mut transcript = String::new();
        for line in text.lines().map_while(|line| line.strip_prefix("// pmcc ")) {
            let words =
                shlex::split(line).unwrap().into_iter().map(|word| if word == "%" { name.to_owned() } else { word });
            let output = pmcc().args(words).current_dir(path.parent().unwrap()).output().unwrap();
            let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
            writeln!(transcript, "$ pmcc {line}\n{out}{err}[exit {}]\n", output.status.code().unwrap()).unwrap();
        }
        assert!(!transcript.is_empty(), "{name} has no command line");
        insta::assert_snapshot!(transcript);
    });
}

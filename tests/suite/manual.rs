//! Runs every `console` block of the README and of `docs/`, and compares what it prints.

use std::{env, fs, path::Path, process::Command};

#[test]
fn the_manual_shows_what_pmcc_prints() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let folder = tempfile::tempdir().unwrap();
    std::os::unix::fs::symlink(root.join("models"), folder.path().join("models")).unwrap();
    let path =
        format!("{}:{}", Path::new(env!("CARGO_BIN_EXE_pmcc")).parent().unwrap().display(), env::var("PATH").unwrap());
    let pages =
        fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path()).chain([root.join("README.md")]);
    let (mut commands, mut wrong) = (0, Vec::new());
    for page in pages.filter(|page| page.extension().is_some_and(|ending| ending == "md")) {
        let text = fs::read_to_string(&page).unwrap();
        let blocks = text.split("```console").skip(1).map(|rest| rest.split("\n```").next().unwrap());
        for example in blocks.flat_map(|block| block.split("\n$ ").skip(1)) {
            let (command, expected) = example.split_once('\n').unwrap_or((example, ""));
            let script = format!("exec 2>&1; {command}");
            let output =
                Command::new("sh").args(["-c", &script]).env("PATH", &path).current_dir(&folder).output().unwrap();
            let printed = String::from_utf8(output.stdout).unwrap();
            wrong.extend(
                (printed.trim_end() != expected.trim_end())
                    .then(|| format!("{}: $ {command}\n{printed}", page.display())),
            );
            commands += 1;
        }
    }
    assert!(commands > 10 && wrong.is_empty(), "{}", wrong.join("\n"));
}

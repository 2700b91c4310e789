//! Runs the commands that the README, the pages in `docs/` and `--help` show.
//!
//! Each page runs in a folder of its own, beside a copy of `examples/`. By its fence, a block is:
//! - `sh`: commands;
//! - `console`: commands after `$ `, which must print any lines below them, where `...` is any text;
//! - anything with `title=NAME`: a file for the commands that follow;
//! - `rust` or `python`: run as a documentation test, or by `python/tests/test_examples.py`;
//! - `pycon models`: run by `tests/models/test_generate.py`.
//!
//! A command must end with the exit status 0, or with `N` if its line ends in `# exit status N`.
//! One that stays, or whose fence says `no_run`, only has its arguments checked.
#![cfg(unix)]

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// Building and installing are checked by `.ci/`.
const TOOLS: [&str; 4] = ["cargo ", "pip ", "python", ".ci/"];
const STAYING: [&str; 4] = ["chartlog edit ", "chartlog lsp", "--watch", "--hosts"];

struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        let copy =
            Command::new("cp").arg("-R").arg(Path::new(ROOT).join("examples")).arg(folder.0.path()).status();
        assert!(copy.unwrap().success());
        folder
    }

    /// The command's exit status, and all that it printed.
    fn shell(&self, command: &str) -> (Option<i32>, String) {
        let programs = Path::new(env!("CARGO_BIN_EXE_chartlog")).parent().unwrap();
        let output = Command::new("bash")
            .args(["-o", "pipefail", "-c", &format!("exec 2>&1\n{command}")])
            .env("PATH", format!("{}:{}", programs.display(), std::env::var("PATH").unwrap()))
            .env("HOME", self.0.path())
            .current_dir(self.0.path())
            .stdin(Stdio::null())
            .output()
            .unwrap();
        (output.status.code(), String::from_utf8_lossy(&output.stdout).into_owned())
    }

    fn fault(&self, command: &str, shown: &str, runs: bool) -> Option<String> {
        let mut command = command.replace("cargo run --release --", "chartlog");
        if TOOLS.iter().any(|tool| command.starts_with(tool)) && !command.contains("| chartlog") {
            return None;
        }
        let runs = runs && !STAYING.iter().any(|mark| command.contains(mark));
        if !runs {
            // A wrong argument is refused before `--help` is reached.
            let ours = &command[command.find("chartlog ")?..];
            command = format!("{} --help", ours.split(['|', '<', '>', '&', '#']).next()?);
        }
        let wanted = command.split_once("# exit status ").map_or(0, |(_, status)| status.parse().unwrap());
        let (status, printed) = self.shell(&command);
        let is_right = status == Some(wanted) && (!runs || shown.is_empty() || matches(shown, &printed));
        (!is_right).then(|| format!("$ {command}\n{printed}exit status {status:?}"))
    }

    fn faults(&self, fence: &str, lines: &[&str]) -> Vec<String> {
        if let Some((_, name)) = fence.split_once("title=") {
            fs::write(self.0.path().join(name), lines.join("\n") + "\n").unwrap();
        }
        let prompt = match fence.split(' ').next() {
            Some("sh" | "bash" | "shell") => "",
            Some("console") => "$ ",
            _ => return Vec::new(),
        };
        let text = lines.join("\n").replace("\\\n", " ");
        let lines: Vec<&str> = text.lines().collect();
        let steps = lines.chunk_by(|_, next| !next.starts_with(prompt)).filter_map(|step| {
            self.fault(
                step[0].strip_prefix(prompt).unwrap(),
                &step[1..].join("\n"),
                !fence.contains("no_run"),
            )
        });
        steps.collect()
    }
}

fn matches(shown: &str, printed: &str) -> bool {
    let squeeze = |text: &str| format!("^{}$", text.split_whitespace().collect::<Vec<_>>().join(" "));
    let printed = squeeze(printed);
    let rest =
        squeeze(shown).split("...").try_fold(&*printed, |rest, part| Some(rest.split_once(part.trim())?.1));
    rest.is_some()
}

fn pages() -> impl Iterator<Item = PathBuf> {
    let docs = fs::read_dir(Path::new(ROOT).join("docs")).unwrap().map(|entry| entry.unwrap().path());
    docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"))
}

/// A page without its blocks of code.
fn prose(page: &Path) -> String {
    fs::read_to_string(page).unwrap().split("```").step_by(2).collect()
}

/// Whether a link leads to a file, and to one of its headings if it names any.
fn link_holds(page: &Path, link: &str) -> bool {
    let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
    let target = if file.is_empty() { page.to_owned() } else { page.parent().unwrap().join(file) };
    let has_anchor = |line: &str| {
        let mut title = line.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        title.retain(|c| c.is_alphanumeric() || "-_".contains(c));
        line.starts_with('#') && title == anchor
    };
    target.exists() && (anchor.is_empty() || prose(&target).lines().any(has_anchor))
}

#[test]
fn links_hold_and_the_readme_lists_every_page() {
    let [readme, contributing] = ["README.md", "CONTRIBUTING.md"].map(|name| Path::new(ROOT).join(name));
    assert!(link_holds(&readme, "#licence") && !link_holds(&readme, "#license"));
    let mut faults = Vec::new();
    for page in pages() {
        let row = format!("](docs/{}) |", page.file_name().unwrap().display());
        if !prose(&readme).contains(&row) {
            faults.push(format!("the README's table lacks {}", page.display()));
        }
    }
    for page in pages().chain([readme, contributing]) {
        let text: String = prose(&page).split('`').step_by(2).collect();
        for (link, _) in text.split("](").skip(1).filter_map(|rest| rest.split_once(')')) {
            if !link.contains("://") && !link_holds(&page, link) {
                faults.push(format!("{}: {link} leads nowhere", page.display()));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn the_pages_show_what_happens() {
    let mut faults = Vec::new();
    for page in pages().chain([Path::new(ROOT).join("README.md")]) {
        let (text, folder) = (fs::read_to_string(&page).unwrap(), Folder::new());
        let (name, mut lines) = (page.strip_prefix(ROOT).unwrap().display(), text.lines());
        while let Some(fence) = lines.find_map(|line| line.trim_start().strip_prefix("```")) {
            let block: Vec<&str> = lines.by_ref().take_while(|line| line.trim() != "```").collect();
            faults.extend(folder.faults(fence, &block).iter().map(|fault| format!("{name}: {fault}")));
            if fence == "rust"
                && !include_str!("../src/lib.rs").contains(&format!("include_str!(\"../{name}\")"))
            {
                faults.push(format!("{name} shows Rust, but src/lib.rs does not test it"));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn each_command_has_an_example_that_works_and_a_place_in_the_manual() {
    let folder = Folder::new();
    let help = folder.shell("chartlog --help").1;
    let listed =
        help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let names = listed.filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    let names: Vec<&str> = names.filter(|name| !["", "help"].contains(name)).collect();
    assert!(names.contains(&"parse"), "{help}");
    for name in names {
        let help = folder.shell(&format!("chartlog {name} --help")).1;
        let example = help.split_once("Example:\n").unwrap_or_else(|| panic!("{help}")).1;
        assert_eq!(folder.fault(example.lines().next().unwrap().trim(), "", true), None);
        assert!(include_str!("../docs/commands.md").contains(&format!("| `{name}")), "{name}");
    }
}

#[test]
fn bash_completes_commands_and_values() {
    let complete = |words: &str| {
        let call = r#"COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); _chartlog chartlog "${COMP_WORDS[@]: -1}" "${COMP_WORDS[COMP_CWORD - 1]}""#;
        let script =
            format!("eval \"$(chartlog completions bash)\"; COMP_WORDS=({words}); {call}; echo $COMPREPLY");
        Folder::new().shell(&script).1
    };
    assert_eq!(complete("chartlog pre"), "prefix\n");
    assert_eq!(complete("chartlog parse --semiring cou"), "counting\n");
}

#[test]
fn a_page_that_is_wrong_is_caught() {
    let folder = Folder::new();
    assert_eq!(folder.faults("console", &["$ echo a b c", "a ... c", "$ echo a b", "a"]).len(), 1);
    assert_eq!(
        folder.faults("sh", &["chartlog parse missing.cfg a", "chartlog parse a --hots --watch"]).len(),
        2
    );
    assert_eq!(folder.faults("console", &["$ echo a; false", "a"]).len(), 1);
    assert_eq!(folder.faults("console", &["$ echo a  # exit status 1", "a"]).len(), 1);
    assert_eq!(folder.faults("console", &["$ echo a; false  # exit status 1", "a"]), [""; 0]);
}

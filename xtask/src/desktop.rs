//! `cargo xtask desktop test`: the desktop examples, in real windows under Xvfb.

mod bounce;
mod notes;
mod screen;

use std::path::Path;

use anyhow::{Result, ensure};

use self::screen::Screen;
use crate::shell::{self, INTEGRATIONS, cargo, on_path, target_dir};

const PACKAGES: &str = "xvfb xdotool wmctrl openbox libgl1 libegl1 libgl1-mesa-dri \
    libxkbcommon-x11-0 libxcursor1 libxi6";

type Check = fn(&Screen, &Path) -> Result<()>;

pub(crate) fn test() -> Result<()> {
    for program in ["Xvfb", "xdotool", "wmctrl", "openbox"] {
        ensure!(
            !on_path(program).is_empty(),
            "{program} is missing; on Debian, install {PACKAGES}"
        );
    }
    let target = target_dir().join("integrations");
    // This builds the apps too, with the features that the tests gave their dependencies.
    let test = format!("test --locked {INTEGRATIONS} --workspace --target-dir");
    shell::run(cargo(&test).arg(&target))?;

    let screen = Screen::start()?;
    let (mut passed, mut failed) = (0, 0);
    for (app, checks) in [("notes", notes::CHECKS), ("bounce", bounce::CHECKS)] {
        for (name, check) in checks {
            match check(&screen, &target.join("debug").join(app)) {
                Ok(()) => {
                    passed += 1;
                    println!("ok    {app}: {name}");
                }
                Err(error) => {
                    failed += 1;
                    println!("FAIL  {app}: {name}: {error:#}");
                }
            }
        }
    }
    println!("{passed} passed, {failed} failed");
    ensure!(failed == 0, "a desktop check failed");
    Ok(())
}

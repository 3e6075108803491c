//! Compiles the C harness in `c-tests/` against the generated headers.

use std::{env, fs, path::Path};

fn main() -> std::io::Result<()> {
    println!("cargo::rerun-if-changed=c-tests");
    println!("cargo::rerun-if-changed=include");
    let list = fs::read_to_string("c-tests/suites/list.def")?
        .replace("SUITE", "suite!")
        .replace(')', ");");
    fs::write(Path::new(&env::var_os("OUT_DIR").unwrap_or_default()).join("suites.rs"), list)?;

    // MSVC lacks C99 complex numbers, so on Windows only `make test-libraries` runs the harness.
    if env::var_os("CARGO_CFG_UNIX").is_none() {
        return Ok(());
    }
    let mut build = cc::Build::new();
    build.files(["c-tests/harness.c", "c-tests/reference.c"]);
    for entry in fs::read_dir("c-tests/suites")? {
        let path = entry?.path();
        if path.extension().is_some_and(|extension| extension == "c") {
            build.file(path);
        }
    }
    build
        .includes(["include", "c-tests"])
        .std("c99")
        // The reference must round after every operation.
        .flag("-ffp-contract=off")
        .flags(["-Wpedantic", "-Wshadow"])
        .warnings_into_errors(true)
        .opt_level(2)
        .compile("harness");
    Ok(())
}

//! Turns the variables of an ELF object into weak, hidden `dpx_` symbols.
//!
//! `scripts/split-archive.sh` gives each member of the archive its own copy of all that it uses.
//! A program must still have one of each variable, or choosing a backend in one member would not
//! reach the others. Code finds a private variable through the symbol of its section, which
//! objcopy cannot change.

use object::build::elf::{Builder, Section};
use object::elf;
use std::{env, error::Error, fs};

/// `.data.rel.ro` is writable only until it has been relocated.
fn holds_variables(section: &Section) -> bool {
    section.sh_flags.contains(elf::SHF_WRITE) && !section.name.starts_with(b".data.rel.ro")
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = env::args_os().skip(1).collect();
    let [input, output] = &arguments[..] else {
        return Err("usage: doppler-archive INPUT.o OUTPUT.o".into());
    };
    let bytes = fs::read(input)?;
    let mut object = Builder::read(&bytes[..])?;
    for symbol in &mut object.symbols {
        let Some(section) = symbol.section.map(|id| object.sections.get(id)) else { continue };
        // Names with a `$` are Arm's markers of code and data.
        if !holds_variables(section) || symbol.name.starts_with(b"$") {
            continue;
        }
        // Rust's names hold a hash, so those of two different builds stay apart.
        let name = if symbol.st_type() == elf::STT_SECTION { &section.name } else { &symbol.name };
        symbol.name = format!("dpx_shared_{name}").into_bytes().into();
        symbol.set_st_info(elf::STB_WEAK, elf::STT_OBJECT);
        symbol.st_other = elf::STV_HIDDEN.into();
    }
    let mut rewritten = Vec::new();
    object.write(&mut rewritten)?;
    Ok(fs::write(output, rewritten)?)
}

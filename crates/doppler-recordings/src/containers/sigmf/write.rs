//! Metadata as text.

use super::segments::Segments;
use super::{MAX_METADATA_BYTES, Metadata};
use serde_json::Value;
use std::fmt::{self, Write};

impl Metadata {
    /// Indented JSON, unless that would be over the limit for reading it again.
    pub fn to_json(&self) -> String {
        self.clone().into_json()
    }

    pub(super) fn into_json(self) -> String {
        let global = Value::Object(self.global);
        let lists = [("captures", &self.captures), ("annotations", &self.annotations)];
        indented(&global, lists).unwrap_or_else(|_| {
            let mut text = format!("{{\"global\":{global}");
            for (name, list) in lists {
                text.extend([",\"", name, "\":["]);
                let commas = std::iter::once("").chain(std::iter::repeat(","));
                text.extend(commas.zip(list.texts()).flat_map(<[&str; 2]>::from));
                text.push(']');
            }
            text + "}\n"
        })
    }
}

fn indented(global: &Value, lists: [(&str, &Segments); 2]) -> Result<String, fmt::Error> {
    let mut page = Page { text: String::new(), newline: "\n  " };
    write!(page, "{{\n\"global\": {global:#}")?;
    for (name, list) in lists {
        write!(page, ",\n\"{name}\": [")?;
        page.newline = "\n    ";
        for (at, segment) in list.iter().enumerate() {
            write!(page, "{}\n{:#}", if at == 0 { "" } else { "," }, Value::Object(segment))?;
        }
        page.newline = "\n  ";
        page.write_str(if list.len() == 0 { "]" } else { "\n]" })?;
    }
    page.newline = "\n";
    page.write_str("\n}\n")?;
    Ok(page.text)
}

/// Indents what is written to it, and fails at the limit.
struct Page {
    text: String,
    newline: &'static str,
}

impl Write for Page {
    fn write_str(&mut self, piece: &str) -> fmt::Result {
        self.text += &piece.replace('\n', self.newline);
        if self.text.len() as u64 <= MAX_METADATA_BYTES { Ok(()) } else { Err(fmt::Error) }
    }
}

//! Text with `{{name}}` holes.

/// The text of a file in `templates/`.
macro_rules! template {
    ($name:literal) => {
        include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/templates/", $name, ".h.in"))
    };
}
pub(crate) use template;

/// Fills holes in order, so a value may have holes for later ones.
pub fn fill(template: &str, values: &[(&str, &str)]) -> String {
    let replace = |text: String, (name, value): &(&str, &str)| {
        text.replace(&format!("{{{{{name}}}}}"), value)
    };
    values.iter().fold(template.to_owned(), replace)
}

/// A whole header: `doc` as its opening comment, and `body` inside `guard`.
pub fn guarded(doc: &str, guard: &str, body: &str) -> String {
    let doc = doc.trim().replace('\n', "\n * ");
    fill(template!("guarded"), &[("doc", &doc), ("guard", guard), ("body", body)])
}

/// Drops the stray spaces and blank lines that empty holes leave.
pub fn tidy(text: &str) -> String {
    assert!(!text.contains("{{"), "a hole was left unfilled in:\n{text}");
    let mut lines: Vec<&str> = text.lines().map(str::trim_end).collect();
    lines.dedup_by(|a, b| a.is_empty() && b.is_empty());
    lines.join("\n") + "\n"
}

//! Runs cbindgen on one module of the expanded source at a time.

use crate::Result;
use cbindgen::{Builder, Config, DocumentationStyle, ItemType, Language, Style};
use syn::{Attribute, Expr, ExprLit, Item, ItemMod, Lit, MetaNameValue};

pub struct Source(Vec<Item>);

/// What to take from a module.
#[derive(Default, Clone)]
pub struct Selection {
    /// A struct of `doppler::structs`, and its C name.
    pub state: Option<(&'static str, String)>,
    /// Types to emit although no function mentions them.
    pub include: Vec<String>,
    /// C names that the header provides in another way.
    pub exclude: Vec<String>,
    /// C++ to put inside that struct, which then gets a tag too.
    pub members: Option<String>,
    /// The kinds of item to emit, or none for all.
    pub only: Vec<ItemType>,
}

impl Source {
    pub fn parse(expanded: &str) -> Result<Self> {
        Ok(Self(syn::parse_file(expanded)?.items))
    }

    fn module(&self, path: &str) -> Result<&ItemMod> {
        let (mut items, mut found) = (self.0.as_slice(), None);
        for name in path.split("::") {
            found = items.iter().find_map(|item| match item {
                Item::Mod(module) if module.ident == name => Some(module),
                _ => None,
            });
            items = found.map_or(&[], contents);
        }
        found.ok_or_else(|| format!("there is no module {path}").into())
    }

    /// A module's doc comment.
    pub fn doc(&self, path: &str) -> Result<String> {
        let docs = self.module(path)?.attrs.iter().filter(|a| a.path().is_ident("doc"));
        let lines = docs.filter_map(|doc| text(doc.meta.require_name_value().ok()?));
        Ok(lines.map(|line| line.trim().to_owned()).collect::<Vec<_>>().join("\n"))
    }

    /// The Rust name and the symbol of each function that a module exports under another name.
    pub fn exports(&self, path: &str) -> Result<Vec<(String, String)>> {
        let export = |item: &Item| match item {
            Item::Fn(f) => Some((f.sig.ident.to_string(), f.attrs.iter().find_map(export_name)?)),
            _ => None,
        };
        Ok(contents(self.module(path)?).iter().filter_map(export).collect())
    }

    /// The C declarations of a module's exports, and of its own types and its state struct.
    pub fn declarations(&self, path: &str, selection: Selection) -> Result<String> {
        let is_exported =
            |item: &&Item| matches!(item, Item::Fn(_) | Item::Struct(_) | Item::Enum(_));
        let mut items: Vec<Item> =
            contents(self.module(path)?).iter().filter(is_exported).cloned().collect();
        if let Some((name, _)) = &selection.state {
            let mut structs = contents(self.module("doppler::structs")?).iter();
            let state = structs.find(|item| matches!(item, Item::Struct(s) if s.ident == name));
            items.push(state.ok_or_else(|| format!("there is no struct {name}"))?.clone());
        }
        let folder = tempfile::tempdir()?;
        let file = folder.path().join("module.rs");
        std::fs::write(&file, quote::quote!(#(#items)*).to_string())?;

        let mut text = Vec::new();
        Builder::new().with_config(config(selection)).with_src(file).generate()?.write(&mut text);
        Ok(String::from_utf8(text)?)
    }
}

fn contents(module: &ItemMod) -> &[Item] {
    module.content.as_ref().map_or(&[], |(_, items)| items)
}

/// The string in `name = "string"`.
fn text(setting: &MetaNameValue) -> Option<String> {
    match &setting.value {
        Expr::Lit(ExprLit { lit: Lit::Str(text), .. }) => Some(text.value()),
        _ => None,
    }
}

/// The symbol in `#[unsafe(export_name = "symbol")]`.
fn export_name(attribute: &Attribute) -> Option<String> {
    let setting: MetaNameValue = attribute.parse_args().ok()?;
    text(&setting).filter(|_| setting.path.is_ident("export_name"))
}

fn config(selection: Selection) -> Config {
    let mut config = Config {
        language: Language::C,
        style: Style::Type,
        no_includes: true,
        usize_is_size_t: true,
        documentation_style: DocumentationStyle::Doxy,
        ..Config::default()
    };
    if let (Some((name, _)), Some(members)) = (&selection.state, selection.members) {
        config.style = Style::Both;
        config.export.body.insert((*name).into(), members);
    }
    config.export.include = selection.include;
    config.export.exclude = selection.exclude;
    config.export.exclude.push("RoundArgument".into());
    config.export.rename = selection.state.into_iter().map(|(rust, c)| (rust.into(), c)).collect();
    config.export.rename.insert("Complex32".into(), "dpx_cf32_t".into());
    config.export.rename.insert("RoundArgument".into(), "dpx_round_t".into());
    config.export.item_types = selection.only;
    config
}

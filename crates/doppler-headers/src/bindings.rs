//! Runs cbindgen on one module of the expanded source at a time.

use crate::Result;
use cbindgen::{Builder, Config, DocumentationStyle, ItemType, Language, Style};
use quote::ToTokens;
use syn::{Expr, ExprLit, Item, ItemMod, Lit};

pub struct Source(Vec<Item>);

/// What to take from a module.
#[derive(Default, Clone)]
pub struct Selection {
    /// Rust names of types, and their C names.
    pub renames: Vec<(String, String)>,
    /// Types to emit although no function mentions them.
    pub include: Vec<String>,
    /// C names that the header provides in another way.
    pub exclude: Vec<String>,
    pub functions_only: bool,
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
        let attributes = self.module(path)?.attrs.iter();
        let lines =
            attributes.filter(|a| a.path().is_ident("doc")).filter_map(
                |attribute| match &attribute.meta.require_name_value().ok()?.value {
                    Expr::Lit(ExprLit { lit: Lit::Str(line), .. }) => {
                        Some(line.value().trim().to_owned())
                    }
                    _ => None,
                },
            );
        Ok(lines.collect::<Vec<_>>().join("\n"))
    }

    /// The name that a module imports as `State`.
    pub fn state_struct(&self, path: &str) -> Result<Option<String>> {
        let uses = contents(self.module(path)?).iter().filter(|item| matches!(item, Item::Use(_)));
        Ok(uses.map(|item| item.to_token_stream().to_string()).find_map(|text| {
            text.strip_suffix(" as State ;")?.rsplit(' ').next().map(str::to_owned)
        }))
    }

    /// The C declarations of a module's exports, and of its own types and its state struct.
    pub fn declarations(&self, path: &str, selection: Selection) -> Result<String> {
        let is_exported =
            |item: &&Item| matches!(item, Item::Fn(_) | Item::Struct(_) | Item::Enum(_));
        let mut items: Vec<Item> =
            contents(self.module(path)?).iter().filter(is_exported).cloned().collect();
        let state = self.state_struct(path)?;
        for item in contents(self.module("doppler::structs")?) {
            if let Item::Struct(definition) = item
                && state.as_ref().is_some_and(|name| definition.ident == name)
            {
                let ident = quote::format_ident!("State");
                items.push(syn::ItemStruct { ident, ..definition.clone() }.into());
            }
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

fn config(selection: Selection) -> Config {
    let mut config = Config {
        language: Language::C,
        style: Style::Type,
        no_includes: true,
        usize_is_size_t: true,
        documentation_style: DocumentationStyle::Doxy,
        ..Config::default()
    };
    config.export.include = selection.include;
    config.export.exclude = selection.exclude;
    config.export.exclude.push("RoundArgument".into());
    config.export.rename = selection.renames.into_iter().collect();
    config.export.rename.insert("Complex32".into(), "dpx_cf32_t".into());
    config.export.rename.insert("RoundArgument".into(), "dpx_round_t".into());
    if selection.functions_only {
        config.export.item_types = vec![ItemType::Functions];
    }
    config
}

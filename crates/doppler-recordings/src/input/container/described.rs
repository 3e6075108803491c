//! Opens what SigMF metadata describes: a pair, an archive, or a raw file with doppler's sidecar.

use super::{Opened, Opener};
use crate::containers::sigmf::{self, Metadata, Packing};
use crate::input::inlet::{Inlet, open_file};
use crate::input::source::Source;
use crate::names::Container;
use crate::recording::{Known, known};
use anyhow::{Context, Result, bail, ensure};
use same_file::Handle;
use std::path::Path;

impl Opener<'_> {
    pub(super) fn archive(&self, inlet: Inlet, packing: Packing) -> Result<Opened> {
        let Inlet::File(file, _) = inlet else {
            bail!(
                "it is {}, which cannot be read from a pipe; unpack it, or name its file",
                packing.description()
            );
        };
        let archived = sigmf::open_archive(file, packing)?;
        let mut source = Source::of_spans(archived.bytes, [archived.dataset]);
        if packing == Packing::Zip {
            source.always_reach_the_end();
        }
        self.described(Container::SigmfArchive, archived.metadata, source)
    }

    pub(super) fn pair(&self, meta_path: &Path) -> Result<Opened> {
        let (meta_file, meta_handle) = open_file(meta_path)?;
        ensure!(
            self.skip_bytes.is_none(),
            "--skip-bytes is for a file of samples; name the dataset, and give --from"
        );
        let metadata = Metadata::read(meta_file)?;
        let (data_path, stem) = (metadata.data_path(meta_path), meta_path.with_extension(""));
        if metadata.dataset().is_none() && !data_path.exists() && stem.is_file() {
            let opened = Opener { path: &stem, ..*self }.file();
            return opened.with_context(|| stem.display().to_string());
        }
        ensure!(
            data_path.exists() || !metadata.is_metadata_only(),
            "it is metadata only (`core:metadata_only`), and has no samples"
        );
        // A dataset called `-` is a file.
        let (file, handle) = open_file(&Path::new(".").join(&data_path))
            .with_context(|| format!("cannot open its dataset {}", data_path.display()))?;
        let opened =
            self.described(Container::Sigmf, metadata, Inlet::new(file, self.job)?.into_source())?;
        Ok(Opened { files: vec![meta_handle, handle], ..opened })
    }

    /// The metadata of a raw file's `sidecar`, unless --from stands in for a broken one.
    pub(super) fn read_sidecar(&self, sidecar: &Path) -> Result<Option<Metadata>> {
        let metadata = open_file(sidecar).and_then(|(file, _)| Metadata::read(file));
        match metadata.with_context(|| format!("its sidecar {}", sidecar.display())) {
            Err(error) if self.from.is_some() => {
                self.warn([format!("ignoring {error:#}")]);
                Ok(None)
            }
            Err(error) => bail!("{error:#}; give --from to read the samples alone"),
            Ok(metadata) => Ok(Some(metadata)),
        }
    }

    pub(super) fn with_sidecar(
        &self,
        inlet: Inlet,
        sidecar: &Path,
        metadata: Metadata,
    ) -> Result<Opened> {
        let mut opened = self.described(Container::Raw, metadata, inlet.into_source())?;
        if let Some(format) = self.from.filter(|&format| format != opened.format.value) {
            let stated = opened.format.value;
            self.warn([format!("its sidecar says {stated}, but --from reads it as {format}")]);
            (opened.format, opened.full_scale) = (Known { value: format, origin: "--from" }, None);
        }
        opened.files.extend(Handle::from_path(sidecar));
        Ok(opened)
    }

    fn described(
        &self,
        container: Container,
        mut metadata: Metadata,
        source: Source,
    ) -> Result<Opened> {
        let format = metadata.format().or_else(|unknown| self.from.ok_or(unknown))?;
        self.warn(std::mem::take(&mut metadata.warnings));
        self.warn(metadata.cautions());
        Ok(Opened {
            full_scale: metadata.full_scale(),
            channels: metadata.channels(),
            rate: known(metadata.rate(), sigmf::ORIGIN),
            frequency: known(metadata.frequency(), sigmf::ORIGIN),
            start_time: known(metadata.start_time(), sigmf::ORIGIN),
            metadata: Some(metadata),
            ..Opened::new(container, format, sigmf::ORIGIN, source)
        })
    }
}

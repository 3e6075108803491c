//! The greatest power in each cell of time and frequency, in bounded memory.

use std::ops::Range;

/// Beyond this many, neighbouring columns merge, so a recording's length need not be known.
const MAX_COLUMNS: usize = 4096;
const MAX_ROWS: usize = 1024;

pub struct Peaks {
    bins: usize,
    bins_per_row: usize,
    spectra: u64,
    spectra_per_column: u64,
    columns: Vec<Vec<f32>>,
}

impl Peaks {
    /// For spectra of so many `bins`.
    pub fn new(bins: usize) -> Self {
        Self {
            bins,
            bins_per_row: bins.div_ceil(MAX_ROWS),
            spectra: 0,
            spectra_per_column: 1,
            columns: Vec::new(),
        }
    }

    pub fn add(&mut self, spectrum: &[f64]) {
        if self.spectra == MAX_COLUMNS as u64 * self.spectra_per_column {
            let merge = |[a, b]: &[Vec<f32>; 2]| a.iter().zip(b).map(|(a, b)| a.max(*b)).collect();
            self.columns = self.columns.as_chunks().0.iter().map(merge).collect();
            self.spectra_per_column *= 2;
        }
        let column = (self.spectra / self.spectra_per_column) as usize;
        if column == self.columns.len() {
            self.columns.push(vec![0.0; self.bins.div_ceil(self.bins_per_row)]);
        }
        self.raise(column, spectrum);
        self.spectra += 1;
    }

    /// Lets `spectrum` count towards a column that is there already.
    pub fn raise(&mut self, column: usize, spectrum: &[f64]) {
        for (peak, bins) in self.columns[column].iter_mut().zip(spectrum.chunks(self.bins_per_row))
        {
            *peak = bins.iter().fold(*peak, |peak, &power| peak.max(power as f32));
        }
    }

    pub fn cells(&self) -> impl Iterator<Item = f32> {
        self.columns.iter().flatten().copied()
    }

    /// The greatest power in any cell that these `spectra` and `bins` touch, or else in the nearest.
    pub fn within(&self, spectra: Range<f64>, bins: Range<f64>) -> f32 {
        let columns = touched(spectra, self.spectra_per_column as f64, &self.columns);
        let cells =
            columns.iter().flat_map(|rows| touched(bins.clone(), self.bins_per_row as f64, rows));
        cells.copied().fold(0.0, f32::max)
    }
}

/// The `cells`, each so `wide`, that `span` touches.
fn touched<T>(span: Range<f64>, wide: f64, cells: &[T]) -> &[T] {
    let first = ((span.start / wide) as usize).min(cells.len() - 1);
    &cells[first..((span.end / wide).ceil() as usize).clamp(first + 1, cells.len())]
}

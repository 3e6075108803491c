//! Panels of curves, and how they are drawn.

use super::axis::Axis;
use super::canvas::{self, Area, Drawing, Drawn, FONT, Raster};
use plotters::prelude::*;
use std::ops::Range;

/// Okabe and Ito's colours, which stay apart for colour-blind readers.
pub const COLORS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];
pub const GREY: RGBColor = RGBColor(160, 160, 160);

pub struct Figure {
    pub title: String,
    /// Width and height in pixels.
    pub size: (u32, u32),
    pub columns: usize,
    /// Row by row.
    pub panels: Vec<Panel>,
}

pub struct Panel {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub bands: Vec<Bands>,
    pub curves: Vec<Curve>,
}

pub struct Curve {
    /// Its entry in the legend, if it has one.
    pub label: Option<String>,
    pub color: RGBColor,
    pub points: Vec<(f64, f64)>,
}

/// Shaded stretches of the x axis.
pub struct Bands {
    pub label: Option<String>,
    pub color: RGBColor,
    pub spans: Vec<Range<f64>>,
}

impl Drawing for Figure {
    fn title(&self) -> &str {
        &self.title
    }

    fn size(&self) -> (u32, u32) {
        self.size
    }

    fn draw<B: DrawingBackend>(&self, body: &Area<B>) -> Drawn<Vec<Raster>, B> {
        let cells = body.split_evenly((self.panels.len().div_ceil(self.columns), self.columns));
        self.panels.iter().zip(&cells).try_for_each(|(panel, cell)| panel.draw(cell))?;
        Ok(Vec::new())
    }
}

impl Panel {
    fn draw<B: DrawingBackend>(&self, cell: &Area<B>) -> Drawn<(), B> {
        let y = &self.y;
        let mut chart = canvas::chart(cell, &self.title, &self.x, y, 58)?;
        for Bands { label, color, spans } in &self.bands {
            let style = color.mix(0.2).filled();
            let shade = |span: &Range<f64>| {
                Rectangle::new([(span.start, y.range.end), (span.end, y.range.start)], style)
            };
            let series = chart.draw_series(spans.iter().map(shade))?;
            if let Some(label) = label {
                let swatch = move |(x, y)| Rectangle::new([(x, y - 5), (x + 18, y + 5)], style);
                series.label(label).legend(swatch);
            }
        }
        for &Curve { ref label, color, ref points } in &self.curves {
            let inside = |&(x, level): &(f64, f64)| (x, level.max(y.range.start).min(y.range.end));
            let series = chart.draw_series(LineSeries::new(points.iter().map(inside), color))?;
            if let Some(label) = label {
                let swatch =
                    move |(x, y)| PathElement::new([(x, y), (x + 18, y)], color.stroke_width(2));
                series.label(label).legend(swatch);
            }
        }
        if self.curves.iter().any(|curve| curve.label.is_some()) {
            chart
                .configure_series_labels()
                .position(SeriesLabelPosition::UpperRight)
                .label_font((FONT, 14))
                .background_style(WHITE.mix(0.85))
                .border_style(GREY)
                .draw()?;
        }
        Ok(())
    }
}

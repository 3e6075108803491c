//! Panels of curves, and how they are drawn.

use crate::text::{self, decimal};
use anyhow::{Result, anyhow};
use plotters::coord::Shift;
use plotters::prelude::*;
use std::ops::Range;

const FONT: &str = "sans-serif";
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

#[derive(Clone)]
pub struct Axis {
    pub label: String,
    pub range: Range<f64>,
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

/// Places frequencies in cycles a sample on an axis, in hertz if the rate is known.
pub struct FrequencyScale {
    center: f64,
    rate: f64,
    label: String,
}

impl FrequencyScale {
    pub fn new(rate: Option<f64>, center: Option<f64>) -> Self {
        let Some(rate) = rate else {
            return Self { center: 0.0, rate: 1.0, label: "Frequency (cycles per sample)".into() };
        };
        // A band too narrow to resolve beside its centre is shown as offsets from it.
        let center = center.filter(|center| center.abs() < 1e9 * rate).unwrap_or(0.0);
        let (factor, prefix) = text::si_prefix(center.abs().max(rate / 2.0));
        Self {
            center: center / factor,
            rate: rate / factor,
            label: format!("Frequency ({prefix}Hz)"),
        }
    }

    pub fn at(&self, cycles: f64) -> f64 {
        self.center + cycles * self.rate
    }

    pub fn axis(&self, cycles: Range<f64>) -> Axis {
        Axis { label: self.label.clone(), range: self.at(cycles.start)..self.at(cycles.end) }
    }

    /// The axis of a whole spectrum.
    pub fn full_axis(&self, is_complex: bool) -> Axis {
        self.axis(if is_complex { -0.5..0.5 } else { 0.0..0.5 })
    }

    pub fn place(&self, points: impl IntoIterator<Item = (f64, f64)>) -> Vec<(f64, f64)> {
        points.into_iter().map(|(cycles, level)| (self.at(cycles), level)).collect()
    }
}

impl Axis {
    /// Whole tens of decibels around `levels`, and at most `depth` of them.
    pub fn of_levels(levels: impl Iterator<Item = f64> + Clone, depth: f64) -> Self {
        let top = (levels.clone().fold(f64::MIN, f64::max) / 10.0 + 0.2).ceil() * 10.0;
        let bottom = (levels.fold(f64::MAX, f64::min) / 10.0 - 0.2).floor() * 10.0;
        Self { label: "Level (dBFS)".into(), range: bottom.max(top - depth)..top }
    }
}

impl Figure {
    pub fn to_svg(&self) -> Result<Vec<u8>> {
        let mut svg = String::new();
        self.draw(&SVGBackend::with_string(&mut svg, self.size).into_drawing_area())?;
        Ok(svg.into_bytes())
    }

    pub fn to_png(&self) -> Result<Vec<u8>> {
        let (width, height) = self.size;
        let mut pixels = vec![0; (3 * width * height) as usize];
        self.draw(&BitMapBackend::with_buffer(&mut pixels, self.size).into_drawing_area())?;
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, width, height);
        encoder.set_color(png::ColorType::Rgb);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&pixels)?;
        writer.finish()?;
        Ok(bytes)
    }

    fn draw<B: DrawingBackend>(&self, page: &DrawingArea<B, Shift>) -> Result<()> {
        plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular())
            .map_err(|_| anyhow!("the built-in font is damaged"))?;
        let draw = || {
            page.fill(&WHITE)?;
            let body = page.margin(8, 0, 0, 0).titled(&text::escape(&self.title), (FONT, 20))?;
            let cells = body.split_evenly((self.panels.len().div_ceil(self.columns), self.columns));
            self.panels.iter().zip(&cells).try_for_each(|(panel, cell)| panel.draw(cell))?;
            page.present()
        };
        draw().map_err(|error| anyhow!("{error}"))
    }
}

impl Panel {
    fn draw<B: DrawingBackend>(
        &self,
        cell: &DrawingArea<B, Shift>,
    ) -> Result<(), DrawingAreaErrorKind<B::ErrorType>> {
        let Self { x, y, .. } = self;
        let mut chart = ChartBuilder::on(cell)
            .caption(text::escape(&self.title), (FONT, 16))
            .margin(8)
            .margin_right(24)
            .x_label_area_size(42)
            .y_label_area_size(58)
            .build_cartesian_2d(x.range.clone(), y.range.clone())?;
        chart
            .configure_mesh()
            .x_desc(&x.label)
            .y_desc(&y.label)
            .x_labels(cell.dim_in_pixel().0 as usize / 70)
            .x_label_formatter(&|&value| decimal(value, 9))
            .y_label_formatter(&|&value| decimal(value, 3))
            .label_style((FONT, 14))
            .max_light_lines(0)
            .bold_line_style(RGBColor(225, 225, 225))
            .draw()?;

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

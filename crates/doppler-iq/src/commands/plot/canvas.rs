//! Turns a drawing into a PNG or an SVG.

use super::axis::Axis;
use crate::ui;
use anyhow::{Result, anyhow};
use base64::prelude::{BASE64_STANDARD, Engine};
use doppler_recordings::support::text::decimal;
use plotters::coord::Shift;
use plotters::prelude::*;
use std::ops::Range;

pub const FONT: &str = "sans-serif";

pub type Area<B> = DrawingArea<B, Shift>;
pub type Drawn<T, B> = Result<T, DrawingAreaErrorKind<<B as DrawingBackend>::ErrorType>>;

pub trait Drawing {
    fn title(&self) -> &str;

    /// Width and height in pixels.
    fn size(&self) -> (u32, u32);

    /// Draws what lies under the title, and returns the rasters to lay over it.
    fn draw<B: DrawingBackend>(&self, body: &Area<B>) -> Drawn<Vec<Raster>, B>;
}

/// Pixels for a part of the page. As shapes they would make an SVG of many megabytes.
pub struct Raster {
    x: Range<usize>,
    y: Range<usize>,
    rgb: Vec<u8>,
}

impl Raster {
    /// `color` is given the shares of the width and of the height, from the bottom left, that a
    /// pixel covers.
    pub fn new(
        (x, y): (Range<i32>, Range<i32>),
        color: impl Fn(Range<f64>, Range<f64>) -> RGBColor,
    ) -> Self {
        let [x, y] = [x, y].map(|pixels| pixels.start as usize..pixels.end as usize);
        let shares = |len: usize| {
            (0..len).map(move |at| at as f64 / len as f64..(at + 1) as f64 / len as f64)
        };
        let mut rgb = Vec::new();
        for row in shares(y.len()).rev() {
            let colors = shares(x.len()).map(|column| color(column, row.clone()));
            rgb.extend(colors.flat_map(|RGBColor(red, green, blue)| [red, green, blue]));
        }
        Self { x, y, rgb }
    }
}

pub fn to_svg(drawing: &impl Drawing) -> Result<Vec<u8>> {
    let mut svg = String::new();
    let rasters =
        draw(drawing, &SVGBackend::with_string(&mut svg, drawing.size()).into_drawing_area())?;
    for Raster { x, y, rgb } in rasters {
        let png = BASE64_STANDARD.encode(encode_png(&rgb, (x.len() as u32, y.len() as u32))?);
        let place =
            format!(r#"x="{}" y="{}" width="{}" height="{}""#, x.start, y.start, x.len(), y.len());
        let image = format!("<image {place} href=\"data:image/png;base64,{png}\"/>\n");
        svg.insert_str(svg.rfind("</svg>").unwrap_or(svg.len()), &image);
    }
    Ok(svg.into_bytes())
}

pub fn to_png(drawing: &impl Drawing) -> Result<Vec<u8>> {
    let size @ (width, height) = drawing.size();
    let mut pixels = vec![0; (3 * width * height) as usize];
    let rasters =
        draw(drawing, &BitMapBackend::with_buffer(&mut pixels, size).into_drawing_area())?;
    for Raster { x, y, rgb } in rasters {
        let rows = pixels.chunks_exact_mut(3 * width as usize).skip(y.start);
        for (row, part) in rows.zip(rgb.chunks_exact(3 * x.len())) {
            row[3 * x.start..3 * x.end].copy_from_slice(part);
        }
    }
    encode_png(&pixels, size)
}

fn encode_png(rgb: &[u8], (width, height): (u32, u32)) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(png::ColorType::Rgb);
    // There are few colours, and differences between them would be many.
    encoder.set_filter(png::Filter::NoFilter);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(rgb)?;
    writer.finish()?;
    Ok(bytes)
}

fn draw<B: DrawingBackend>(drawing: &impl Drawing, page: &Area<B>) -> Result<Vec<Raster>> {
    plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular())
        .map_err(|_| anyhow!("the built-in font is damaged"))?;
    let draw = || {
        page.fill(&WHITE)?;
        let body = page.margin(8, 0, 0, 0).titled(&ui::escape(drawing.title()), (FONT, 20))?;
        let rasters = drawing.draw(&body)?;
        page.present().map(|()| rasters)
    };
    draw().map_err(|error| anyhow!("{error}"))
}

/// Draws a caption, two axes and their grid. The y axis gets `y_width` pixels for its labels.
pub fn chart<'a, B: DrawingBackend>(
    cell: &'a Area<B>,
    caption: &str,
    x: &Axis,
    y: &Axis,
    y_width: u32,
) -> Drawn<ChartContext<'a, B, Cartesian2d<Axis, Axis>>, B> {
    let mut chart = ChartBuilder::on(cell)
        .caption(ui::escape(caption), (FONT, 16))
        .margin(8)
        .margin_right(24)
        .x_label_area_size(42)
        .y_label_area_size(y_width)
        .build_cartesian_2d(x.clone(), y.clone())?;
    let x_labels = if x.label.is_empty() { 0 } else { cell.dim_in_pixel().0 as usize / 70 };
    chart
        .configure_mesh()
        .x_desc(&x.label)
        .y_desc(&y.label)
        .x_labels(x_labels)
        .x_label_formatter(&|&value| decimal(value, 9))
        .y_label_formatter(&|&value| decimal(value, 9))
        .set_all_tick_mark_size(4)
        .label_style((FONT, 14))
        .max_light_lines(0)
        .bold_line_style(RGBColor(225, 225, 225))
        .draw()?;
    Ok(chart)
}

//! The formats that Polars reads: CSV rows, Parquet and Arrow.

use std::io::Cursor;
use std::sync::Arc;

use polars::io::mmap::MmapBytesReader;
use polars::prelude::{
    CsvReadOptions, DataFrame, DataType, IpcReader, ParquetReader, PolarsResult, Schema, SerReader, Series,
};
use rayon::prelude::*;

use super::cells::{CellStyle, number_column, typed_column};
use super::numbers::widen;
use super::{Request, damaged};
use crate::data::{Column, Table, Warning};
use crate::error::{Result, fail};

const CELLS_AT_A_TIME: usize = 2_000_000;
/// Beyond this an `f64` no longer holds every whole number.
const LARGEST_EXACT: f64 = (1u64 << 53) as f64;

/// Reads every field as text: Polars would judge a column's type by its first rows only.
pub fn read_csv(
    rows: &[u8],
    separator: u8,
    width: usize,
    selected: &[(usize, String)],
    style: &CellStyle,
    table: &mut Table,
) -> Result<()> {
    let schema: Schema = (0..width).map(|index| (index.to_string().into(), DataType::String)).collect();
    let frame = CsvReadOptions::default()
        .with_has_header(false)
        .with_schema(Some(Arc::new(schema)))
        .with_projection(Some(Arc::new(selected.iter().map(|column| column.0).collect())))
        .map_parse_options(|options| options.with_separator(separator))
        .into_reader_with_file_handle(Cursor::new(rows))
        .finish()
        .map_err(damaged("text"))?;
    if frame.height() != table.rows {
        fail!(
            "its quotes or line ends can be read in more than one way",
            "open it in a spreadsheet and save it again as CSV"
        );
    }
    convert(frame, selected, style, table)
}

/// `open` gives the file afresh. It is read a few columns at a time, so that Polars reuses its
/// buffers rather than holding a second copy of everything.
pub fn read_parquet<R: MmapBytesReader>(
    open: impl Fn() -> std::io::Result<R>,
    request: &Request,
    table: &mut Table,
) -> Result<()> {
    table.detected.push(("Format", "Parquet".into()));
    let open = || open().map(ParquetReader::new).map_err(damaged("Parquet"));
    let mut reader = open()?;
    let names = reader.schema().map_err(damaged("Parquet"))?.iter_names().map(ToString::to_string).collect();
    let selected = request.select(names, table)?;
    let metadata = reader.get_metadata().map_err(damaged("Parquet"))?;
    table.rows = metadata.num_rows;
    for batch in selected.chunks((CELLS_AT_A_TIME / table.rows.max(1)).max(rayon::current_num_threads())) {
        let mut reader = open()?.with_projection(Some(batch.iter().map(|column| column.0).collect()));
        reader.set_metadata(metadata.clone());
        convert(reader.finish().map_err(damaged("Parquet"))?, batch, &CellStyle::plain(&request.options), table)?;
    }
    Ok(())
}

pub fn read_arrow(source: impl MmapBytesReader, request: &Request, table: &mut Table) -> Result<()> {
    table.detected.push(("Format", "Arrow".into()));
    let mut reader = IpcReader::new(source);
    let names = reader.schema().map_err(damaged("Arrow"))?.iter_names().map(ToString::to_string).collect();
    let selected = request.select(names, table)?;
    // With no column to read, the first one still gives the number of rows.
    let projection = if selected.is_empty() { vec![0] } else { selected.iter().map(|column| column.0).collect() };
    let frame = reader.with_projection(Some(projection)).finish().map_err(damaged("Arrow"))?;
    table.rows = frame.height();
    convert(frame, &selected, &CellStyle::plain(&request.options), table)
}

fn convert(frame: DataFrame, selected: &[(usize, String)], style: &CellStyle, table: &mut Table) -> Result<()> {
    // Each of Polars' columns is dropped as soon as it is converted, to keep the peak low.
    let pairs = frame.into_columns().into_par_iter().zip(selected);
    let converted: Vec<_> =
        pairs.map(|(column, (_, name))| (name, column_of(name, &column.take_materialized_series(), style))).collect();
    for (name, result) in converted {
        match result {
            Ok((column, _)) if column.values.len() != table.rows => {
                return Err(damaged("data")("its columns differ in length"));
            }
            Ok((column, warning)) => {
                table.columns.push(column);
                table.warnings.extend(warning);
            }
            Err(_) => table.warnings.push(Warning::new(
                "column-unreadable",
                format!("Column `{name}` holds neither numbers nor text, and was left out."),
            )),
        }
    }
    Ok(())
}

fn column_of(name: &str, series: &Series, style: &CellStyle) -> PolarsResult<(Column, Option<Warning>)> {
    let dtype = series.dtype();
    if *dtype == DataType::Float32 {
        return Ok((
            number_column(name, series.f32()?.iter().map(|value| value.map_or(f64::NAN, widen)).collect()),
            None,
        ));
    }
    if dtype.is_primitive_numeric() || dtype.is_bool() || dtype.is_decimal() || dtype.is_null() {
        let mut values = Vec::with_capacity(series.len());
        for chunk in series.cast(&DataType::Float64)?.f64()?.downcast_iter() {
            match chunk.validity() {
                None => values.extend_from_slice(chunk.values()),
                Some(_) => values.extend(chunk.iter().map(|value| value.copied().unwrap_or(f64::NAN))),
            }
        }
        if !dtype.is_integer() || crate::stats::simd::max_by(&values, &values, |value, _| value.abs()) < LARGEST_EXACT {
            return Ok((number_column(name, values), None));
        }
    }
    let texts = match dtype {
        // Formatting a zoned time needs a time-zone database; its UTC instant does not.
        DataType::Datetime(unit, Some(_)) => {
            series.to_physical_repr().cast(&DataType::Datetime(*unit, None))?.cast(&DataType::String)?
        }
        DataType::Duration(_) => series.to_physical_repr().cast(&DataType::String)?,
        _ => series.cast(&DataType::String)?,
    };
    let chunks: Vec<_> = texts.str()?.downcast_iter().collect();
    let cells: Vec<&str> = chunks.iter().flat_map(|chunk| chunk.iter().map(Option::unwrap_or_default)).collect();
    Ok(typed_column(name, cells.iter().copied(), style))
}

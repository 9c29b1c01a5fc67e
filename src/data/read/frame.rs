//! The formats that Polars reads: CSV rows, Parquet and Arrow.

use std::io::Cursor;
use std::sync::Arc;

use polars::io::mmap::MmapBytesReader;
use polars::prelude::{
    ArrowDataType, ArrowSchema, CsvReadOptions, DataFrame, DataType, IpcReader, ParallelStrategy, ParquetReader,
    PolarsResult, Schema, SerReader, Series, TimeUnit,
};
use rayon::prelude::*;

use super::cells::{CellStyle, number_column, typed_column};
use super::numbers::widen;
use super::{Request, damaged, unknown_zone, unreadable_column};
use crate::data::dates::{Clock, SECONDS_IN_A_DAY, Zone};
use crate::data::{Column, Table};
use crate::error::{Result, fail};
use crate::warning::Warning;

const CELLS_AT_A_TIME: usize = 500_000;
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

/// Polars would refuse the whole file for one column of any other type.
fn is_readable(dtype: &ArrowDataType) -> bool {
    use ArrowDataType as T;
    match dtype {
        T::Dictionary(_, values, _) => is_readable(values),
        T::Null | T::Boolean | T::Float32 | T::Float64 | T::Decimal(..) | T::Utf8 | T::LargeUtf8 | T::Utf8View => true,
        T::Int8 | T::Int16 | T::Int32 | T::Int64 | T::UInt8 | T::UInt16 | T::UInt32 | T::UInt64 => true,
        T::Date32 | T::Date64 | T::Timestamp(..) | T::Time32(_) | T::Time64(_) | T::Duration(_) => true,
        T::Binary | T::LargeBinary | T::BinaryView => true,
        _ => false,
    }
}

fn select_readable(schema: &ArrowSchema, request: &Request, table: &mut Table) -> Result<Vec<(usize, String)>> {
    let fields: Vec<_> = schema.iter_values().collect();
    let selected = request.select(fields.iter().map(|field| field.name.to_string()).collect(), table)?;
    let (readable, others): (Vec<_>, Vec<_>) =
        selected.into_iter().partition(|(index, _)| is_readable(&fields[*index].dtype));
    table.warnings.extend(others.iter().map(|(_, name)| unreadable_column(name)));
    Ok(readable)
}

/// Reads so many files as one, and gives their numbers of rows. `open` gives one afresh. They are read
/// a few columns at a time, so that Polars reuses its buffers rather than holding a second copy of everything.
pub fn read_parquet<R: MmapBytesReader>(
    parts: usize,
    open: impl Fn(usize) -> std::io::Result<R> + Sync,
    request: &Request,
    table: &mut Table,
) -> Result<Vec<usize>> {
    table.detected.push(("Format", "Parquet".into()));
    let unreadable = damaged("Parquet");
    let open = |part: usize| open(part).map(ParquetReader::new).map_err(damaged("Parquet"));
    let schema = open(0)?.schema().map_err(&unreadable)?;
    let mut metadata = Vec::new();
    for part in 0..parts {
        let mut reader = open(part)?;
        if !reader.schema().map_err(&unreadable)?.iter_names().eq(schema.iter_names()) {
            fail!(
                "its Parquet files do not all have the same columns",
                "give one of them, or a folder that holds one table's parts alone"
            );
        }
        metadata.push(reader.get_metadata().map_err(&unreadable)?.clone());
    }
    let sizes: Vec<usize> = metadata.iter().map(|metadata| metadata.num_rows).collect();
    table.rows = sizes.iter().sum();
    let selected = select_readable(&schema, request, table)?;
    crate::memory::expect_table(table.rows, selected.len());
    let batches: Vec<_> = selected.chunks((CELLS_AT_A_TIME / table.rows.max(1)).max(1)).collect();
    // A thread that decodes a batch alone finds it still in cache to convert, and never waits for another.
    let strategy =
        if batches.len() >= rayon::current_num_threads() { ParallelStrategy::None } else { ParallelStrategy::Auto };
    let style = CellStyle::typed(&request.options);
    let read_batch = |batch: &[(usize, String)]| {
        let read = |part: usize| {
            let projection = batch.iter().map(|column| column.0).collect();
            let mut reader = open(part)?.with_projection(Some(projection)).read_parallel(strategy);
            reader.set_metadata(metadata[part].clone());
            reader.finish().map_err(&unreadable)
        };
        let mut frame = read(0)?;
        for part in 1..parts {
            if frame.vstack_mut_owned(read(part)?).is_err() {
                fail!(
                    "a column is not of one type in all its Parquet files",
                    "write them again with one schema, or as one file"
                );
            }
        }
        Ok(columns_of(frame, batch, &style))
    };
    let converted: Vec<_> = batches.into_par_iter().with_max_len(1).map(read_batch).collect::<Result<_>>()?;
    add_columns(converted.into_iter().flatten(), &selected, table)?;
    Ok(sizes)
}

pub fn read_arrow(bytes: &[u8], request: &Request, table: &mut Table) -> Result<()> {
    table.detected.push(("Format", "Arrow".into()));
    let mut reader = IpcReader::new(Cursor::new(bytes));
    let schema = reader.schema().map_err(damaged("Arrow"))?;
    let selected = select_readable(&schema, request, table)?;
    let mut projection: Vec<usize> = selected.iter().map(|column| column.0).collect();
    if projection.is_empty() {
        // With no column to read, any one still gives the number of rows.
        projection.extend(schema.iter_values().position(|field| is_readable(&field.dtype)));
    }
    let frame = reader.with_projection(Some(projection)).finish().map_err(damaged("Arrow"))?;
    table.rows = frame.height();
    convert(frame, &selected, &CellStyle::typed(&request.options), table)
}

type Converted = PolarsResult<(Column, Option<Warning>)>;

fn convert(frame: DataFrame, selected: &[(usize, String)], style: &CellStyle, table: &mut Table) -> Result<()> {
    add_columns(columns_of(frame, selected, style), selected, table)
}

fn columns_of(frame: DataFrame, selected: &[(usize, String)], style: &CellStyle) -> Vec<Converted> {
    // Each of Polars' columns is dropped as soon as it is converted, to keep the peak low.
    let pairs = frame.into_columns().into_par_iter().zip(selected);
    pairs.map(|(column, (_, name))| column_of(name, &column.take_materialized_series(), style)).collect()
}

fn add_columns(
    converted: impl IntoIterator<Item = Converted>,
    selected: &[(usize, String)],
    table: &mut Table,
) -> Result<()> {
    for (result, (_, name)) in converted.into_iter().zip(selected) {
        match result {
            Ok((column, _)) if column.values.len() != table.rows => {
                return Err(damaged("data")("its columns differ in length"));
            }
            Ok((column, warning)) => {
                table.columns.push(column);
                table.warnings.extend(warning);
            }
            Err(_) => table.warnings.push(unreadable_column(name)),
        }
    }
    Ok(())
}

fn column_of(name: &str, series: &Series, style: &CellStyle) -> Converted {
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
    if dtype.is_temporal() {
        return temporal_column(name, series, style);
    }
    let texts = series.cast(&DataType::String)?;
    let chunks: Vec<_> = texts.str()?.downcast_iter().collect();
    let cells: Vec<&str> = chunks.iter().flat_map(|chunk| chunk.iter().map(Option::unwrap_or_default)).collect();
    Ok(typed_column(name, cells.iter().copied(), style))
}

/// Dates and times are text, as their own zone's clocks show them. Lengths of time are days.
fn temporal_column(name: &str, series: &Series, style: &CellStyle) -> Converted {
    let per_second = |unit: &TimeUnit| match unit {
        TimeUnit::Nanoseconds => 1e9,
        TimeUnit::Microseconds => 1e6,
        TimeUnit::Milliseconds => 1e3,
    };
    let (ticks_in_a_second, zone_name) = match series.dtype() {
        DataType::Date => (1.0 / SECONDS_IN_A_DAY, None),
        DataType::Datetime(unit, zone) => (per_second(unit), zone.as_ref()),
        DataType::Duration(unit) => (per_second(unit), None),
        _ => (per_second(&TimeUnit::Nanoseconds), None),
    };
    let ticks = series.to_physical_repr().cast(&DataType::Float64)?;
    let seconds = ticks.f64()?.iter().map(|ticks| ticks.map_or(f64::NAN, |ticks| ticks / ticks_in_a_second));
    if matches!(series.dtype(), DataType::Duration(_) | DataType::Time) {
        return Ok((number_column(name, seconds.map(|seconds| seconds / SECONDS_IN_A_DAY).collect()), None));
    }
    let zone = zone_name.and_then(|name| Zone::parse(name));
    let local = seconds.map(|seconds| zone.map_or(seconds, |zone| zone.local(seconds)));
    let texts: Vec<String> = local.map(|seconds| Clock::SECONDS_FROM_1970.text(seconds)).collect();
    let (column, _) = typed_column(name, texts.iter().map(String::as_str), style);
    Ok((column, (zone_name.is_some() && zone.is_none()).then(|| unknown_zone(name))))
}

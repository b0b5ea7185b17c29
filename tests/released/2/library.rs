//! Uses every public item of a release. Written by scripts/freeze; never change it.

#![allow(dead_code, unused_variables, clippy::all, reason = "it only has to compile")]

use vorolod::*;

mod uses_boundary {
    use super::*;

    fn fields(it: Boundary) {
        let Boundary { .. } = it;
    }
    fn call_new(polygons: Vec<Vec<Vec<[f64; 2]>>>) {
        let _: Result<Boundary> = Boundary::new(polygons);
    }
    fn call_polygons(it: &Boundary) {
        let _: &[Vec<Vec<[f64; 2]>>] = Boundary::polygons(it);
    }
    fn call_warnings(it: &Boundary) {
        let _: &[String] = Boundary::warnings(it);
    }
    fn call_placed(it: &Boundary, source: &Description) {
        let _: Result<Boundary> = Boundary::placed(it, source);
    }
    fn call_read(path: impl AsRef<std::path::Path>, limits: &Limits) {
        let _: Result<Boundary> = Boundary::read(path, limits);
    }
    fn traits(it: Boundary) {
        fn require<
            T: Clone
                + PartialEq
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_buildoptions {
    use super::*;

    fn fields(it: BuildOptions) {
        let BuildOptions {
            targets, norm, interpolant, select, threshold, values, effort, seed, progress, limits, ..
        } = it;
        let _: Vec<Target> = targets;
        let _: Norm = norm;
        let _: Interpolant = interpolant;
        let _: Option<Select> = select;
        let _: f64 = threshold;
        let _: Option<Values> = values;
        let _: Effort = effort;
        let _: u64 = seed;
        let _: Progress = progress;
        let _: Limits = limits;
    }
    fn traits(it: BuildOptions) {
        fn require<
            T: Clone
                + Default
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_channel {
    use super::*;

    fn fields(it: Channel) {
        let Channel { name, min, max, unit, calibration, is_angle, .. } = it;
        let _: String = name;
        let _: f64 = min;
        let _: f64 = max;
        let _: String = unit;
        let _: Option<[f64; 2]> = calibration;
        let _: bool = is_angle;
    }
    fn call_range(it: &Channel) {
        let _: f64 = Channel::range(it);
    }
    fn traits(it: Channel) {
        fn require<
            T: Clone
                + PartialEq
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_classes {
    use super::*;

    fn fields(it: Classes) {
        let Classes { .. } = it;
    }
    fn call_new(palette: Vec<[u8; 4]>, names: Vec<String>) {
        let _: Classes = Classes::new(palette, names);
    }
    fn call_labels(it: &Classes) {
        let _: &[i64] = Classes::labels(it);
    }
    fn call_palette(it: &Classes) {
        let _: &[[u8; 4]] = Classes::palette(it);
    }
    fn call_colour(it: &Classes, label: i64) {
        let _: [u8; 4] = Classes::colour(it, label);
    }
    fn call_name(it: &Classes, label: i64) {
        let _: Option<&str> = Classes::name(it, label);
    }
    fn traits(it: Classes) {
        fn require<
            T: Clone
                + Default
                + Eq
                + PartialEq
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_compressoptions {
    use super::*;

    fn fields(it: CompressOptions) {
        let CompressOptions { targets, norm, effort, has_preview, progress, limits, .. } = it;
        let _: Vec<Target> = targets;
        let _: Norm = norm;
        let _: Effort = effort;
        let _: bool = has_preview;
        let _: Progress = progress;
        let _: Limits = limits;
    }
    fn traits(it: CompressOptions) {
        fn require<
            T: Clone
                + Default
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_compressed {
    use super::*;

    fn fields(it: Compressed) {
        let Compressed { description, levels, notes, warnings, .. } = it;
        let _: Description = description;
        let _: Vec<Level> = levels;
        let _: Vec<String> = notes;
        let _: Vec<String> = warnings;
    }
    fn traits(it: Compressed) {
        fn require<
            T: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_crossvalidation {
    use super::*;

    fn fields(it: CrossValidation) {
        let CrossValidation { residuals, scores, .. } = it;
        let _: Vec<f64> = residuals;
        let _: Vec<Score> = scores;
    }
    fn traits(it: CrossValidation) {
        fn require<
            T: Clone
                + PartialEq
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_crs {
    use super::*;

    fn fields(it: Crs) {
        let Crs { .. } = it;
    }
    fn call_epsg(it: &Crs) {
        let _: Option<u32> = Crs::epsg(it);
    }
    fn call_wkt(it: &Crs) {
        let _: Option<&str> = Crs::wkt(it);
    }
    fn call_definition(it: &Crs) {
        let _: Option<String> = Crs::definition(it);
    }
    fn call_is_geographic(it: &Crs) {
        let _: bool = Crs::is_geographic(it);
    }
    fn traits(it: Crs) {
        fn require<
            T: Clone
                + PartialEq
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::fmt::Display
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe
                + std::str::FromStr,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_decimal {
    use super::*;

    fn fields(it: Decimal) {
        match it {
            Decimal::Point {} => {}
            Decimal::Comma {} => {}
            _ => {}
        }
    }
    const _: &'static [Decimal] = Decimal::ALL;
    fn call_name(it: Decimal) {
        let _: &'static str = Decimal::name(it);
    }
    fn traits(it: Decimal) {
        fn require<
            T: Clone
                + Copy
                + Eq
                + PartialEq
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::fmt::Display
                + std::hash::Hash
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe
                + std::str::FromStr,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_decoder {
    use super::*;

    fn fields(it: Decoder) {
        let Decoder { .. } = it;
    }
    fn call_new() {
        let _: Decoder = Decoder::new();
    }
    fn call_within(limits: Limits) {
        let _: Decoder = Decoder::within(limits);
    }
    fn call_feed(it: &mut Decoder, bytes: &[u8]) {
        let _: Result<usize> = Decoder::feed(it, bytes);
    }
    fn call_hierarchy(it: &Decoder) {
        let _: Option<&Hierarchy> = Decoder::hierarchy(it);
    }
    fn call_finish(it: Decoder) {
        let _: Result<Hierarchy> = Decoder::finish(it);
    }
    fn call_with_tiles_in(it: Decoder, file: impl std::io::Read + std::io::Seek + Send + 'static) {
        let _: Result<Decoder> = Decoder::with_tiles_in(it, file);
    }
    fn call_wanted(it: &Decoder) {
        let _: std::ops::Range<u64> = Decoder::wanted(it);
    }
    fn traits(it: Decoder) {
        fn require<
            T: Clone
                + Default
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_delaunaymesh {
    use super::*;

    fn fields(it: DelaunayMesh) {
        let DelaunayMesh { vertices, simplices, .. } = it;
        let _: Sites = vertices;
        let _: Vec<u32> = simplices;
    }
    fn traits(it: DelaunayMesh) {
        fn require<
            T: Clone
                + PartialEq
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_description {
    use super::*;

    fn fields(it: Description) {
        let Description {
            axes,
            shape,
            samples,
            kind,
            channels,
            classes,
            scale,
            mask,
            transform,
            crs,
            period,
            icc_profile,
            number_type,
            ..
        } = it;
        let _: Vec<String> = axes;
        let _: Option<Vec<usize>> = shape;
        let _: usize = samples;
        let _: Kind = kind;
        let _: Vec<Channel> = channels;
        let _: Option<std::sync::Arc<Classes>> = classes;
        let _: Vec<f64> = scale;
        let _: Option<Mask> = mask;
        let _: Option<Transform> = transform;
        let _: Option<Crs> = crs;
        let _: Option<Period> = period;
        let _: Option<std::sync::Arc<[u8]>> = icc_profile;
        let _: Option<NumberType> = number_type;
    }
    fn call_samples_to_map(it: &Description, coordinates: &mut [f64]) {
        let _: () = Description::samples_to_map(it, coordinates);
    }
    fn call_map_to_samples(it: &Description, coordinates: &mut [f64]) {
        let _: () = Description::map_to_samples(it, coordinates);
    }
    fn call_is_bottom_up(it: &Description, axis: usize) {
        let _: bool = Description::is_bottom_up(it, axis);
    }
    fn call_dimensions(it: &Description) {
        let _: usize = Description::dimensions(it);
    }
    fn call_labels_as_json(it: &Description, lattice: &Lattice) {
        let _: Result<String> = Description::labels_as_json(it, lattice);
    }
    fn call_has_colours(it: &Description) {
        let _: bool = Description::has_colours(it);
    }
    fn traits(it: Description) {
        fn require<
            T: Clone
                + PartialEq
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_device {
    use super::*;

    fn fields(it: Device) {
        match it {
            Device::Auto {} => {}
            Device::Cpu {} => {}
            Device::Gpu {} => {}
            _ => {}
        }
    }
    const _: &'static [Device] = Device::ALL;
    fn call_name(it: Device) {
        let _: &'static str = Device::name(it);
    }
    fn traits(it: Device) {
        fn require<
            T: Clone
                + Copy
                + Default
                + Eq
                + PartialEq
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::fmt::Display
                + std::hash::Hash
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe
                + std::str::FromStr,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_diagram {
    use super::*;

    fn fields(it: Diagram) {
        let Diagram { .. } = it;
    }
    fn call_cells(it: &Diagram) {
        let _: Result<Vec<VoronoiCell>> = Diagram::cells(it);
    }
    fn call_new(sites: Sites, source: &Description, options: &DiagramOptions) {
        let _: Result<Diagram> = Diagram::new(sites, source, options);
    }
    fn call_remarks(it: &Diagram) {
        let _: &Remarks = Diagram::remarks(it);
    }
    fn call_sites(it: &Diagram) {
        let _: Result<Sites> = Diagram::sites(it);
    }
    fn call_mesh(it: &Diagram) {
        let _: Result<DelaunayMesh> = Diagram::mesh(it);
    }
    fn call_neighbours(it: &Diagram) {
        let _: Result<Vec<Vec<u32>>> = Diagram::neighbours(it);
    }
    fn call_save(it: &Diagram, path: impl AsRef<std::path::Path>) {
        let _: Result<Remarks> = Diagram::save(it, path);
    }
    fn traits(it: Diagram) {
        fn require<T: Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe>(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_diagramoptions {
    use super::*;

    fn fields(it: DiagramOptions) {
        let DiagramOptions { bounds, clip, max_distance, fills_holes, in_pixels, in_metres, crs, unscale, .. } = it;
        let _: Option<[Vec<f64>; 2]> = bounds;
        let _: Option<Boundary> = clip;
        let _: Option<f64> = max_distance;
        let _: bool = fills_holes;
        let _: bool = in_pixels;
        let _: bool = in_metres;
        let _: Option<Crs> = crs;
        let _: bool = unscale;
    }
    fn traits(it: DiagramOptions) {
        fn require<
            T: Clone
                + Default
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_discreteparts {
    use super::*;

    fn fields(it: DiscreteParts) {
        let DiscreteParts { sums, counts, nearest_values, nearest_distances, .. } = it;
        let _: Grid = sums;
        let _: Grid = counts;
        let _: Grid = nearest_values;
        let _: Grid = nearest_distances;
    }
    fn traits(it: DiscreteParts) {
        fn require<
            T: Clone
                + PartialEq
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_duplicates {
    use super::*;

    fn fields(it: Duplicates) {
        match it {
            Duplicates::Mean {} => {}
            Duplicates::First {} => {}
            Duplicates::Last {} => {}
            Duplicates::Min {} => {}
            Duplicates::Max {} => {}
            Duplicates::Error {} => {}
            _ => {}
        }
    }
    const _: &'static [Duplicates] = Duplicates::ALL;
    fn call_name(it: Duplicates) {
        let _: &'static str = Duplicates::name(it);
    }
    fn traits(it: Duplicates) {
        fn require<
            T: Clone
                + Copy
                + Default
                + Eq
                + PartialEq
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::fmt::Display
                + std::hash::Hash
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe
                + std::str::FromStr,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_effort {
    use super::*;

    fn fields(it: Effort) {
        match it {
            Effort::Fast {} => {}
            Effort::Best {} => {}
            _ => {}
        }
    }
    const _: &'static [Effort] = Effort::ALL;
    fn call_name(it: Effort) {
        let _: &'static str = Effort::name(it);
    }
    fn traits(it: Effort) {
        fn require<
            T: Clone
                + Copy
                + Default
                + Eq
                + PartialEq
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::fmt::Display
                + std::hash::Hash
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe
                + std::str::FromStr,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_error {
    use super::*;

    fn fields(it: Error) {
        match it {
            Error::Input { 0: field_0 } => {
                let _: String = field_0;
            }
            Error::Options { 0: field_0 } => {
                let _: String = field_0;
            }
            Error::Damaged { level, reason, .. } => {
                let _: Option<usize> = level;
                let _: String = reason;
            }
            Error::Newer { 0: field_0 } => {
                let _: String = field_0;
            }
            Error::Device { 0: field_0 } => {
                let _: String = field_0;
            }
            Error::Cancelled {} => {}
            Error::Io { 0: field_0 } => {
                let _: std::io::Error = field_0;
            }
            Error::File { path, cause, .. } => {
                let _: std::path::PathBuf = path;
                let _: Box<Error> = cause;
            }
            _ => {}
        }
    }
    fn call_options(it: &Error) {
        let _: Vec<OptionName> = Error::options(it);
    }
    fn call_reword(it: &Error, word: impl FnMut(OptionName, Option<&str>) -> Option<String>) {
        let _: String = Error::reword(it, word);
    }
    fn traits(it: Error) {
        fn require<
            T: From<std::io::Error> + Send + Sync + Unpin + std::error::Error + std::fmt::Debug + std::fmt::Display,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_errors {
    use super::*;

    fn fields(it: Errors) {
        let Errors { l1, l2, max, .. } = it;
        let _: f64 = l1;
        let _: f64 = l2;
        let _: f64 = max;
    }
    fn call_get(it: &Errors, norm: Norm) {
        let _: f64 = Errors::get(it, norm);
    }
    fn call_psnr(it: &Errors) {
        let _: Option<f64> = Errors::psnr(it);
    }
    fn traits(it: Errors) {
        fn require<
            T: Clone
                + Copy
                + Default
                + PartialEq
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

const _: u8 = FORMAT_VERSION;

mod uses_grid {
    use super::*;

    fn fields(it: Grid) {
        let Grid { .. } = it;
    }
    fn call_lattice(it: &Grid) {
        let _: &Lattice = Grid::lattice(it);
    }
    fn call_channels(it: &Grid) {
        let _: usize = Grid::channels(it);
    }
    fn call_values(it: &Grid) {
        let _: &[f64] = Grid::values(it);
    }
    fn call_into_values(it: Grid) {
        let _: Vec<f64> = Grid::into_values(it);
    }
    fn call_save(it: &Grid, path: impl AsRef<std::path::Path>, source: &Description, options: &WriteOptions) {
        let _: Result<Remarks> = Grid::save(it, path, source, options);
    }
    fn traits(it: Grid) {
        fn require<
            T: Clone
                + PartialEq
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

fn implements_gridnumber() {
    fn require<T: GridNumber>() {}
    require::<u8>();
    require::<i8>();
    require::<u16>();
    require::<i16>();
    require::<u32>();
    require::<i32>();
    require::<f32>();
    require::<f64>();
}

mod uses_hierarchy {
    use super::*;

    fn fields(it: Hierarchy) {
        let Hierarchy { .. } = it;
    }
    fn call_from_bytes(bytes: &[u8]) {
        let _: Result<Hierarchy> = Hierarchy::from_bytes(bytes);
    }
    fn call_from_reader(reader: impl std::io::Read, last_level: Option<usize>) {
        let _: Result<Hierarchy> = Hierarchy::from_reader(reader, last_level);
    }
    fn call_load(path: impl AsRef<std::path::Path>) {
        let _: Result<Hierarchy> = Hierarchy::load(path);
    }
    fn call_load_to(path: impl AsRef<std::path::Path>, last_level: usize) {
        let _: Result<Hierarchy> = Hierarchy::load_to(path, last_level);
    }
    fn call_open(reader: impl std::io::Read + std::io::Seek + Send + 'static, limits: Limits) {
        let _: Result<Hierarchy> = Hierarchy::open(reader, limits);
    }
    fn call_open_to(reader: impl std::io::Read + std::io::Seek + Send + 'static, last_level: usize, limits: Limits) {
        let _: Result<Hierarchy> = Hierarchy::open_to(reader, last_level, limits);
    }
    fn call_diagram(it: &Hierarchy, level: usize, options: &DiagramOptions) {
        let _: Result<Diagram> = Hierarchy::diagram(it, level, options);
    }
    fn call_diagram_first(it: &Hierarchy, count: usize, options: &DiagramOptions) {
        let _: Result<Diagram> = Hierarchy::diagram_first(it, count, options);
    }
    fn call_preview_png(it: &Hierarchy) {
        let _: Result<Vec<u8>> = Hierarchy::preview_png(it);
    }
    fn call_save(it: &Hierarchy, path: impl AsRef<std::path::Path>) {
        let _: Result<()> = Hierarchy::save(it, path);
    }
    fn call_description(it: &Hierarchy) {
        let _: &Description = Hierarchy::description(it);
    }
    fn call_interpolant(it: &Hierarchy) {
        let _: Interpolant = Hierarchy::interpolant(it);
    }
    fn call_levels(it: &Hierarchy) {
        let _: &[Level] = Hierarchy::levels(it);
    }
    fn call_planned_levels(it: &Hierarchy) {
        let _: usize = Hierarchy::planned_levels(it);
    }
    fn call_warnings(it: &Hierarchy) {
        let _: &[String] = Hierarchy::warnings(it);
    }
    fn call_as_bytes(it: &Hierarchy) {
        let _: &[u8] = Hierarchy::as_bytes(it);
    }
    fn call_write_to(it: &Hierarchy, writer: impl std::io::Write) {
        let _: Result<()> = Hierarchy::write_to(it, writer);
    }
    fn call_bytes_read(it: &Hierarchy) {
        let _: u64 = Hierarchy::bytes_read(it);
    }
    fn call_sites(it: &Hierarchy, level: usize) {
        let _: Result<Sites> = Hierarchy::sites(it, level);
    }
    fn call_first_sites(it: &Hierarchy, count: usize) {
        let _: Result<Sites> = Hierarchy::first_sites(it, count);
    }
    fn call_interpolator(it: &Hierarchy, level: usize) {
        let _: Result<Interpolator> = Hierarchy::interpolator(it, level);
    }
    fn call_prepare(it: &Hierarchy, level: usize) {
        let _: Result<PreparedLevel> = Hierarchy::prepare(it, level);
    }
    fn call_prepare_first(it: &Hierarchy, count: usize) {
        let _: Result<PreparedLevel> = Hierarchy::prepare_first(it, count);
    }
    fn call_level_for(it: &Hierarchy, grid: &Lattice) {
        let _: usize = Hierarchy::level_for(it, grid);
    }
    fn call_render(it: &Hierarchy, level: usize, lattice: &Lattice, options: &RenderOptions) {
        let _: Result<Grid> = Hierarchy::render(it, level, lattice, options);
    }
    fn call_lattice(it: &Hierarchy) {
        let _: Result<Lattice> = Hierarchy::lattice(it);
    }
    fn call_from_positions(samples: &Samples, positions: &[f64], counts: &[usize], options: &BuildOptions) {
        let _: Result<Hierarchy> = Hierarchy::from_positions(samples, positions, counts, options);
    }
    fn call_from_sites(sites: &Sites, counts: &[usize], options: &BuildOptions) {
        let _: Result<Hierarchy> = Hierarchy::from_sites(sites, counts, options);
    }
    fn traits(it: Hierarchy) {
        fn require<
            T: Clone
                + PartialEq
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_interpolant {
    use super::*;

    fn fields(it: Interpolant) {
        match it {
            Interpolant::Sibson {} => {}
            Interpolant::Constant {} => {}
            Interpolant::Linear {} => {}
            Interpolant::Laplace {} => {}
            Interpolant::Order2 {} => {}
            Interpolant::Order3 {} => {}
            Interpolant::Order4 {} => {}
            Interpolant::Order5 {} => {}
            Interpolant::SibsonC1 {} => {}
            Interpolant::Farin {} => {}
            Interpolant::Sharp {} => {}
            _ => {}
        }
    }
    const _: &'static [Interpolant] = Interpolant::ALL;
    fn call_name(it: Interpolant) {
        let _: &'static str = Interpolant::name(it);
    }
    fn call_uses_gradients(it: Interpolant) {
        let _: bool = Interpolant::uses_gradients(it);
    }
    fn traits(it: Interpolant) {
        fn require<
            T: Clone
                + Copy
                + Default
                + Eq
                + PartialEq
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::fmt::Display
                + std::hash::Hash
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe
                + std::str::FromStr,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_interpolator {
    use super::*;

    fn fields(it: Interpolator) {
        let Interpolator { .. } = it;
    }
    fn call_render_as<T>(it: &Interpolator, lattice: &Lattice, options: &RenderOptions, no_value: Option<T>)
    where
        T: GridNumber,
    {
        let _: Result<Vec<T>> = Interpolator::render_as(it, lattice, options, no_value);
    }
    fn call_new(sites: Sites, interpolant: Interpolant) {
        let _: Result<Interpolator> = Interpolator::new(sites, interpolant);
    }
    fn call_within(sites: Sites, interpolant: Interpolant, limits: Limits) {
        let _: Result<Interpolator> = Interpolator::within(sites, interpolant, limits);
    }
    fn call_with_outside(it: Interpolator, outside: Outside) {
        let _: Interpolator = Interpolator::with_outside(it, outside);
    }
    fn call_with_max_distance(it: Interpolator, distance: f64) {
        let _: Result<Interpolator> = Interpolator::with_max_distance(it, distance);
    }
    fn call_with_clip(it: Interpolator, boundary: &Boundary) {
        let _: Result<Interpolator> = Interpolator::with_clip(it, boundary);
    }
    fn call_with_interpolant(it: Interpolator, interpolant: Interpolant) {
        let _: Result<Interpolator> = Interpolator::with_interpolant(it, interpolant);
    }
    fn call_with_values(it: Interpolator, channels: usize, values: Vec<f64>) {
        let _: Result<Interpolator> = Interpolator::with_values(it, channels, values);
    }
    fn call_with_gradients(it: Interpolator, gradients: &[f64]) {
        let _: Result<Interpolator> = Interpolator::with_gradients(it, gradients);
    }
    fn call_sites(it: &Interpolator) {
        let _: &Sites = Interpolator::sites(it);
    }
    fn call_interpolant(it: &Interpolator) {
        let _: Interpolant = Interpolator::interpolant(it);
    }
    fn call_outside(it: &Interpolator) {
        let _: Outside = Interpolator::outside(it);
    }
    fn call_max_distance(it: &Interpolator) {
        let _: f64 = Interpolator::max_distance(it);
    }
    fn call_at<'a>(it: &'a Interpolator, coordinates: &'a [f64]) {
        let _: Queries<'a> = Interpolator::at(it, coordinates);
    }
    fn call_sample(it: &Interpolator, coordinates: &[f64]) {
        let _: Result<Vec<f64>> = Interpolator::sample(it, coordinates);
    }
    fn call_cross_validate(it: &Interpolator, progress: &Progress) {
        let _: Result<CrossValidation> = Interpolator::cross_validate(it, progress);
    }
    fn call_insert(it: &mut Interpolator, position: &[f64], values: &[f64]) {
        let _: Result<usize> = Interpolator::insert(it, position, values);
    }
    fn call_remove(it: &mut Interpolator, index: usize) {
        let _: Result<()> = Interpolator::remove(it, index);
    }
    fn call_offers(it: &Interpolator, interpolant: Interpolant) {
        let _: bool = Interpolator::offers(it, interpolant);
    }
    fn call_discrete_parts(it: &Interpolator, lattice: &Lattice, progress: &Progress) {
        let _: Result<DiscreteParts> = Interpolator::discrete_parts(it, lattice, progress);
    }
    fn call_render(it: &Interpolator, lattice: &Lattice, options: &RenderOptions) {
        let _: Result<Grid> = Interpolator::render(it, lattice, options);
    }
    fn call_render_into(it: &Interpolator, lattice: &Lattice, options: &RenderOptions, values: &mut [f64]) {
        let _: Result<()> = Interpolator::render_into(it, lattice, options, values);
    }
    fn traits(it: Interpolator) {
        fn require<
            T: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_kind {
    use super::*;

    fn fields(it: Kind) {
        match it {
            Kind::Picture8 {} => {}
            Kind::Picture16 {} => {}
            Kind::Measurement {} => {}
            _ => {}
        }
    }
    fn call_full_scale(it: Kind) {
        let _: Option<f64> = Kind::full_scale(it);
    }
    fn traits(it: Kind) {
        fn require<
            T: Clone
                + Copy
                + Eq
                + PartialEq
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_lattice {
    use super::*;

    fn fields(it: Lattice) {
        let Lattice { .. } = it;
    }
    fn call_new(shape: &[usize], first: &[f64], last: &[f64]) {
        let _: Result<Lattice> = Lattice::new(shape, first, last);
    }
    fn call_spaced(low: &[f64], high: &[f64], spacing: f64) {
        let _: Result<Lattice> = Lattice::spaced(low, high, spacing);
    }
    fn call_of_raster(shape: &[usize]) {
        let _: Result<Lattice> = Lattice::of_raster(shape);
    }
    fn call_covering(low: &[f64], high: &[f64]) {
        let _: Result<Lattice> = Lattice::covering(low, high);
    }
    fn call_dimensions(it: &Lattice) {
        let _: usize = Lattice::dimensions(it);
    }
    fn call_shape(it: &Lattice) {
        let _: &[usize] = Lattice::shape(it);
    }
    fn call_nodes(it: &Lattice) {
        let _: usize = Lattice::nodes(it);
    }
    fn call_first(it: &Lattice) {
        let _: &[f64] = Lattice::first(it);
    }
    fn call_last(it: &Lattice) {
        let _: &[f64] = Lattice::last(it);
    }
    fn call_step(it: &Lattice, axis: usize) {
        let _: f64 = Lattice::step(it, axis);
    }
    fn call_coordinate(it: &Lattice, axis: usize, index: usize) {
        let _: f64 = Lattice::coordinate(it, axis, index);
    }
    fn call_part(it: &Lattice, axis: usize, range: std::ops::Range<usize>) {
        let _: Lattice = Lattice::part(it, axis, range);
    }
    fn call_flipped(it: &Lattice, axis: usize) {
        let _: Lattice = Lattice::flipped(it, axis);
    }
    fn traits(it: Lattice) {
        fn require<
            T: Clone
                + PartialEq
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_level {
    use super::*;

    fn fields(it: Level) {
        let Level { points, bytes, errors, values, spacing, is_estimated, has_means, .. } = it;
        let _: usize = points;
        let _: usize = bytes;
        let _: Errors = errors;
        let _: Values = values;
        let _: Option<usize> = spacing;
        let _: bool = is_estimated;
        let _: bool = has_means;
    }
    fn traits(it: Level) {
        fn require<
            T: Clone
                + PartialEq
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_limits {
    use super::*;

    fn fields(it: Limits) {
        let Limits { samples, channels, line, nodes, memory, .. } = it;
        let _: usize = samples;
        let _: usize = channels;
        let _: usize = line;
        let _: u64 = nodes;
        let _: Option<usize> = memory;
    }
    fn traits(it: Limits) {
        fn require<
            T: Clone
                + Copy
                + Default
                + Eq
                + PartialEq
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_mask {
    use super::*;

    fn fields(it: Mask) {
        let Mask { .. } = it;
    }
    fn call_contains(it: &Mask, position: &[f64]) {
        let _: bool = Mask::contains(it, position);
    }
    fn call_blank(it: &Mask, lattice: &Lattice, values: &mut [f64]) {
        let _: () = Mask::blank(it, lattice, values);
    }
    fn traits(it: Mask) {
        fn require<
            T: Clone
                + Eq
                + PartialEq
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_method {
    use super::*;

    fn fields(it: Method) {
        match it {
            Method::Exact {} => {}
            Method::Discrete {} => {}
            Method::DiscretePlain {} => {}
            _ => {}
        }
    }
    const _: &'static [Method] = Method::ALL;
    fn call_name(it: Method) {
        let _: &'static str = Method::name(it);
    }
    fn traits(it: Method) {
        fn require<
            T: Clone
                + Copy
                + Default
                + Eq
                + PartialEq
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::fmt::Display
                + std::hash::Hash
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe
                + std::str::FromStr,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_norm {
    use super::*;

    fn fields(it: Norm) {
        match it {
            Norm::L1 {} => {}
            Norm::L2 {} => {}
            Norm::Max {} => {}
            _ => {}
        }
    }
    const _: &'static [Norm] = Norm::ALL;
    fn call_name(it: Norm) {
        let _: &'static str = Norm::name(it);
    }
    fn traits(it: Norm) {
        fn require<
            T: Clone
                + Copy
                + Default
                + Eq
                + PartialEq
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::fmt::Display
                + std::hash::Hash
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe
                + std::str::FromStr,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_numbertype {
    use super::*;

    fn fields(it: NumberType) {
        match it {
            NumberType::Uint8 {} => {}
            NumberType::Int8 {} => {}
            NumberType::Uint16 {} => {}
            NumberType::Int16 {} => {}
            NumberType::Uint32 {} => {}
            NumberType::Int32 {} => {}
            NumberType::Uint64 {} => {}
            NumberType::Int64 {} => {}
            NumberType::Float32 {} => {}
            NumberType::Float64 {} => {}
            _ => {}
        }
    }
    const _: &'static [NumberType] = NumberType::ALL;
    fn call_name(it: NumberType) {
        let _: &'static str = NumberType::name(it);
    }
    fn traits(it: NumberType) {
        fn require<
            T: Clone
                + Copy
                + Eq
                + PartialEq
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::fmt::Display
                + std::hash::Hash
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe
                + std::str::FromStr,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_numbers {
    use super::*;

    fn fields(it: Numbers) {
        match it {
            Numbers::U8 { 0: field_0 } => {
                let _: Vec<u8> = field_0;
            }
            Numbers::U16 { 0: field_0 } => {
                let _: Vec<u16> = field_0;
            }
            Numbers::F32 { 0: field_0 } => {
                let _: Vec<f32> = field_0;
            }
            Numbers::F64 { 0: field_0 } => {
                let _: Vec<f64> = field_0;
            }
            _ => {}
        }
    }
    fn traits(it: Numbers) {
        fn require<
            T: Clone
                + PartialEq
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_optionname {
    use super::*;

    fn fields(it: OptionName) {
        match it {
            OptionName::Coords {} => {}
            OptionName::Fields {} => {}
            OptionName::Where {} => {}
            OptionName::Index {} => {}
            OptionName::Nodata {} => {}
            OptionName::Duplicates {} => {}
            OptionName::Scale {} => {}
            OptionName::Wrap {} => {}
            OptionName::Angles {} => {}
            OptionName::Delimiter {} => {}
            OptionName::Decimal {} => {}
            OptionName::Encoding {} => {}
            OptionName::Header {} => {}
            OptionName::Sheet {} => {}
            OptionName::Layer {} => {}
            OptionName::SkipBadRows {} => {}
            OptionName::Classes {} => {}
            OptionName::ReadAs {} => {}
            OptionName::Shape {} => {}
            OptionName::RawType {} => {}
            OptionName::BigEndian {} => {}
            OptionName::MaxSamples {} => {}
            OptionName::MaxChannels {} => {}
            OptionName::MaxLine {} => {}
            OptionName::MaxNodes {} => {}
            OptionName::MaxMemory {} => {}
            OptionName::Error {} => {}
            OptionName::Bytes {} => {}
            OptionName::Norm {} => {}
            OptionName::Values {} => {}
            OptionName::Effort {} => {}
            OptionName::Method {} => {}
            OptionName::Device {} => {}
            OptionName::Type {} => {}
            OptionName::Crs {} => {}
            OptionName::Unscale {} => {}
            OptionName::Quality {} => {}
            OptionName::Spacing {} => {}
            OptionName::Slice {} => {}
            OptionName::Clip {} => {}
            OptionName::MaxDistance {} => {}
            OptionName::Fill {} => {}
            OptionName::Metres {} => {}
            OptionName::Bounds {} => {}
            OptionName::Pixels {} => {}
            OptionName::Threads {} => {}
            _ => {}
        }
    }
    fn call_reword(sentence: &str, word: impl FnMut(OptionName, Option<&str>) -> Option<String>) {
        let _: String = OptionName::reword(sentence, word);
    }
    const _: &'static [OptionName] = OptionName::ALL;
    fn call_flag(it: OptionName) {
        let _: &'static str = OptionName::flag(it);
    }
    fn call_field(it: OptionName) {
        let _: Option<&'static str> = OptionName::field(it);
    }
    fn traits(it: OptionName) {
        fn require<
            T: Clone
                + Copy
                + Eq
                + PartialEq
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::hash::Hash
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_outside {
    use super::*;

    fn fields(it: Outside) {
        match it {
            Outside::NoData {} => {}
            Outside::Extend {} => {}
            _ => {}
        }
    }
    const _: &'static [Outside] = Outside::ALL;
    fn call_name(it: Outside) {
        let _: &'static str = Outside::name(it);
    }
    fn traits(it: Outside) {
        fn require<
            T: Clone
                + Copy
                + Default
                + Eq
                + PartialEq
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::fmt::Display
                + std::hash::Hash
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe
                + std::str::FromStr,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_paintoptions {
    use super::*;

    fn fields(it: PaintOptions) {
        let PaintOptions { channel, palette, range, cells, .. } = it;
        let _: Option<usize> = channel;
        let _: Option<Palette> = palette;
        let _: Option<[f64; 2]> = range;
        let _: bool = cells;
    }
    fn traits(it: PaintOptions) {
        fn require<
            T: Clone
                + Default
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_palette {
    use super::*;

    fn fields(it: Palette) {
        match it {
            Palette::Viridis {} => {}
            Palette::Magma {} => {}
            Palette::Cividis {} => {}
            Palette::Grey {} => {}
            Palette::BlueRed {} => {}
            Palette::Cyclic {} => {}
            _ => {}
        }
    }
    const _: &'static [Palette] = Palette::ALL;
    fn call_name(it: Palette) {
        let _: &'static str = Palette::name(it);
    }
    fn call_colour(it: Palette, share: f64) {
        let _: [u8; 3] = Palette::colour(it, share);
    }
    fn traits(it: Palette) {
        fn require<
            T: Clone
                + Copy
                + Default
                + Eq
                + PartialEq
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::fmt::Display
                + std::hash::Hash
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe
                + std::str::FromStr,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_period {
    use super::*;

    fn fields(it: Period) {
        let Period { start, length, is_joined, .. } = it;
        let _: f64 = start;
        let _: f64 = length;
        let _: bool = is_joined;
    }
    fn call_of_longitudes(longitudes: impl Iterator<Item = f64>, wrap: Wrap) {
        let _: Option<Period> = Period::of_longitudes(longitudes, wrap);
    }
    fn call_fold(it: &Period, x: f64) {
        let _: f64 = Period::fold(it, x);
    }
    fn traits(it: Period) {
        fn require<
            T: Clone
                + Copy
                + PartialEq
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_preparedlevel {
    use super::*;

    fn fields(it: PreparedLevel) {
        let PreparedLevel { .. } = it;
    }
    fn call_with_clip(it: PreparedLevel, boundary: &Boundary) {
        let _: Result<PreparedLevel> = PreparedLevel::with_clip(it, boundary);
    }
    fn call_with_outside(it: PreparedLevel, outside: Outside) {
        let _: PreparedLevel = PreparedLevel::with_outside(it, outside);
    }
    fn call_with_max_distance(it: PreparedLevel, distance: f64) {
        let _: Result<PreparedLevel> = PreparedLevel::with_max_distance(it, distance);
    }
    fn call_with_interpolant(it: PreparedLevel, interpolant: Interpolant) {
        let _: Result<PreparedLevel> = PreparedLevel::with_interpolant(it, interpolant);
    }
    fn call_with_holes_filled(it: PreparedLevel) {
        let _: PreparedLevel = PreparedLevel::with_holes_filled(it);
    }
    fn call_with_antialiasing(it: PreparedLevel) {
        let _: PreparedLevel = PreparedLevel::with_antialiasing(it);
    }
    fn call_with_straight_alpha(it: &PreparedLevel) {
        let _: Option<PreparedLevel> = PreparedLevel::with_straight_alpha(it);
    }
    fn call_interpolant(it: &PreparedLevel) {
        let _: Interpolant = PreparedLevel::interpolant(it);
    }
    fn call_channels(it: &PreparedLevel) {
        let _: usize = PreparedLevel::channels(it);
    }
    fn call_render(it: &PreparedLevel, lattice: &Lattice, options: &RenderOptions) {
        let _: Result<Grid> = PreparedLevel::render(it, lattice, options);
    }
    fn call_render_into(it: &PreparedLevel, lattice: &Lattice, options: &RenderOptions, values: &mut [f64]) {
        let _: Result<()> = PreparedLevel::render_into(it, lattice, options, values);
    }
    fn call_bytes_for(it: &PreparedLevel, lattice: &Lattice) {
        let _: Result<Vec<std::ops::Range<u64>>> = PreparedLevel::bytes_for(it, lattice);
    }
    fn call_sample(it: &PreparedLevel, coordinates: &[f64]) {
        let _: Result<Vec<f64>> = PreparedLevel::sample(it, coordinates);
    }
    fn call_gradients(it: &PreparedLevel, coordinates: &[f64]) {
        let _: Result<Vec<f64>> = PreparedLevel::gradients(it, coordinates);
    }
    fn call_render_as<T>(it: &PreparedLevel, lattice: &Lattice, options: &RenderOptions, no_value: Option<T>)
    where
        T: GridNumber,
    {
        let _: Result<Vec<T>> = PreparedLevel::render_as(it, lattice, options, no_value);
    }
    fn call_paint(it: &PreparedLevel, lattice: &Lattice, source: &Description, options: &PaintOptions) {
        let _: Result<Vec<[u8; 4]>> = PreparedLevel::paint(it, lattice, source, options);
    }
    fn traits(it: PreparedLevel) {
        fn require<
            T: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_progress {
    use super::*;

    fn fields(it: Progress) {
        let Progress { .. } = it;
    }
    fn call_new(callback: impl Fn(f64) -> std::ops::ControlFlow<()> + Send + Sync + 'static) {
        let _: Progress = Progress::new(callback);
    }
    fn call_with_warnings(it: Progress, warn: impl Fn(&str) + Send + Sync + 'static) {
        let _: Progress = Progress::with_warnings(it, warn);
    }
    fn traits(it: Progress) {
        fn require<
            T: Clone
                + Default
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_queries {
    use super::*;

    fn fields<'a>(it: Queries<'a>) {
        let Queries { .. } = it;
    }
    fn call_with_progress(it: Queries<'_>, progress: Progress) {
        let _: Queries<'_> = Queries::with_progress(it, progress);
    }
    fn call_values(it: &Queries<'_>) {
        let _: Result<Vec<f64>> = Queries::values(it);
    }
    fn call_gradients(it: &Queries<'_>) {
        let _: Result<Vec<f64>> = Queries::gradients(it);
    }
    fn call_weights(it: &Queries<'_>) {
        let _: Result<WeightMatrix> = Queries::weights(it);
    }
    fn traits<'a>(it: Queries<'a>) {
        fn require<
            T: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_readas {
    use super::*;

    fn fields(it: ReadAs) {
        match it {
            ReadAs::Picture {} => {}
            ReadAs::Values {} => {}
            ReadAs::Volume {} => {}
            ReadAs::TerrainRgb {} => {}
            ReadAs::Terrarium {} => {}
            ReadAs::Points {} => {}
            ReadAs::Classes {} => {}
            _ => {}
        }
    }
    const _: &'static [ReadAs] = ReadAs::ALL;
    fn call_name(it: ReadAs) {
        let _: &'static str = ReadAs::name(it);
    }
    fn traits(it: ReadAs) {
        fn require<
            T: Clone
                + Copy
                + Eq
                + PartialEq
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::fmt::Display
                + std::hash::Hash
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe
                + std::str::FromStr,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_readoptions {
    use super::*;

    fn fields(it: ReadOptions) {
        let ReadOptions {
            coords,
            fields,
            filters,
            indices,
            nodata,
            more_nodata,
            duplicates,
            scale,
            auto_scale,
            wrap,
            angles,
            delimiter,
            decimal,
            encoding,
            header,
            sheet,
            layer,
            skip_bad_rows,
            classes,
            read_as,
            shape,
            raw_type,
            big_endian,
            limits,
            keeps_partial_samples,
            ..
        } = it;
        let _: Vec<String> = coords;
        let _: Vec<String> = fields;
        let _: Vec<(String, String)> = filters;
        let _: Vec<(String, usize)> = indices;
        let _: Option<f64> = nodata;
        let _: Vec<f64> = more_nodata;
        let _: Duplicates = duplicates;
        let _: Vec<f64> = scale;
        let _: bool = auto_scale;
        let _: Wrap = wrap;
        let _: Vec<String> = angles;
        let _: Option<char> = delimiter;
        let _: Option<Decimal> = decimal;
        let _: Option<String> = encoding;
        let _: Option<usize> = header;
        let _: Option<String> = sheet;
        let _: Option<String> = layer;
        let _: bool = skip_bad_rows;
        let _: Vec<u8> = classes;
        let _: Option<ReadAs> = read_as;
        let _: Vec<usize> = shape;
        let _: Option<NumberType> = raw_type;
        let _: bool = big_endian;
        let _: Limits = limits;
        let _: bool = keeps_partial_samples;
    }
    fn traits(it: ReadOptions) {
        fn require<
            T: Clone
                + Default
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_reading {
    use super::*;

    fn fields(it: Reading) {
        let Reading { samples, notes, warnings, .. } = it;
        let _: Samples = samples;
        let _: Vec<String> = notes;
        let _: Vec<String> = warnings;
    }
    fn traits(it: Reading) {
        fn require<
            T: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_refiner {
    use super::*;

    fn fields<'a>(it: Refiner<'a>) {
        let Refiner { .. } = it;
    }
    fn call_new<'a>(samples: &'a Samples, options: &BuildOptions) {
        let _: Result<Refiner<'a>> = Refiner::new(samples, options);
    }
    fn call_step<'a>(it: &mut Refiner<'a>) {
        let _: bool = Refiner::step(it);
    }
    fn call_points<'a>(it: &Refiner<'a>) {
        let _: usize = Refiner::points(it);
    }
    fn call_errors<'a>(it: &Refiner<'a>) {
        let _: Errors = Refiner::errors(it);
    }
    fn call_sites<'a>(it: &Refiner<'a>) {
        let _: Sites = Refiner::sites(it);
    }
    fn call_to_hierarchy<'a>(it: &Refiner<'a>, counts: &[usize]) {
        let _: Result<Hierarchy> = Refiner::to_hierarchy(it, counts);
    }
    fn traits<'a>(it: Refiner<'a>) {
        fn require<T: Send + Sync + Unpin + std::fmt::Debug>(_: T) {}
        require(it);
    }
}

mod uses_remarks {
    use super::*;

    fn fields(it: Remarks) {
        let Remarks { notes, warnings, .. } = it;
        let _: Vec<String> = notes;
        let _: Vec<String> = warnings;
    }
    fn traits(it: Remarks) {
        fn require<
            T: Clone
                + Default
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_renderoptions {
    use super::*;

    fn fields(it: RenderOptions) {
        let RenderOptions { method, oversample, device, progress, .. } = it;
        let _: Method = method;
        let _: Option<usize> = oversample;
        let _: Device = device;
        let _: Progress = progress;
    }
    fn traits(it: RenderOptions) {
        fn require<
            T: Clone
                + Default
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

fn alias_result<T>(it: Result<T>) -> std::result::Result<T, Error> {
    it
}

mod uses_samples {
    use super::*;

    fn fields(it: Samples) {
        let Samples { .. } = it;
    }
    fn call_with_angles(it: Samples, channels: &[usize]) {
        let _: Result<Samples> = Samples::with_angles(it, channels);
    }
    fn call_raster(shape: &[usize], channels: usize, values: Numbers) {
        let _: Result<Samples> = Samples::raster(shape, channels, values);
    }
    fn call_picture(width: usize, height: usize, channels: usize, kind: Kind, values: Numbers) {
        let _: Result<Samples> = Samples::picture(width, height, channels, kind, values);
    }
    fn call_scattered(
        dimensions: usize,
        coordinates: Vec<f64>,
        channels: usize,
        values: Vec<f64>,
        duplicates: Duplicates,
    ) {
        let _: Result<Samples> = Samples::scattered(dimensions, coordinates, channels, values, duplicates);
    }
    fn call_with_scale(it: Samples, scale: &[f64]) {
        let _: Result<Samples> = Samples::with_scale(it, scale);
    }
    fn call_with_auto_scale(it: Samples) {
        let _: Result<Samples> = Samples::with_auto_scale(it);
    }
    fn call_with_classes(it: Samples, classes: Classes) {
        let _: Result<Samples> = Samples::with_classes(it, classes);
    }
    fn call_with_names(it: Samples, axes: &[impl AsRef<str>], channels: &[impl AsRef<str>]) {
        let _: Result<Samples> = Samples::with_names(it, axes, channels);
    }
    fn call_with_transform(it: Samples, transform: Transform) {
        let _: Result<Samples> = Samples::with_transform(it, transform);
    }
    fn call_with_crs(it: Samples, crs: Crs) {
        let _: Samples = Samples::with_crs(it, crs);
    }
    fn call_description(it: &Samples) {
        let _: &Description = Samples::description(it);
    }
    fn call_warnings(it: &Samples) {
        let _: Vec<String> = Samples::warnings(it);
    }
    fn call_to_sites(it: &Samples) {
        let _: Sites = Samples::to_sites(it);
    }
    fn traits(it: Samples) {
        fn require<
            T: Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_score {
    use super::*;

    fn fields(it: Score) {
        let Score { count, bias, mae, rmse, max, worst, .. } = it;
        let _: usize = count;
        let _: f64 = bias;
        let _: f64 = mae;
        let _: f64 = rmse;
        let _: f64 = max;
        let _: Option<usize> = worst;
    }
    fn traits(it: Score) {
        fn require<
            T: Clone
                + Copy
                + PartialEq
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_select {
    use super::*;

    fn fields(it: Select) {
        match it {
            Select::ErrorMass {} => {}
            Select::WorstCell {} => {}
            Select::Threshold {} => {}
            Select::MaxError {} => {}
            _ => {}
        }
    }
    const _: &'static [Select] = Select::ALL;
    fn call_name(it: Select) {
        let _: &'static str = Select::name(it);
    }
    fn traits(it: Select) {
        fn require<
            T: Clone
                + Copy
                + Eq
                + PartialEq
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::fmt::Display
                + std::hash::Hash
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe
                + std::str::FromStr,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_sites {
    use super::*;

    fn fields(it: Sites) {
        let Sites { .. } = it;
    }
    fn call_new(dimensions: usize, coordinates: Vec<f64>, channels: usize, values: Vec<f64>) {
        let _: Result<Sites> = Sites::new(dimensions, coordinates, channels, values);
    }
    fn call_with_scale(it: Sites, scale: &[f64]) {
        let _: Result<Sites> = Sites::with_scale(it, scale);
    }
    fn call_len(it: &Sites) {
        let _: usize = Sites::len(it);
    }
    fn call_is_empty(it: &Sites) {
        let _: bool = Sites::is_empty(it);
    }
    fn call_dimensions(it: &Sites) {
        let _: usize = Sites::dimensions(it);
    }
    fn call_channels(it: &Sites) {
        let _: usize = Sites::channels(it);
    }
    fn call_coordinates(it: &Sites) {
        let _: &[f64] = Sites::coordinates(it);
    }
    fn call_values(it: &Sites) {
        let _: &[f64] = Sites::values(it);
    }
    fn call_scale(it: &Sites) {
        let _: &[f64] = Sites::scale(it);
    }
    fn call_bounds(it: &Sites) {
        let _: (Vec<f64>, Vec<f64>) = Sites::bounds(it);
    }
    fn call_describe(it: &Sites) {
        let _: Description = Sites::describe(it);
    }
    fn traits(it: Sites) {
        fn require<
            T: Clone
                + PartialEq
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_target {
    use super::*;

    fn fields(it: Target) {
        match it {
            Target::Points { 0: field_0 } => {
                let _: usize = field_0;
            }
            Target::PointShare { 0: field_0 } => {
                let _: f64 = field_0;
            }
            Target::Error { 0: field_0 } => {
                let _: f64 = field_0;
            }
            Target::ErrorShare { 0: field_0 } => {
                let _: f64 = field_0;
            }
            Target::Bytes { 0: field_0 } => {
                let _: usize = field_0;
            }
            _ => {}
        }
    }
    fn traits(it: Target) {
        fn require<
            T: Clone
                + Copy
                + PartialEq
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_transform {
    use super::*;

    fn fields(it: Transform) {
        let Transform { .. } = it;
    }
    fn call_coordinates(it: &Transform, axis: usize) {
        let _: Option<&[f64]> = Transform::coordinates(it, axis);
    }
    fn call_new(origin: &[f64], steps: &[f64], is_point: bool) {
        let _: Result<Transform> = Transform::new(origin, steps, is_point);
    }
    fn call_origin(it: &Transform) {
        let _: &[f64] = Transform::origin(it);
    }
    fn call_steps(it: &Transform) {
        let _: &[f64] = Transform::steps(it);
    }
    fn call_is_point(it: &Transform) {
        let _: bool = Transform::is_point(it);
    }
    fn call_to_map(it: &Transform, coordinates: &mut [f64]) {
        let _: () = Transform::to_map(it, coordinates);
    }
    fn call_to_raster(it: &Transform, coordinates: &mut [f64]) {
        let _: () = Transform::to_raster(it, coordinates);
    }
    fn traits(it: Transform) {
        fn require<
            T: Clone
                + PartialEq
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_values {
    use super::*;

    fn fields(it: Values) {
        match it {
            Values::Original {} => {}
            Values::Fitted {} => {}
            _ => {}
        }
    }
    const _: &'static [Values] = Values::ALL;
    fn call_name(it: Values) {
        let _: &'static str = Values::name(it);
    }
    fn traits(it: Values) {
        fn require<
            T: Clone
                + Copy
                + Eq
                + PartialEq
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::fmt::Display
                + std::hash::Hash
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe
                + std::str::FromStr,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_voronoicell {
    use super::*;

    fn fields(it: VoronoiCell) {
        let VoronoiCell { site, polygons, .. } = it;
        let _: usize = site;
        let _: Vec<Vec<Vec<[f64; 2]>>> = polygons;
    }
    fn traits(it: VoronoiCell) {
        fn require<
            T: Clone
                + PartialEq
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_weightmatrix {
    use super::*;

    fn fields(it: WeightMatrix) {
        let WeightMatrix { .. } = it;
    }
    fn call_rows(it: &WeightMatrix) {
        let _: usize = WeightMatrix::rows(it);
    }
    fn call_columns(it: &WeightMatrix) {
        let _: usize = WeightMatrix::columns(it);
    }
    fn call_row(it: &WeightMatrix, query: usize) {
        fn result(_: impl ExactSizeIterator<Item = (usize, f64)>) {}
        result(WeightMatrix::row(it, query));
    }
    fn call_apply(it: &WeightMatrix, values: &[f64]) {
        let _: Result<Vec<f64>> = WeightMatrix::apply(it, values);
    }
    fn call_into_parts(it: WeightMatrix) {
        let _: (Vec<f64>, Vec<u32>, Vec<usize>) = WeightMatrix::into_parts(it);
    }
    fn traits(it: WeightMatrix) {
        fn require<
            T: Clone
                + PartialEq
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_wrap {
    use super::*;

    fn fields(it: Wrap) {
        match it {
            Wrap::Auto {} => {}
            Wrap::On {} => {}
            Wrap::Off {} => {}
            Wrap::Global {} => {}
            Wrap::Regional {} => {}
            _ => {}
        }
    }
    const _: &'static [Wrap] = Wrap::ALL;
    fn call_name(it: Wrap) {
        let _: &'static str = Wrap::name(it);
    }
    fn traits(it: Wrap) {
        fn require<
            T: Clone
                + Copy
                + Default
                + Eq
                + PartialEq
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::fmt::Display
                + std::hash::Hash
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe
                + std::str::FromStr,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

mod uses_writeoptions {
    use super::*;

    fn fields(it: WriteOptions) {
        let WriteOptions { number_type, crs, unscale, quality, in_one_band, limits, progress, .. } = it;
        let _: Option<NumberType> = number_type;
        let _: Option<Crs> = crs;
        let _: bool = unscale;
        let _: Option<u8> = quality;
        let _: bool = in_one_band;
        let _: Limits = limits;
        let _: Progress = progress;
    }
    fn traits(it: WriteOptions) {
        fn require<
            T: Clone
                + Default
                + Send
                + Sync
                + Unpin
                + std::fmt::Debug
                + std::panic::RefUnwindSafe
                + std::panic::UnwindSafe,
        >(
            _: T,
        ) {
        }
        require(it);
    }
}

fn call_build(samples: &Samples, options: &BuildOptions) {
    let _: Result<Hierarchy> = build(samples, options);
}

fn call_build_progressively(samples: &Samples, options: &BuildOptions, on_level: impl FnMut(&Hierarchy) + Send) {
    let _: Result<Hierarchy> = build_progressively(samples, options, on_level);
}

fn call_compress(samples: &Samples, options: &CompressOptions) {
    let _: Result<Hierarchy> = compress(samples, options);
}

fn call_compress_file(
    input: impl AsRef<std::path::Path>,
    output: impl AsRef<std::path::Path>,
    reading: &ReadOptions,
    options: &CompressOptions,
) {
    let _: Result<Compressed> = compress_file(input, output, reading, options);
}

fn call_read(path: impl AsRef<std::path::Path>, options: &ReadOptions) {
    let _: Result<Reading> = read(path, options);
}

fn call_read_from(stream: impl std::io::Read, options: &ReadOptions) {
    let _: Result<Reading> = read_from(stream, options);
}

fn call_read_points(
    dimensions: usize,
    coordinates: Vec<f64>,
    channels: usize,
    values: Vec<f64>,
    options: &ReadOptions,
) {
    let _: Result<Reading> = read_points(dimensions, coordinates, channels, values, options);
}

fn call_write_grid(
    path: impl AsRef<std::path::Path>,
    lattice: &Lattice,
    source: &Description,
    options: &WriteOptions,
    fill: impl FnMut(&Lattice, &mut [f64]) -> Result<()>,
) {
    let _: Result<Remarks> = write_grid(path, lattice, source, options, fill);
}

//! The library's decoder and renderer as a WebAssembly module. `web/src/engine/wasm.ts` is the other side.
//!
//! The module imports nothing and never waits. A call goes like this:
//!
//! 1. The caller asks [`input`] for a buffer, and writes the call's bytes or doubles there.
//! 2. It calls a `file_` function, which returns a [`Status`].
//! 3. It reads the result at [`output_start`], before the next call.
//!
//! A call that needs bytes of the file which it was not given changes nothing, and lists them. The caller fetches those,
//! hands them to [`file_stage`] and calls again. So requests are asynchronous, and can be batched and cancelled.

#![allow(unsafe_code, reason = "an export needs `no_mangle`, which the lint counts; there is no unsafe block")]

mod describe;
mod file;
mod json;
mod request;
mod staged;

use std::cell::RefCell;
use std::ops::Range;

use file::File;
use request::Request;
use vorolod::Error;

/// What the output of a call holds.
#[repr(u32)]
pub enum Status {
    /// Its result.
    Done,
    /// Pairs of doubles: where the missing parts of the file start and end.
    Missing,
    /// JSON with the error's `kind`, `message` and `level`.
    Failed,
}

enum Output {
    Text(String),
    Numbers(Vec<f64>),
    Pixels(Vec<[u8; 4]>),
}

/// Why a call has no result.
enum Stop {
    Missing(Vec<Range<u64>>),
    Failed(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

thread_local! {
    static INPUT: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
    static OUTPUT: RefCell<Output> = const { RefCell::new(Output::Numbers(Vec::new())) };
    /// A handle is an index.
    static FILES: RefCell<Vec<Option<File>>> = const { RefCell::new(Vec::new()) };
}

fn offsets(ranges: impl IntoIterator<Item = Range<u64>>) -> Output {
    Output::Numbers(ranges.into_iter().flat_map(|range| [range.start as f64, range.end as f64]).collect())
}

/// Gives `work` the file and the input, and leaves what it returns as the output.
fn call(handle: usize, work: fn(&mut File, &[u8]) -> Result<Output, Stop>) -> Status {
    OUTPUT.set(Output::Numbers(Vec::new()));
    let result = FILES.with_borrow_mut(|files| {
        let file = files[handle].as_mut().expect("the file is open");
        let result = work(file, &INPUT.take());
        match (result, file.staged.clear()) {
            (Err(Stop::Failed(Error::Io(_))), Some(refused)) => Err(Stop::Missing(vec![refused])),
            (result, _) => result,
        }
    });
    let (status, output) = match result {
        Ok(output) => (Status::Done, output),
        Err(Stop::Missing(ranges)) => (Status::Missing, offsets(ranges)),
        Err(Stop::Failed(error)) => (Status::Failed, Output::Text(describe::error(&error).0)),
    };
    OUTPUT.set(output);
    status
}

/// A buffer for the input of the next call.
#[unsafe(no_mangle)]
pub extern "C" fn input(length: usize) -> *mut u8 {
    INPUT.set(vec![0; length]);
    INPUT.with_borrow_mut(Vec::as_mut_ptr)
}

/// Where the output of the last call starts.
#[unsafe(no_mangle)]
pub extern "C" fn output_start() -> *const u8 {
    OUTPUT.with_borrow(|output| match output {
        Output::Text(text) => text.as_ptr(),
        Output::Numbers(numbers) => numbers.as_ptr().cast(),
        Output::Pixels(pixels) => pixels.as_ptr().cast(),
    })
}

/// Its bytes.
#[unsafe(no_mangle)]
pub extern "C" fn output_length() -> usize {
    OUTPUT.with_borrow(|output| match output {
        Output::Text(text) => text.len(),
        Output::Numbers(numbers) => size_of_val(&numbers[..]),
        Output::Pixels(pixels) => size_of_val(&pixels[..]),
    })
}

/// Outputs JSON with the colours of each palette.
#[unsafe(no_mangle)]
pub extern "C" fn palettes() {
    OUTPUT.set(Output::Text(describe::palettes().0));
}

/// The handle of a new file, none of whose steps may need more than `memory` bytes.
#[unsafe(no_mangle)]
pub extern "C" fn file_open(memory: usize) -> usize {
    FILES.with_borrow_mut(|files| {
        let handle = files.iter().position(Option::is_none).unwrap_or(files.len());
        files.resize_with(files.len().max(handle + 1), || None);
        files[handle] = Some(File::new(memory));
        handle
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn file_close(handle: usize) {
    FILES.with_borrow_mut(|files| files[handle] = None);
}

/// Keeps the input, a part of the file from byte `start` on, for the next call.
#[unsafe(no_mangle)]
pub extern "C" fn file_stage(handle: usize, start: f64) {
    FILES.with_borrow(|files| files[handle].iter().for_each(|file| file.staged.add(start as u64, INPUT.take())));
}

/// Feeds the input to the decoder. Outputs the start and the end of what it wants next, and the number of levels.
#[unsafe(no_mangle)]
pub extern "C" fn file_feed(handle: usize) -> Status {
    call(handle, |file, bytes| {
        file.decoder.feed(bytes)?;
        let (wanted, levels) = (file.decoder.wanted(), file.decoder.hierarchy().map_or(0, |it| it.levels().len()));
        Ok(Output::Numbers(vec![wanted.start as f64, wanted.end as f64, levels as f64]))
    })
}

/// Outputs JSON with the description and the levels so far; `null` before the first.
#[unsafe(no_mangle)]
pub extern "C" fn file_describe(handle: usize) -> Status {
    call(handle, |file, _| {
        let described = file.decoder.hierarchy().map(describe::hierarchy).transpose()?;
        Ok(Output::Text(json::Json::from(described).0))
    })
}

/// From a grid to the level that suits it.
#[unsafe(no_mangle)]
pub extern "C" fn file_level_for(handle: usize) -> Status {
    call(handle, |file, input| {
        Ok(Output::Numbers(vec![file.hierarchy()?.level_for(&Request::new(input).grid()?) as f64]))
    })
}

/// From a level and a grid to the parts of the file that rendering would read.
#[unsafe(no_mangle)]
pub extern "C" fn file_bytes_for(handle: usize) -> Status {
    call(handle, |file, input| {
        let mut request = Request::new(input);
        Ok(offsets(file.prepare(request.level())?.bytes_for(&request.grid()?)?))
    })
}

/// From a level and a grid to its values.
#[unsafe(no_mangle)]
pub extern "C" fn file_render(handle: usize) -> Status {
    call(handle, |file, input| {
        let mut request = Request::new(input);
        file.render(request.level(), &request.grid()?).map(Output::Numbers)
    })
}

/// From a level, a grid and the options of painting to RGBA.
#[unsafe(no_mangle)]
pub extern "C" fn file_paint(handle: usize) -> Status {
    call(handle, |file, input| {
        let mut request = Request::new(input);
        file.paint(request.level(), &request.grid()?, &request.paint_options()).map(Output::Pixels)
    })
}

/// From a level and positions to their values.
#[unsafe(no_mangle)]
pub extern "C" fn file_sample(handle: usize) -> Status {
    call(handle, |file, input| {
        let mut request = Request::new(input);
        file.sample(request.level(), &request.rest()).map(Output::Numbers)
    })
}

/// From a level to the coordinates of all its sites, and then their values.
#[unsafe(no_mangle)]
pub extern "C" fn file_sites(handle: usize) -> Status {
    call(handle, |file, input| {
        let sites = file.hierarchy()?.sites(Request::new(input).level().number)?;
        Ok(Output::Numbers([sites.coordinates(), sites.values()].concat()))
    })
}

/// From positions to their map coordinates.
#[unsafe(no_mangle)]
pub extern "C" fn file_to_map(handle: usize) -> Status {
    call(handle, |file, input| {
        let mut positions = Request::new(input).rest();
        file.hierarchy()?.description().samples_to_map(&mut positions);
        Ok(Output::Numbers(positions))
    })
}

/// The reverse of [`file_to_map`].
#[unsafe(no_mangle)]
pub extern "C" fn file_from_map(handle: usize) -> Status {
    call(handle, |file, input| {
        let mut positions = Request::new(input).rest();
        file.hierarchy()?.description().map_to_samples(&mut positions);
        Ok(Output::Numbers(positions))
    })
}

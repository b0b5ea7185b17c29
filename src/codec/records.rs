//! The records of the header as bytes. This is the only file that uses bincode, so that it can be swapped.

use bincode::config::{Configuration, Limit, LittleEndian, Varint};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Flaw;
use crate::{Error, Result};

/// Without a limit, bincode allocates whatever a length asks for.
const CONFIG: Configuration<LittleEndian, Varint, Limit<{ 1 << 24 }>> = bincode::config::standard().with_limit();

pub(super) fn encode(content: &impl Serialize) -> Result<Vec<u8>> {
    bincode::serde::encode_to_vec(content, CONFIG).map_err(|error| Error::Input(error.to_string()))
}

/// Takes a record off the front of `bytes`.
pub(super) fn decode<T: DeserializeOwned>(bytes: &mut &[u8]) -> Result<T> {
    let (content, length) =
        bincode::serde::decode_from_slice(bytes, CONFIG).map_err(|_| damaged("it cannot be parsed"))?;
    *bytes = &bytes[length..];
    Ok(content)
}

/// The error for a flaw in the header.
pub(super) fn damaged(reason: Flaw) -> Error {
    Error::Damaged { level: None, reason: reason.to_owned() }
}

//! Work that is saved for later: the files of shards, and the journal of a sweep.

mod checksum;
mod fingerprint;
pub mod former_examples;
mod further;
mod journal;
pub mod shard_file;

pub use fingerprint::Fingerprint;
pub use journal::Journal;

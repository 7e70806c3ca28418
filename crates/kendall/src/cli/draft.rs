//! A new file that is removed again unless it takes the place of another.

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::path::{Path, PathBuf};

pub struct Draft {
    pub file: File,
    path: PathBuf,
}

impl Draft {
    /// Has a random name, and the permissions that an ordinary file would get.
    pub fn new(folder: &Path) -> io::Result<Self> {
        let path = folder.join(format!(".kendall-{:016x}", RandomState::new().hash_one(0)));
        Ok(Self { file: File::create_new(&path)?, path })
    }

    pub fn rename(self, to: &Path) -> io::Result<()> {
        fs::rename(&self.path, to)
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        // After `rename` there is nothing to remove.
        let _ = fs::remove_file(&self.path);
    }
}

//! Output files: tried before the run, and replaced in one step after it.

use super::draft::Draft;
use crate::error::{Error, Result};
use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// The longest chain of symbolic links that is followed, as on Linux.
const MAX_LINKS: usize = 40;

pub struct Destination {
    /// As the user wrote it.
    name: PathBuf,
    /// With links followed, so that a link is written through and not replaced.
    path: PathBuf,
    kind: Kind,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    File,
    StandardOutput,
    StandardError,
    /// A device, a pipe, or a file that the shell has opened for us. It is added to, not replaced.
    Stream,
}

impl Destination {
    /// Fails if the file could not be written, or is one of those `taken`, which it then joins.
    pub fn open(name: &Path, taken: &mut Vec<PathBuf>) -> Result<Self> {
        let path = follow_links(name);
        let is_special = fs::metadata(name).is_ok_and(|found| !found.is_file() && !found.is_dir());
        let kind = descriptor(&path).unwrap_or(if is_special { Kind::Stream } else { Kind::File });
        let destination = Self { name: name.into(), path, kind };
        match kind {
            Kind::File => destination.try_file(taken)?,
            Kind::Stream => {
                fs::metadata(name).map(|_| ()).map_err(|error| destination.error(error))?
            }
            Kind::StandardOutput | Kind::StandardError => {}
        }
        taken.extend(destination.file().map(Path::to_owned));
        Ok(destination)
    }

    /// Its path, if it is an ordinary file.
    pub fn file(&self) -> Option<&Path> {
        (self.kind == Kind::File).then_some(&self.path)
    }

    fn try_file(&self, taken: &[PathBuf]) -> Result<()> {
        let is_this = |other: &PathBuf| {
            follow_links(other) == self.path
                || same_file::is_same_file(other, &self.path).unwrap_or(false)
        };
        // Opening a pipe to compare it could wait for ever.
        if taken.iter().filter(|other| other.is_file() || !other.exists()).any(is_this) {
            return Err(self.error("this command reads it, or writes something else there"));
        }
        let last_byte = self.name.as_os_str().as_encoded_bytes().last();
        if self.name.is_dir() || last_byte.is_none_or(|&last| std::path::is_separator(last.into()))
        {
            return Err(self.error("it is a folder"));
        }
        match File::options().write(true).open(&self.path) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => Err(self.error(error)),
            _ => self.draft().map(drop).map_err(|error| self.error(error.kind())),
        }
    }

    /// A reader that has gone away is no error.
    pub fn write(&self, text: &str) -> Result<()> {
        let send = |stream: &mut dyn Write| stream.write_all(text.as_bytes()).and(stream.flush());
        let written = match self.kind {
            Kind::File => self.replace(text),
            Kind::StandardOutput => send(&mut io::stdout()),
            Kind::StandardError => send(&mut io::stderr()),
            Kind::Stream => {
                File::options().append(true).open(&self.name).and_then(|mut file| send(&mut file))
            }
        };
        match written {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(self.error(error)),
            _ => Ok(()),
        }
    }

    /// Writes a draft and renames it. If the draft cannot stand in for the old file, that file is
    /// overwritten instead, once the draft has shown that the disk has room.
    fn replace(&self, text: &str) -> io::Result<()> {
        let mut draft = self.draft()?;
        let old = fs::metadata(&self.path).ok();
        let can_stand_in = old.as_ref().is_none_or(|old| make_like(&draft.file, old));
        draft.file.write_all(text.as_bytes())?;
        draft.file.sync_all()?;
        if can_stand_in {
            match draft.rename(&self.path) {
                Ok(()) => return Ok(()),
                Err(error) if old.is_none() => return Err(error),
                // A file that is mounted into a container can be written, but not renamed over.
                Err(_) => {}
            }
        } else {
            drop(draft);
        }
        let mut file = File::create(&self.path)?;
        file.write_all(text.as_bytes())?;
        file.sync_all()
    }

    /// A new file beside the destination.
    fn draft(&self) -> io::Result<Draft> {
        Draft::new(self.path.parent().unwrap_or(Path::new(".")))
    }

    fn error(&self, cause: impl std::fmt::Display) -> Error {
        let folder = self.path.parent().filter(|folder| !folder.is_dir());
        let cause = folder.map_or(cause.to_string(), |_| "its folder does not exist".into());
        Error::new(format!(
            "cannot write `{}`: {cause}. Choose another place for it",
            self.name.display()
        ))
    }
}

/// Gives a draft the owner, group and permissions of the file that it is to replace. False if that
/// is not allowed, or if the old file has other names, which would keep the old text.
#[cfg(unix)]
fn make_like(draft: &File, old: &Metadata) -> bool {
    use std::os::unix::fs::{MetadataExt, fchown};
    let has_owner = fchown(draft, Some(old.uid()), Some(old.gid())).is_ok();
    let has_permissions = draft.set_permissions(old.permissions()).is_ok();
    has_owner && has_permissions && old.nlink() == 1
}

#[cfg(not(unix))]
fn make_like(draft: &File, old: &Metadata) -> bool {
    draft.set_permissions(old.permissions()).is_ok()
}

/// One spelling for each file, whether or not it exists yet. A link to an open descriptor is not
/// followed further, since the file behind it is the shell's and must not be replaced.
fn follow_links(name: &Path) -> PathBuf {
    let mut path = std::path::absolute(name).unwrap_or(name.into());
    for _ in 0..MAX_LINKS {
        let folder = path.parent().and_then(|folder| folder.canonicalize().ok());
        let (Some(folder), Some(file)) = (folder, path.file_name()) else { break };
        path = folder.join(file);
        match fs::read_link(&path) {
            Ok(target) if descriptor(&path).is_none() => path = folder.join(target),
            _ => break,
        }
    }
    path
}

/// How to write to a path that stands for an open descriptor, such as `/dev/fd/1`.
fn descriptor(path: &Path) -> Option<Kind> {
    let folder = path.parent()?;
    let is_own = Path::new("/dev/fd").canonicalize().is_ok_and(|own| own == folder);
    let is_of_a_process = folder.starts_with("/proc") && folder.ends_with("fd");
    match path.file_name()?.to_str()? {
        "1" if is_own => Some(Kind::StandardOutput),
        "2" if is_own => Some(Kind::StandardError),
        _ => (is_own || is_of_a_process).then_some(Kind::Stream),
    }
}

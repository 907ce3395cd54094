//! libpq's password file: lines of `host:port:database:user:password`.

use std::fs;
use std::io;
use std::path::Path;

use super::tls::libpq_file;
use super::{SyncError, Target};

const MOST_BYTES: u64 = 1 << 20;

/// Looked up for each connection, so that a changed password needs no restart.
pub fn find(target: &Target) -> Result<Option<String>, SyncError> {
    if target.password.is_some() {
        return Ok(target.password.clone());
    }
    let usual = || libpq_file(".pgpass", "pgpass.conf");
    let Some(path) = target.password_file.clone().or_else(usual) else { return Ok(None) };
    let text = read(&path).map_err(|error| {
        SyncError::Settings(format!("cannot use the password file {}: {error}", path.display()))
    })?;
    let host = if target.host.starts_with('/') { "localhost" } else { &target.host };
    Ok(look_up(&text, [host, &target.port.to_string(), &target.database, &target.user]))
}

fn read(path: &Path) -> io::Result<String> {
    let found = fs::metadata(path)?;
    if !found.is_file() || found.len() > MOST_BYTES {
        return Err(io::Error::other("it is not an ordinary file of under 1 MiB"));
    }
    #[cfg(unix)]
    if std::os::unix::fs::MetadataExt::mode(&found) & 0o077 != 0 {
        return Err(io::Error::other("other accounts have access to it; run `chmod 600` on it"));
    }
    Ok(String::from_utf8_lossy(&fs::read(path)?).into_owned())
}

fn look_up(text: &str, wanted: [&str; 4]) -> Option<String> {
    let lines = text.trim_start_matches('\u{feff}').lines().filter(|line| !line.starts_with('#'));
    lines.map(fields).find_map(|fields| {
        let fits = fields.iter().zip(wanted).all(|(field, wanted)| field == "*" || field == wanted);
        fields.into_iter().nth(4).filter(|_| fits)
    })
}

/// A backslash escapes the character after it.
fn fields(line: &str) -> Vec<String> {
    let (mut fields, mut field) = (Vec::new(), String::new());
    let mut characters = line.chars();
    while let Some(character) = characters.next() {
        match character {
            ':' => fields.push(std::mem::take(&mut field)),
            '\\' => field.push(characters.next().unwrap_or('\\')),
            other => field.push(other),
        }
    }
    fields.push(field);
    fields
}

#[cfg(test)]
mod tests {
    use super::look_up;

    #[test]
    fn the_first_line_that_fits_gives_the_password() {
        let text = "\u{feff}#*:*:*:*:no\r\n\r\ndb:5432\r\ndb:*:*:other:no\r\n*:5432:q:u:a\\:b\\\\\r\n*:*:*:*:last";
        assert_eq!(look_up(text, ["db", "5432", "q", "u"]).as_deref(), Some("a:b\\"));
        assert_eq!(look_up(text, ["db", "5433", "q", "u"]).as_deref(), Some("last"));
        assert_eq!(look_up("secret", ["db", "5432", "q", "u"]), None);
    }
}

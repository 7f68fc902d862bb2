//! Turns a file, as some editor or spreadsheet saved it, into text with plain line ends.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::{Diagnostic, Place};

/// The path that stands for standard input.
pub const STDIN: &str = "-";

pub fn place_of(path: &Path) -> Place {
    if path == Path::new(STDIN) { Place::of_file("<stdin>") } else { Place::of_file(path.display()) }
}

/// `encoding` is for a file that does not say which it has; without it, that is UTF-8.
pub fn read(path: &Path, max_mib: u64, encoding: Option<&'static Encoding>) -> Result<String, Diagnostic> {
    let place = place_of(path);
    let bytes = read_bytes(path, max_mib).map_err(|error| place.clone().error(format!("cannot be read: {error}")))?;
    decode(&bytes, encoding, &place)
}

fn read_bytes(path: &Path, max_mib: u64) -> io::Result<Vec<u8>> {
    let (limit, mut bytes) = (max_mib << 20, Vec::new());
    let fits = |length: u64| match length <= limit {
        true => Ok(()),
        false => Err(io::Error::other(format!("it is larger than the limit of {max_mib} MiB"))),
    };
    let source: Box<dyn Read> = if path == Path::new(STDIN) {
        Box::new(io::stdin())
    } else {
        fits(path.metadata()?.len())?;
        Box::new(File::open(path)?)
    };
    fits(source.take(limit + 1).read_to_end(&mut bytes)? as u64)?;
    Ok(bytes)
}

fn decode(bytes: &[u8], given: Option<&'static Encoding>, place: &Place) -> Result<String, Diagnostic> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [1..=255, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, ..] => (UTF_16BE, 0),
        _ => (given.unwrap_or(UTF_8), 0),
    });
    let (text, malformed) = encoding.decode_without_bom_handling(&bytes[mark..]);
    // Joining files with `cat` leaves their marks at the start of lines. DOS programs end a file with Ctrl-Z.
    let text = text.trim_end_matches('\u{1a}').replace("\r\n", "\n").replace('\r', "\n").replace("\n\u{feff}", "\n");
    let line_of = |index: usize| place.at(text[..index].matches('\n').count() + 1);
    if let Some(index) = text.find('\0') {
        return Err(line_of(index).error("this is not text in UTF-8 or UTF-16; save it as UTF-8"));
    }
    if let Some(index) = text.find(char::REPLACEMENT_CHARACTER).filter(|_| malformed) {
        return Err(line_of(index).error(format!("this line is not valid {}; save the file as UTF-8", encoding.name())));
    }
    Ok(text.trim_start_matches('\u{feff}').to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_unicode_spelling_gives_the_same_text() {
        let saved = "a: é\r\nb: 1\r";
        for text in [saved.to_owned(), format!("\u{feff}{saved}")] {
            let utf16 = |order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<u8>>();
            for bytes in [text.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
                assert_eq!(decode(&bytes, None, &Place::of_file("f")).unwrap(), "a: é\nb: 1\n");
            }
        }
    }

    #[test]
    fn a_code_page_is_never_guessed() {
        let (bytes, place) = (b"name\nC\xe9line\n", Place::of_file("f"));
        assert_eq!(decode(bytes, None, &place).unwrap_err().place, place.at(2));
        assert_eq!(decode(bytes, Some(encoding_rs::WINDOWS_1252), &place).unwrap(), "name\nCéline\n");
    }
}

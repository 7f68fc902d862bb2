//! PostgreSQL's password file, for a URL that has no password.

use std::path::PathBuf;

/// `wanted` is the host, port, database and user.
pub fn look_up(wanted: [&str; 4]) -> Option<String> {
    let files =
        [std::env::var_os("PGPASSFILE").map(PathBuf::from), std::env::home_dir().map(|dir| dir.join(".pgpass"))];
    files.into_iter().flatten().find_map(|file| find(&std::fs::read_to_string(file).ok()?, wanted))
}

fn find(text: &str, wanted: [&str; 4]) -> Option<String> {
    text.lines().filter(|line| !line.starts_with('#')).find_map(|line| {
        let (mut fields, mut characters) = (vec![String::new()], line.chars());
        while let Some(character) = characters.next() {
            match character {
                ':' if fields.len() < 5 => fields.push(String::new()),
                '\\' => fields.last_mut()?.extend(characters.next()),
                _ => fields.last_mut()?.push(character),
            }
        }
        let fits = fields.iter().zip(wanted).all(|(field, wanted)| field == "*" || field == wanted);
        fields.into_iter().nth(4).filter(|_| fits)
    })
}

#[test]
fn the_first_line_that_fits_gives_the_password() {
    let text = "#db:*:*:*:comment\r\ndb:5432:other:me:wrong\r\ndb:*:app:me:a\\:b\\\\c\r\n*:*:*:*:last\r\n";
    assert_eq!(find(text, ["db", "5432", "app", "me"]).unwrap(), "a:b\\c");
    assert_eq!(find(text, ["elsewhere", "5432", "app", "me"]).unwrap(), "last");
    assert_eq!(find("db:*:app", ["db", "5432", "app", "me"]), None);
}

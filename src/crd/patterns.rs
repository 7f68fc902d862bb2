//! What each pattern in the schemas asks for, in words.

/// Each pattern is known by a part of it. The first entry that fits counts.
const FORMS: &[(&str, &str)] = &[
    ("^[!-~]", "ASCII characters, with no spaces"),
    ("^\\S", "a name with no spaces"),
    ("{6}", "a colour such as #1a73e8"),
    ("[smhd]", "a duration such as 90s, 15m, 24h or 30d, with no spaces"),
    ("iam", "a permission such as devices or devices:read"),
    ("^data:image", "a PNG, JPEG, GIF, WebP or SVG image in a data: URL with base64"),
    ("^(https?://|", "a URL with a lower-case scheme, and with no spaces, '*' or '#'"),
    ("^https?://[^*?#", "a URL that starts with https:// or http://, with no spaces, '*', '?' or '#'"),
    ("^https?://", "a URL that starts with https:// or http://, with no spaces or '#'"),
    ("(/[0-9]", "an IP address, or a network such as 10.0.0.0/8"),
    ("{12}", "a UUID with its four dashes"),
    ("{1,32}", "1 to 32 letters, digits, '_' and '-'"),
    ("^[^@*/", "a domain such as example.com"),
    ("+@[", "an email address"),
    ("^\\.?", "letters, digits, '-', '_' and '.'"),
    ("[a-z0-9._-]", "lower-case letters and digits, with '.', '_' or '-' between them"),
    (")?(\\.", "lower-case letters and digits, with '.' or '-' between them"),
    ("[-a-z0-9]", "lower-case letters and digits, with '-' between them"),
];

pub fn describe(pattern: &str) -> Option<&'static str> {
    FORMS.iter().find(|(part, _)| pattern.contains(part)).map(|(_, words)| *words)
}

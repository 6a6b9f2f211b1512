//! Addresses as clients really write them, with brackets, spaces and accents left unescaped.
//!
//! The protocol's types refuse those, and a client knows a document only by its own spelling. So
//! each one travels through the server escaped inside a URI of our own scheme.

use std::borrow::Cow;
use std::path::PathBuf;

use percent_encoding::{NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use serde_json::Value;
use tower_lsp_server::ls_types::Uri;

const SCHEME: &str = "ctmc-lens-verbatim:";

/// The keys under which clients send an address.
const KEYS: [&str; 6] = ["uri", "rootUri", "oldUri", "newUri", "href", "other"];

/// Makes each address in a message a valid URI. Returns whether any was not.
pub fn wrap(message: &mut Value) -> bool {
    match message {
        Value::Array(items) => items.iter_mut().fold(false, |any, item| any | wrap(item)),
        Value::Object(members) => members.iter_mut().fold(false, |any, (key, value)| match value {
            Value::String(text) if KEYS.contains(&key.as_str()) && text.parse::<Uri>().is_err() => {
                *text = format!("{SCHEME}{}", percent_encode(text.as_bytes(), NON_ALPHANUMERIC));
                true
            }
            _ => any | wrap(value),
        }),
        _ => false,
    }
}

/// Puts the client's own spellings back into the JSON of a message.
pub fn unwrap(json: &str) -> Cow<'_, str> {
    let opening = format!("\"{SCHEME}");
    let mut parts = json.split(&opening);
    let mut restored = Cow::Borrowed(parts.next().unwrap_or_default());
    for part in parts {
        // After a backslash, the quote is part of some text.
        match part.split_once('"').filter(|_| !restored.ends_with('\\')) {
            Some((escaped, rest)) => {
                let spelling = Value::from(percent_decode_str(escaped).decode_utf8_lossy());
                restored.to_mut().extend([&spelling.to_string(), rest]);
            }
            None => restored.to_mut().extend([&opening, part]),
        }
    }
    restored
}

/// As the client wrote it.
pub fn spelling(uri: &Uri) -> Cow<'_, str> {
    match uri.as_str().strip_prefix(SCHEME) {
        Some(escaped) => percent_decode_str(escaped).decode_utf8_lossy(),
        None => uri.as_str().into(),
    }
}

/// A file has no query and no fragment, so `?` and `#` belong to its name.
pub fn file_path(uri: &Uri) -> Option<PathBuf> {
    let spelling = spelling(uri);
    let (_, rest) =
        spelling.split_once(':').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("file"))?;
    let escape = |part| {
        percent_encode(&percent_decode_str(part).collect::<Vec<_>>(), NON_ALPHANUMERIC).to_string()
    };
    let parts: Vec<String> = rest.split('/').map(escape).collect();
    let valid: Uri = format!("file:{}", parts.join("/")).parse().ok()?;
    valid.to_file_path().map(Cow::into_owned)
}

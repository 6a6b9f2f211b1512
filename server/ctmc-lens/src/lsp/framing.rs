//! Mends the client's messages before the transport sees them, since that stops at a malformed one.

use std::io;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufReader};
use tower_lsp_server::jsonrpc::{Error, Id, Request, Response};

use super::verbatim;

/// The request that stands in for a message that gets an error and nothing else.
pub const REFUSED: &str = "ctmcLens/refused";

/// A header that claims more is taken to be damaged, and not waited for.
const LONGEST_MESSAGE: u64 = 1 << 30;
const LONGEST_HEADER: u64 = 1 << 20;

/// The parameters of [`REFUSED`].
#[derive(Deserialize, Serialize)]
pub struct Refusal {
    pub error: Error,
}

/// Passes on each message of `input` as `mend` makes it.
pub async fn forward(
    input: impl AsyncRead + Unpin,
    mut output: impl AsyncWrite + Unpin,
    mend: fn(Vec<u8>) -> String,
) -> io::Result<()> {
    let mut input = BufReader::with_capacity(1 << 16, input);
    let (mut line, mut length) = (Vec::new(), None);
    loop {
        line.clear();
        if (&mut input).take(LONGEST_HEADER).read_until(b'\n', &mut line).await? == 0 {
            return Ok(());
        }
        // The rest of a damaged message may stand before the header, on the same line.
        let header = String::from_utf8_lossy(&line).to_ascii_lowercase();
        if let Some((_, value)) = header.rsplit_once("content-length:") {
            length = value.trim().parse::<u64>().ok().filter(|&length| length <= LONGEST_MESSAGE);
        } else if let Some(length) = length.take_if(|_| header.trim().is_empty()) {
            let mut body = Vec::new();
            (&mut input).take(length).read_to_end(&mut body).await?;
            let message = mend(body);
            let framed = format!("Content-Length: {}\r\n\r\n{message}", message.len());
            output.write_all(framed.as_bytes()).await?;
            output.flush().await?;
        }
    }
}

pub fn from_client(body: Vec<u8>) -> String {
    let text = without_lone_surrogates(as_text(body));
    let mut message = match serde_json::from_str::<Value>(&text) {
        Ok(message) => message,
        Err(cause) => return refused(&Value::Null, Error::parse_error(), cause),
    };
    let method = message["method"].as_str().unwrap_or_default();
    // The transport ignores these, which is right only for notifications.
    if method.starts_with("$/") && !message["id"].is_null() {
        return refused(&message, Error::method_not_found(), method);
    }
    // The transport refuses these with `null` or `{}` as their parameters.
    let had_empty_params = matches!(method, "shutdown" | "exit")
        && message.as_object_mut().and_then(|members| members.remove("params")).is_some();
    let is_mended = verbatim::wrap(&mut message) || had_empty_params;
    match Request::deserialize(&message) {
        Err(cause) if Response::deserialize(&message).is_err() => {
            refused(&message, Error::invalid_request(), cause)
        }
        _ if is_mended => message.to_string(),
        _ => text,
    }
}

pub fn to_client(body: Vec<u8>) -> String {
    verbatim::unwrap(&as_text(body)).into_owned()
}

fn refused(message: &Value, error: Error, cause: impl std::fmt::Display) -> String {
    let error = Error { message: format!("{}: {cause}", error.message).into(), ..error };
    let id = Id::deserialize(&message["id"]).unwrap_or(Id::Null);
    Request::build(REFUSED).id(id).params(json!(Refusal { error })).finish().to_string()
}

/// To drop an edit would leave the server with another text than the editor's. So what is no
/// character becomes one of the same width, here and below.
fn as_text(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).unwrap_or_else(|error| {
        error
            .as_bytes()
            .utf8_chunks()
            .map(|chunk| format!("{}{}", chunk.valid(), "?".repeat(chunk.invalid().len())))
            .collect()
    })
}

fn without_lone_surrogates(mut json: String) -> String {
    let unit = |json: &str, at: usize| {
        u16::from_str_radix(json.get(at..at + 6)?.strip_prefix("\\u")?, 16).ok()
    };
    let mut at = 0;
    while let Some(skipped) =
        json.as_bytes().get(at..).and_then(|rest| rest.iter().position(|&byte| byte == b'\\'))
    {
        at += skipped;
        at += match (unit(&json, at), unit(&json, at + 6)) {
            (Some(0xD800..0xDC00), Some(0xDC00..0xE000)) => 12,
            (Some(0xD800..0xE000), _) => {
                json.replace_range(at..at + 6, "\\ufffd");
                6
            }
            _ => 2,
        };
    }
    json
}

//! Reads the body of an answer, decoded and within a limit on its size.

use std::io::{self, Read};

use flate2::read::MultiGzDecoder;
use ureq::Body;
use ureq::http::{Response, header};

use crate::error::describe;
use crate::{Error, Progress};

/// How much is read between two reports of progress.
const STEP: u64 = 64 << 10;

/// `limit` applies to the decoded bytes, so a small answer cannot unpack into a huge one.
pub(crate) fn read(response: Response<Body>, limit: u64, progress: Progress<'_>) -> Result<Vec<u8>, Error> {
    let length = response.body().content_length();
    if length.is_some_and(|length| length > limit) {
        return Err(Error::TooLarge { limit });
    }
    let coding = response.headers().get(header::CONTENT_ENCODING).map(|value| value.as_bytes().to_ascii_lowercase());
    let encoded = response.into_body().into_reader();
    let (mut reader, expected): (Box<dyn Read>, _) = match coding.as_deref() {
        None | Some(b"" | b"identity") => (Box::new(encoded), length),
        Some(b"gzip" | b"x-gzip") => (Box::new(MultiGzDecoder::new(encoded)), None),
        Some(other) => {
            return Err(Error::Lasting(format!("answered in the unknown coding `{}`", other.escape_ascii())));
        }
    };

    let mut body = Vec::new();
    loop {
        progress(body.len() as u64, expected);
        match reader.by_ref().take(STEP).read_to_end(&mut body) {
            Ok(0) => return Ok(body),
            Ok(_) if body.len() as u64 > limit => return Err(Error::TooLarge { limit }),
            Ok(_) => {}
            Err(error) if is_timeout(&error) => return Err(Error::TimedOut),
            Err(error) => return Err(Error::CutOff { received: body.len(), cause: describe(&error) }),
        }
    }
}

fn is_timeout(error: &io::Error) -> bool {
    matches!(error.get_ref().and_then(|cause| cause.downcast_ref()), Some(ureq::Error::Timeout(_)))
}

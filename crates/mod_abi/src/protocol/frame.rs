//! Messages on a byte stream: a 32-bit little-endian length, then that many bytes of postcard.

use std::io::{self, BufReader, Read, Write};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::ABI_VERSION;

const LENGTH_BYTES: usize = size_of::<u32>();

#[derive(Debug, thiserror::Error)]
pub enum ChannelError {
    #[error("the channel closed")]
    Closed,
    #[error("the time ran out")]
    TimedOut,
    #[error("a message of {length} bytes is over the limit of {limit}")]
    TooLong { length: usize, limit: usize },
    #[error("{0}")]
    Damaged(String),
}

impl From<io::Error> for ChannelError {
    fn from(error: io::Error) -> ChannelError {
        match error.kind() {
            io::ErrorKind::TimedOut | io::ErrorKind::WouldBlock => ChannelError::TimedOut,
            _ => ChannelError::Closed,
        }
    }
}

/// A whole frame in `buffer`, if it fits, for a sender that may not allocate.
pub fn encode_frame<'a>(message: &impl Serialize, buffer: &'a mut [u8]) -> Option<&'a [u8]> {
    let (header, body) = buffer.split_first_chunk_mut()?;
    let length = postcard::to_slice(message, body).ok()?.len();
    *header = u32::try_from(length).ok()?.to_le_bytes();
    Some(&buffer[..LENGTH_BYTES + length])
}

pub struct Channel<S> {
    stream: BufReader<S>,
    buffer: Vec<u8>,
}

impl<S: Read + Write> Channel<S> {
    pub fn new(stream: S) -> Channel<S> {
        Channel { stream: BufReader::with_capacity(1 << 16, stream), buffer: Vec::new() }
    }

    pub fn stream(&mut self) -> &mut S {
        self.stream.get_mut()
    }

    /// Each side states its version, in a form that never changes, and checks the other's.
    pub fn handshake(&mut self) -> Result<(), ChannelError> {
        let own = format!("beskid mod protocol {ABI_VERSION}");
        self.send_bytes(own.as_bytes())?;
        let other = self.receive_bytes(own.len() * 2)?;
        if other != own.as_bytes() {
            return Err(ChannelError::Damaged(format!("expected {own:?}, got {:?}", String::from_utf8_lossy(other))));
        }
        Ok(())
    }

    pub fn send(&mut self, message: &impl Serialize) -> Result<(), ChannelError> {
        let mut allowance = usize::MAX;
        self.send_within(message, &mut allowance)
    }

    /// Takes the message's size from `allowance`, and sends nothing if that is too small.
    pub fn send_within(&mut self, message: &impl Serialize, allowance: &mut usize) -> Result<(), ChannelError> {
        let frame = self.begin_frame();
        let frame = postcard::to_io(message, frame).map_err(|error| ChannelError::Damaged(error.to_string()))?;
        let (length, limit) = (frame.len() - LENGTH_BYTES, *allowance);
        *allowance = limit.checked_sub(length).ok_or(ChannelError::TooLong { length, limit })?;
        self.finish_frame(frame)
    }

    pub fn send_bytes(&mut self, bytes: &[u8]) -> Result<(), ChannelError> {
        let mut frame = self.begin_frame();
        frame.extend_from_slice(bytes);
        self.finish_frame(frame)
    }

    pub fn receive<T: DeserializeOwned>(&mut self) -> Result<T, ChannelError> {
        let mut allowance = usize::MAX;
        self.receive_within(&mut allowance)
    }

    /// Takes the message's size from `allowance`, and reads no more than that.
    pub fn receive_within<T: DeserializeOwned>(&mut self, allowance: &mut usize) -> Result<T, ChannelError> {
        let bytes = self.receive_bytes(*allowance)?;
        *allowance -= bytes.len();
        match postcard::take_from_bytes(bytes) {
            Ok((message, [])) => Ok(message),
            Ok((_, rest)) => Err(ChannelError::Damaged(format!("{} stray bytes follow a message", rest.len()))),
            Err(_) => Err(ChannelError::Damaged("a message cannot be decoded".to_owned())),
        }
    }

    pub fn receive_bytes(&mut self, limit: usize) -> Result<&[u8], ChannelError> {
        let mut header = [0; LENGTH_BYTES];
        self.stream.read_exact(&mut header)?;
        let length = u32::from_le_bytes(header) as usize;
        if length > limit {
            return Err(ChannelError::TooLong { length, limit });
        }
        // The buffer grows with the bytes that arrive, not with the length that was claimed.
        self.buffer.clear();
        if (&mut self.stream).take(length as u64).read_to_end(&mut self.buffer)? < length {
            return Err(ChannelError::Closed);
        }
        Ok(&self.buffer)
    }

    fn begin_frame(&mut self) -> Vec<u8> {
        let mut frame = std::mem::take(&mut self.buffer);
        frame.clear();
        frame.extend([0; LENGTH_BYTES]);
        frame
    }

    fn finish_frame(&mut self, mut frame: Vec<u8>) -> Result<(), ChannelError> {
        let length = frame.len() - LENGTH_BYTES;
        let header = u32::try_from(length).map_err(|_| ChannelError::TooLong { length, limit: u32::MAX as usize })?;
        frame[..LENGTH_BYTES].copy_from_slice(&header.to_le_bytes());
        self.stream.get_mut().write_all(&frame)?;
        self.buffer = frame;
        Ok(())
    }
}

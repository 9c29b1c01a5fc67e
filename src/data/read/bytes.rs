//! Reading numbers from a binary file in its own byte order, never past its end.

use crate::error::Result;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ByteOrder {
    Little,
    Big,
}

impl ByteOrder {
    pub fn float(self, bytes: [u8; 8]) -> f64 {
        match self {
            Self::Little => f64::from_le_bytes(bytes),
            Self::Big => f64::from_be_bytes(bytes),
        }
    }

    pub fn integer(self, bytes: [u8; 4]) -> i32 {
        match self {
            Self::Little => i32::from_le_bytes(bytes),
            Self::Big => i32::from_be_bytes(bytes),
        }
    }
}

pub struct Bytes<'a> {
    pub rest: &'a [u8],
    pub order: ByteOrder,
    /// The format's name, for errors.
    format: &'static str,
}

impl<'a> Bytes<'a> {
    pub fn new(bytes: &'a [u8], order: ByteOrder, format: &'static str) -> Self {
        Self { rest: bytes, order, format }
    }

    /// A reader of some other part of the same file.
    pub fn of(&self, bytes: &'a [u8]) -> Self {
        Self::new(bytes, self.order, self.format)
    }

    pub fn take(&mut self, length: usize) -> Result<&'a [u8]> {
        self.rest.split_off(..length).ok_or_else(|| super::damaged(self.format)("it ends too early"))
    }

    pub fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let mut array = [0; N];
        array.copy_from_slice(self.take(N)?);
        Ok(array)
    }

    pub fn integer(&mut self) -> Result<i32> {
        Ok(self.order.integer(self.array()?))
    }

    pub fn float(&mut self) -> Result<f64> {
        Ok(self.order.float(self.array()?))
    }

    /// A 32-bit number of items or bytes.
    pub fn length(&mut self) -> Result<usize> {
        usize::try_from(self.integer()?).map_err(|_| super::damaged(self.format)("it gives a negative length"))
    }

    /// Bytes that follow their own length.
    pub fn counted(&mut self) -> Result<&'a [u8]> {
        let length = self.length()?;
        self.take(length)
    }
}

/// Text of fixed width without the spaces or zeros that fill it up.
pub fn unpadded(bytes: &[u8]) -> &[u8] {
    let length = bytes.iter().rposition(|byte| !matches!(byte, b' ' | 0)).map_or(0, |last| last + 1);
    &bytes[..length]
}
